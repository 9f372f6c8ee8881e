//! IR in, one self-contained C99 file out.

mod functions;
mod helpers;
mod sweeps;
mod values;
mod variables;

use super::Executable;
use functions::Writer;
use helpers::{Helper, Helpers};

pub fn source(executable: Executable) -> String {
    let (mut helpers, mut programs, mut calls) = (Helpers::default(), String::new(), String::new());
    for (index, member) in executable.members().iter().enumerate() {
        let (definitions, start) = Writer::new(member, &mut helpers).program();
        programs += &definitions;
        match executable {
            Executable::One(..) => calls.extend(start.iter().map(|line| format!("    {line}\n"))),
            Executable::Batch(_) => calls += &format!("    case {index}: {} break;\n", start.join(" ")),
        }
    }
    let main = match executable {
        Executable::One(..) => format!("int main(void) {{\n    open_streams();\n{calls}"),
        Executable::Batch(_) => format!(
            "int main(int count, char **arguments) {{\n    open_streams();\n    switch (atoi(arguments[count - 1])) {{\n{calls}    }}\n"
        ),
    };
    let release = if helpers.has(Helper::Allocate) { "    free(memory);\n" } else { "" };
    let support = helpers.definitions(executable.machine());
    format!("{support}{programs}\n{main}    flush_output();\n{release}    return 0;\n}}\n")
}

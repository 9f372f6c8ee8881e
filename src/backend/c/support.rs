//! The helpers that a C file has used, and their text.

use super::literals;
use crate::backend::Executable;
use crate::runtime::contract;
use crate::runtime::support::Support;

const MARK: &str = "//@";
const CELLS: &str = include_str!("cells.c");
const LIBRARY: &str = include_str!("library.c");
const PROCESS: &str = include_str!("process.c");

/// Support that a library's function may be named like. It then goes by another name until that function's definition.
const YIELDING_NAMES: [&str; 10] = [
    "add_vectors",
    "and_vectors",
    "cell_vector",
    "equal_lanes",
    "first_bit",
    "last_bit",
    "load_vector",
    "opaque_pointer",
    "or_vectors",
    "store_vector",
];

pub struct Helpers {
    pub support: Support,
    /// Those of the helpers that the lowering has made.
    prototypes: String,
    definitions: String,
}

impl Helpers {
    pub fn new(executable: Executable) -> Self {
        let machine = executable.first().machine;
        let mut support =
            Support::new(&[if executable.is_library() { LIBRARY } else { PROCESS }, CELLS], MARK, machine);
        if executable.is_library() {
            support.need("io");
        } else if executable.first().is_relayed {
            support.need("relay");
        }
        Self { support, prototypes: String::new(), definitions: String::new() }
    }

    pub fn name(&mut self, helper: &'static str) -> &'static str {
        self.support.need(helper)
    }

    pub fn add(&mut self, signature: &str, body: &str) {
        self.prototypes += &format!("{signature};\n");
        self.definitions += &format!("\n{signature} {{\n{body}}}\n");
    }

    /// What goes ahead of the program, and what goes after it.
    pub fn text(self, executable: Executable) -> (String, String) {
        // Declarations of one line stand together, after the others.
        let (mut ahead, mut single_lines, mut after) = (String::new(), String::new(), String::new());
        if self.support.has("while") {
            after += "\n#undef while\n";
        }
        for section in &self.support.used {
            match section.ahead.lines().count() {
                0 => {}
                1 => single_lines += &format!("{}\n", section.ahead),
                _ => ahead += &format!("\n{}\n", section.ahead),
            }
            if !section.after.is_empty() {
                after += &format!("\n{}\n", section.after);
            }
        }
        single_lines += &self.prototypes;
        if !single_lines.is_empty() {
            ahead += &format!("\n{single_lines}");
        }
        let member = executable.first();
        let fill = |text: &str| {
            contract::fill(text, member.machine, member.source, |text| literals::string(text.as_bytes()))
        };
        let mut after = fill(&after) + &self.definitions;
        if self.support.has("cell_vector") {
            after += "\n#undef EACH_LANE\n";
        }
        if let Executable::Library(_, name) = executable
            && YIELDING_NAMES.contains(&name)
        {
            after = format!("\n#define {name} {name}_\n{after}\n#undef {name}\n");
        }
        (fill(&ahead), after)
    }
}

//! The support code around a program's functions. `runtime.c` is cut into sections, and only those
//! that are used go in, so the file stays short and draws no warning of unused functions.

use crate::error::Fault;
use crate::ir::Module;
use crate::options::Machine;
use crate::runtime::Geometry;

const RUNTIME: &str = include_str!("runtime.c");
/// Starts a section. The rest of its line is the text that shows it is needed; none means always.
const SECTION: &str = "//@";

pub fn around(functions: &str, module: &Module, machine: Machine) -> String {
    let mut body = functions.to_owned();
    for (index, values) in module.exprs.tables.iter().enumerate() {
        if functions.contains(&format!("table{index}[")) {
            let values: Vec<_> = values.iter().map(|value| format!("{value}u")).collect();
            body.insert_str(0, &format!("static const cell table{index}[] = {{{}}};\n", values.join(", ")));
        }
    }

    // A section may need earlier ones, so they are chosen from the last back.
    let mut sections = RUNTIME.rsplit(SECTION).filter_map(|section| section.split_once('\n'));
    let main = sections.next().map_or("", |(_, text)| text);
    let mut support = String::new();
    for (triggers, text) in sections {
        let is_used = |trigger| mentions(&support, trigger) || mentions(functions, trigger);
        let wanted = match triggers.trim() {
            "" => true,
            "if plain" => machine.hex.is_none() && is_used("put("),
            "if hex" => machine.hex.is_some() && is_used("put("),
            triggers => triggers.split(' ').any(is_used),
        };
        if wanted {
            support.insert_str(0, text);
        }
    }

    let geometry = Geometry::new(machine, module.reach);
    let settings = [
        ("$BITS", machine.bits.count().to_string()),
        ("$FIRST", geometry.first.to_string()),
        ("$ORIGIN", geometry.origin.to_string()),
        ("$END", geometry.end.to_string()),
        ("$TOTAL", geometry.total.to_string()),
        ("$DIGITS", machine.hex.map_or("", |hex| hex.digits()).to_owned()),
        ("$OUTSIDE_TAPE", Fault::OutsideTape.to_string()),
        ("$DIVISION_BY_ZERO", Fault::DivisionByZero.to_string()),
    ];
    let fill =
        |text: &str| settings.iter().fold(text.to_owned(), |text, (name, value)| text.replace(name, value));
    fill(&support) + &body + &fill(main)
}

/// Whether code uses `name`, as opposed to printing it or having a longer name that ends in it.
fn mentions(code: &str, name: &str) -> bool {
    code.match_indices(name).any(|(at, _)| {
        let line = code[..at].rsplit('\n').next().unwrap_or("");
        !line.contains('"') && !line.ends_with(|last: char| last.is_alphanumeric() || last == '_')
    })
}

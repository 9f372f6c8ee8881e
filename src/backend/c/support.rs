//! The helpers that a C file has used, and their text.

use std::collections::BTreeSet;

use super::literals;
use crate::backend::Executable;
use crate::backend::scan::Window;
use crate::ir::Offset;
use crate::options::Machine;
use crate::runtime::contract;
use crate::runtime::support::{self, Support};
use crate::source::Source;

const MARK: &str = "//@";
const CELLS: &str = include_str!("cells.c");
const LIBRARY: &str = include_str!("library.c");
const PROCESS: &str = include_str!("process.c");

/// What the sections of a library define besides their own names.
const OTHER_NAMES: [&str; 11] = [
    "cell",
    "reverse_cells",
    "zero_bytes",
    "ENDS",
    "SEPARATE",
    "OFTEN",
    "STEP",
    "STEPS",
    "VECTOR_AT",
    "FIRST_BIT",
    "LAST_BIT",
];

/// Whether a library's file may have something of this name.
pub fn defines(name: &str) -> bool {
    OTHER_NAMES.contains(&name) || support::sections(&[LIBRARY, CELLS], MARK).iter().any(|it| it.name == name)
}

pub struct Helpers {
    pub support: Support,
    machine: Machine,
    strides: BTreeSet<Offset>,
}

impl Helpers {
    pub fn new(executable: Executable) -> Self {
        let machine = executable.first().machine;
        let mut support =
            Support::new(&[if executable.is_library() { LIBRARY } else { PROCESS }, CELLS], MARK, machine);
        if executable.is_library() {
            support.need("io");
        }
        Self { support, machine, strides: BTreeSet::new() }
    }

    pub fn name(&mut self, helper: &'static str) -> &'static str {
        self.support.need(helper)
    }

    /// The name of the function that scans by `stride`.
    pub fn scan(&mut self, stride: Offset) -> String {
        self.strides.insert(stride);
        format!("scan_{}_{}", if stride < 0 { "left" } else { "right" }, stride.abs())
    }

    /// What goes ahead of the program, and what goes after it.
    pub fn text(mut self, source: &Source) -> (String, String) {
        let (mut prototypes, mut scans) = (String::new(), String::new());
        for stride in self.strides.clone() {
            let body = match Window::new(stride, self.machine.bits, contract::WINDOW_BYTES) {
                Some(Window { start, mask, advance }) => {
                    let search = if stride < 0 { "LAST_BIT" } else { "FIRST_BIT" };
                    format!(
                        "{}({stride}, {start}, {mask:#x}u, {advance}, {search})",
                        self.name("VECTOR_SCAN")
                    )
                }
                None => format!("{}({stride})", self.name("SCAN")),
            };
            let signature = format!("static inline cell *{}(cell *p)", self.scan(stride));
            prototypes += &format!("{signature};\n");
            scans += &format!("\n{signature} {{ {body} }}\n");
        }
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
        single_lines += &prototypes;
        if !single_lines.is_empty() {
            ahead += &format!("\n{single_lines}");
        }
        let fill =
            |text: &str| contract::fill(text, self.machine, source, |text| literals::string(text.as_bytes()));
        (fill(&ahead), fill(&after) + &scans)
    }
}

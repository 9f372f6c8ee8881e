//! The support code around a program's functions. A writer gets the name of a helper only by asking
//! for it here, which records the use; so the file has all that it calls, and no unused function.

use std::collections::BTreeSet;

use crate::backend::scan::Window;
use crate::ir::Offset;
use crate::options::Machine;
use crate::runtime::contract;

/// Cut into sections by lines of `//@ NAME`.
const RUNTIME: &str = include_str!("runtime.c");

/// A section of the runtime. Each comes after all that it needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Helper {
    Cold,
    While,
    Allocate,
    OpenTape,
    Fault,
    OutsideTape,
    DivisionByZero,
    Put,
    PutText,
    Get,
    NonZero,
    Choose,
    Multiply,
    Quotient,
    Modulo,
    Less,
    Smaller,
    Either,
    Vectors,
    Scan,
    VectorScan,
    KeepToTape,
    SkipZeros,
    SweepVectors,
    ClearCells,
    ShiftCells,
}

impl Helper {
    /// Its name in C, which is also that of its section, and the helper that it calls.
    fn description(self) -> (&'static str, Option<Self>) {
        match self {
            Self::Cold => ("COLD", None),
            Self::While => ("WHILE", None),
            Self::Allocate => ("allocate", None),
            Self::OpenTape => ("open_tape", Some(Self::Allocate)),
            Self::Fault => ("fault", None),
            Self::OutsideTape => ("outside_tape", Some(Self::Fault)),
            Self::DivisionByZero => ("division_by_zero", Some(Self::Fault)),
            Self::Put => ("put", None),
            Self::PutText => ("put_text", Some(Self::Put)),
            Self::Get => ("get", None),
            Self::NonZero => ("NONZERO", None),
            Self::Choose => ("choose", None),
            Self::Multiply => ("multiply", None),
            Self::Quotient => ("quotient", None),
            Self::Modulo => ("modulo", None),
            Self::Less => ("less", None),
            Self::Smaller => ("smaller", None),
            Self::Either => ("EITHER", None),
            Self::Scan => ("SCAN", None),
            Self::VectorScan => ("VECTOR_SCAN", Some(Self::Scan)),
            Self::Vectors => ("VECTORS", None),
            Self::KeepToTape => ("keep_to_tape", None),
            Self::SkipZeros => ("skip_zeros", Some(Self::Vectors)),
            Self::SweepVectors => ("sweep_vectors", Some(Self::Vectors)),
            Self::ClearCells => ("clear_cells", None),
            Self::ShiftCells => ("shift_cells", None),
        }
    }
}

/// The helpers used so far.
#[derive(Default)]
pub struct Helpers {
    used: BTreeSet<Helper>,
    strides: BTreeSet<Offset>,
}

impl Helpers {
    pub fn name(&mut self, helper: Helper) -> &'static str {
        let (name, callee) = helper.description();
        self.used.insert(helper);
        if let Some(callee) = callee {
            self.name(callee);
        }
        name
    }

    /// The name of the function that scans by `stride`.
    pub fn scan(&mut self, stride: Offset) -> String {
        self.strides.insert(stride);
        format!("scan_{}_{}", if stride < 0 { "left" } else { "right" }, stride.abs())
    }

    pub fn has(&self, helper: Helper) -> bool {
        self.used.contains(&helper)
    }

    /// The start of the file.
    pub fn definitions(mut self, machine: Machine) -> String {
        let mut scans = String::new();
        for stride in self.strides.clone() {
            let body = match Window::new(stride, machine.bits, contract::WINDOW_BYTES) {
                Some(Window { start, mask, advance }) => {
                    self.name(Helper::Vectors);
                    let search = if stride < 0 { "LAST_BIT" } else { "FIRST_BIT" };
                    format!(
                        "{}({stride}, {start}, {mask:#x}u, {advance}, {search})",
                        self.name(Helper::VectorScan)
                    )
                }
                None => format!("{}({stride})", self.name(Helper::Scan)),
            };
            scans += &format!("static inline cell *{}(cell *p) {{ {body} }}\n", self.scan(stride));
        }
        let mut template = section("always").to_owned();
        for helper in self.used {
            let is_hex = helper == Helper::Put && machine.hex.is_some();
            template += section(if is_hex { "put in hexadecimal" } else { helper.description().0 });
        }
        contract::fill(&template, machine, |text| literal(text.as_bytes())) + &scans
    }
}

fn section(name: &str) -> &'static str {
    let mut sections = RUNTIME.split("//@ ").filter_map(|section| section.split_once('\n'));
    sections.find(|section| section.0 == name).expect("every helper has a section").1
}

/// Octal escapes have a fixed length, so a digit may follow one; `?` could start a trigraph.
pub fn literal(bytes: &[u8]) -> String {
    let mut text = String::from('"');
    for &byte in bytes {
        match byte {
            b'"' | b'\\' | b'?' => text.extend(['\\', byte.into()]),
            b'\n' => text += "\\n",
            b' '..=b'~' => text.push(byte.into()),
            _ => text += &format!("\\{byte:03o}"),
        }
    }
    text + "\""
}

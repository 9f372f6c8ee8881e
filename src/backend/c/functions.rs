//! The program's own functions as C.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::values::Values;
use crate::backend::scan::Window;
use crate::bf::Table;
use crate::error::Fault;
use crate::ir::schedule::Schedule;
use crate::ir::{Expr, Inst, Jump, Module, Offset, Side};
use crate::options::{Eof, Machine};

/// Bytes in one string literal, far below what C99 compilers must accept.
const TEXT_PIECE: usize = 256;

struct Writer<'a> {
    module: &'a Module,
    machine: Machine,
    values: Values,
    text: String,
    depth: usize,
    strides: BTreeSet<Offset>,
}

pub fn write(module: &Module, machine: Machine) -> String {
    let values = Values::new(machine.bits);
    let mut writer =
        Writer { module, machine, values, text: String::new(), depth: 0, strides: BTreeSet::new() };
    let mut declarations = String::new();
    for (index, function) in module.functions.iter().enumerate() {
        let kind = if function.is_cold {
            "COLD "
        } else if index > 0 {
            "SEPARATE "
        } else {
            ""
        };
        let _ = writeln!(declarations, "{kind}static cell *part{index}(cell *p);");
        writer.values.variables = 0;
        writer.line(format!("\nstatic cell *part{index}(cell *p) {{"));
        writer.block(&function.insts);
        writer.line("    return p;\n}");
    }
    let scans: String = writer.strides.iter().map(|&stride| scan_function(stride, machine)).collect();
    scans + &declarations + &writer.text
}

fn scan_name(stride: Offset) -> String {
    format!("scan_{}_{}", if stride < 0 { "left" } else { "right" }, stride.abs())
}

fn scan_function(stride: Offset, machine: Machine) -> String {
    let body = match Window::new(stride, machine.bits, 32) {
        Some(Window { start, mask, advance }) => {
            let search = if stride < 0 { "LAST_BIT" } else { "FIRST_BIT" };
            format!("VECTOR_SCAN({stride}, {start}, {mask:#x}u, {advance}, {search})")
        }
        None => format!("SCAN({stride})"),
    };
    format!("static inline cell *{}(cell *p) {{ {body} }}\n", scan_name(stride))
}

/// Octal escapes have a fixed length, so a digit may follow one; `?` could start a trigraph.
fn literal(bytes: &[u8]) -> String {
    let escape = |&byte: &u8| match byte {
        b'"' | b'\\' | b'?' => format!("\\{}", byte as char),
        b'\n' => "\\n".to_owned(),
        b' '..=b'~' => (byte as char).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    bytes.iter().map(escape).collect()
}

/// `base` plus a constant, without a `+ -` or a `+ 0`.
fn shifted(base: &str, cells: Offset) -> String {
    match cells {
        0 => base.to_owned(),
        ..0 => format!("{base} - {}", -cells),
        _ => format!("{base} + {cells}"),
    }
}

fn element(table: Table, index: &str) -> String {
    format!("p[{}]", shifted(&format!("(ptrdiff_t){index} * {}", table.stride), table.first))
}

impl Writer<'_> {
    fn line(&mut self, line: impl AsRef<str>) {
        indent(&mut self.text, self.depth, line.as_ref());
    }

    fn schedule(&mut self, schedule: &Schedule) -> Vec<String> {
        self.values.write(schedule, &mut |line| indent(&mut self.text, self.depth, &line))
    }

    fn value(&mut self, value: Expr) -> String {
        self.schedule(&Schedule::of_values(&[value], &self.module.exprs)).concat()
    }

    fn block(&mut self, insts: &[Inst]) {
        self.depth += 1;
        for inst in insts {
            let line = match *inst {
                Inst::Assign(ref assignments) => {
                    self.schedule(&Schedule::of_assignments(assignments, &self.module.exprs));
                    continue;
                }
                Inst::Write { base, ref text } => {
                    let base = self.value(base);
                    for piece in text.chunks(TEXT_PIECE) {
                        self.line(format!("put_text(\"{}\", {}, {base});", literal(piece), piece.len()));
                    }
                    continue;
                }
                _ => self.statement(inst),
            };
            self.line(line);
            if let Some(body) = inst.body() {
                self.block(&body.insts);
                self.line("}");
            }
        }
        self.depth -= 1;
    }

    fn statement(&mut self, inst: &Inst) -> String {
        match *inst {
            Inst::Move(distance @ ..0) => format!("p -= {};", -distance),
            Inst::Move(distance) => format!("p += {distance};"),
            Inst::Jump(Jump::Left, distance) => format!("p -= {};", self.value(distance)),
            Inst::Jump(Jump::Right, distance) => format!("p += {};", self.value(distance)),
            Inst::Jump(Jump::FromStart, cell) => format!("p = tape_first + {};", self.value(cell)),
            Inst::Output(value) => format!("put((unsigned char){});", self.value(value)),
            Inst::Input(cell) => match self.machine.eof {
                Eof::Keep => format!("p[{cell}] = get(p[{cell}]);"),
                Eof::Zero => format!("p[{cell}] = get(0);"),
                Eof::MinusOne => format!("p[{cell}] = get((cell)-1);"),
            },
            Inst::Loop { cell, .. } => format!("WHILE (p[{cell}]) {{"),
            Inst::If { test, .. } => format!("if ({}) {{", self.value(test)),
            Inst::Scan { cell, stride } => {
                self.strides.insert(stride);
                format!("p = {};", shifted(&format!("{}({})", scan_name(stride), shifted("p", cell)), -cell))
            }
            Inst::Let(local, value) => format!("const cell {local} = {};", self.value(value)),
            Inst::Remember(mark) => format!("cell *const {mark} = p;"),
            Inst::Return(mark) => format!("p = {mark};"),
            Inst::Load { cell, table, index } => {
                format!("p[{cell}] = {};", element(table, &self.value(index)))
            }
            Inst::Store { table, index, value } => {
                let parts = self.schedule(&Schedule::of_values(&[index, value], &self.module.exprs));
                format!("{} = {};", element(table, &parts[0]), parts[1])
            }
            Inst::Check { low, high } => {
                format!(
                    "if ({} < tape_first || {} >= tape_end) outside_tape();",
                    shifted("p", low),
                    shifted("p", high)
                )
            }
            Inst::Fence(Side::Left) => "if (p < tape_first) outside_tape();".to_owned(),
            Inst::Fence(Side::Right) => "if (p >= tape_end) outside_tape();".to_owned(),
            Inst::Trap { test, fault: Fault::DivisionByZero } => {
                format!("if ({}) division_by_zero();", self.value(test))
            }
            Inst::Trap { test, .. } => format!("if ({}) outside_tape();", self.value(test)),
            Inst::Call(function) => format!("p = part{function}(p);"),
            Inst::Assign(_) | Inst::Write { .. } => unreachable!("written by `block`"),
        }
    }
}

fn indent(text: &mut String, depth: usize, line: &str) {
    text.extend(std::iter::repeat_n(' ', 4 * depth));
    text.push_str(line);
    text.push('\n');
}

//! One program's functions as C.

use std::collections::BTreeSet;

use super::helpers::{Helper, Helpers, literal};
use super::values::Temps;
use crate::backend::Member;
use crate::bf::Table;
use crate::error::Fault;
use crate::ir::schedule::Schedule;
use crate::ir::{Body, Expr, Function, Inst, Jump, Module, Offset, Side};
use crate::options::{Eof, Machine};
use crate::runtime::Geometry;

/// Bytes in one string literal, far below what C99 compilers must accept.
const TEXT_PIECE: usize = 256;

pub struct Writer<'a> {
    pub module: &'a Module,
    pub machine: Machine,
    pub prefix: &'a str,
    pub helpers: &'a mut Helpers,
    /// The lookups that have been used.
    pub lookups: BTreeSet<usize>,
    pub temps: Temps,
    text: String,
    depth: usize,
}

/// `base` plus a constant, without a `+ -` or a `+ 0`.
fn shifted(base: &str, cells: Offset) -> String {
    match cells {
        0 => base.to_owned(),
        ..0 => format!("{base} - {}", -cells),
        _ => format!("{base} + {cells}"),
    }
}

impl<'a> Writer<'a> {
    pub fn new(member: &'a Member, helpers: &'a mut Helpers) -> Self {
        let &Member { ref prefix, module, machine } = member;
        let (lookups, temps, text) = Default::default();
        Self { module, machine, prefix, helpers, lookups, temps, text, depth: 0 }
    }

    /// The program's definitions, and the statements that run it.
    pub fn program(mut self) -> (String, Vec<String>) {
        let (module, prefix) = (self.module, self.prefix);
        let mut prototypes = String::new();
        for (index, function) in module.functions.iter().enumerate() {
            prototypes += &self.function(index, function);
        }
        let mut data = String::new();
        for &lookup in &self.lookups {
            let values: Vec<_> =
                module.exprs.tables[lookup].iter().map(|value| format!("{value}u")).collect();
            data += &format!("static const cell {prefix}lookup{lookup}[] = {{{}}};\n", values.join(", "));
        }
        let Geometry { first, origin, end, total } = Geometry::new(self.machine, module.reach);
        let open_tape = self.helpers.name(Helper::OpenTape);
        let start = vec![format!("{prefix}part0({open_tape}({total}u, {first}u, {origin}u, {end}u));")];
        (data + &prototypes + &self.text, start)
    }

    /// Writes the definition, and gives the prototype.
    fn function(&mut self, index: usize, function: &Function) -> String {
        let signature = format!("static cell *{}part{index}(cell *p)", self.prefix);
        self.temps = Temps::default();
        self.line(format!("\n{signature} {{"));
        self.block(&function.insts);
        self.line("    return p;\n}");
        match index {
            _ if function.is_cold => format!("{} {signature};\n", self.helpers.name(Helper::Cold)),
            0 => format!("{signature};\n"),
            _ => format!("SEPARATE {signature};\n"),
        }
    }

    pub fn line(&mut self, line: impl AsRef<str>) {
        self.text.extend(std::iter::repeat_n(' ', 4 * self.depth));
        self.text.push_str(line.as_ref());
        self.text.push('\n');
    }

    fn value(&mut self, value: Expr) -> String {
        self.schedule(&Schedule::of_values(&[value], &self.module.exprs)).concat()
    }

    fn element(&mut self, table: Table, index: &str) -> String {
        format!("p[{}]", shifted(&format!("(ptrdiff_t){index} * {}", table.stride), table.first))
    }

    fn block(&mut self, insts: &[Inst]) {
        self.depth += 1;
        for inst in insts {
            self.inst(inst);
        }
        self.depth -= 1;
    }

    fn structure(&mut self, keyword: &str, test: &str, body: &Body) {
        self.line(format!("{keyword} ({test}) {{"));
        self.block(&body.insts);
        self.line("}");
    }

    fn fault_if(&mut self, test: &str, fault: Fault) -> String {
        let helper =
            if fault == Fault::DivisionByZero { Helper::DivisionByZero } else { Helper::OutsideTape };
        format!("if ({test}) {}();", self.helpers.name(helper))
    }

    fn inst(&mut self, inst: &Inst) {
        let statement = match *inst {
            Inst::Assign(ref assignments) => {
                self.schedule(&Schedule::of_assignments(assignments, &self.module.exprs));
                return;
            }
            Inst::Write { base, ref text } => return self.write(base, text),
            Inst::Loop { cell, ref body } => {
                let keyword = self.helpers.name(Helper::While);
                return self.structure(keyword, &format!("p[{cell}]"), body);
            }
            Inst::If { test, ref body } => {
                let test = self.value(test);
                return self.structure("if", &test, body);
            }
            Inst::Move(distance @ ..0) => format!("p -= {};", -distance),
            Inst::Move(distance) => format!("p += {distance};"),
            Inst::Jump(Jump::Left, distance) => format!("p -= {};", self.value(distance)),
            Inst::Jump(Jump::Right, distance) => format!("p += {};", self.value(distance)),
            Inst::Jump(Jump::FromStart, cell) => format!("p = tape_first + {};", self.value(cell)),
            Inst::Output(value) => {
                format!("{}((unsigned char){});", self.helpers.name(Helper::Put), self.value(value))
            }
            Inst::Input(cell) => {
                let target = format!("p[{cell}]");
                let at_end = match self.machine.eof {
                    Eof::Keep => &target,
                    Eof::Zero => "0",
                    Eof::MinusOne => "(cell)-1",
                };
                format!("{target} = {}({at_end});", self.helpers.name(Helper::Get))
            }
            Inst::Scan { cell, stride } => {
                let found = format!("{}({})", self.helpers.scan(stride), shifted("p", cell));
                format!("p = {};", shifted(&found, -cell))
            }
            Inst::Let(local, value) => format!("const cell {local} = {};", self.value(value)),
            Inst::Remember(mark) => format!("cell *const {mark} = p;"),
            Inst::Return(mark) => format!("p = {mark};"),
            Inst::Load { cell, table, index } => {
                let index = self.value(index);
                format!("p[{cell}] = {};", self.element(table, &index))
            }
            Inst::Store { table, index, value } => {
                let parts = self.schedule(&Schedule::of_values(&[index, value], &self.module.exprs));
                format!("{} = {};", self.element(table, &parts[0]), parts[1])
            }
            Inst::Check { low, high } => {
                let test =
                    format!("{} < tape_first || {} >= tape_end", shifted("p", low), shifted("p", high));
                self.fault_if(&test, Fault::OutsideTape)
            }
            Inst::Fence(Side::Left) => self.fault_if("p < tape_first", Fault::OutsideTape),
            Inst::Fence(Side::Right) => self.fault_if("p >= tape_end", Fault::OutsideTape),
            Inst::Trap { test, fault } => {
                let test = self.value(test);
                self.fault_if(&test, fault)
            }
            Inst::Call(function) => format!("p = {}part{function}(p);", self.prefix),
        };
        self.line(statement);
    }

    fn write(&mut self, base: Expr, text: &[u8]) {
        let (base, put_text) = (self.value(base), self.helpers.name(Helper::PutText));
        for piece in text.chunks(TEXT_PIECE) {
            self.line(format!("{put_text}({}, {}, {base});", literal(piece), piece.len()));
        }
    }
}

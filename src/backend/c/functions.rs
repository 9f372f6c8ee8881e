//! One program's functions as C.

use std::collections::BTreeSet;

use super::helpers::{Helper, Helpers, literal};
use super::values::Temps;
use super::variables::Named;
use crate::backend::Member;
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
    pub named: Named,
    pub temps: Temps,
    text: String,
    pub depth: usize,
}

/// `base` plus a constant, without a `+ -` or a `+ 0`.
pub fn shifted(base: &str, cells: Offset) -> String {
    match cells {
        0 => base.to_owned(),
        ..0 => format!("{base} - {}", -cells),
        _ => format!("{base} + {cells}"),
    }
}

pub fn moved(distance: Offset) -> String {
    if distance < 0 { format!("p -= {};", -distance) } else { format!("p += {distance};") }
}

impl<'a> Writer<'a> {
    pub fn new(member: &'a Member, helpers: &'a mut Helpers) -> Self {
        let &Member { ref prefix, module, machine } = member;
        let (lookups, named, temps, text) = Default::default();
        Self { module, machine, prefix, helpers, lookups, named, temps, text, depth: 0 }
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
                module.exprs.lookups[lookup].iter().map(|value| format!("{value}u")).collect();
            data += &format!("static const cell {prefix}lookup{lookup}[] = {{{}}};\n", values.join(", "));
        }
        if module.memory.tape.is_some() {
            let Geometry { first, origin, end, total } = Geometry::new(self.machine, &module.memory);
            let open_tape = self.helpers.name(Helper::OpenTape);
            let start = vec![format!("{prefix}part0({open_tape}({total}u, {first}u, {origin}u, {end}u));")];
            return (data + &prototypes + &self.text, start);
        }
        if module.functions.len() > 1 {
            data += &self.define_variables(false);
        }
        let (tables, mut start) = self.define_tables();
        start.push(format!("{prefix}part0();"));
        (data + &tables + &prototypes + &self.text, start)
    }

    /// Writes the definition, and gives the prototype.
    fn function(&mut self, index: usize, function: &Function) -> String {
        let (name, has_tape) = (format!("{}part{index}", self.prefix), self.module.memory.tape.is_some());
        // Unoptimized code keeps a variable in a register only if told to.
        let storage = if function.is_cold { "register " } else { "" };
        let signature = if has_tape {
            format!("static cell *{name}({storage}cell *p)")
        } else {
            format!("static void {name}(void)")
        };
        self.temps = Temps::default();
        self.line(format!("\n{signature} {{"));
        let start = self.text.len();
        self.block(&function.insts);
        if self.module.functions.len() == 1 {
            self.text.insert_str(start, &self.define_variables(true));
        }
        self.line(if has_tape { "    return p;\n}" } else { "}" });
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

    pub fn value(&mut self, value: Expr) -> String {
        self.schedule(&Schedule::of_values(&[value], &self.module.exprs)).concat()
    }

    fn block(&mut self, insts: &[Inst]) {
        self.depth += 1;
        for inst in insts {
            self.inst(inst);
        }
        self.depth -= 1;
    }

    fn condition(&mut self, test: Expr) -> String {
        let (compared, agrees) = self.module.exprs.as_comparison(test);
        let sign = if agrees { "!=" } else { "==" };
        match self.module.exprs.as_cell_plus(compared) {
            Some((cell, 0)) if agrees => self.cell(cell),
            Some((cell, added)) => {
                format!("{} {sign} {}u", self.cell(cell), added.wrapping_neg() & self.machine.bits.mask())
            }
            None => format!("{} {sign} 0", self.value(compared)),
        }
    }

    fn looped(&mut self, test: Expr, body: &Body) {
        let start = self.text.len();
        self.depth += 1;
        let test = self.condition(test);
        self.depth -= 1;
        // Statements that the test needs must be run before each pass.
        let preparation = self.text.split_off(start);
        if preparation.is_empty() {
            let keyword = self.helpers.name(Helper::While);
            self.line(format!("{keyword} ({test}) {{"));
        } else {
            self.line("for (;;) {");
            self.text += &preparation;
            self.line(format!("    if (!({test})) break;"));
        }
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
            Inst::Sweep(ref sweep) => return self.sweep(sweep),
            Inst::Loop { test, ref body } => return self.looped(test, body),
            Inst::If { test, ref body } => {
                let test = self.condition(test);
                self.line(format!("if ({test}) {{"));
                self.block(&body.insts);
                "}".to_owned()
            }
            Inst::Statement(_) => return,
            Inst::Move(distance) => moved(distance),
            Inst::Jump(Jump::Left, distance) => format!("p -= {};", self.value(distance)),
            Inst::Jump(Jump::Right, distance) => format!("p += {};", self.value(distance)),
            Inst::Jump(Jump::FromStart, cell) => format!("p = tape_first + {};", self.value(cell)),
            Inst::Output(value) => {
                format!("{}((unsigned char){});", self.helpers.name(Helper::Put), self.value(value))
            }
            Inst::Input(cell) => {
                let at_end = match self.machine.eof {
                    Eof::Keep => self.cell(cell),
                    Eof::Zero => "0".to_owned(),
                    Eof::MinusOne => "(cell)-1".to_owned(),
                };
                let target = self.target(cell);
                format!("{target} = {}({at_end});", self.helpers.name(Helper::Get))
            }
            Inst::Scan { cell, stride } => {
                let found = format!("{}({})", self.helpers.scan(stride), shifted("p", cell));
                format!("p = {};", shifted(&found, -cell))
            }
            Inst::Let(local, value) => format!("const cell {local} = {};", self.value(value)),
            Inst::Remember(mark) => format!("cell *const {mark} = p;"),
            Inst::Compare { result, mark, distance } => {
                format!("const cell {result} = p - {mark} >= {distance};")
            }
            Inst::Return(mark) => format!("p = {mark};"),
            Inst::Load { cell, table, index } => {
                let index = self.value(index);
                format!("{} = {};", self.target(cell), self.element(table, &index))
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
                let test = self.condition(test);
                self.fault_if(&test, fault)
            }
            Inst::Call(function) if self.module.memory.tape.is_none() => {
                format!("{}part{function}();", self.prefix)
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

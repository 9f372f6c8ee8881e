//! The LIR's text form. `[n]` is the cell `n` places from the pointer `p`.

use std::fmt::Write;

use super::{Alignment, Function, Inst, Node, Odds, Op, Place, Purpose, Relation, Type, Value};
use crate::options::CellBits;

pub fn text(functions: &[Function], bits: CellBits) -> String {
    let mut text = String::new();
    for (index, function) in functions.iter().enumerate() {
        let mut printer = Printer { function, bits, text: &mut text };
        let heading = match &function.purpose {
            Purpose::Part { is_cold: true, .. } => format!("cold function {index}"),
            Purpose::Part { .. } => format!("function {index}"),
            Purpose::Helper(name) => format!("function {index} {name}"),
        };
        let count = function.count.map(|count| format!("({})", function.name_of(count))).unwrap_or_default();
        printer.line(0, &format!("{heading}{count} {{"));
        printer.block(&function.insts, 1);
        printer.line(0, "}");
    }
    text
}

struct Printer<'a> {
    function: &'a Function<'a>,
    bits: CellBits,
    text: &'a mut String,
}

impl Printer<'_> {
    fn line(&mut self, depth: usize, line: &str) {
        let _ = writeln!(self.text, "{}{line}", "  ".repeat(depth));
    }

    fn block(&mut self, insts: &[Inst], depth: usize) {
        for inst in insts {
            let line = self.inst(inst);
            let Some(body) = inst.body() else {
                self.line(depth, &line);
                continue;
            };
            self.line(depth, &format!("{line} {{"));
            self.block(&body.insts, depth + 1);
            match *inst {
                Inst::Loop { repeat, .. } => self.line(depth, &format!("}} while {}", self.value(repeat))),
                _ => self.line(depth, "}"),
            }
        }
    }

    fn inst(&self, inst: &Inst) -> String {
        let show = |value| self.value(value);
        let likelihood = |odds| match odds {
            Odds::Unknown => "",
            Odds::Often => "often ",
            Odds::Rare => "rarely ",
        };
        match *inst {
            Inst::Let(variable, value) => {
                let info = self.function.variables[variable.index()];
                let (keyword, kind) =
                    (if info.is_mutable { "var" } else { "let" }, format!("{:?}", info.kind));
                format!(
                    "{keyword} {}: {} = {}",
                    self.function.name_of(variable),
                    kind.to_lowercase(),
                    show(value)
                )
            }
            Inst::Set(place, value) => format!("{} = {}", self.place(place), show(value)),
            Inst::Add { place, term, factor } => {
                let (sign, amount) = self.multiple(term, factor);
                format!("{} {sign}= {amount}", self.place(place))
            }
            Inst::Fill { to, cells } => format!("clear {} cells at {}", self.operand(cells), show(to)),
            Inst::Copy { to, from, cells } => {
                format!("copy {} cells from {} to {}", self.operand(cells), show(from), show(to))
            }
            Inst::CopyBytes { to, from, bytes } => format!("copy {bytes} bytes from [{from}] to [{to}]"),
            Inst::Block(label, _) => format!("block L{}", label.0),
            Inst::Loop { label, alignment: Alignment::Anywhere, .. } => format!("loop L{}", label.0),
            Inst::Loop { label, .. } => format!("aligned loop L{}", label.0),
            Inst::If { test, odds, .. } => format!("if {}{}", likelihood(odds), show(test)),
            Inst::Break { test, odds, label } => {
                format!("break L{} if {}{}", label.0, likelihood(odds), show(test))
            }
            Inst::Call { function, offset, count } => {
                let at = if offset == 0 { String::new() } else { format!(" at [{offset}]") };
                let count = count.map(|count| format!(" on {}", self.function.name_of(count)));
                format!("call {function}{at}{}", count.unwrap_or_default())
            }
            Inst::Output(value) => format!("output {}", show(value)),
            Inst::Write { base, text } => format!("write {} + \"{}\"", show(base), text.escape_ascii()),
            Inst::Input { to, at_end } => format!("{} = input or {}", self.place(to), show(at_end)),
            Inst::Fault { cause, .. } => format!("fault {}", cause.name()),
            Inst::Turn { low, high } => format!("turn for [{low}] to [{high}]"),
            Inst::GrowTape => "grow tape".to_owned(),
            Inst::Dump { .. } => "dump".to_owned(),
            Inst::HandOver { id, exit } => format!("hand over {id} and break L{}", exit.0),
            Inst::Statement(statement) => format!("statement at {}", statement.offset),
        }
    }

    fn place(&self, place: Place) -> String {
        match place {
            Place::Variable(variable) => self.function.name_of(variable),
            Place::Cell(cell) => format!("[{cell}]"),
            Place::Element { first, stride, index } => {
                format!("[{first} + {stride} * {}]", self.operand(index))
            }
            Place::Vector(first) => format!("vector[{first}]"),
        }
    }

    /// `term * factor` as a sign and a size.
    fn multiple(&self, term: Value, factor: u64) -> (char, String) {
        let bits = if self.function.type_of(term) == Type::Cell { self.bits } else { CellBits::B64 };
        let constant = self.function.as_constant(term);
        let factor = bits.signed(factor.wrapping_mul(constant.unwrap_or(1)));
        let size = match factor.unsigned_abs() {
            size if constant.is_some() => size.to_string(),
            1 => self.operand(term),
            size => format!("{size} * {}", self.operand(term)),
        };
        (if factor < 0 { '-' } else { '+' }, size)
    }

    fn operand(&self, value: Value) -> String {
        match self.function.node(value) {
            Node::AddMultiple { .. } | Node::Advance(..) | Node::Distance(..) | Node::Compare(..) => {
                format!("({})", self.value(value))
            }
            _ => self.value(value),
        }
    }

    fn value(&self, value: Value) -> String {
        let (show, is_word) = (|value| self.value(value), self.function.type_of(value) == Type::Word);
        let sum = |base, term, factor| match self.multiple(term, factor) {
            ('+', size) if self.function.as_constant(base) == Some(0) => size,
            (sign, size) => format!("{} {sign} {size}", show(base)),
        };
        match self.function.node(value) {
            Node::Constant(word) if is_word => (word as i64).to_string(),
            Node::Constant(cell) => cell.to_string(),
            Node::Lanes(index) => format!("{:#034x}", u128::from_le_bytes(self.function.vectors[index])),
            Node::Get(place) => self.place(place),
            Node::Lookup(table, index) => format!("lookup{table}({})", show(index)),
            Node::AddMultiple { base, term, factor } => sum(base, term, factor),
            Node::Advance(base, cells) => sum(base, cells, 1),
            Node::Distance(to, from) => format!("{} - {}", show(to), self.operand(from)),
            Node::Binary(op, left, right) => {
                let name = match op {
                    Op::Multiply => "mul",
                    Op::Divide => "div",
                    Op::Remainder => "rem",
                    Op::DivideOrZero => "div_or_zero",
                    Op::RemainderOrAll => "rem_or_all",
                    Op::Min => "min",
                    Op::Or => "or",
                    Op::And => "and",
                };
                format!("{name}({}, {})", show(left), show(right))
            }
            Node::Compare(relation, left, right) => {
                let sign = match relation {
                    Relation::Equal => "==",
                    Relation::Unequal => "!=",
                    Relation::Less => "<",
                    Relation::AtLeast => ">=",
                };
                format!("{} {sign} {}", self.operand(left), self.operand(right))
            }
            Node::Not(test) => format!("!{}", self.operand(test)),
            Node::Select(test, taken, other) => {
                format!("select({}, {}, {})", show(test), show(taken), show(other))
            }
            Node::Convert(from) => format!("{}({})", if is_word { "word" } else { "cell" }, show(from)),
            Node::Bound(bound) => format!("{bound:?}").to_lowercase(),
            Node::AnyOf { first, bytes } => format!("any({bytes} bytes at [{first}])"),
            Node::EqualLanes { first, bytes, mask, sought } => {
                format!("equal_lanes({bytes} bytes at [{first}], {mask:#x}, {sought})")
            }
            Node::Opaque(pointer) => format!("opaque({})", show(pointer)),
            Node::FirstBit(mask) => format!("first_bit({})", show(mask)),
            Node::LastBit(mask) => format!("last_bit({})", show(mask)),
            Node::Flag(flag) => format!("flag({flag:?})"),
        }
    }
}

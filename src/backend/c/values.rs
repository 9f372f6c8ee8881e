//! Values as C expressions, with only the brackets and casts that they need.
//!
//! C widens a narrow cell to `int`, so a sum or a product may be larger than a cell, and is cast back before
//! anything but more of the same. None may overflow an `int`: on bytes it cannot, and wider cells are unsigned
//! already. That leaves 16 bits, where a product is made unsigned.

use super::literals;
use super::writer::Writer;
use crate::ir::Offset;
use crate::lir::{Bound, Node, Op, Place, Relation, Type, Value};
use crate::options::CellBits;

#[derive(Clone)]
pub struct Text {
    pub code: String,
    form: Form,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    /// A constant, a cell or a variable, which costs nothing to write twice.
    Name,
    /// A call or a cast.
    Whole,
    /// A quotient or a remainder, or a product of words.
    Factor,
    /// Of cells, and so perhaps larger than one.
    Product,
    Sum,
    /// A sum of words or a pointer, which needs no cast.
    ExactSum,
    /// 0 or 1, by a comparison or a logical operator.
    Truth,
    /// Anything else that binds less tightly than a sum.
    Loose,
}

fn text(code: String, form: Form) -> Text {
    Text { code, form }
}

/// `base` plus a constant, without a `+ -` or a `+ 0`.
pub fn shifted(base: &str, cells: Offset) -> String {
    match cells {
        0 => base.to_owned(),
        ..0 => format!("{base} - {}", -cells),
        _ => format!("{base} + {cells}"),
    }
}

impl Writer<'_> {
    /// Of a cell's width.
    fn exact(&self, text: &Text) -> String {
        match text.form {
            Form::Product | Form::Sum => format!("({})({})", self.cell_type, text.code),
            _ => text.code.clone(),
        }
    }

    /// Of a cell's width, and fit to stand beside any operator.
    fn operand(&self, text: &Text) -> String {
        match text.form {
            Form::Factor | Form::ExactSum | Form::Truth | Form::Loose => format!("({})", text.code),
            _ => self.exact(text),
        }
    }

    /// Fit to stand left of `*`, `/` or `%`.
    fn factor(&self, text: &Text) -> String {
        if text.form == Form::Factor { text.code.clone() } else { self.operand(text) }
    }

    /// Fit to stand in a sum.
    fn term(&self, text: &Text) -> String {
        if text.form == Form::Product { text.code.clone() } else { self.factor(text) }
    }

    /// Fit to stand on either side of a comparison.
    fn side(&self, text: &Text) -> String {
        if text.form == Form::ExactSum { text.code.clone() } else { self.factor(text) }
    }

    /// True if the value is not zero.
    pub fn condition(&mut self, test: Value) -> String {
        let text = self.value(test);
        let is_plain =
            matches!(text.form, Form::Name | Form::Truth) && self.function.as_constant(test).is_none();
        if is_plain { text.code } else { format!("{} != 0", self.side(&text)) }
    }

    /// True if the value is zero.
    pub fn opposite(&mut self, test: Value) -> String {
        match self.function.node(test) {
            Node::Not(inner) => self.condition(inner),
            Node::Compare(relation, left, right) => self.comparison(relation.opposite(), left, right).code,
            _ => self.negation(test).code,
        }
    }

    fn negation(&mut self, test: Value) -> Text {
        let test = self.value(test);
        let code = if test.form == Form::Name {
            format!("!{}", test.code)
        } else {
            format!("{} == 0", self.side(&test))
        };
        text(code, Form::Truth)
    }

    /// A number, or the character that it stands for.
    pub fn spelled(&self, value: u64, is_text: bool) -> String {
        let was_quoted = || self.statement_text.contains(&format!("'{}'", char::from(value as u8)));
        match literals::character(value) {
            Some(character) if is_text || was_quoted() => character,
            _ => literals::number(value, self.machine.bits),
        }
    }

    pub fn place(&mut self, place: Place, is_read: bool) -> String {
        match place {
            Place::Variable(variable) => self.local(variable),
            Place::Cell(cell) if is_read => self.cell(cell),
            Place::Cell(cell) => self.target(cell),
            Place::Element { first, stride, index } => {
                let index = self.value(index);
                self.element(first, stride, [self.exact(&index), self.operand(&index)], is_read)
            }
            Place::Vector(first) => shifted("p", first),
        }
    }

    pub fn value(&mut self, value: Value) -> Text {
        let (kind, bits) = (self.function.type_of(value), self.machine.bits);
        match self.function.node(value) {
            Node::Constant(word) if kind == Type::Word => text((word as i64).to_string(), Form::Name),
            Node::Constant(cell) => text(literals::number(cell, bits), Form::Name),
            Node::Lanes(index) => {
                let lane = |bytes: &[u8]| bytes.iter().rfold(0, |value, &byte| value << 8 | u64::from(byte));
                let lanes = self.function.vectors[index]
                    .chunks(bits.bytes())
                    .map(|it| literals::number(lane(it), bits));
                let lanes = format!("(const cell[]){{{}}}", lanes.collect::<Vec<_>>().join(", "));
                self.call("load_vector", &[lanes])
            }
            Node::Get(Place::Vector(first)) => self.call("load_vector", &[shifted("p", first)]),
            Node::Get(place) => text(self.place(place, true), Form::Name),
            Node::Lookup(table, index) => {
                let index = self.value(index);
                self.lookups.insert(table);
                text(format!("{}[{}]", self.lookup(table), self.exact(&index)), Form::Whole)
            }
            Node::AddMultiple { base, term, .. } if kind == Type::Vector => {
                self.apply("add_vectors", &[base, term])
            }
            Node::AddMultiple { base, term, factor } => self.add_multiple(base, term, factor),
            Node::Binary(op, left, right) => self.binary(op, left, right),
            Node::Compare(relation, left, right) => self.comparison(relation, left, right),
            Node::Not(test) => self.negation(test),
            Node::Select(test, taken, other) => self.apply("choose_cell", &[test, taken, other]),
            Node::Convert(from) => {
                let (from, to) =
                    (self.value(from), if kind == Type::Word { "int64_t" } else { self.cell_type });
                text(format!("({to}){}", self.operand(&from)), Form::Whole)
            }
            Node::Bound(Bound::End) => text(self.of_tape("tape_end"), Form::Name),
            // Apart from a ring, only a tape that starts at cell 0 is asked for that cell.
            Node::Bound(Bound::Origin) if self.is_ring() => text(self.of_tape("tape_start"), Form::Name),
            Node::Bound(Bound::First | Bound::Origin) => text(self.of_tape("tape_first"), Form::Name),
            Node::Advance(pointer, cells) => {
                let (pointer, (sign, cells)) = (self.value(pointer), self.distance(cells));
                text(format!("{} {sign} {}", pointer.code, self.term(&cells)), Form::ExactSum)
            }
            Node::Distance(to, from) => {
                let (to, from) = (self.value(to), self.value(from));
                text(format!("{} - {}", to.code, self.term(&from)), Form::ExactSum)
            }
            Node::AnyOf { first, bytes } => {
                let cells = (first..).take(usize::from(bytes) / bits.bytes());
                let cells: Vec<_> = cells.map(|cell| format!("p[{cell}]")).collect();
                text(cells.join(" | "), if cells.len() == 1 { Form::Name } else { Form::Loose })
            }
            Node::EqualLanes { first, bytes, mask, sought } => {
                let (mask, sought) = (format!("{mask:#x}u"), format!("{sought}u"));
                self.call("equal_lanes", &[shifted("p", first), bytes.to_string(), mask, sought])
            }
            Node::Opaque(pointer) => self.apply("opaque_pointer", &[pointer]),
            Node::FirstBit(mask) => self.apply("first_bit", &[mask]),
            Node::LastBit(mask) => self.apply("last_bit", &[mask]),
            Node::Flag(_) => unreachable!("a process is stopped from outside, and has one tier"),
        }
    }

    /// The cells that a pointer is advanced by, as a sign and a size. A cell needs no cast for that.
    pub fn distance(&mut self, cells: Value) -> (char, Text) {
        let (term, factor) = match self.function.node(cells) {
            Node::AddMultiple { base, term, factor } if self.function.as_constant(base) == Some(0) => {
                (term, factor)
            }
            _ => (cells, 1),
        };
        let (sign, size) = self.multiple(term, factor);
        match self.function.node(term) {
            Node::Convert(cell) if (factor as i64).unsigned_abs() == 1 => {
                let cell = self.value(cell);
                (sign, text(self.operand(&cell), Form::Whole))
            }
            _ => (sign, size),
        }
    }

    /// `term * factor` as a sign and a size.
    pub fn multiple(&mut self, term: Value, factor: u64) -> (char, Text) {
        let is_cell = self.function.type_of(term) == Type::Cell;
        let (bits, constant) =
            (if is_cell { self.machine.bits } else { CellBits::B64 }, self.function.as_constant(term));
        let factor = bits.signed(factor.wrapping_mul(constant.unwrap_or(1)));
        let (sign, size) = (if factor < 0 { '-' } else { '+' }, factor.unsigned_abs());
        let size = match constant {
            Some(_) if is_cell => {
                // Between a digit and its character lies `'0'`.
                let is_transferred = self.cells.iter().any(|cell| self.uses.transferred.contains(cell));
                text(self.spelled(size, size == u64::from(b'0') && is_transferred), Form::Name)
            }
            Some(_) => text(size.to_string(), Form::Name),
            None if size == 1 => self.value(term),
            None => {
                let (term, suffix) =
                    (self.value(term), if bits == CellBits::B16 && size > 255 { "u" } else { "" });
                let size = if is_cell { literals::number(size, bits) } else { size.to_string() };
                text(
                    format!("{} * {size}{suffix}", self.factor(&term)),
                    if is_cell { Form::Product } else { Form::Factor },
                )
            }
        };
        (sign, size)
    }

    fn add_multiple(&mut self, base: Value, term: Value, factor: u64) -> Text {
        let (constant, is_cell) =
            (self.function.as_constant(base), self.function.type_of(base) == Type::Cell);
        let (base, (sign, term)) = (self.value(base), self.multiple(term, factor));
        if constant == Some(0) && sign == '+' {
            return term;
        }
        let left = if let Form::Sum | Form::ExactSum = base.form { base.code } else { self.term(&base) };
        let sum = format!("{left} {sign} {}", self.term(&term));
        if !is_cell || constant != Some(self.machine.bits.mask()) {
            return text(sum, if is_cell { Form::Sum } else { Form::ExactSum });
        }
        // gcc takes `255 - x` for `~x`, and then wrongly warns of any comparison with it.
        self.added_variables += 1;
        let name = self.names.unused(format!("t{}", self.function.variables.len() + self.added_variables));
        self.line(format!("const {} {name} = {sum};", self.cell_type));
        text(name, Form::Name)
    }

    fn binary(&mut self, op: Op, left: Value, right: Value) -> Text {
        let is_vector = self.function.type_of(left) == Type::Vector;
        let (left, right) = (self.value(left), self.value(right));
        let infix = |sign: &str| format!("{} {sign} {}", self.factor(&left), self.operand(&right));
        let helper = match op {
            Op::Multiply if self.machine.bits == CellBits::B16 => {
                return text(
                    format!("(unsigned){} * {}", self.operand(&left), self.operand(&right)),
                    Form::Product,
                );
            }
            Op::Multiply => return text(infix("*"), Form::Product),
            Op::Divide => return text(infix("/"), Form::Factor),
            Op::Remainder => return text(infix("%"), Form::Factor),
            Op::DivideOrZero if right.form == Form::Name => {
                return text(format!("{} ? {} : 0", right.code, infix("/")), Form::Loose);
            }
            Op::RemainderOrAll if (left.form, right.form) == (Form::Name, Form::Name) => {
                return text(format!("{} ? {} : {}", right.code, infix("%"), left.code), Form::Loose);
            }
            Op::Or if is_vector => "or_vectors",
            Op::Or if (left.form, right.form) == (Form::Truth, Form::Truth) => {
                return text(format!("{} || {}", left.code, right.code), Form::Truth);
            }
            Op::Or => {
                return text(format!("{} | {}", self.operand(&left), self.operand(&right)), Form::Loose);
            }
            Op::And => "and_vectors",
            Op::DivideOrZero => "quotient_or_zero",
            Op::RemainderOrAll => "remainder_or_all",
            Op::Min => "smaller_cell",
        };
        self.call(helper, &[left.code, right.code])
    }

    /// A constant goes on the right.
    fn comparison(&mut self, relation: Relation, left: Value, right: Value) -> Text {
        let is_mirrored = self.function.as_constant(left).is_some();
        let (first, second) = if is_mirrored { (right, left) } else { (left, right) };
        let sign = match (relation, is_mirrored) {
            (Relation::Equal, _) => "==",
            (Relation::Unequal, _) => "!=",
            (Relation::Less, false) => "<",
            (Relation::Less, true) => ">",
            (Relation::AtLeast, false) => ">=",
            (Relation::AtLeast, true) => "<=",
        };
        let (first_text, second_text) = (self.value(first), self.value(second));
        let bound = match self.function.as_constant(second) {
            Some(constant) if self.function.type_of(second) == Type::Cell => {
                self.spelled(constant, self.reads_text(first))
            }
            _ => self.side(&second_text),
        };
        text(format!("{} {sign} {bound}", self.side(&first_text)), Form::Truth)
    }

    fn reads_text(&self, value: Value) -> bool {
        let mut reads_text = false;
        self.function.each_place(value, &mut |place| {
            if let Place::Cell(cell) = place {
                reads_text |=
                    self.uses.is_text(cell) || (!self.has_tape() && self.uses.holding_input.contains(&cell));
            }
        });
        reads_text
    }

    /// `(a < b) - (b < a) + 1` as `a < b ? 2 : b < a ? 0 : 1`, which lets the C compiler see through a test of the result.
    pub fn as_order(&mut self, value: Value) -> Option<String> {
        let function = self.function;
        let Node::AddMultiple { base, term: one, factor: 1 } = function.node(value) else { return None };
        let Node::AddMultiple { base: less, term: greater, factor } = function.node(base) else {
            return None;
        };
        let sides = |test| match function.node(test) {
            Node::Compare(Relation::Less, left, right) => Some((function.node(left), function.node(right))),
            _ => None,
        };
        let (left, right) = sides(less)?;
        if function.as_constant(one) != Some(1)
            || factor != self.machine.bits.mask()
            || sides(greater)? != (right, left)
        {
            return None;
        }
        Some(format!("{} ? 2 : {} ? 0 : 1", self.value(less).code, self.value(greater).code))
    }

    fn apply(&mut self, helper: &'static str, arguments: &[Value]) -> Text {
        let arguments: Vec<_> = arguments.iter().map(|&argument| self.value(argument).code).collect();
        self.call(helper, &arguments)
    }

    pub fn call(&mut self, helper: &'static str, arguments: &[String]) -> Text {
        text(format!("{}({})", self.helpers.name(helper), arguments.join(", ")), Form::Whole)
    }
}

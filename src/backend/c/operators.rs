//! One operation as a C expression, with only the brackets and casts that it needs.
//!
//! C widens a narrow cell to `int`, so a sum or a product may be larger than a cell, and is cast back before
//! anything but more of the same. None may overflow an `int`: on bytes it cannot, and wider cells are unsigned
//! already. That leaves 16 bits, where a product is made unsigned.

use super::functions::Writer;
use super::literals;
use crate::ir::{BinaryOp, Offset};
use crate::options::CellBits;

#[derive(Clone)]
pub struct Text {
    pub code: String,
    pub form: Form,
    /// The cells that it reads.
    pub cells: Vec<Offset>,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Form {
    Constant(u64),
    /// A cell or a local, which costs nothing to write twice.
    Name,
    /// A call or a cast.
    Whole,
    /// A quotient or a remainder.
    Division,
    Product,
    /// With the two sides of an equation, if the sum is zero just when that holds.
    Sum(Option<(String, String)>),
    /// With its opposite.
    Comparison(String),
    /// Anything else that binds less tightly than a sum.
    Loose,
}

impl Text {
    fn new(code: String, form: Form, operands: &[&Self]) -> Self {
        Self {
            code,
            form,
            cells: operands.iter().flat_map(|operand| operand.cells.iter().copied()).collect(),
        }
    }

    pub fn name(code: String, cells: Vec<Offset>) -> Self {
        Self { code, form: Form::Name, cells }
    }

    fn comparison(left: &str, [sign, opposite]: [&str; 2], right: &str, operands: &[&Self]) -> Self {
        Self::new(
            format!("{left} {sign} {right}"),
            Form::Comparison(format!("{left} {opposite} {right}")),
            operands,
        )
    }

    /// 1 minus a comparison.
    fn negated(&self) -> Option<Self> {
        let Form::Comparison(opposite) = &self.form else { return None };
        Some(Self::new(opposite.clone(), Form::Comparison(self.code.clone()), &[self]))
    }
}

impl Writer<'_> {
    pub fn constant(&self, value: u64) -> Text {
        Text::new(literals::number(value, self.machine.bits), Form::Constant(value), &[])
    }

    /// Of a cell's width.
    pub fn exact(&self, text: &Text) -> String {
        match text.form {
            Form::Product | Form::Sum(_) => format!("({})({})", self.cell_type, text.code),
            _ => text.code.clone(),
        }
    }

    /// Of a cell's width, and fit to stand beside any operator.
    pub fn operand(&self, text: &Text) -> String {
        match text.form {
            Form::Division | Form::Comparison(_) | Form::Loose => format!("({})", text.code),
            _ => self.exact(text),
        }
    }

    /// Fit to stand left of `*`, `/` or `%`, or on either side of a comparison.
    fn factor(&self, text: &Text) -> String {
        if text.form == Form::Division { text.code.clone() } else { self.operand(text) }
    }

    /// Fit to stand in a sum.
    fn term(&self, text: &Text) -> String {
        if text.form == Form::Product { text.code.clone() } else { self.factor(text) }
    }

    /// True if the value is not zero.
    pub fn truth(&self, text: &Text) -> String {
        if text.form == Form::Name { text.code.clone() } else { self.nonzero(text).code }
    }

    pub fn nonzero(&self, text: &Text) -> Text {
        match &text.form {
            Form::Comparison(_) => text.clone(),
            Form::Sum(Some((left, right))) => Text::comparison(left, ["!=", "=="], right, &[text]),
            _ => Text::comparison(&self.factor(text), ["!=", "=="], "0", &[text]),
        }
    }

    /// `term * factor` as a sign and a size.
    pub fn multiple(&self, term: &Text, factor: u64) -> (char, Text) {
        let (bits, sign) = (self.machine.bits, |value: i64| if value < 0 { '-' } else { '+' });
        if let Form::Constant(value) = term.form {
            let value = bits.signed(value.wrapping_mul(factor));
            let size = value.unsigned_abs();
            return (sign(value), Text::new(self.added_value(size), Form::Constant(size), &[]));
        }
        let (factor, size) = (bits.signed(factor), bits.signed(factor).unsigned_abs());
        if size == 1 {
            return (sign(factor), term.clone());
        }
        let suffix = if bits == CellBits::B16 && size > 255 { "u" } else { "" };
        let code = format!("{} * {}{suffix}", self.factor(term), literals::number(size, bits));
        (sign(factor), Text::new(code, Form::Product, &[term]))
    }

    pub fn add_multiple(&self, base: &Text, term: &Text, factor: u64) -> Text {
        let (sign, term) = self.multiple(term, factor);
        let opposite = term.negated().filter(|_| base.form == Form::Constant(1) && sign == '-');
        if let Some(opposite) = opposite {
            return opposite;
        }
        if base.form == Form::Constant(0) && sign == '+' {
            return term;
        }
        let equation = match (&base.form, sign, &term.form) {
            (Form::Name, '-', Form::Name) => Some((base.code.clone(), term.code.clone())),
            (&Form::Constant(value), '-', Form::Name) => {
                Some((term.code.clone(), self.compared_value(value, &term.cells)))
            }
            (Form::Name, _, &Form::Constant(size)) => {
                let value = if sign == '-' { size } else { size.wrapping_neg() & self.machine.bits.mask() };
                Some((base.code.clone(), self.compared_value(value, &base.cells)))
            }
            _ => None,
        };
        let left = if matches!(base.form, Form::Sum(_)) { base.code.clone() } else { self.term(base) };
        Text::new(format!("{left} {sign} {}", self.term(&term)), Form::Sum(equation), &[base, &term])
    }

    /// `nonzero` promises that the right operand is not 0.
    pub fn binary(&mut self, op: BinaryOp, left: &Text, right: &Text, nonzero: bool) -> Text {
        let operands = &[left, right];
        let infix = |sign: &str| format!("{} {sign} {}", self.factor(left), self.operand(right));
        let is_short = |text: &Text| matches!(text.form, Form::Name | Form::Constant(_));
        let (code, form) = match op {
            BinaryOp::Multiply if self.machine.bits == CellBits::B16 => {
                (format!("(unsigned){} * {}", self.operand(left), self.operand(right)), Form::Product)
            }
            BinaryOp::Multiply => (infix("*"), Form::Product),
            BinaryOp::Divide if nonzero => (infix("/"), Form::Division),
            BinaryOp::Remainder if nonzero => (infix("%"), Form::Division),
            BinaryOp::Divide if is_short(right) => {
                (format!("{} ? {} : 0", right.code, infix("/")), Form::Loose)
            }
            BinaryOp::Remainder if is_short(left) && is_short(right) => {
                (format!("{} ? {} : {}", right.code, infix("%"), left.code), Form::Loose)
            }
            BinaryOp::Or => (format!("{} | {}", self.operand(left), self.operand(right)), Form::Loose),
            BinaryOp::Less => return self.less(left, right),
            BinaryOp::Divide => return self.call("quotient_or_zero", operands),
            BinaryOp::Remainder => return self.call("remainder_or_all", operands),
            BinaryOp::Min => return self.call("smaller_cell", operands),
        };
        Text::new(code, form, operands)
    }

    /// A constant goes on the right.
    pub fn less(&self, left: &Text, right: &Text) -> Text {
        let (first, signs, second) = if let Form::Constant(_) = left.form {
            (right, [">", "<="], left)
        } else {
            (left, ["<", ">="], right)
        };
        let bound = match second.form {
            Form::Constant(value) => self.compared_value(value, &first.cells),
            _ => self.factor(second),
        };
        Text::comparison(&self.factor(first), signs, &bound, &[left, right])
    }

    pub fn call(&mut self, helper: &'static str, arguments: &[&Text]) -> Text {
        let codes: Vec<_> = arguments.iter().map(|argument| argument.code.as_str()).collect();
        Text::new(format!("{}({})", self.helpers.name(helper), codes.join(", ")), Form::Whole, arguments)
    }
}

//! Scheduled steps as C statements. A value used once is written where it is used, unless a store
//! comes between; any other gets a variable. All arithmetic is unsigned, so none is undefined.

use super::functions::Writer;
use super::helpers::Helper;
use crate::ir::schedule::{Operand, Operation, Schedule, Step};
use crate::ir::{BinaryOp, Offset};

#[derive(Clone, Default)]
struct Text {
    code: String,
    /// A sum, which may be wider than a cell and needs brackets as an operand.
    is_sum: bool,
    /// The cells that it reads from the tape.
    cells: Vec<Offset>,
}

/// The temporaries of the current schedule.
#[derive(Default)]
pub struct Temps {
    texts: Vec<Text>,
    uses_left: Vec<usize>,
    /// Variables declared for them so far in the function.
    declared: usize,
}

impl Writer<'_> {
    /// Writes the steps, and gives the schedule's results as expressions of a cell's width.
    pub fn schedule(&mut self, schedule: &Schedule) -> Vec<String> {
        self.temps.texts.clear();
        self.temps.uses_left = vec![0; schedule.temps];
        for step in &schedule.steps {
            step.each_temp(|temp| self.temps.uses_left[temp] += 1);
        }
        for result in &schedule.results {
            if let Operand::Temp(temp) = *result {
                self.temps.uses_left[temp] += 1;
            }
        }
        for &step in &schedule.steps {
            let (cell, assignment) = match step {
                Step::Define(temp, operation) => {
                    let text = self.operation(operation);
                    self.temps.texts.push(text);
                    if self.temps.uses_left[temp] > 1 {
                        self.name(temp);
                    }
                    continue;
                }
                Step::Set(cell, value) => (cell, format!("= {}", self.take(value).code)),
                Step::Add { cell, term, factor } => {
                    let (sign, amount) = self.multiple(term, factor);
                    (cell, format!("{sign}= {}", amount.code))
                }
            };
            for temp in 0..self.temps.texts.len() {
                if self.temps.uses_left[temp] > 0 && self.temps.texts[temp].cells.contains(&cell) {
                    self.name(temp);
                }
            }
            let target = self.target(cell);
            self.line(format!("{target} {assignment};"));
        }
        schedule.results.iter().map(|&result| self.exact(result).code).collect()
    }

    pub fn new_name(&mut self) -> String {
        self.temps.declared += 1;
        format!("t{}", self.temps.declared)
    }

    fn name(&mut self, temp: usize) {
        let name = self.new_name();
        self.line(format!("const cell {name} = {};", self.temps.texts[temp].code));
        self.temps.texts[temp] = Text { code: name, ..Text::default() };
    }

    fn take(&mut self, operand: Operand) -> Text {
        match operand {
            Operand::Constant(value) if value <= 255 => Text { code: value.to_string(), ..Text::default() },
            Operand::Constant(value) => Text { code: format!("{value}u"), ..Text::default() },
            Operand::Temp(temp) => {
                self.temps.uses_left[temp] -= 1;
                self.temps.texts[temp].clone()
            }
        }
    }

    fn exact(&mut self, operand: Operand) -> Text {
        let text = self.take(operand);
        if text.is_sum {
            Text { code: format!("(cell)({})", text.code), is_sum: false, ..text }
        } else {
            text
        }
    }

    /// `term * factor` as a sign and a size.
    fn multiple(&mut self, term: Operand, factor: u64) -> (char, Text) {
        let sign = |value: i64| if value < 0 { '-' } else { '+' };
        if let Operand::Constant(value) = term {
            let value = self.machine.bits.signed(value.wrapping_mul(factor));
            return (sign(value), self.take(Operand::Constant(value.unsigned_abs())));
        }
        let (factor, mut text) = (self.machine.bits.signed(factor), self.exact(term));
        if factor.unsigned_abs() != 1 {
            text.code += &format!(" * {}u", factor.unsigned_abs());
        }
        (sign(factor), text)
    }

    fn operation(&mut self, operation: Operation) -> Text {
        let (helper, operands) = match operation {
            Operation::Load(cell) => {
                return Text { code: self.cell(cell), is_sum: false, cells: vec![cell] };
            }
            Operation::Local(local) => return Text { code: local.to_string(), ..Text::default() },
            Operation::AddMultiple { base, term, factor } => {
                let (base, (sign, term)) = (self.take(base), self.multiple(term, factor));
                let code = if base.code == "0" && sign == '+' {
                    term.code
                } else {
                    format!("{} {sign} {}", base.code, term.code)
                };
                return Text { code, is_sum: true, cells: [base.cells, term.cells].concat() };
            }
            Operation::Lookup(table, index) => {
                let index = self.exact(index);
                self.lookups.insert(table);
                return Text { code: format!("{}lookup{table}[{}]", self.prefix, index.code), ..index };
            }
            Operation::NonZero(value) => (Helper::NonZero, vec![value]),
            Operation::Select(test, taken, other) => (Helper::Choose, vec![test, taken, other]),
            Operation::Binary { op, left, right, .. } => {
                let helper = match op {
                    BinaryOp::Multiply => Helper::Multiply,
                    BinaryOp::Divide => Helper::Quotient,
                    BinaryOp::Remainder => Helper::Modulo,
                    BinaryOp::Less => Helper::Less,
                    BinaryOp::Min => Helper::Smaller,
                    BinaryOp::Or => Helper::Either,
                };
                (helper, vec![left, right])
            }
        };
        let (mut codes, mut cells) = (Vec::new(), Vec::new());
        for operand in operands {
            let text = self.take(operand);
            codes.push(text.code);
            cells.extend(text.cells);
        }
        Text { code: format!("{}({})", self.helpers.name(helper), codes.join(", ")), is_sum: false, cells }
    }
}

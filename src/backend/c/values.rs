//! Scheduled steps as C statements. A value used once is written where it is used, unless a store
//! comes between; any other gets a variable. All arithmetic is unsigned, so none is undefined.

use crate::ir::schedule::{Operand, Operation, Schedule, Step};
use crate::ir::{BinaryOp, Offset};
use crate::options::CellBits;

#[derive(Clone, Default)]
struct Text {
    code: String,
    /// A sum, which may be wider than a cell and needs brackets as an operand.
    is_sum: bool,
    /// The cells that it reads from the tape.
    cells: Vec<Offset>,
}

pub struct Values {
    bits: CellBits,
    /// Variables declared so far in the function.
    pub variables: usize,
    temps: Vec<Text>,
    uses_left: Vec<usize>,
}

impl Values {
    pub fn new(bits: CellBits) -> Self {
        Self { bits, variables: 0, temps: Vec::new(), uses_left: Vec::new() }
    }

    /// Gives `line` each statement, and returns the schedule's results as expressions of a cell's width.
    pub fn write(&mut self, schedule: &Schedule, line: &mut impl FnMut(String)) -> Vec<String> {
        self.temps.clear();
        self.uses_left = vec![0; schedule.temps];
        let results = schedule.results.iter().map(|&result| Step::Set(0, result));
        schedule
            .steps
            .iter()
            .copied()
            .chain(results)
            .for_each(|step| step.each_temp(|temp| self.uses_left[temp] += 1));
        for &step in &schedule.steps {
            let (cell, assignment) = match step {
                Step::Define(temp, operation) => {
                    let text = self.operation(operation);
                    self.temps.push(text);
                    if self.uses_left[temp] > 1 {
                        self.name(temp, line);
                    }
                    continue;
                }
                Step::Set(cell, value) => (cell, format!("= {}", self.take(value).code)),
                Step::Add { cell, term, factor } => {
                    let (sign, amount) = self.multiple(term, factor);
                    (cell, format!("{sign}= {}", amount.code))
                }
            };
            for temp in 0..self.temps.len() {
                if self.uses_left[temp] > 0 && self.temps[temp].cells.contains(&cell) {
                    self.name(temp, line);
                }
            }
            line(format!("p[{cell}] {assignment};"));
        }
        schedule.results.iter().map(|&result| self.exact(result).code).collect()
    }

    fn name(&mut self, temp: usize, line: &mut impl FnMut(String)) {
        self.variables += 1;
        let name = format!("t{}", self.variables);
        line(format!("const cell {name} = {};", self.temps[temp].code));
        self.temps[temp] = Text { code: name, ..Text::default() };
    }

    fn take(&mut self, operand: Operand) -> Text {
        match operand {
            Operand::Constant(value) if value <= 255 => Text { code: value.to_string(), ..Text::default() },
            Operand::Constant(value) => Text { code: format!("{value}u"), ..Text::default() },
            Operand::Temp(temp) => {
                self.uses_left[temp] -= 1;
                self.temps[temp].clone()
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
            let value = self.bits.signed(value.wrapping_mul(factor));
            return (sign(value), self.take(Operand::Constant(value.unsigned_abs())));
        }
        let (factor, mut text) = (self.bits.signed(factor), self.exact(term));
        if factor.unsigned_abs() != 1 {
            text.code += &format!(" * {}u", factor.unsigned_abs());
        }
        (sign(factor), text)
    }

    fn operation(&mut self, operation: Operation) -> Text {
        let (name, operands) = match operation {
            Operation::Load(cell) => {
                return Text { code: format!("p[{cell}]"), is_sum: false, cells: vec![cell] };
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
                return Text { code: format!("table{table}[{}]", index.code), ..index };
            }
            Operation::NonZero(value) => ("NONZERO", vec![value]),
            Operation::Select(test, taken, other) => ("choose", vec![test, taken, other]),
            Operation::Binary { op, left, right, .. } => {
                let name = match op {
                    BinaryOp::Multiply => "multiply",
                    BinaryOp::Divide => "quotient",
                    BinaryOp::Remainder => "modulo",
                    BinaryOp::Less => "less",
                    BinaryOp::Min => "smaller",
                };
                (name, vec![left, right])
            }
        };
        let (codes, cells): (Vec<_>, Vec<_>) =
            operands.into_iter().map(|it| self.take(it)).map(|it| (it.code, it.cells)).unzip();
        Text { code: format!("{name}({})", codes.join(", ")), is_sum: false, cells: cells.concat() }
    }
}

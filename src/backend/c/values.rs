//! Scheduled steps as C statements. A value is written where it is used, unless it is used twice and is more
//! than a name, or a store comes between; then it gets a variable.

use super::functions::Writer;
use super::operators::{Form, Text};
use crate::ir::schedule::{Operand, Operation, Schedule, Step};
use crate::ir::{Assignments, Expr, Local, Offset};

/// The temporaries of the current schedule.
#[derive(Default)]
pub struct Temps {
    texts: Vec<Text>,
    uses_left: Vec<usize>,
    /// The cells that it reads or writes.
    pub cells: Vec<Offset>,
    /// Variables declared for them so far in the function.
    declared: usize,
}

impl Writer<'_> {
    pub fn value(&mut self, value: Expr) -> Text {
        self.schedule(&Schedule::of_values(&[value], &self.module.exprs)).remove(0)
    }

    pub fn condition(&mut self, test: Expr) -> String {
        let value = self.value(test);
        self.truth(&value)
    }

    pub fn assign(&mut self, assignments: &Assignments) {
        let exprs = &self.module.exprs;
        if let [(cell, value)] = assignments[..]
            && let Some((left, right)) = exprs.as_order(value)
        {
            // Unlike the sum of two comparisons, this lets the C compiler see through a test of the result.
            let sides = self.schedule(&Schedule::of_values(&[left, right], exprs));
            let (is_less, is_greater) = (self.less(&sides[0], &sides[1]), self.less(&sides[1], &sides[0]));
            return self.store(cell, "=", &format!("{} ? 2 : {} ? 0 : 1", is_less.code, is_greater.code));
        }
        self.schedule(&Schedule::of_assignments(assignments, exprs));
    }

    /// Writes the steps, and gives the schedule's results.
    pub fn schedule(&mut self, schedule: &Schedule) -> Vec<Text> {
        self.temps.texts.clear();
        self.temps.uses_left = vec![0; schedule.temps];
        self.temps.cells.clear();
        for step in &schedule.steps {
            step.each_temp(|temp| self.temps.uses_left[temp] += 1);
            if let Step::Set(cell, _) | Step::Add { cell, .. } | Step::Define(_, Operation::Load(cell)) =
                *step
            {
                self.temps.cells.push(cell);
            }
        }
        for result in &schedule.results {
            if let Operand::Temp(temp) = *result {
                self.temps.uses_left[temp] += 1;
            }
        }
        for &step in &schedule.steps {
            match step {
                Step::Define(temp, operation) => {
                    let text = self.operation(operation);
                    let is_shared = self.temps.uses_left[temp] > 1 && text.form != Form::Name;
                    self.temps.texts.push(text);
                    // gcc takes `255 - x` for `~x`, and then wrongly warns of any comparison with it.
                    let all_ones = Operand::Constant(self.machine.bits.mask());
                    let is_complement =
                        matches!(operation, Operation::AddMultiple { base, .. } if base == all_ones);
                    if is_shared || is_complement {
                        self.name(temp);
                    }
                }
                Step::Set(cell, Operand::Constant(value)) => {
                    self.store(cell, "=", &self.held_value(value, &[cell]))
                }
                Step::Set(cell, value) => {
                    let value = self.take(value);
                    if value.form != Form::Name || value.cells != [cell] {
                        self.store(cell, "=", &value.code);
                    }
                }
                // `copy a a`, which is gone above `-O0`.
                Step::Add { term: Operand::Constant(0), .. } => {}
                Step::Add { cell, term, factor } => {
                    let term = self.take(term);
                    let (sign, amount) = self.multiple(&term, factor);
                    self.store(cell, &format!("{sign}="), &amount.code);
                }
            }
        }
        schedule.results.iter().map(|&result| self.take(result)).collect()
    }

    fn store(&mut self, cell: Offset, operator: &str, value: &str) {
        for temp in 0..self.temps.texts.len() {
            if self.temps.uses_left[temp] > 0 && self.temps.texts[temp].cells.contains(&cell) {
                self.name(temp);
            }
        }
        self.uses.holding_input.remove(&cell);
        let target = self.target(cell);
        self.line(format!("{target} {operator} {value};"));
    }

    pub fn new_name(&mut self) -> String {
        self.temps.declared += 1;
        self.names.unused(format!("t{}", self.temps.declared))
    }

    pub fn local(&self, local: Local) -> String {
        self.names.unused(local.to_string())
    }

    fn name(&mut self, temp: usize) {
        let name = self.new_name();
        self.line(format!("const {} {name} = {};", self.cell_type, self.temps.texts[temp].code));
        self.temps.texts[temp] = Text::name(name, Vec::new());
    }

    fn take(&mut self, operand: Operand) -> Text {
        match operand {
            Operand::Constant(value) => self.constant(value),
            Operand::Temp(temp) => {
                self.temps.uses_left[temp] -= 1;
                self.temps.texts[temp].clone()
            }
        }
    }

    fn operation(&mut self, operation: Operation) -> Text {
        match operation {
            Operation::Load(cell) => Text::name(self.cell(cell), vec![cell]),
            Operation::Local(local) => Text::name(self.local(local), Vec::new()),
            Operation::AddMultiple { base, term, factor } => {
                let (base, term) = (self.take(base), self.take(term));
                self.add_multiple(&base, &term, factor)
            }
            Operation::Binary { op, left, right, nonzero } => {
                let (left, right) = (self.take(left), self.take(right));
                self.binary(op, &left, &right, nonzero)
            }
            Operation::NonZero(value) => {
                let value = self.take(value);
                self.nonzero(&value)
            }
            Operation::Select(test, taken, other) => {
                let [test, taken, other] = [test, taken, other].map(|operand| self.take(operand));
                self.call("choose_cell", &[&test, &taken, &other])
            }
            Operation::Lookup(table, index) => {
                let index = self.take(index);
                self.lookups.insert(table);
                Text {
                    code: format!("{}[{}]", self.lookup(table), self.exact(&index)),
                    form: Form::Whole,
                    ..index
                }
            }
        }
    }
}

//! FBF and BFASM programs as trees, and their meaning by direct evaluation. Nothing here is shared
//! with bfx, so a fault in its lowering cannot hide behind the same fault in the oracle.

use std::cell::Cell;
use std::collections::HashMap;

use bfx::Options;

use super::ezfuck::read;

const STEPS: u32 = 3000;

pub type Variable = usize;
pub type Table = usize;

#[derive(Clone, Copy)]
pub enum Value {
    Variable(Variable),
    Literal(u64),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    /// FBF's `COMP`.
    Order,
}

#[derive(Clone)]
pub enum Statement {
    Copy(Value, Variable),
    Increase(Variable, u64),
    Decrease(Variable, u64),
    /// The same as `Increase`, by inline Brainfuck.
    Inline(Variable, u64),
    /// Counts the variable down to zero, between inline brackets.
    InlineLoop(Variable, Vec<Statement>),
    /// A message with the pointer at the variable, which is added to each byte.
    MessageAt(Variable, &'static str),
    Arithmetic(Operator, Value, Value, Variable),
    /// BFASM's `cmp`: equal, greater, less.
    Compare(Variable, Variable, [Variable; 3]),
    ToDigits(Value, [Variable; 3]),
    FromDigits([Value; 3], Variable),
    Load(Table, Value, Variable),
    Store(Table, Value, Value),
    Push(Table, Value),
    Pop(Table, Variable),
    Size(Table, Variable),
    Clear(Table),
    Read(Variable),
    Print(Variable),
    Message(&'static str),
    /// Runs if whether the two are equal is as given.
    If(Variable, Value, bool, Vec<Statement>),
    While(Variable, Value, Vec<Statement>),
    Block(Vec<Statement>),
}

pub struct Evaluator<'a> {
    pub options: &'a Options,
    pub input: &'a [u8],
    /// BFASM defines division by zero; in FBF it never ends.
    pub divides_by_zero: bool,
    pub table_sizes: [u64; 2],
}

#[derive(Default)]
struct State {
    variables: HashMap<Variable, u64>,
    elements: HashMap<(Table, u64), u64>,
    sizes: HashMap<Table, u64>,
    output: Vec<u8>,
    steps: u32,
    largest: Cell<u64>,
}

impl Evaluator<'_> {
    /// The output, and the largest value that was used; `None` if the program runs long, or does what its language leaves undefined.
    pub fn output(mut self, program: &[Statement]) -> Option<(Vec<u8>, u64)> {
        let mut state = State::default();
        self.run(program, &mut state).map(|()| (state.output, state.largest.get()))
    }

    fn wrap(&self, value: u64) -> u64 {
        value & (u64::MAX >> (64 - self.options.cell_bits.count()))
    }

    fn get(&self, value: Value, state: &State) -> u64 {
        let number = match value {
            Value::Variable(variable) => state.variables.get(&variable).copied().unwrap_or(0),
            Value::Literal(literal) => self.wrap(literal),
        };
        state.largest.set(state.largest.get().max(number));
        number
    }

    fn arithmetic(&self, operator: Operator, left: u64, right: u64) -> Option<u64> {
        let by_zero = |result| (self.divides_by_zero || left == 0).then_some(result);
        match operator {
            Operator::Add => Some(left.wrapping_add(right)),
            Operator::Subtract => Some(left.wrapping_sub(right)),
            Operator::Multiply => Some(left.wrapping_mul(right)),
            Operator::Divide => left.checked_div(right).or(by_zero(0)),
            Operator::Modulo => left.checked_rem(right).or(by_zero(left)),
            Operator::Order => Some(u64::from(left <= right) + u64::from(left < right)),
        }
    }

    fn run(&mut self, statements: &[Statement], state: &mut State) -> Option<()> {
        for statement in statements {
            state.steps = Some(state.steps + 1).filter(|&steps| steps < STEPS)?;
            for (variable, value) in self.results(statement, state)? {
                state.variables.insert(variable, self.wrap(value));
                state.largest.set(state.largest.get().max(self.wrap(value)));
            }
        }
        Some(())
    }

    /// Carries out a statement but for its writes to variables, which it gives in order.
    fn results(&mut self, statement: &Statement, state: &mut State) -> Option<Vec<(Variable, u64)>> {
        let of = |variable| self.get(Value::Variable(variable), state);
        let place = |table: Table, index| (index < self.table_sizes[table]).then_some((table, index));
        let size = |table| state.sizes.get(&table).copied().unwrap_or(0);
        let one = |variable, value| Some(vec![(variable, value)]);
        match *statement {
            Statement::Copy(value, result) => return one(result, self.get(value, state)),
            Statement::Increase(it, amount) | Statement::Inline(it, amount) => {
                return one(it, of(it).wrapping_add(amount));
            }
            Statement::Decrease(it, amount) => return one(it, of(it).wrapping_sub(amount)),
            Statement::Arithmetic(operator, left, right, result) => {
                return one(
                    result,
                    self.arithmetic(operator, self.get(left, state), self.get(right, state))?,
                );
            }
            Statement::Compare(left, right, results) => {
                let flags = [of(left) == of(right), of(left) > of(right), of(left) < of(right)];
                return Some(results.into_iter().zip(flags.map(u64::from)).collect());
            }
            Statement::ToDigits(value, [hundreds, tens, ones]) => {
                let number = self.get(value, state);
                return Some(vec![
                    (ones, 48 + number % 10),
                    (tens, 48 + number / 10 % 10),
                    (hundreds, 48 + number / 100),
                ]);
            }
            Statement::FromDigits(digits, result) => {
                let append = |number: u64, digit| {
                    number.wrapping_mul(10).wrapping_add(self.get(digit, state)).wrapping_sub(48)
                };
                return one(result, digits.into_iter().fold(0, append));
            }
            Statement::Load(table, index, result) => {
                return one(
                    result,
                    state.elements.get(&place(table, self.get(index, state))?).copied().unwrap_or(0),
                );
            }
            Statement::Pop(table, result) => {
                let top = place(table, size(table).checked_sub(1)?)?;
                state.sizes.insert(table, top.1);
                return one(result, state.elements.get(&top).copied().unwrap_or(0));
            }
            Statement::Size(table, result) => return one(result, size(table)),
            Statement::Read(variable) => {
                let old = of(variable);
                return one(variable, read(&mut self.input, old, self.options));
            }
            Statement::Store(table, index, value) => {
                state.elements.insert(place(table, self.get(index, state))?, self.get(value, state));
            }
            Statement::Push(table, value) => {
                let top = place(table, size(table))?;
                state.elements.insert(top, self.get(value, state));
                state.sizes.insert(table, top.1 + 1);
            }
            Statement::Clear(table) => drop(state.sizes.remove(&table)),
            Statement::Print(variable) => state.output.push(of(variable) as u8),
            Statement::Message(text) => state.output.extend(text.bytes()),
            Statement::MessageAt(variable, text) => {
                let base = of(variable) as u8;
                state.output.extend(text.bytes().map(|byte| byte.wrapping_add(base)));
            }
            Statement::InlineLoop(counter, ref body) => {
                while let Some(fewer) = self.get(Value::Variable(counter), state).checked_sub(1) {
                    state.variables.insert(counter, fewer);
                    self.run(body, state)?;
                }
            }
            Statement::If(left, right, equal, _) if (of(left) == self.get(right, state)) != equal => {}
            Statement::If(.., ref body) | Statement::Block(ref body) => self.run(body, state)?,
            Statement::While(left, right, ref body) => {
                while self.get(Value::Variable(left), state) != self.get(right, state) {
                    self.run(body, state)?;
                }
            }
        }
        Some(Vec::new())
    }
}

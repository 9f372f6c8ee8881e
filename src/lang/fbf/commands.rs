//! Each FBF command as statements.

use std::sync::Arc;

use super::Expander;
use super::parse::{Command, Line};
use crate::bf::Outcomes;
use crate::codegen::{Action, Condition, Division, Statement, Sum, Value, Variable};
use crate::diagnostic::Problem;
use crate::lang::Word;
use crate::source::{invalid_byte, original_bytes};

const DIGIT_ZERO: Value = Value::Constant(b'0' as u64);
const ONE: Value = Value::Constant(1);

impl Expander<'_, '_> {
    fn emit(&mut self, action: Action) {
        self.routine.exposes_memory |= action.is_raw();
        self.routine.statements.push(Statement { action, origin: self.origin });
    }

    fn increase(&mut self, variable: Variable, amount: Value) {
        self.emit(Action::Assign(variable, Sum::of(Value::Variable(variable)).plus(amount, 1)));
    }

    pub(super) fn command(&mut self, command: Command, line: &Line) -> Result<(), Problem> {
        if line.malformed {
            return Ok(());
        }
        let words = line.arguments.as_slice();
        let scope = &mut self.scope;
        let action = match command {
            Command::Set => {
                Action::Assign(scope.variable(words[0])?, Sum::of(Value::Constant(scope.value(words[1])?)))
            }
            Command::Inc | Command::Dec => {
                let (variable, amount) = (scope.variable(words[0])?, scope.value(words[1])?);
                let amount = if command == Command::Inc { amount } else { amount.wrapping_neg() };
                Action::Assign(variable, Sum::of(Value::Variable(variable)).plus(Value::Constant(amount), 1))
            }
            Command::Copy => {
                let source = scope.operand(words[0])?;
                Action::Assign(scope.variable(words[1])?, Sum::of(source))
            }
            Command::Add | Command::Sub | Command::Multi | Command::Div | Command::Mod | Command::Comp => {
                self.arithmetic(command, words)?
            }
            Command::AsciiToByte => {
                let mut sum = Sum::default();
                for (&word, weight) in words.iter().zip([100, 10, 1]) {
                    sum = sum.plus(scope.operand(word)?, weight).plus(DIGIT_ZERO, weight.wrapping_neg());
                }
                Action::Assign(scope.variable(words[3])?, sum)
            }
            Command::ByteToAscii => return self.byte_to_ascii(words),
            Command::IfEq | Command::IfNotEq | Command::UnEq => {
                let (left, right) = (Value::Variable(scope.variable(words[0])?), scope.operand(words[1])?);
                match command {
                    Command::UnEq => Action::While(left, right),
                    _ => Action::If(Condition { left, right, equal: command == Command::IfEq }),
                }
            }
            Command::End => Action::End,
            Command::ReadTable => {
                let (table, index) = self.element(words)?;
                Action::Load { table, index, result: self.scope.variable(words[2])? }
            }
            Command::WriteTable => {
                let (table, index) = self.element(words)?;
                Action::Store { table, index, value: self.scope.operand(words[2])? }
            }
            Command::Push => {
                let (table, value) = (scope.table(words[0])?, scope.operand(words[1])?);
                self.emit(Action::Store { table, index: Value::Variable(table), value });
                Action::Assign(table, Sum::of(Value::Variable(table)).plus(ONE, 1))
            }
            Command::Pop => {
                let (table, result) = (scope.table(words[0])?, scope.variable(words[1])?);
                self.emit(Action::Assign(table, Sum::of(Value::Variable(table)).minus(ONE)));
                Action::Load { table, index: Value::Variable(table), result }
            }
            Command::CopySize => {
                let size = Value::Variable(scope.table(words[0])?);
                Action::Assign(scope.variable(words[1])?, Sum::of(size))
            }
            Command::ClearStack => Action::Assign(scope.table(words[0])?, Sum::default()),
            Command::Read | Command::Print => return self.transfer(command, words),
            Command::Msg => self.message(words[0]),
            Command::Character(byte) => Action::Text(Arc::new(vec![byte])),
            Command::Line => Action::Text(Arc::new(self.line_end.to_vec())),
            Command::MsgClear => {
                let count = scope.count(words[0])?;
                self.grow(count / 5, words[0].span)?;
                Action::Text(Arc::new([8, b' ', 8].map(|byte| vec![byte; count as usize]).concat()))
            }
            Command::Brainfuck => Action::Inline(words[0].span),
            Command::MoveTo => Action::Shift(scope.place(words[0])?),
            Command::ReturnFrom => Action::Shift(-scope.place(words[0])?),
        };
        self.emit(action);
        Ok(())
    }

    fn arithmetic(&mut self, command: Command, words: &[Word]) -> Result<Action, Problem> {
        let (left, right) = (self.scope.operand(words[0])?, self.scope.operand(words[1])?);
        let result = self.scope.variable(words[2])?;
        Ok(match command {
            Command::Add => Action::Assign(result, Sum::of(left).plus(right, 1)),
            Command::Sub => Action::Assign(result, Sum::of(left).minus(right)),
            Command::Multi => Action::Multiply { left, right, result },
            Command::Comp => Action::Compare {
                left,
                right,
                results: vec![(result, Outcomes { greater: 0, equal: 1, less: 2 })],
            },
            _ => {
                if right == Value::Constant(0) {
                    let help = "this never ends unless the dividend is 0 too";
                    self.add(Problem::warning(words[1].span, "division by zero", help));
                }
                let (quotient, remainder) =
                    if command == Command::Div { (Some(result), None) } else { (None, Some(result)) };
                Action::Divide(Division {
                    dividend: left,
                    divisor: right,
                    quotient,
                    remainder,
                    hangs_on_zero: true,
                })
            }
        })
    }

    /// The hundreds are written last, so their variable is free to carry the running quotient.
    fn byte_to_ascii(&mut self, words: &[Word]) -> Result<(), Problem> {
        let number = self.scope.operand(words[0])?;
        let (hundreds, tens) = (self.scope.variable(words[1])?, self.scope.variable(words[2])?);
        let ones = Some(self.scope.variable(words[3])?).filter(|ones| ![hundreds, tens].contains(ones));
        let tens = Some(tens).filter(|&tens| tens != hundreds);
        for (dividend, remainder) in [(number, ones), (Value::Variable(hundreds), tens)] {
            let (divisor, quotient) = (Value::Constant(10), Some(hundreds));
            self.emit(Action::Divide(Division {
                dividend,
                divisor,
                quotient,
                remainder,
                hangs_on_zero: false,
            }));
        }
        for digit in [ones, tens, Some(hundreds)].into_iter().flatten() {
            self.increase(digit, DIGIT_ZERO);
        }
        Ok(())
    }

    fn element(&mut self, words: &[Word]) -> Result<(Variable, Value), Problem> {
        let (table, index) = (self.scope.table(words[0])?, self.scope.operand(words[1])?);
        if let Value::Constant(index) = index {
            self.note_literal_index(table, index, words[1].span);
        }
        Ok((table, index))
    }

    fn transfer(&mut self, command: Command, words: &[Word]) -> Result<(), Problem> {
        for &word in words {
            let variable = self.scope.variable(word)?;
            if command == Command::Read {
                self.emit(Action::Read(variable));
            }
            if command == Command::Print || self.echo {
                self.emit(Action::Print(variable));
            }
        }
        Ok(())
    }

    fn message(&mut self, text: Word) -> Action {
        if text.text.chars().any(|character| invalid_byte(character).is_some()) {
            let help = "its bytes are printed as they stand; save the file as UTF-8 if that is not meant";
            self.add(Problem::warning(text.span, "this text is not valid UTF-8", help));
        }
        Action::Text(Arc::new(original_bytes(text.text)))
    }
}

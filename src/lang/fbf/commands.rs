//! Each FBF command as statements.

use std::sync::Arc;

use super::ast::{Command, Operator, Structure};
use super::{Expander, parse};
use crate::bf::Outcomes;
use crate::codegen::{Action, Condition, Division, Statement, Sum, Value, Variable};
use crate::diagnostic::Problem;
use crate::lang::Word;
use crate::source::{invalid_byte, original_bytes};

const DIGIT_ZERO: u64 = b'0' as u64;

impl Expander<'_, '_> {
    fn emit(&mut self, action: Action) {
        self.routine.exposes_memory |= action.is_raw();
        self.routine.statements.push(Statement { action, origin: self.origin });
    }

    pub(super) fn command(&mut self, command: Command, arguments: &[Word]) -> Result<(), Problem> {
        let scope = &mut self.scope;
        let action = match command {
            Command::Set { variable, value } => Action::set(scope.variable(variable)?, scope.value(value)?),
            Command::Inc { variable, amount } => {
                Action::increase(scope.variable(variable)?, scope.value(amount)?)
            }
            Command::Dec { variable, amount } => {
                Action::increase(scope.variable(variable)?, scope.value(amount)?.wrapping_neg())
            }
            Command::Copy { from, to } => {
                let source = scope.operand(from)?;
                Action::Assign(scope.variable(to)?, Sum::of(source))
            }
            Command::Arithmetic { operator, left, right, result } => {
                self.arithmetic(operator, [left, right], result)?
            }
            Command::AsciiToByte { digits, result } => {
                let mut sum = Sum::default();
                for (digit, weight) in digits.into_iter().zip([100, 10, 1]) {
                    sum = sum
                        .plus(scope.operand(digit)?, weight)
                        .plus(Value::Constant(DIGIT_ZERO), weight.wrapping_neg());
                }
                Action::Assign(scope.variable(result)?, sum)
            }
            Command::ByteToAscii { number, digits } => return self.byte_to_ascii(number, digits),
            Command::Open { structure, variable, operand } => {
                let (left, right) = (Value::Variable(scope.variable(variable)?), scope.operand(operand)?);
                match structure {
                    Structure::Until => Action::While(left, right),
                    _ => Action::If(Condition::new(left, right, structure == Structure::IfEqual)),
                }
            }
            Command::End => Action::End,
            Command::ReadTable { table, index, result } => {
                let (table, index) = self.element(table, index)?;
                Action::Load { table, index, result: self.scope.variable(result)? }
            }
            Command::WriteTable { table, index, value } => {
                let (table, index) = self.element(table, index)?;
                Action::Store { table, index, value: self.scope.operand(value)? }
            }
            Command::Push { table, value } => {
                let (table, value) = (scope.table(table)?, scope.operand(value)?);
                self.emit(Action::Store { table, index: Value::Variable(table), value });
                Action::increase(table, 1)
            }
            Command::Pop { table, result } => {
                let (table, result) = (scope.table(table)?, scope.variable(result)?);
                self.emit(Action::increase(table, 1_u64.wrapping_neg()));
                Action::Load { table, index: Value::Variable(table), result }
            }
            Command::CopySize { table, result } => {
                let size = Value::Variable(scope.table(table)?);
                Action::Assign(scope.variable(result)?, Sum::of(size))
            }
            Command::ClearStack { table } => Action::Assign(scope.table(table)?, Sum::default()),
            Command::Read | Command::Print => {
                return self.transfer(arguments, matches!(command, Command::Read));
            }
            Command::Msg { text } => self.message(text),
            Command::Character(byte) => Action::Text(Arc::new(vec![byte])),
            Command::Line => Action::Text(Arc::new(self.line_end.to_vec())),
            Command::MsgClear { count } => {
                let length = scope.count(count)?;
                self.grow(length / 5, count.span)?;
                Action::Text(Arc::new([8, b' ', 8].map(|byte| vec![byte; length as usize]).concat()))
            }
            Command::Brainfuck { code } => Action::Inline(code.span),
            Command::MoveTo { place } => Action::Shift(scope.place(place)?),
            Command::ReturnFrom { place } => Action::Shift(-scope.place(place)?),
        };
        self.emit(action);
        Ok(())
    }

    fn arithmetic(
        &mut self,
        operator: Operator,
        operands: [Word; 2],
        result: Word,
    ) -> Result<Action, Problem> {
        let (left, right) = (self.scope.operand(operands[0])?, self.scope.operand(operands[1])?);
        let result = self.scope.variable(result)?;
        Ok(match operator {
            Operator::Add => Action::Assign(result, Sum::of(left).plus(right, 1)),
            Operator::Sub => Action::Assign(result, Sum::of(left).minus(right)),
            Operator::Multi => Action::Multiply { left, right, result },
            Operator::Comp => Action::Compare {
                left,
                right,
                results: vec![(result, Outcomes { greater: 0, equal: 1, less: 2 })],
            },
            Operator::Div | Operator::Mod => {
                if right == Value::Constant(0) {
                    let help = "this never ends unless the dividend is 0 too";
                    self.add(Problem::warning(operands[1].span, "division by zero", help));
                }
                let (quotient, remainder) =
                    if operator == Operator::Div { (Some(result), None) } else { (None, Some(result)) };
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
    fn byte_to_ascii(&mut self, number: Word, [hundreds, tens, ones]: [Word; 3]) -> Result<(), Problem> {
        let number = self.scope.operand(number)?;
        let (hundreds, tens) = (self.scope.variable(hundreds)?, self.scope.variable(tens)?);
        let ones = Some(self.scope.variable(ones)?).filter(|ones| ![hundreds, tens].contains(ones));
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
            self.emit(Action::increase(digit, DIGIT_ZERO));
        }
        Ok(())
    }

    fn element(&mut self, table: Word, index_word: Word) -> Result<(Variable, Value), Problem> {
        let (table, index) = (self.scope.table(table)?, self.scope.operand(index_word)?);
        if let Value::Constant(index) = index {
            self.note_literal_index(table, index, index_word.span);
        }
        Ok((table, index))
    }

    fn transfer(&mut self, words: &[Word], is_reading: bool) -> Result<(), Problem> {
        for (index, &word) in words.iter().enumerate() {
            if index > 0 && parse::starts_a_remark(&word) && self.scope.named(word).is_none() {
                break;
            }
            let variable = self.scope.variable(word)?;
            if is_reading {
                self.emit(Action::Read(variable));
            }
            if !is_reading || self.echo {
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

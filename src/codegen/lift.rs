//! Ezfuck's commands in; statements out, with a variable for each cell, if it is always known where the pointer is.

use indexmap::IndexSet;

use super::{Action, Declaration, Division, Routine, Set, Statement, Sum, Value};
use crate::bf::{Argument, Code, Extended, Op};
use crate::source::Span;

/// As with any plain Brainfuck for Ezfuck, a program that would fault has no defined result.
pub fn lift(code: &Code) -> Option<Routine> {
    let (mut cells, mut statements) = (IndexSet::new(), Vec::new());
    let (mut pointer, mut at_open) = (0_i32, Vec::new());
    for command in &code.commands {
        match command.op {
            Op::Move(distance) => pointer = pointer.checked_add(distance)?,
            Op::Extended(Extended::Jump, Argument::Number(cell)) => pointer = cell.into(),
            Op::Breakpoint | Op::Dump => {}
            op => {
                if let Op::Open(_) = op {
                    at_open.push(pointer);
                } else if matches!(op, Op::Close(_)) && at_open.pop() != Some(pointer) {
                    return None;
                }
                let (variable, _) = cells.insert_full(pointer);
                statements.push(Statement { action: action(op, variable)?, origin: command.origin });
            }
        }
        if cells.len() > Set::TRACKED {
            return None;
        }
    }
    let declare =
        |cell| Declaration { name: format!("cell {cell}"), span: Span::default(), cell, table_size: None };
    Some(Routine {
        statements,
        declarations: cells.into_iter().map(declare).collect(),
        bytes: true,
        ..Routine::default()
    })
}

fn action(op: Op, variable: usize) -> Option<Action> {
    let own = Value::Variable(variable);
    let Op::Extended(operator, argument) = op else {
        return Some(match op {
            Op::Add(amount) => Action::increase(variable, i64::from(amount) as u64),
            Op::Open(_) => Action::While(own, Value::Constant(0)),
            Op::Close(_) => Action::End,
            Op::Input => Action::Read(variable),
            Op::Output => Action::Print(variable),
            _ => return None,
        });
    };
    let value = if let Argument::Number(number) = argument { Value::Constant(number.into()) } else { own };
    Some(match operator {
        Extended::Add => Action::Assign(variable, Sum::of(own).plus(value, 1)),
        Extended::Subtract => Action::Assign(variable, Sum::of(own).minus(value)),
        Extended::Set => Action::Assign(variable, Sum::of(value)),
        Extended::Multiply => Action::Multiply { left: own, right: value, result: variable },
        Extended::Divide if value == own => Action::set(variable, 1),
        Extended::Divide => Action::Divide(Division {
            dividend: own,
            divisor: value,
            quotient: Some(variable),
            remainder: None,
            hangs_on_zero: false,
        }),
        Extended::Left | Extended::Right | Extended::Jump => return None,
    })
}

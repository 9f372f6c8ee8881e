//! Ezfuck source in, BF out, with the extra commands kept whole.

mod parse;

use super::{Expansion, Request};
use crate::bf::{Argument, Extended, Op};
use crate::diagnostic::Report;
use parse::Instruction;

pub fn expand(request: Request, report: &mut Report) -> Expansion {
    super::commands(request, report, |builder, report| {
        parse::parse(request, report, |offset, instruction| {
            builder.origin.offset = offset;
            builder.push(lower(instruction));
            !builder.stopped()
        });
    })
}

fn lower(instruction: Instruction) -> Op {
    match instruction {
        Instruction::Bare(op) => op,
        Instruction::Operator(operator, argument) => {
            match (operator, argument.unwrap_or(Argument::Number(1))) {
                (Extended::Add, Argument::Number(amount)) => Op::Add(amount.into()),
                (Extended::Subtract, Argument::Number(amount)) => Op::Add(-i32::from(amount)),
                (Extended::Right, Argument::Number(distance)) => Op::Move(distance.into()),
                (Extended::Left, Argument::Number(distance)) => Op::Move(-i32::from(distance)),
                (_, argument) => Op::Extended(operator, argument),
            }
        }
    }
}

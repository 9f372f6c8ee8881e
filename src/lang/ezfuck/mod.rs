//! Ezfuck source in, BF out, with the extra commands kept whole.

mod parse;

use super::outline::{Class, Form, Imbalance, Nest, Outline};
use super::{Expansion, Request};
use crate::bf::{Argument, Extended, Op};
use crate::diagnostic::Report;
use crate::source::Source;
use parse::Instruction;

pub const FORMS: [Form; 14] = [
    Form::new("+ N", "Adds N, or else 1, to the cell."),
    Form::new("- N", "Takes N, or else 1, from the cell."),
    Form::new("* N", "Multiplies the cell by N."),
    Form::new("/ N", "Divides the cell by N, rounding down. Dividing by 0 is a fault."),
    Form::new("> N", "Moves the pointer N cells, or else one, to the right."),
    Form::new("< N", "Moves the pointer N cells, or else one, to the left."),
    Form::new("^ N", "Sets the cell to N, or else to 1."),
    Form::new("@ N", "Moves the pointer to cell N, or else to cell 1."),
    Form::new("[", "Skips to after its `]` if the cell is 0."),
    Form::new("]", "Goes back to after its `[` unless the cell is 0."),
    Form::new(".", "Writes the cell as a byte."),
    Form::new(",", "Reads a byte into the cell."),
    Form::new("!", "Stops in the debugger, and otherwise does nothing."),
    Form::new("V", "The value of the cell, as the argument of the command before."),
];

pub fn expand(request: Request, report: &mut Report) -> Expansion {
    super::commands(request, report, |builder, report| {
        parse::parse(request, report, |offset, instruction| {
            builder.origin.offset = offset;
            builder.push(lower(instruction));
            !builder.stopped()
        });
    })
}

pub fn outline(source: &Source) -> Outline {
    let (mut outline, mut nest) = (Outline::default(), Nest::default());
    for (word, instruction) in parse::words(source) {
        let class = match instruction {
            None => Class::Number,
            Some(Instruction::Operator(Extended::Left | Extended::Right | Extended::Jump, _)) => Class::Move,
            Some(Instruction::Operator(..)) => Class::Arithmetic,
            Some(Instruction::Bare(Op::Breakpoint)) => Class::Keyword,
            Some(Instruction::Bare(op)) => {
                nest.pass(word.span.start, Imbalance::of(op));
                Class::of(op)
            }
        };
        outline.add(word.span, class);
    }
    outline.regions = nest.regions;
    outline.finish(source)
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

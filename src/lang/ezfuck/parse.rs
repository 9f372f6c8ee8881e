//! Ezfuck text in, a stream of instructions with their arguments out.

use crate::bf::{Argument, Extended, Op};
use crate::diagnostic::{Problem, Report, quoted};
use crate::lang::{Request, Word, pieces, tokens};
use crate::source::Source;

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/ezfuck.pest"]
struct Grammar;

#[derive(Clone, Copy)]
pub enum Instruction {
    Operator(Extended, Option<Argument>),
    /// One of `[ ] . , !`, which take no argument.
    Bare(Op),
}

/// Gives `accept` each instruction and its offset, until it returns false.
pub fn parse(request: Request, report: &mut Report, mut accept: impl FnMut(u32, Instruction) -> bool) {
    let mut last: Option<(Word, Instruction)> = None;
    // A `#` may stand between a command and its argument, so it waits with the command.
    let mut dumps = Vec::new();
    let mut release = |held: Option<(Word, Instruction)>, dumps: &mut Vec<u32>| {
        held.is_none_or(|(command, instruction)| accept(command.span.start, instruction))
            && dumps.drain(..).all(|offset| accept(offset, Instruction::Bare(Op::Dump)))
    };
    for (base, piece) in pieces(request.source.text(), request.from, |_, after| !after.is_ascii_digit()) {
        for pair in tokens::<Grammar, _>(Rule::program, piece) {
            let word = Word::of(&pair, base);
            match pair.as_rule() {
                Rule::command => {
                    let held = last.replace((word, instruction(word.text)));
                    if !release(held, &mut dumps) {
                        return;
                    }
                }
                Rule::dump if request.dumps => dumps.push(word.span.start),
                Rule::number | Rule::current_cell => {
                    attach(word, &mut last).unwrap_or_else(|problem| report.add(problem));
                    if report.is_full() {
                        return;
                    }
                }
                _ => {}
            }
        }
    }
    release(last, &mut dumps);
}

/// Each command with its instruction, and each argument on its own.
pub fn words(source: &Source) -> impl Iterator<Item = (Word<'_>, Option<Instruction>)> {
    pieces(source.text(), source.start(), |_, after| !after.is_ascii_digit()).flat_map(|(base, piece)| {
        tokens::<Grammar, _>(Rule::program, piece).filter_map(move |pair| match pair.as_rule() {
            Rule::command => Some((Word::of(&pair, base), Some(instruction(pair.as_str())))),
            Rule::number | Rule::current_cell => Some((Word::of(&pair, base), None)),
            _ => None,
        })
    })
}

fn instruction(command: &str) -> Instruction {
    let operator = |operator| Instruction::Operator(operator, None);
    match command {
        "+" => operator(Extended::Add),
        "-" => operator(Extended::Subtract),
        "*" => operator(Extended::Multiply),
        "/" => operator(Extended::Divide),
        "<" => operator(Extended::Left),
        ">" => operator(Extended::Right),
        "^" => operator(Extended::Set),
        "@" => operator(Extended::Jump),
        "[" => Instruction::Bare(Op::Open(0)),
        "]" => Instruction::Bare(Op::Close(0)),
        "." => Instruction::Bare(Op::Output),
        "," => Instruction::Bare(Op::Input),
        _ => Instruction::Bare(Op::Breakpoint),
    }
}

fn attach(word: Word, last: &mut Option<(Word, Instruction)>) -> Result<(), Problem> {
    const IN_COMMENT: &str = "remove it; digits and `V` are arguments even inside a comment";
    match last {
        Some((_, Instruction::Operator(_, slot @ None))) => {
            *slot = Some(Argument::CurrentCell);
            if word.text != "V" {
                let message = || format!("the argument {} is too large", quoted(word.text));
                let too_large = |_| Problem::error(word.span, message(), "an argument is `V` or 0 to 255");
                *slot = Some(Argument::Number(word.text.parse().map_err(too_large)?));
            }
            Ok(())
        }
        Some((command, Instruction::Bare(_))) => {
            Err(Problem::error(word.span, format!("`{}` takes no argument", command.text), IN_COMMENT))
        }
        _ => {
            let message = format!("the argument {} has no command of its own", quoted(word.text));
            Err(Problem::error(word.span, message, IN_COMMENT))
        }
    }
}

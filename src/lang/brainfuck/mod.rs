//! Brainfuck source in, BF out. The AST is a stream of tokens, comments included, never held whole.

use super::outline::{Form, Nest, Outline};
use super::{Expansion, Request, tokens};
use crate::bf::{Lexer, Op, Token};
use crate::diagnostic::{Problem, Report};
use crate::limits;
use crate::source::{Source, Span, script_line_length};

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/brainfuck.pest"]
struct Grammar;

pub const FORMS: [Form; 8] = [
    Form::new("+", "Adds 1 to the cell."),
    Form::new("-", "Takes 1 from the cell."),
    Form::new(">", "Moves the pointer one cell to the right."),
    Form::new("<", "Moves the pointer one cell to the left."),
    Form::new("[", "Skips to after its `]` if the cell is 0."),
    Form::new("]", "Goes back to after its `[` unless the cell is 0."),
    Form::new(".", "Writes the cell as a byte."),
    Form::new(",", "Reads a byte into the cell."),
];

/// Past this many bytes pest's time would show beside a program's, so the lexer takes its place.
const LARGE: usize = 1 << 10;

fn parse(text: &str, offset: u32) -> impl Iterator<Item = Token> {
    tokens::<Grammar, _>(Rule::program, text).filter_map(move |pair| {
        let length = pair.as_str().len() as i32;
        let op = match pair.as_rule() {
            Rule::increment => Some(Op::Add(length)),
            Rule::decrement => Some(Op::Add(-length)),
            Rule::right => Some(Op::Move(length)),
            Rule::left => Some(Op::Move(-length)),
            Rule::open => Some(Op::Open(0)),
            Rule::close => Some(Op::Close(0)),
            Rule::output => Some(Op::Output),
            Rule::input => Some(Op::Input),
            Rule::comment => None,
            Rule::program | Rule::EOI => return None,
        };
        Some(Token { start: offset + pair.as_span().start() as u32, length: length as u32, op })
    })
}

pub fn expand(request: Request, report: &mut Report) -> Expansion {
    let (text, offset) = (&request.source.text()[request.from..], request.from as u32);
    if request.from == request.source.start() && super::detect::looks_like_ook(request.source) {
        let start = Span::point(offset + (text.len() - text.trim_start().len()) as u32);
        let help = "pass `--lang ook`, or give the file the extension .ook";
        report.add(Problem::warning(start, "this looks like Ook!, but is taken as Brainfuck", help));
    }
    super::commands(request, report, |builder, _| {
        if builder.is_rehearsal() && text.len() as u64 <= limits::COMMANDS {
            // It cannot be too long, so only a bracket can be wrong.
            let brackets = memchr::memchr2_iter(b'[', b']', text.as_bytes());
            builder.push_tokens(brackets.flat_map(|at| Lexer::new(&text[at..=at], offset + at as u32)));
        } else if request.dumps {
            for token in Lexer::new(text, offset) {
                if token.op.is_none() {
                    builder.push_dumps(
                        &request.source.text()[token.start as usize..][..token.length as usize],
                        token.start,
                    );
                }
                builder.push_tokens([token].into_iter());
            }
        } else if text.len() > LARGE {
            builder.push_tokens(Lexer::new(text, offset));
        } else {
            builder.push_tokens(parse(text, offset));
        }
    })
}

/// The offset of the first `!` outside loops. Under `--bang`, what follows it is the input.
pub fn bang(text: &[u8]) -> Option<usize> {
    let mut depth = 0_usize;
    for (at, byte) in text.iter().enumerate().skip(script_line_length(text)) {
        match byte {
            b'[' => depth += 1,
            b']' => depth = depth.saturating_sub(1),
            b'!' if depth == 0 => return Some(at),
            _ => {}
        }
    }
    None
}

pub fn outline(source: &Source) -> Outline {
    let (text, start) = (source.text(), source.start());
    let (mut outline, mut nest) = (Outline::default(), Nest::default());
    outline.add_brainfuck(&text[start..], start as u32, &mut nest);
    outline.regions = nest.regions;
    // Most `!`s end a sentence. One can only start the input of a program that reads.
    if let Some(bang) = bang(text.as_bytes()).filter(|&bang| text[start..bang].contains(',')) {
        outline.verbatim.push(Span::new(bang + 1, text.len()));
    }
    outline.finish(source)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn the_lexer_is_the_grammar(text in r"([-+<>]{1,40}|[\[\].,]|\n|\PC{0,3}|\x00){0,30}", offset in 0..99_u32) {
            let lexed: Vec<_> = Lexer::new(&text, offset).collect();
            prop_assert_eq!(lexed.iter().map(|token| token.length as usize).sum::<usize>(), text.len());
            prop_assert_eq!(lexed, parse(&text, offset).collect::<Vec<_>>());
        }
    }
}

//! Brainfuck source in, BF out. The AST is a stream of tokens, comments included, never held whole.

use super::{Expansion, Request, tokens};
use crate::bf::{Lexer, Op, Token};
use crate::diagnostic::Report;

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/brainfuck.pest"]
struct Grammar;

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
    super::commands(request, report, |builder, _| {
        if request.dumps {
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

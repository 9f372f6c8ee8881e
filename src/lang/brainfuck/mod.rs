//! Brainfuck source in, BF out.

use super::{Expansion, Request, Word, pieces, tokens};
use crate::diagnostic::Report;

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/brainfuck.pest"]
struct Grammar;

/// Commands and comments within one line. The AST is a stream of these, never held whole.
struct Stretch<'a>(Word<'a>);

fn parse(request: Request<'_>) -> impl Iterator<Item = Stretch<'_>> {
    pieces(request.source.text(), request.from).flat_map(|(base, piece)| {
        let stretches =
            tokens::<Grammar, _>(Rule::program, piece).filter(|pair| pair.as_rule() == Rule::stretch);
        stretches.map(move |pair| Stretch(Word::of(&pair, base)))
    })
}

pub fn expand(request: Request, report: &mut Report) -> Expansion {
    super::commands(request, report, |builder, _| {
        for Stretch(word) in parse(request) {
            builder.push_source(word.text, word.span.start);
            if builder.stopped() {
                break;
            }
        }
    })
}

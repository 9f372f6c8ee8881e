//! A line of BFASM in, a typed statement out.

use crate::diagnostic::{Problem, did_you_mean, quoted};
use crate::lang::{Word, arguments, one_by_one};

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/bfasm.pest"]
struct Grammar;

#[derive(Clone, Copy)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

pub enum Statement<'a> {
    Set(Word<'a>, u8),
    Arithmetic { operator: Operator, left: Word<'a>, right: Word<'a>, result: Word<'a> },
    Compare { left: Word<'a>, right: Word<'a>, equal: Word<'a>, greater: Word<'a>, less: Word<'a> },
    Output(Word<'a>),
    Input(Word<'a>),
    If(Word<'a>),
    While(Word<'a>),
    End(Option<Word<'a>>),
}

/// How each statement is written.
const FORMS: [&str; 12] = [
    "set %x 42",
    "add %x %y %sum",
    "sub %x %y %difference",
    "mul %x %y %product",
    "div %x %y %quotient",
    "mod %x %y %remainder",
    "cmp %x %y %equal %greater %less",
    "out %x",
    "inp %x",
    "if %x",
    "while %x",
    "end %x",
];

const REPLACED: [(&str, &str); 4] =
    [("begin_if", "if"), ("begin_while", "while"), ("end_if", "end"), ("end_while", "end")];

fn keyword(form: &str) -> &str {
    form.split(' ').next().unwrap_or(form)
}

/// The line's first word and its statement; `None` for a line without one.
pub fn line(base: usize, text: &str) -> Option<(Word<'_>, Result<Statement<'_>, Problem>)> {
    let words: Vec<_> = one_by_one::<Grammar, _>(Rule::next_word, text, base).collect();
    let ((_, head), operands) = words.split_first()?;
    Some((*head, statement(*head, operands)))
}

/// The current name of a statement, so that a line with an error still opens or closes its block.
pub fn current_name(head: &str) -> &str {
    REPLACED.iter().find(|(old, _)| *old == head).map_or(head, |(_, new)| new)
}

fn statement<'a>(head: Word<'a>, operands: &[(Rule, Word<'a>)]) -> Result<Statement<'a>, Problem> {
    let form = FORMS.iter().find(|form| keyword(form) == head.text).ok_or_else(|| unknown(head))?;
    let expected = form.split(' ').count() - 1;
    if operands.len() != expected && !(head.text == "end" && operands.is_empty()) {
        let message = format!("`{}` takes {}, not {}", head.text, arguments(expected), operands.len());
        return Err(Problem::error(head.span, message, format!("write it like `{form}`")));
    }
    let variable = |at: usize| variable(operands[at].0, operands[at].1);
    let arithmetic = |operator| {
        Ok(Statement::Arithmetic { operator, left: variable(0)?, right: variable(1)?, result: variable(2)? })
    };
    match head.text {
        "set" => Ok(Statement::Set(variable(0)?, byte(operands[1].0, operands[1].1)?)),
        "add" => arithmetic(Operator::Add),
        "sub" => arithmetic(Operator::Subtract),
        "mul" => arithmetic(Operator::Multiply),
        "div" => arithmetic(Operator::Divide),
        "mod" => arithmetic(Operator::Modulo),
        "cmp" => {
            let (left, right) = (variable(0)?, variable(1)?);
            Ok(Statement::Compare {
                left,
                right,
                equal: variable(2)?,
                greater: variable(3)?,
                less: variable(4)?,
            })
        }
        "out" => variable(0).map(Statement::Output),
        "inp" => variable(0).map(Statement::Input),
        "if" => variable(0).map(Statement::If),
        "while" => variable(0).map(Statement::While),
        _ => (!operands.is_empty()).then(|| variable(0)).transpose().map(Statement::End),
    }
}

fn unknown(head: Word) -> Problem {
    let name = current_name(head.text);
    if name != head.text {
        let message = format!("`{}` has been replaced by `{name}`", head.text);
        return Problem::error(head.span, message, format!("write `{name}`"));
    }
    let names = FORMS.map(keyword);
    let help =
        did_you_mean(name, names).unwrap_or_else(|| format!("the statements are {}", names.join(", ")));
    Problem::error(head.span, format!("unknown statement {}", quoted(name)), help)
}

fn variable(rule: Rule, word: Word<'_>) -> Result<Word<'_>, Problem> {
    let help = match rule {
        Rule::variable => return Ok(word),
        Rule::number => "only `set` takes a number; set a variable to it first",
        _ => "a variable's name starts with `%`",
    };
    Err(Problem::error(word.span, format!("expected a variable, found {}", quoted(word.text)), help))
}

fn byte(rule: Rule, word: Word) -> Result<u8, Problem> {
    let help = match rule {
        Rule::variable => "to copy a variable, add it to one that holds 0",
        _ => "a cell holds 0 to 255",
    };
    let message = || format!("expected a number from 0 to 255, found {}", quoted(word.text));
    word.text
        .parse()
        .ok()
        .filter(|_| rule == Rule::number)
        .ok_or_else(|| Problem::error(word.span, message(), help))
}

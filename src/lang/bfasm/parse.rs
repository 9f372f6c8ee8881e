//! A line of BFASM in, its AST out.

use pest::iterators::Pair;

use super::FORMS;
use super::ast::{Line, Operator, Statement};
use crate::diagnostic::{Problem, Report, quoted};
use crate::lang::{Nesting, Word, arguments, one_by_one, tokens, unknown_word};

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/bfasm.pest"]
struct Grammar;

const REPLACED: [(&str, &str); 4] =
    [("begin_if", "if"), ("begin_while", "while"), ("end_if", "end"), ("end_while", "end")];

pub fn line<'a>(base: usize, text: &'a str, report: &mut Report) -> Line<'a> {
    let mut line = Line { statement: None, comment: None };
    for pair in tokens::<Grammar, _>(Rule::line, text) {
        let whole = Word::of(&pair, base);
        match pair.as_rule() {
            Rule::EOI => {}
            Rule::comment => line.comment = Some(whole),
            _ => {
                let statement = statement(pair, base).unwrap_or_else(|| mistake(whole, report));
                line.statement = Some((whole.first_word(), statement));
            }
        }
    }
    line
}

/// The words of a line up to any comment, each with whether it is a variable.
pub fn words(line: Word<'_>) -> impl Iterator<Item = (Word<'_>, bool)> {
    one_by_one::<Grammar, _>(Rule::next_word, line).map(|(rule, word)| (word, rule == Rule::variable))
}

/// `None` for the catch-all rule, and for a number that is too large.
fn statement(pair: Pair<'_, Rule>, base: usize) -> Option<Statement<'_>> {
    let rule = pair.as_rule();
    let words: Vec<_> = pair.into_inner().map(|word| Word::of(&word, base)).collect();
    Some(match (rule, words.as_slice()) {
        (Rule::set, &[result, number]) => Statement::Set(result, number.text.parse().ok()?),
        (_, &[left, right, result]) => {
            let operator = match rule {
                Rule::add => Operator::Add,
                Rule::sub => Operator::Subtract,
                Rule::mul => Operator::Multiply,
                Rule::div => Operator::Divide,
                Rule::r#mod => Operator::Modulo,
                _ => return None,
            };
            Statement::Arithmetic { operator, left, right, result }
        }
        (Rule::cmp, &[left, right, equal, greater, less]) => {
            Statement::Compare { left, right, equal, greater, less }
        }
        (Rule::out, &[operand]) => Statement::Output(operand),
        (Rule::inp, &[result]) => Statement::Input(result),
        (Rule::r#if, &[operand]) => Statement::If(operand),
        (Rule::r#while, &[operand]) => Statement::While(operand),
        (Rule::end, operand) => Statement::End(operand.first().copied()),
        _ => return None,
    })
}

fn mistake<'a>(whole: Word<'a>, report: &mut Report) -> Statement<'a> {
    let head = whole.first_word();
    let words: Vec<_> = one_by_one::<Grammar, _>(Rule::next_word, whole).collect();
    report.add(diagnose(head, &words[1..]));
    let nesting = match current_name(head.text) {
        "if" | "while" => Nesting::Opens,
        "end" => Nesting::Closes,
        _ => Nesting::Neither,
    };
    let variables = words.into_iter().filter(|&(rule, _)| rule == Rule::variable).map(|(_, word)| word);
    Statement::Mistake { nesting, variables: variables.collect() }
}

fn diagnose(head: Word, operands: &[(Rule, Word)]) -> Problem {
    let Some(form) = FORMS.iter().find(|form| form.keyword() == head.text) else { return unknown(head) };
    let form = form.pattern;
    let expected: Vec<_> = form.split(' ').skip(1).collect();
    if operands.len() == expected.len() {
        for (example, &(rule, word)) in expected.iter().zip(operands) {
            if !example.starts_with('%') {
                return not_a_byte(rule, word);
            } else if rule != Rule::variable {
                return not_a_variable(rule, word);
            }
        }
    }
    let message = format!("`{}` takes {}, not {}", head.text, arguments(expected.len()), operands.len());
    Problem::error(head.span, message, format!("write it like `{form}`"))
}

fn current_name(head: &str) -> &str {
    REPLACED.iter().find(|(old, _)| *old == head).map_or(head, |(_, new)| new)
}

fn unknown(head: Word) -> Problem {
    let name = current_name(head.text);
    if name != head.text {
        let message = format!("`{}` has been replaced by `{name}`", head.text);
        return Problem::error(head.span, message, format!("write `{name}`")).replace_with(name);
    }
    let names = FORMS.map(|form| form.keyword());
    let help = format!("the statements are {}", names.join(", "));
    unknown_word(head, format!("unknown statement {}", quoted(name)), &help, names)
}

fn not_a_variable(rule: Rule, word: Word) -> Problem {
    let help = match rule {
        Rule::number => "only `set` takes a number; set a variable to it first",
        _ => "a variable's name starts with `%`",
    };
    Problem::error(word.span, format!("expected a variable, found {}", quoted(word.text)), help)
}

fn not_a_byte(rule: Rule, word: Word) -> Problem {
    let help = match rule {
        Rule::variable => "to copy a variable, add it to one that holds 0",
        _ => "a cell holds 0 to 255",
    };
    Problem::error(word.span, format!("expected a number from 0 to 255, found {}", quoted(word.text)), help)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_forms_that_errors_show_are_the_grammar_s() {
        for form in FORMS {
            let pair = tokens::<Grammar, _>(Rule::line, form.pattern).next().unwrap();
            assert_eq!(format!("{:?}", pair.as_rule()), form.keyword());
            assert!(statement(pair, 0).is_some(), "{}", form.pattern);
        }
    }

    #[test]
    fn a_line_with_a_mistake_keeps_its_comment_and_its_variables() {
        let mut report = Report::default();
        let line = line(10, " while %a 3!why", &mut report);
        let Some((head, Statement::Mistake { nesting: Nesting::Opens, variables })) = line.statement else {
            panic!()
        };
        assert!(report.failed());
        assert_eq!((head.text, variables[0].text, variables[0].span.start), ("while", "%a", 17));
        assert_eq!(line.comment.unwrap().text, "!why");
    }
}

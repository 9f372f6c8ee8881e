//! A line of FBF in, its AST out.

use pest::iterators::Pairs;

use super::ast::{Command, Instruction, Line, Operator, Statement, Structure};
use super::forms::form_of;
use crate::diagnostic::{Problem, Report, quoted};
use crate::lang::{Nesting, Word, arguments, is_blank, one_by_one, tokens};
use crate::source::Span;

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/fbf.pest"]
struct Grammar;

/// The commands that the original compiler lacks. Programs for it may have blocks of these names.
pub fn yields_to_a_block(keyword: &str) -> bool {
    ["bell", "movefrom", "clearstack"].iter().any(|name| name.eq_ignore_ascii_case(keyword))
}

pub fn starts_a_remark(word: &Word) -> bool {
    word.text.starts_with("--") || word.text.starts_with("//")
}

/// For words that are ignored, unless they are plainly a remark.
pub fn surplus_warning(head: Word, surplus: &[Word], help: String) -> Option<Problem> {
    let (first, last) = (surplus.first()?, surplus.last()?);
    let message = format!("{} takes no more arguments, so this is ignored", quoted(head.text));
    let is_remark = starts_a_remark(first) || first.text.eq_ignore_ascii_case("rem");
    (!is_remark)
        .then(|| Problem::warning(Span { start: first.span.start, end: last.span.end }, message, help))
}

/// `None` for a blank line.
pub fn line<'a>(base: usize, text: &'a str, report: &mut Report) -> Option<Line<'a>> {
    // A wide space at the end of a message is part of it.
    let text = text.trim_end_matches(|last: char| last.is_ascii() && is_blank(last));
    let mut pairs = tokens::<Grammar, _>(Rule::line, text);
    let pair = pairs.next()?;
    let (rule, whole) = (pair.as_rule(), Word::of(&pair, base));
    if rule == Rule::comment {
        return Some(Line {
            head: whole,
            arguments: Vec::new(),
            statement: Statement::Comment,
            complaint: None,
        });
    }
    let mut parts = pair.into_inner();
    let head = if rule == Rule::other { Word::of(&parts.next()?, base) } else { whole.first_word() };
    let mut arguments = Vec::with_capacity(parts.len());
    add_words(parts, base, &mut arguments);
    let (statement, taken) = (statement(rule, &arguments), arguments.len());
    if let Some(surplus) = pairs.next() {
        add_words(surplus.into_inner(), base, &mut arguments);
    }
    let (statement, mut complaint) = match statement {
        Some(statement) if arguments.len() == taken => (statement, None),
        Some(statement) => {
            let form = form_of(head.text).map(|form| form.pattern).unwrap_or_default();
            let help = format!("write `{form}`, and start a remark with `--`");
            (statement, surplus_warning(head, &arguments[taken..], help))
        }
        None => other(head, &arguments),
    };
    if let Some(problem) = complaint.take_if(|_| !yields_to_a_block(head.text)) {
        report.add(problem);
    }
    Some(Line { head, arguments, statement, complaint: complaint.map(Box::new) })
}

fn add_words<'a>(parts: Pairs<'a, Rule>, base: usize, words: &mut Vec<Word<'a>>) {
    for part in parts {
        let word = Word::of(&part, base);
        if part.as_rule() == Rule::list {
            words.extend(one_by_one::<Grammar, _>(Rule::next_word, word).map(|(_, word)| word));
        } else {
            words.push(word);
        }
    }
}

/// `None` for the catch-all rule.
fn statement<'a>(rule: Rule, arguments: &[Word<'a>]) -> Option<Statement<'a>> {
    Some(Statement::Instruction(match (rule, arguments) {
        (Rule::block, _) => return Some(Statement::Block),
        (Rule::endblock, _) => return Some(Statement::EndBlock),
        (Rule::dim, _) => Instruction::Dim,
        (Rule::table, &[name, size]) => Instruction::Table { name, size },
        (Rule::custom, &[cells]) => Instruction::Custom { cells },
        (Rule::bytecells, _) => Instruction::ByteCells,
        (Rule::echo, _) => Instruction::Echo,
        (Rule::linebreaks, &[width]) => Instruction::LineBreaks { width },
        (Rule::linemode, &[mode]) => Instruction::LineMode { mode },
        _ => return command(rule, arguments).map(Statement::Command),
    }))
}

fn command<'a>(rule: Rule, arguments: &[Word<'a>]) -> Option<Command<'a>> {
    let open = |structure, variable, operand| Command::Open { structure, variable, operand };
    let arithmetic = |operator, left, right, result| Command::Arithmetic { operator, left, right, result };
    Some(match (rule, arguments) {
        (Rule::set, &[variable, value]) => Command::Set { variable, value },
        (Rule::inc, &[variable, amount]) => Command::Inc { variable, amount },
        (Rule::dec, &[variable, amount]) => Command::Dec { variable, amount },
        (Rule::copy, &[from, to]) => Command::Copy { from, to },
        (Rule::ifeq, &[a, b]) => open(Structure::IfEqual, a, b),
        (Rule::ifnoteq, &[a, b]) => open(Structure::IfUnequal, a, b),
        (Rule::uneq, &[a, b]) => open(Structure::Until, a, b),
        (Rule::end, _) => Command::End,
        (Rule::add, &[a, b, result]) => arithmetic(Operator::Add, a, b, result),
        (Rule::sub, &[a, b, result]) => arithmetic(Operator::Sub, a, b, result),
        (Rule::multi, &[a, b, result]) => arithmetic(Operator::Multi, a, b, result),
        (Rule::div, &[a, b, result]) => arithmetic(Operator::Div, a, b, result),
        (Rule::r#mod, &[a, b, result]) => arithmetic(Operator::Mod, a, b, result),
        (Rule::comp, &[a, b, result]) => arithmetic(Operator::Comp, a, b, result),
        (Rule::ascii2byte, &[a, b, c, result]) => Command::AsciiToByte { digits: [a, b, c], result },
        (Rule::byte2ascii, &[number, a, b, c]) => Command::ByteToAscii { number, digits: [a, b, c] },
        (Rule::read, _) => Command::Read,
        (Rule::print, _) => Command::Print,
        (Rule::msg, &[text]) => Command::Msg { text },
        (Rule::msgclear, &[count]) => Command::MsgClear { count },
        (Rule::newline, _) => Command::Line,
        (Rule::space, _) => Command::Character(b' '),
        (Rule::tab, _) => Command::Character(b'\t'),
        (Rule::bell, _) => Command::Character(7),
        (Rule::rtable, &[table, index, result]) => Command::ReadTable { table, index, result },
        (Rule::wtable, &[table, index, value]) => Command::WriteTable { table, index, value },
        (Rule::push, &[table, value]) => Command::Push { table, value },
        (Rule::pop, &[table, result]) => Command::Pop { table, result },
        (Rule::copysize, &[table, result]) => Command::CopySize { table, result },
        (Rule::clearstack, &[table]) => Command::ClearStack { table },
        (Rule::brainfuck, &[code]) => Command::Brainfuck { code },
        (Rule::moveto, &[place]) => Command::MoveTo { place },
        (Rule::returnfrom, &[place]) => Command::ReturnFrom { place },
        _ => return None,
    })
}

/// A line that fits no rule is a call, unless it starts with a keyword.
fn other<'a>(head: Word, given: &[Word]) -> (Statement<'a>, Option<Problem>) {
    let Some(form) = form_of(head.text) else { return (Statement::Call, None) };
    let (keyword, form) = (form.keyword(), form.pattern);
    let open_ended = form.ends_with("...");
    let expected = form.split(' ').count() - 1 - usize::from(open_ended);
    let at_least = if open_ended { "at least " } else { "" };
    let message =
        format!("{} takes {at_least}{}, not {}", quoted(head.text), arguments(expected), given.len());
    let problem = Problem::error(head.span, message, format!("write `{form}`"));
    // It still opens what it was meant to, so that one mistake is not reported twice.
    let statement = match keyword {
        "#block" => Statement::Block,
        "ifeq" | "ifnoteq" | "uneq" => Statement::Mistake(Nesting::Opens),
        _ => Statement::Mistake(Nesting::Neither),
    };
    (statement, Some(problem))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_forms_that_errors_show_are_the_grammar_s() {
        for form in crate::lang::fbf::forms::FORMS.map(|form| form.pattern) {
            let mut report = Report::default();
            let text = form.to_uppercase();
            let parsed = line(0, &text, &mut report).unwrap();
            assert!(!report.failed() && !matches!(parsed.statement, Statement::Call), "{form}");
            assert_eq!(parsed.arguments.len(), form.split(' ').count() - 1);

            let longer = format!("{form} extra");
            let warns = line(0, &longer, &mut report).unwrap().complaint.is_some()
                || !report.locate(&crate::source::Source::new("", &*longer)).is_empty();
            assert!(!report.failed());
            assert_eq!(warns, !["...", "TEXT", "CODE"].iter().any(|end| form.ends_with(end)), "{form}");
        }
    }

    #[test]
    fn comments_and_mistakes_are_kept() {
        let mut report = Report::default();
        let comment = line(5, "  REM why ", &mut report).unwrap();
        assert!(matches!(comment.statement, Statement::Comment));
        assert_eq!((comment.head.text, comment.head.span.start), ("REM why", 7));

        let mistake = line(0, "uneq ' '", &mut report).unwrap();
        assert!(matches!(mistake.statement, Statement::Mistake(Nesting::Opens)));
        assert_eq!(mistake.arguments.iter().map(|word| word.text).collect::<Vec<_>>(), ["' '"]);
    }
}

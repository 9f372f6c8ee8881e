//! A line of FBF in, its command and arguments out, with their number checked.

use crate::diagnostic::{Problem, quoted};
use crate::lang::{Word, arguments, one_by_one, tokens};

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/fbf.pest"]
struct Grammar;

/// A direction to the compiler.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Instruction {
    Block,
    ByteCells,
    Custom,
    Dim,
    Echo,
    EndBlock,
    LineBreaks,
    LineMode,
    Table,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Command {
    Add,
    AsciiToByte,
    Brainfuck,
    ByteToAscii,
    /// `BELL`, `SPACE` and `TAB`.
    Character(u8),
    ClearStack,
    Comp,
    Copy,
    CopySize,
    Dec,
    Div,
    End,
    IfEq,
    IfNotEq,
    Inc,
    Line,
    Mod,
    MoveTo,
    Msg,
    MsgClear,
    Multi,
    Pop,
    Print,
    Push,
    Read,
    ReadTable,
    ReturnFrom,
    Set,
    Sub,
    UnEq,
    WriteTable,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Instruction(Instruction),
    Command(Command),
    /// Any other first word.
    Call,
}

pub struct Line<'a> {
    pub kind: Kind,
    pub head: Word<'a>,
    /// For `MSG` and `BRAINFUCK`, the rest of the line as one.
    pub arguments: Vec<Word<'a>>,
    /// The number of arguments is wrong. Such a line still opens or closes its structure.
    pub malformed: bool,
}

/// How each is written. `...` stands for any number of further arguments.
const INSTRUCTIONS: [(&str, Instruction); 9] = [
    ("#block NAME ...", Instruction::Block),
    ("#bytecells", Instruction::ByteCells),
    ("#custom CELLS", Instruction::Custom),
    ("#dim NAME ...", Instruction::Dim),
    ("#echo", Instruction::Echo),
    ("#endblock", Instruction::EndBlock),
    ("#linebreaks WIDTH", Instruction::LineBreaks),
    ("#linemode MODE", Instruction::LineMode),
    ("#table NAME SIZE", Instruction::Table),
];

const COMMANDS: [(&str, Command); 35] = [
    ("add A B RESULT", Command::Add),
    ("ascii2byte HUNDREDS TENS ONES RESULT", Command::AsciiToByte),
    ("beep", Command::Character(7)),
    ("bell", Command::Character(7)),
    ("brainfuck CODE", Command::Brainfuck),
    ("byte2ascii NUMBER HUNDREDS TENS ONES", Command::ByteToAscii),
    ("clearstack TABLE", Command::ClearStack),
    ("comp A B RESULT", Command::Comp),
    ("copy FROM TO", Command::Copy),
    ("copysize TABLE RESULT", Command::CopySize),
    ("dec VARIABLE VALUE", Command::Dec),
    ("div A B RESULT", Command::Div),
    ("end", Command::End),
    ("ifeq VARIABLE B", Command::IfEq),
    ("ifnoteq VARIABLE B", Command::IfNotEq),
    ("inc VARIABLE VALUE", Command::Inc),
    ("line", Command::Line),
    ("mod A B RESULT", Command::Mod),
    ("movefrom PLACE", Command::ReturnFrom),
    ("moveto PLACE", Command::MoveTo),
    ("msg TEXT", Command::Msg),
    ("msgclear COUNT", Command::MsgClear),
    ("multi A B RESULT", Command::Multi),
    ("pop TABLE RESULT", Command::Pop),
    ("print VARIABLE ...", Command::Print),
    ("push TABLE A", Command::Push),
    ("read VARIABLE ...", Command::Read),
    ("returnfrom PLACE", Command::ReturnFrom),
    ("rtable TABLE INDEX RESULT", Command::ReadTable),
    ("set VARIABLE VALUE", Command::Set),
    ("space", Command::Character(b' ')),
    ("sub A B RESULT", Command::Sub),
    ("tab", Command::Character(b'\t')),
    ("uneq VARIABLE B", Command::UnEq),
    ("wtable TABLE INDEX A", Command::WriteTable),
];

fn forms() -> impl Iterator<Item = (&'static str, Kind)> {
    let instructions =
        INSTRUCTIONS.into_iter().map(|(form, instruction)| (form, Kind::Instruction(instruction)));
    COMMANDS.into_iter().map(|(form, command)| (form, Kind::Command(command))).chain(instructions)
}

pub fn keywords<'a>() -> impl Iterator<Item = &'a str> {
    forms().filter_map(|(form, _)| form.split(' ').next())
}

fn form_of(head: &str) -> Option<(&'static str, Kind)> {
    forms().find(|(form, _)| {
        let ends_there = form.as_bytes().get(head.len()).is_none_or(|&next| next == b' ');
        ends_there && form.get(..head.len()).is_some_and(|keyword| keyword.eq_ignore_ascii_case(head))
    })
}

/// `None` for a line without a command.
pub fn line(base: usize, text: &str) -> Option<(Line<'_>, Option<Problem>)> {
    let text = text.trim_end_matches([' ', '\t', '\x0b', '\x0c']);
    let pair = tokens::<Grammar, _>(Rule::line_start, text).next()?;
    let (rule, first, end) = (pair.as_rule(), Word::of(&pair, base), pair.as_span().end());
    let (head, arguments): (_, Vec<_>) = if rule == Rule::word {
        (
            first,
            one_by_one::<Grammar, _>(Rule::argument, &text[end..], base + end)
                .map(|(_, word)| word)
                .collect(),
        )
    } else {
        let keyword = if rule == Rule::message { "msg" } else { "brainfuck" };
        let head = Word::new(&first.text[..keyword.len()], first.span.start as usize);
        (head, pair.into_inner().map(|rest| Word::of(&rest, base)).collect())
    };
    let (kind, problem) =
        form_of(head.text).map_or((Kind::Call, None), |(form, kind)| (kind, count(form, head, &arguments)));
    Some((Line { kind, head, arguments, malformed: problem.is_some() }, problem))
}

fn count(form: &str, head: Word, given: &[Word]) -> Option<Problem> {
    let open_ended = form.ends_with("...");
    let expected = form.split(' ').count() - 1 - usize::from(open_ended);
    if given.len() == expected || (open_ended && given.len() > expected) {
        return None;
    }
    let at_least = if open_ended { "at least " } else { "" };
    let message =
        format!("{} takes {at_least}{}, not {}", quoted(head.text), arguments(expected), given.len());
    Some(Problem::error(given.get(expected).unwrap_or(&head).span, message, format!("write `{form}`")))
}

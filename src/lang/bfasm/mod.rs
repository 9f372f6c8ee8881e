//! BFASM source in, statements out. A variable exists from its first mention; whether anything
//! writes it is settled at the end.

mod ast;
pub mod outline;
mod parse;

use indexmap::IndexMap;

use super::outline::Form;
use super::{Expansion, Nesting, Request, Word, unknown_word};
use crate::bf::{Origin, Outcomes};
use crate::codegen::{
    self, Action, Condition, Declaration, Division, Routine, SCRATCH_CELLS, Sum, Value, Variable,
};
use crate::diagnostic::{Problem, Report, quoted};
use crate::limits;
use crate::source::Span;
use ast::{Operator, Statement};

pub const FORMS: [Form; 12] = [
    Form::new("set %x 42", "Sets `%x` to a number from 0 to 255."),
    Form::new("add %x %y %sum", "Adds `%x` and `%y`, wrapping past 255."),
    Form::new("sub %x %y %difference", "Takes `%y` from `%x`, wrapping below 0."),
    Form::new("mul %x %y %product", "Multiplies `%x` by `%y`, wrapping past 255."),
    Form::new("div %x %y %quotient", "Divides `%x` by `%y`, rounding down. Dividing by 0 gives 0."),
    Form::new("mod %x %y %remainder", "What is left on dividing `%x` by `%y`. Dividing by 0 leaves `%x`."),
    Form::new(
        "cmp %x %y %equal %greater %less",
        "Sets each result to 1 if `%x` stands so to `%y`, or else to 0.",
    ),
    Form::new("out %x", "Writes `%x` as a byte."),
    Form::new("inp %x", "Reads a byte into `%x`."),
    Form::new("if %x", "Runs the lines up to `end` unless `%x` is 0."),
    Form::new("while %x", "Repeats the lines up to `end` until `%x` is 0."),
    Form::new("end %x", "Closes an `if` or a `while`. Its variable may be left out."),
];

const COMMENT_MARKS: [&str; 1] = ["!"];

#[derive(Default)]
struct Usage {
    first_read: Option<Span>,
    first_write: Option<Span>,
    /// `cmp` must be given three results, wanted or not.
    is_comparison_result: bool,
}

#[derive(Default)]
struct Expander<'a> {
    variables: IndexMap<&'a str, Usage>,
    /// The first word of each open block, and its variable.
    open: Vec<(Word<'a>, Option<&'a str>)>,
}

pub fn expand(request: Request, report: &mut Report) -> Expansion {
    if super::has_too_many_lines(request.source, &COMMENT_MARKS, report) {
        return Expansion::Statements(Routine::default());
    }
    let mut expander = Expander::default();
    let mut statements = Vec::new();
    for (base, text) in request.source.lines() {
        let Some((head, statement)) = parse::line(base, text, report).statement else { continue };
        if let Err(problem) = expander.match_block(head, &statement) {
            report.add(problem);
        }
        if let Some(action) = expander.action(statement)
            && base >= request.from
        {
            statements
                .push(codegen::Statement { action, origin: Origin { offset: head.span.start, frame: 0 } });
        }
        if expander.open.len() > limits::NESTING {
            report.add(Problem::nested_too_deeply(head.span));
        } else if !report.is_full() {
            continue;
        }
        return Expansion::Statements(Routine::default());
    }
    expander.review(report);
    let mut declarations = Vec::new();
    for (cell, (name, usage)) in (SCRATCH_CELLS..).zip(&expander.variables) {
        let span = usage.first_write.unwrap_or_default();
        declarations.push(Declaration { name: (*name).to_owned(), span, cell, table_size: None });
    }
    let cells = SCRATCH_CELLS as u64 + declarations.len() as u64;
    Expansion::Statements(Routine { statements, declarations, cells, bytes: true, ..Routine::default() })
}

impl<'a> Expander<'a> {
    fn mention(&mut self, name: Word<'a>) -> (Variable, &mut Usage) {
        let entry = self.variables.entry(name.text);
        (entry.index(), entry.or_default())
    }

    fn read(&mut self, name: Word<'a>) -> Variable {
        let (variable, usage) = self.mention(name);
        usage.first_read.get_or_insert(name.span);
        variable
    }

    fn value(&mut self, name: Word<'a>) -> Value {
        Value::Variable(self.read(name))
    }

    fn write(&mut self, name: Word<'a>) -> Variable {
        let (variable, usage) = self.mention(name);
        usage.first_write.get_or_insert(name.span);
        variable
    }

    fn match_block(&mut self, head: Word<'a>, statement: &Statement<'a>) -> Result<(), Problem> {
        match *statement {
            Statement::If(name) | Statement::While(name) => self.open.push((head, Some(name.text))),
            Statement::Mistake { nesting: Nesting::Opens, .. } => self.open.push((head, None)),
            Statement::End(name) => return self.close(head, name),
            Statement::Mistake { nesting: Nesting::Closes, .. } => return self.close(head, None),
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, end: Word, name: Option<Word>) -> Result<(), Problem> {
        let Some((opener, expected)) = self.open.pop() else {
            return Err(Problem::error(
                end.span,
                "this `end` closes nothing",
                "remove it, or open a block before it",
            ));
        };
        if let (Some(expected), Some(name)) = (expected, name)
            && name.text != expected
        {
            let message =
                format!("this `end` names {}, but closes a block on {}", quoted(name.text), quoted(expected));
            let problem = Problem::error(name.span, message, "name the block's variable, or none");
            return Err(problem.note(opener.span, "the block starts here"));
        }
        Ok(())
    }

    fn action(&mut self, statement: Statement<'a>) -> Option<Action> {
        let zero = Value::Constant(0);
        Some(match statement {
            Statement::Set(name, value) => {
                Action::Assign(self.write(name), Sum::of(Value::Constant(value.into())))
            }
            Statement::Arithmetic { operator, left, right, result } => {
                arithmetic(operator, self.value(left), self.value(right), self.write(result))
            }
            Statement::Compare { left, right, equal, greater, less } => {
                let (left, right) = (self.value(left), self.value(right));
                let mut results: Vec<(Variable, Outcomes)> = Vec::new();
                for (name, [less, equal, greater]) in
                    [(equal, [0, 1, 0]), (greater, [0, 0, 1]), (less, [1, 0, 0])]
                {
                    let result = self.write(name);
                    self.variables[result].is_comparison_result = true;
                    results.retain(|earlier| earlier.0 != result);
                    results.push((result, Outcomes { less, equal, greater }));
                }
                Action::Compare { left, right, results }
            }
            Statement::Output(name) => Action::Print(self.read(name)),
            Statement::Input(name) => {
                // Skipping a byte of input is a use.
                self.read(name);
                Action::Read(self.write(name))
            }
            Statement::If(name) => Action::If(Condition::new(self.value(name), zero, false)),
            Statement::While(name) => Action::While(self.value(name), zero),
            Statement::End(_) => Action::End,
            Statement::Mistake { variables, .. } => {
                for name in variables {
                    self.write(name);
                }
                return None;
            }
        })
    }

    fn review(&self, report: &mut Report) {
        for (opener, _) in self.open.iter().take(limits::DIAGNOSTICS) {
            let message = format!("this `{}` is never closed", opener.text);
            report.add(Problem::error(opener.span, message, "close it with `end`").unfinished());
        }
        for (name, usage) in &self.variables {
            match (usage.first_read, usage.first_write) {
                (Some(read), None) if !report.is_full() => {
                    let written = self.variables.iter().filter(|(_, usage)| usage.first_write.is_some());
                    let message = format!("{} is read, but nothing writes it", quoted(name));
                    let (word, known) = (Word { text: name, span: read }, written.map(|(name, _)| *name));
                    let problem = unknown_word(word, message, "give it a value with `set`", known);
                    report.add(if self.open.is_empty() { problem } else { problem.unfinished() });
                }
                (None, Some(write)) if report.wants_local_lints() && !usage.is_comparison_result => {
                    report.add(Problem::unused(
                        write,
                        format!("{} is never used", quoted(name)),
                        "use it or remove it",
                    ));
                }
                _ => {}
            }
        }
    }
}

fn arithmetic(operator: Operator, left: Value, right: Value, result: Variable) -> Action {
    let division =
        Division { dividend: left, divisor: right, quotient: None, remainder: None, hangs_on_zero: false };
    match operator {
        Operator::Add => Action::Assign(result, Sum::of(left).plus(right, 1)),
        Operator::Subtract => Action::Assign(result, Sum::of(left).minus(right)),
        Operator::Multiply => Action::Multiply { left, right, result },
        Operator::Divide => Action::Divide(Division { quotient: Some(result), ..division }),
        Operator::Modulo => Action::Divide(Division { remainder: Some(result), ..division }),
    }
}

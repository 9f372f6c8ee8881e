//! The REPL. The entries so far are kept as one source, which is expanded afresh each time for its
//! declarations; only the newest entry gives code, and that runs on the lasting tape.

use super::terminal::{self, Entry, Interrupt, Prompt, SharedInput, SharedOutput};
use super::view;
use crate::backend::reference::Processor;
use crate::bf::{Code, Symbol};
use crate::codegen::SCRATCH_CELLS;
use crate::diagnostic::Report;
use crate::error::Halt;
use crate::runtime::Io;
use crate::session::Visited;
use crate::source::Spellings;
use crate::{Error, Language, Options, Program, Source};

/// Steps that an interrupted statement is given to finish, so that it does not leave a variable half moved.
const GRACE_STEPS: u32 = 20_000_000;

struct Repl<'a> {
    language: Language,
    /// Empty, but it has the name and the words of the program.
    blank: Source,
    options: &'a Options,
    /// The entries accepted so far.
    history: String,
    processor: Processor<'a>,
    visited: Visited,
    symbols: Vec<Symbol>,
    interrupt: Interrupt,
}

pub fn run(language: Language, spellings: Option<Spellings>, options: &Options) -> Result<(), Error> {
    let mut blank = Source::new("<repl>", "\n\n");
    blank.spellings = spellings;
    // Options that the language rejects are reported once, not at every entry.
    let empty = crate::compile(blank.clone(), language, options)?;
    let mut memory = empty.reference_memory()?;
    let processor = Processor::new(empty.machine, &mut memory);
    let (history, visited, symbols) = Default::default();
    let mut repl = Repl {
        language,
        blank,
        options,
        history,
        processor,
        visited,
        symbols,
        interrupt: Interrupt::catch()?,
    };
    let name = match language {
        Language::Brainfuck | Language::Words => "BF",
        Language::Ook => "OOK",
        Language::Bfs | Language::BfsVerbose => "BFS",
        Language::Ezfuck => "EZ",
        Language::Fbf => "FBF",
        Language::Bfasm => "BFASM",
    };
    let (mut prompt, mut entry) = (Prompt::new(), String::new());
    repl.show()?;
    loop {
        let label = if entry.is_empty() { name.to_owned() } else { ".".repeat(name.len()) };
        match prompt.read(&format!("{label}> "))? {
            Entry::Line(line) if line.trim() == "!" && language == Language::Ezfuck => return Ok(()),
            Entry::Line(line) => {
                entry += &(line + "\n");
                if repl.submit(&entry, false)? {
                    entry.clear();
                }
            }
            Entry::Cancelled => entry.clear(),
            Entry::End if entry.is_empty() => return Ok(()),
            Entry::End => return repl.submit(&entry, true).map(drop),
        }
    }
}

impl Repl<'_> {
    fn show(&self) -> Result<(), Error> {
        terminal::say(view::tape(&self.processor, self.visited))?;
        view::variables(&self.processor, &self.symbols).iter().try_for_each(terminal::say)
    }

    fn compile(&self, text: &str, report: &mut Report) -> Result<(Program, Code), Error> {
        // Succinct BFS needs a second line.
        let padding = if self.language == Language::Bfs { "\n" } else { "" };
        let source = self.blank.with_text(format!("{}{text}{padding}", self.history));
        let program = Program::new(source, self.language, self.options, self.history.len(), report)?;
        program.faithful().map(|code| (program, code))
    }

    /// False if the entry needs more lines, and more can come.
    fn submit(&mut self, entry: &str, is_last: bool) -> Result<bool, Error> {
        // In succinct BFS only a first line defines. One that starts with a command is meant as code.
        if self.language == Language::Bfs
            && self.history.is_empty()
            && entry.starts_with(|first| "+-<>[].,".contains(first))
        {
            self.history.push('\n');
        }
        let mut report = Report::default();
        let (program, code) = match self.compile(entry, &mut report) {
            Ok(compiled) => compiled,
            Err(_) if report.is_unfinished() && !is_last => return Ok(false),
            Err(error) => {
                terminal::complain(&error);
                return Ok(true);
            }
        };
        let old_lines = self.history.lines().count();
        let new_warnings = program.warnings().iter().filter(|warning| warning.line() > old_lines);
        for warning in new_warnings {
            terminal::note(&warning.to_string());
        }
        self.history += entry;
        self.symbols.clone_from(&code.symbols);
        self.visited.include(code.cells.saturating_sub(1) as i64);

        // Ezfuck's own REPL prints the heading whether or not there is output.
        let always = self.language == Language::Ezfuck;
        terminal::print(if always { "Output: " } else { "" })?;
        let mut output = SharedOutput { heading: if always { "" } else { "Output: " } };
        let outcome = self.execute(&code, &mut output);
        if always {
            terminal::end_line()?;
        }
        terminal::fresh_line()?;
        match outcome {
            Ok(true) => {}
            Ok(false) => terminal::say("Interrupted.")?,
            Err(Halt::Failure(error)) => return Err(error),
            // The entry is on the screen, so the place is left out.
            Err(Halt::Fault(cause, _)) => {
                terminal::complain_of_halt(&Halt::Fault(cause, None), &program.source)
            }
        }
        self.show().map(|()| true)
    }

    /// False if interrupted.
    fn execute(&mut self, code: &Code, output: &mut SharedOutput) -> Result<bool, Halt> {
        let (start, mut input) = (self.processor.pointer, SharedInput);
        let mut io = Io::new(terminal::shared_streams(&mut input, output), self.options.hex);
        self.processor.next = 0;
        self.interrupt.take();
        let outcome = self.run_commands(code, &mut io).map_err(|error| self.processor.explain(error, code));
        let has_statements = code.cells > 0;
        if outcome.is_err() || (has_statements && matches!(outcome, Ok(false))) {
            self.processor.pointer = start;
            if has_statements {
                for cell in 0..SCRATCH_CELLS {
                    _ = self.processor.set(start + i64::from(cell), 0);
                }
            }
        }
        io.finish(outcome)
    }

    fn run_commands(&mut self, code: &Code, io: &mut Io) -> Result<bool, Error> {
        let mut stopping = None;
        while let Some(command) = code.commands.get(self.processor.next) {
            match &mut stopping {
                None if self.interrupt.take() => stopping = Some((command.origin, GRACE_STEPS)),
                Some((origin, steps)) if *origin != command.origin || *steps == 0 => return Ok(false),
                Some((_, steps)) => *steps -= 1,
                None => {}
            }
            self.processor.execute(command.op, io)?;
            if self.processor.get(self.processor.pointer).is_ok() {
                self.visited.include(self.processor.pointer);
            }
        }
        Ok(true)
    }
}

//! A compiled program, and the pipeline that leads from its source to each form of it. A later stage
//! runs when something first asks for it.

use std::borrow::Cow;
use std::sync::OnceLock;

use crate::backend::{self, Debugging, Member};
use crate::bf::{self, Builder, Code, Op};
use crate::codegen;
use crate::diagnostic::{Diagnostics, Problem, Report};
use crate::error::Error;
use crate::ir;
use crate::lang::{Expansion, FrontEnd, Language, Request};
use crate::opt::{self, Functions};
use crate::options::{
    CellBits, Eof, Extent, Machine, OPEN_TAPE_CELLS, OptLevel, Options, Overflow, Thresholds,
};
use crate::source::{Source, Span};

/// A program without errors, ready to be run or emitted.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) source: Source,
    pub(crate) language: Language,
    pub(crate) machine: Machine,
    pub(crate) level: OptLevel,
    thresholds: Thresholds,
    warnings: Diagnostics,
    routine: Option<codegen::Routine>,
    /// For a routine, its marked computations.
    code: Code,
    /// For a routine, its plain commands.
    generated: OnceLock<Result<Code, Diagnostics>>,
}

#[derive(PartialEq)]
pub(crate) struct Meaning(Vec<Op>, Vec<bf::Computation>);

/// Parses and expands a program. The error for a bad one is [`Error::Rejected`].
pub fn compile(source: Source, language: Language, options: &Options) -> Result<Program, Error> {
    Program::new(source, language, options, 0, &mut Report::default())
}

/// A program's errors or, if it has none, its warnings. Nothing is run.
pub fn check(source: Source, language: Language, options: &Options) -> Diagnostics {
    diagnose(source, language, options, Report::linting())
}

pub(crate) fn diagnose(
    source: Source,
    language: Language,
    options: &Options,
    mut report: Report,
) -> Diagnostics {
    let program = match Program::new(source, language, options, 0, &mut report) {
        Ok(program) => program,
        Err(Error::Rejected(diagnostics)) => return diagnostics,
        Err(_) => unreachable!("compiling touches nothing that could fail otherwise"),
    };
    if let Some(routine) = &program.routine {
        codegen::endless_loops(routine, &program.source, &mut report);
    }
    let may_run = bf::lint::endless_loop(&program.code, program.machine, &program.source, &mut report);
    if language.front_end().respelled.is_none() {
        bf::lint::prose(&program.code, &may_run, language == Language::Ezfuck, &program.source, &mut report);
    }
    report.locate(&program.source)
}

fn refuse_unfit_machine(
    options: &Options,
    front_end: &FrontEnd,
    routine: Option<&codegen::Routine>,
    report: &mut Report,
) {
    let mut refuse = |message: String, option: &str| {
        report.add(Problem::error(Span::default(), message, format!("leave out `{option}`")));
    };
    if options.cell_bits != CellBits::B8 && (front_end.bytes_only || routine.is_some_and(|it| it.bytes)) {
        let what = if front_end.bytes_only { front_end.title } else { "a program with `#bytecells`" };
        refuse(format!("{what} has 8-bit cells, not {}-bit ones", options.cell_bits.count()), "--cell-bits");
    }
    if options.ring.is_some() && options.tape.is_some() {
        refuse("a tape cannot both have ends and be a ring".to_owned(), "--tape");
    }
    if options.overflow == Overflow::Fault && routine.is_some() {
        refuse(format!("the code of {} relies on cells that wrap", front_end.title), "--overflow");
    }
}

impl Machine {
    fn new(language: Language, options: &Options) -> Self {
        let front_end = language.front_end();
        let cells = options.tape.or(front_end.starts_at_zero.then_some(OPEN_TAPE_CELLS + 1));
        let extent = match (options.ring, cells) {
            (Some(cells), _) => Extent::Ring(cells.max(1)),
            (None, Some(cells)) => Extent::Exact(cells.max(1)),
            (None, None) => Extent::Open,
        };
        Self {
            bits: options.cell_bits,
            eof: options.eof.unwrap_or(front_end.eof),
            extent,
            overflow: options.overflow,
            hex: options.hex,
            keeps_tape: false,
        }
    }
}

impl Program {
    /// Text before the offset `from` gives its declarations but no code.
    pub(crate) fn new(
        source: Source,
        language: Language,
        options: &Options,
        from: usize,
        report: &mut Report,
    ) -> Result<Self, Error> {
        let front_end = language.front_end();
        let request = Request { source: &source, from: from.max(source.start()), dumps: options.dumps };
        let (code, routine) = match (front_end.expand)(request, report) {
            Expansion::Commands(code) => (code, None),
            Expansion::Statements(routine) if report.failed() => (Code::default(), Some(routine)),
            Expansion::Statements(routine) => {
                (codegen::native(&routine, options.cell_bits, &source).finish(&source, report), Some(routine))
            }
        };
        refuse_unfit_machine(options, front_end, routine.as_ref(), report);
        let warnings = report.locate(&source);
        if report.failed() {
            return Err(Error::Rejected(warnings));
        }
        let (machine, level) = (Machine::new(language, options), options.opt_level);
        Ok(Self {
            source,
            language,
            machine,
            level,
            thresholds: Thresholds::new(options),
            warnings,
            routine,
            code,
            generated: OnceLock::new(),
        })
    }

    /// The warnings that compiling gave. [`check`] looks for more.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    fn finish(&self, builder: Builder) -> Result<Code, Diagnostics> {
        let mut report = Report::default();
        let code = builder.finish(&self.source, &mut report);
        if report.failed() { Err(report.locate(&self.source)) } else { Ok(code) }
    }

    fn shortened(&self, code: Code, extent: Extent) -> Code {
        let bytes = self.routine.as_ref().map_or(self.machine.bits == CellBits::B8, |routine| routine.bytes);
        Code { commands: bf::cleanup::shorten(&code.commands, extent, bytes), ..code }
    }

    /// Where a tape of exact size faults, which cells of a ring coincide, and what a crossing bracket does, depend on the very commands.
    /// Every backend and level is then given the same ones.
    fn needs_exact_commands(&self) -> bool {
        self.machine.extent != Extent::Open || self.routine.as_ref().is_some_and(|it| it.has_crossing_bracket)
    }

    /// BF without marked computations: what `reference` runs.
    pub(crate) fn spelled_out(&self) -> Result<&Code, Error> {
        let Some(routine) = &self.routine else { return Ok(&self.code) };
        let generate = || {
            if self.needs_exact_commands() {
                return self.finish(codegen::faithful(routine, &self.source));
            }
            let code = self.finish(codegen::tuned(routine, self.level, self.thresholds, &self.source))?;
            Ok(self.shortened(code, Extent::Open))
        };
        self.generated
            .get_or_init(generate)
            .as_ref()
            .map_err(|diagnostics| Error::Rejected(diagnostics.clone()))
    }

    /// Only faithful code keeps every variable up to date, as a run that `keeps_tape` needs.
    pub(crate) fn for_reference(&self, keeps_tape: bool) -> Result<Cow<'_, Code>, Error> {
        if keeps_tape && self.routine.is_some() {
            self.faithful().map(Cow::Owned)
        } else {
            self.spelled_out().map(Cow::Borrowed)
        }
    }

    /// BF for the optimizer.
    pub(crate) fn marked(&self) -> Result<&Code, Error> {
        if self.needs_exact_commands() { self.spelled_out() } else { Ok(&self.code) }
    }

    /// BF that follows the source statement by statement, for the debugger and the REPL.
    pub(crate) fn faithful(&self) -> Result<Code, Error> {
        let Some(routine) = &self.routine else { return Ok(self.code.clone()) };
        self.finish(codegen::faithful(routine, &self.source)).map_err(Error::Rejected)
    }

    /// Equal for two programs that differ only in layout and names.
    pub(crate) fn into_meaning(self) -> Meaning {
        let ops = self.code.commands.iter().map(|command| command.op);
        Meaning(ops.collect(), self.code.computations)
    }

    /// Whether the program's cells mean anything. Where it only has variables, each backend lays those out in its own way.
    pub(crate) fn sees_tape(&self) -> bool {
        self.routine.as_ref().is_none_or(|routine| routine.exposes_memory)
    }

    /// Where the statements are that open a loop.
    pub(crate) fn loop_statements(&self) -> impl Iterator<Item = u32> {
        let statements = self.routine.iter().flat_map(|routine| &routine.statements);
        statements.filter(|it| matches!(it.action, codegen::Action::While(..))).map(|it| it.origin.offset)
    }

    /// The eight commands alone, cleaned up unless the level is 0.
    pub(crate) fn plain(&self) -> Result<Code, Error> {
        let refuse = |option| Err(Error::Unavailable(format!("plain Brainfuck cannot express `{option}`")));
        match self.machine {
            Machine { overflow: Overflow::Fault, .. } => return refuse("--overflow fault"),
            Machine { extent: Extent::Ring(_), .. } => return refuse("--ring"),
            _ => {}
        }
        let front_end = self.language.front_end();
        let mut code = self.spelled_out()?.clone();
        let mut extent = self.machine.extent;
        if front_end.starts_at_zero {
            (code, extent) = (self.ezfuck_as_plain(&code).map_err(Error::Rejected)?, Extent::Open);
        }
        // The language's own rule goes into the code, since other interpreters will not know it.
        if front_end.eof == Eof::Zero && self.machine.eof == Eof::Zero && self.machine.bits == CellBits::B8 {
            let mut builder = Builder::default();
            for command in &code.commands {
                builder.origin = command.origin;
                builder.push_text(if command.op == Op::Input { "[-]" } else { "" });
                builder.push(command.op);
            }
            code = self.finish(builder).map_err(Error::Rejected)?;
        }
        Ok(if self.level == OptLevel::O0 { code } else { self.shortened(code, extent) })
    }

    /// For `-Os`, the shortest of the ways that there are.
    fn ezfuck_as_plain(&self, code: &Code) -> Result<Code, Diagnostics> {
        let mut versions = vec![bf::plain::rewrite(code)];
        if self.level == OptLevel::Os {
            versions.push(bf::plain::rewrite_with_short_constants(code));
            let tuned = |routine| codegen::tuned(&routine, self.level, self.thresholds, &self.source);
            versions.extend(codegen::lift(code).map(tuned));
        }
        self.finish(versions.into_iter().min_by_key(Builder::count).unwrap_or_default())
    }

    pub(crate) fn brainfuck(&self) -> Result<String, Error> {
        let code = self.plain()?;
        Ok(bf::text::compact(&code.commands, code.line_width, &self.source))
    }

    #[cfg_attr(not(has_jit), allow(dead_code))]
    pub(crate) fn on_demand(&self, recipe: opt::Recipe) -> Result<opt::OnDemand<'_>, Error> {
        Ok(opt::OnDemand::new(self.marked()?, recipe))
    }

    pub(crate) fn ir(&self, functions: Functions) -> Result<ir::Module, Error> {
        self.ir_to_run(functions, self.recipe())
    }

    pub(crate) fn ir_after(&self, passes: &[opt::Pass]) -> Result<ir::Module, Error> {
        Ok(opt::module(self.marked()?, &[], self.recipe(), passes))
    }

    pub(crate) fn ir_to_run(&self, functions: Functions, recipe: opt::Recipe) -> Result<ir::Module, Error> {
        Ok(opt::module(self.marked()?, &[], recipe, functions.passes()))
    }

    /// The program as a WebAssembly module: a command for WASI preview 1.
    pub fn wasm(&self) -> Result<Vec<u8>, Error> {
        Ok(backend::wasm::binary(&self.ir(Functions::Split)?, self.machine, &self.source))
    }

    /// The program for C and LLVM output, which keeps the source's statements apart. For stepping, so are the
    /// lines of plain commands, and it is not cut into pieces that a debugger's `next` would pass over.
    pub(crate) fn member(&self, has_debug_info: bool) -> Result<Member<'_>, Error> {
        let (debugging, functions) = match (has_debug_info, self.level) {
            (false, _) => (Debugging::Nothing, Functions::Split),
            (true, OptLevel::O0) => (Debugging::Stepping, Functions::Whole),
            (true, _) => (Debugging::Lines, Functions::Split),
        };
        let code = self.marked()?;
        let landmarks = bf::landmarks(code, &self.source, debugging == Debugging::Stepping);
        let module = opt::module(code, &landmarks, self.recipe(), functions.passes());
        Ok(Member { module, machine: self.machine, source: &self.source, debugging, is_relayed: false })
    }

    pub(crate) fn recipe(&self) -> opt::Recipe {
        opt::Recipe { machine: self.machine, level: self.level, thresholds: self.thresholds, is_timed: false }
    }
}

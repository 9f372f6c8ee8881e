//! The subcommands that take one program through the pipeline, but for `run`.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use super::args::{self, Compiler, Target};
use super::output::{self, Output};
use super::{Failure, Outcome, ending};
use crate::bf::text;
use crate::native::scratch::Scratch;
use crate::native::targets;
use crate::native::toolchain::{Artifact, Order};
use crate::opt::Pass;
use crate::tools::{self, terminal};
use crate::{Backend, Error, Format, Language};

pub fn transpile(args: &args::Transpile) -> Outcome {
    let (input, output) = (&args.emit.input, args.emit.output.as_deref());
    if args.to != Target::Text(Format::Brainfuck) && (args.annotate || args.memory_map) {
        return Err(Failure::Usage("`--annotate` and `--memory-map` go with `--to bf`".to_owned()));
    }
    let passes = args.print_after.as_deref().and_then(Pass::through);
    if args.to != Target::Text(Format::Ir) && passes.is_some() {
        return Err(Failure::Usage("`--print-after` goes with `--to ir`".to_owned()));
    }
    let style = args.emit.style.style();
    if !matches!(args.to, Target::Text(Format::C | Format::Llvm))
        && (style.has_debug_info || style.library.is_some())
    {
        return Err(Failure::Usage("`-g` and `--library` go with `--to c` and `--to llvm`".to_owned()));
    }
    if args.to == Target::Wasm && output.is_none() && io::stdout().is_terminal() {
        return Err(Failure::Usage("a WebAssembly module is not text; name a file with `-o`".to_owned()));
    }
    input.refuse_to_overwrite(output)?;
    let program = input.compile()?;
    let bytes = match args.to {
        _ if args.annotate => text::annotated(&program.plain()?, &program.source).into_bytes(),
        _ if passes.is_some() => program.ir_after(passes.unwrap_or_default())?.to_string().into_bytes(),
        Target::Text(format) => program.emit_in_style(format, style)?.into_bytes(),
        Target::Wasm => program.wasm()?,
    };
    output::write(output, bytes)?;
    if args.memory_map {
        terminal::note(&text::memory_map(&program.plain()?));
    }
    Ok(())
}

pub fn text(args: &args::Text) -> Outcome {
    let mut text = args.text.clone().unwrap_or_default().into_encoded_bytes();
    if args.text.is_none() {
        let mut input = terminal::input()?.take(crate::limits::TEXT_BYTES as u64 + 1);
        input.read_to_end(&mut text).map_err(Error::io("read standard input"))?;
    }
    let mut program = crate::text::program(&text, args.bytecells)?;
    program.extend((!program.is_empty()).then_some('\n'));
    Ok(output::write(args.output.as_deref(), program)?)
}

pub fn build(args: &args::Build) -> Outcome {
    let (style, target) = (args.style.style(), args.target.as_deref());
    let artifact = args.emit.unwrap_or(if style.library.is_some() { Artifact::Obj } else { Artifact::Exe });
    if style.library.is_some() && artifact == Artifact::Exe {
        return Err(Failure::Usage("a library has no `main`; use `--emit obj` or `--emit asm`".to_owned()));
    }
    let output = args.output.clone().unwrap_or_else(|| {
        let stem = args.input.file.as_deref().and_then(Path::file_stem).filter(|&stem| stem != "-");
        let mut name = stem.unwrap_or("a.out".as_ref()).to_owned();
        name.push(match artifact {
            Artifact::Exe if target.is_some_and(targets::is_windows) => ".exe",
            Artifact::Exe if target.is_some() => "",
            Artifact::Exe => std::env::consts::EXE_SUFFIX,
            Artifact::Obj => ".o",
            Artifact::Asm => ".s",
        });
        PathBuf::from(name)
    });
    args.input.refuse_to_overwrite(Some(&output))?;
    let program = args.input.compile()?;
    let backend = match args.backend {
        Compiler::C => Backend::C,
        Compiler::Llvm => Backend::Llvm,
    };
    let output = Output::new(&output)?;
    ending::tidy_up_first();
    let folder = Scratch::new()?;
    // MinGW would add this extension to a name without one.
    let draft = folder.path().join("draft.exe");
    program.build(backend, style, Order { artifact, target, output: &draft })?;
    let bytes = fs::read(draft).map_err(Error::io("read what was built"))?;
    Ok(output.deliver(&bytes, artifact == Artifact::Exe)?)
}

pub fn repl(args: &args::Repl) -> Outcome {
    let (language, spellings) = args.settings.dialect.resolve()?;
    Ok(tools::repl::run(language.unwrap_or(Language::Brainfuck), spellings, &args.settings.options())?)
}

impl args::ProgramInput {
    fn open(&self) -> Result<Option<Box<dyn Read>>, Error> {
        Ok(match (&self.path, &self.text) {
            (Some(path), _) => {
                Some(Box::new(File::open(path).map_err(Error::io(format!("read {}", path.display())))?))
            }
            (_, Some(text)) => Some(Box::new(io::Cursor::new(text.0.clone()))),
            _ => None,
        })
    }
}

pub fn debug(args: &args::Debug) -> Outcome {
    let program = args.input.compile()?;
    Ok(tools::debugger::run(&program, args.program_input.open()?)?)
}

pub fn profile(args: &args::Profile) -> Outcome {
    args.input.refuse_to_overwrite(args.html.as_deref())?;
    let program = args.input.compile()?;
    let mut input = match args.program_input.open()? {
        Some(input) => input,
        None => Box::new(terminal::input()?),
    };
    if args.remarks {
        crate::Backend::Jit.availability()?;
        #[cfg(has_jit)]
        {
            let (report, outcome) = tools::remarks::measure(&program, &mut input)?;
            terminal::print(report)?;
            return outcome.map_err(|halt| Failure::of_run(halt, &program.source));
        }
    }
    let (profile, outcome) = tools::profile::measure(&program, &mut input, args.max_steps)?;
    if let Some(path) = &args.html {
        output::write(Some(path), profile.page())?;
    }
    terminal::print(profile.report())?;
    outcome.map_err(|halt| Failure::of_run(halt, &program.source))
}

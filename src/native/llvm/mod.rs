//! IR in, a verified LLVM module out: as text, as a file for some target, or run in this process.
//!
//! A function is `ptr (ptr pointer, ptr context)`. A stand-alone module brings its own support code
//! from `runtime.ll`; a hosted one calls back into Rust, and returns null when the run must stop.

#[cfg(target_os = "linux")]
mod constructors;
mod engine;
mod functions;
mod scans;
mod stand_alone;
mod sweeps;
mod trails;
mod values;

use std::fs;
use std::path::Path;
use std::sync::Once;

use inkwell::OptimizationLevel;
use inkwell::context::Context;
use inkwell::module::Module;
use inkwell::passes::PassBuilderOptions;
use inkwell::targets::{
    CodeModel, FileType, InitializationConfig, RelocMode, Target, TargetMachine, TargetTriple,
};

pub use engine::{Compiler, run};

use super::scratch::Scratch;
use super::toolchain::{self, Artifact};
use crate::backend::Executable;
use crate::error::Error;
use crate::options::OptLevel;

/// The IR is optimized already; what is left for LLVM is mostly to keep cells in registers.
const PASSES: &str = "always-inline,function(early-cse<memssa>,simplifycfg,instcombine<no-verify-fixpoint>,\
    loop-mssa(licm),gvn,dse,jump-threading,instcombine<no-verify-fixpoint>,simplifycfg),globaldce";

fn failed(reason: impl std::fmt::Display) -> Error {
    Error::Tool(format!("LLVM failed: {}", reason.to_string().trim()))
}

/// Every use of LLVM starts here, since LLVM itself is set up on the first call.
fn new_context() -> Context {
    static SET_UP: Once = Once::new();
    SET_UP.call_once(|| {
        #[cfg(target_os = "linux")]
        constructors::run();
        Target::initialize_x86(&InitializationConfig::default());
        Target::initialize_aarch64(&InitializationConfig::default());
    });
    Context::create()
}

/// `cpu` is a name and features; an executable gets the architecture's baseline, so that it travels.
fn target_machine(triple: Option<&str>, cpu: (&str, &str), level: OptLevel) -> Result<TargetMachine, Error> {
    let unknown = || {
        let examples = "x86_64-unknown-linux-gnu or aarch64-unknown-linux-gnu";
        Error::Unavailable(format!(
            "unsupported target `{}`; name a 64-bit one such as {examples}",
            triple.unwrap_or("native")
        ))
    };
    let triple = triple.map_or_else(TargetMachine::get_default_triple, TargetTriple::create);
    let triple = TargetMachine::normalize_triple(&triple);
    let level = if level == OptLevel::O0 { OptimizationLevel::None } else { OptimizationLevel::Default };
    let target = Target::from_triple(&triple).map_err(|_| unknown())?;
    let machine =
        target.create_target_machine(&triple, cpu.0, cpu.1, level, RelocMode::PIC, CodeModel::Default);
    machine.filter(|machine| machine.get_target_data().get_pointer_byte_size(None) == 8).ok_or_else(unknown)
}

fn set_target(module: &Module, target: &TargetMachine) {
    module.set_triple(&target.get_triple());
    module.set_data_layout(&target.get_target_data().get_data_layout());
}

fn optimize(module: &Module, target: &TargetMachine, level: OptLevel) -> Result<(), Error> {
    let passes = if level == OptLevel::O0 { "always-inline" } else { PASSES };
    module.run_passes(passes, target, PassBuilderOptions::create()).map_err(failed)
}

pub fn text(executable: Executable, level: OptLevel) -> Result<String, Error> {
    let (context, target) = (new_context(), target_machine(None, ("", ""), level)?);
    let module = stand_alone::module(&context, executable, &target)?;
    Ok(module.print_to_string().to_string())
}

pub fn build(
    executable: Executable,
    level: OptLevel,
    artifact: Artifact,
    triple: Option<&str>,
    output: &Path,
) -> Result<(), Error> {
    let (context, target) = (new_context(), target_machine(triple, ("", ""), level)?);
    let module = stand_alone::module(&context, executable, &target)?;
    optimize(&module, &target, level)?;
    let kind = if artifact == Artifact::Asm { FileType::Assembly } else { FileType::Object };
    let buffer = target.write_to_memory_buffer(&module, kind).map_err(failed)?;
    let bytes = buffer.as_slice();
    let bytes = if artifact == Artifact::Asm { bytes.strip_suffix(&[0]).unwrap_or(bytes) } else { bytes };
    if artifact != Artifact::Exe {
        return fs::write(output, bytes).map_err(Error::io("write the result"));
    }
    let folder = Scratch::new()?;
    let object = folder.path().join("program.o");
    fs::write(&object, bytes).map_err(Error::io("write the object file"))?;
    toolchain::run_compiler([object.as_path(), Path::new("-o"), output]).map_err(|error| match error {
        Error::Tool(reason) if triple.is_some() => {
            Error::Tool(format!("{reason}\nfor another target, set CC to its linker or use `--emit obj`"))
        }
        other => other,
    })
}

//! IR in, a verified LLVM module out: as text, as a file for some target, or run in this process.
//!
//! A function is `ptr (ptr pointer, ptr context)`, or `void (ptr context)` if its locals are all that it needs. A
//! stand-alone module brings its own support code; a hosted one calls back into Rust.

mod checks;
#[cfg(target_os = "linux")]
mod constructors;
mod debug_info;
mod engine;
mod functions;
mod lines;
mod scans;
mod stand_alone;
mod sweeps;
mod trails;
mod values;
mod variables;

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
use super::targets::System;
use super::toolchain::{self, Artifact, Order};
use crate::backend::Executable;
use crate::error::Error;
use crate::options::OptLevel;

/// The IR is optimized already; what is left for LLVM is mostly to keep cells in registers.
const PASSES: &str = "always-inline,function(sroa,early-cse<memssa>,simplifycfg,instcombine<no-verify-fixpoint>,\
    loop-mssa(licm),gvn,dse,jump-threading,instcombine<no-verify-fixpoint>,simplifycfg),globaldce";
/// A small program without a tape comes statement by statement, and is worth all that LLVM does for C.
const PASSES_FOR_STATEMENTS: &str = "default<O2>";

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
    let triple = triple.map_or_else(TargetMachine::get_default_triple, TargetTriple::create);
    let triple = TargetMachine::normalize_triple(&triple);
    let level = if level == OptLevel::O0 { OptimizationLevel::None } else { OptimizationLevel::Default };
    let target = Target::from_triple(&triple).map_err(failed)?;
    let machine =
        target.create_target_machine(&triple, cpu.0, cpu.1, level, RelocMode::PIC, CodeModel::Default);
    machine.ok_or_else(|| failed(format!("it cannot generate code for {triple}")))
}

/// The target is looked up first, since LLVM aborts on some that it cannot serve.
fn stand_alone_target(
    triple: Option<&str>,
    level: OptLevel,
) -> Result<(TargetMachine, &'static System), Error> {
    let native = TargetMachine::get_default_triple();
    let system = System::of(triple.unwrap_or(&native.as_str().to_string_lossy()))?;
    Ok((target_machine(triple, ("", ""), level)?, system))
}

fn set_target(module: &Module, target: &TargetMachine) {
    module.set_triple(&target.get_triple());
    module.set_data_layout(&target.get_target_data().get_data_layout());
}

fn optimize(module: &Module, target: &TargetMachine, level: OptLevel, passes: &str) -> Result<(), Error> {
    let passes = if level == OptLevel::O0 { "always-inline,globaldce" } else { passes };
    module.run_passes(passes, target, PassBuilderOptions::create()).map_err(failed)
}

pub fn text(executable: Executable, level: OptLevel) -> Result<String, Error> {
    let (context, (target, system)) = (new_context(), stand_alone_target(None, level)?);
    stand_alone::text(&context, executable, &target, system)
}

pub fn build(executable: Executable, level: OptLevel, order: Order) -> Result<(), Error> {
    let Order { artifact, target: triple, output } = order;
    let (context, (target, system)) = (new_context(), stand_alone_target(triple, level)?);
    let module = stand_alone::module(&context, executable, &target, system)?;
    let is_small = matches!(&executable.members()[..], [(_, member)] if member.module.has_local_variables());
    optimize(&module, &target, level, if is_small { PASSES_FOR_STATEMENTS } else { PASSES })?;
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
    toolchain::run_compiler([object.as_path(), Path::new("-o"), output], triple).map_err(
        |error| match error {
            Error::Tool(reason) if triple.is_some() => {
                Error::Tool(format!("{reason}\nfor another target, set CC to its linker or use `--emit obj`"))
            }
            other => other,
        },
    )
}

//! IR in, a verified LLVM module out: as text, as a file for some target, or run in this process.
//!
//! A function is `ptr (ptr pointer, ptr context)`. A stand-alone module brings its own support code
//! from `runtime.ll`; a hosted one calls back into Rust, and returns null when the run must stop.

#[cfg(target_os = "linux")]
mod constructors;
mod engine;
mod functions;
mod scans;
mod values;

use std::fs;
use std::path::Path;
use std::sync::Once;

use inkwell::OptimizationLevel;
use inkwell::context::Context;
use inkwell::memory_buffer::MemoryBuffer;
use inkwell::module::Module;
use inkwell::passes::PassBuilderOptions;
use inkwell::targets::{
    CodeModel, FileType, InitializationConfig, RelocMode, Target, TargetMachine, TargetTriple,
};

pub use engine::{Compiler, run};

use super::toolchain::{self, Artifact};
use crate::error::{Error, Fault};
use crate::ir;
use crate::options::{Hex, Machine, OptLevel};
use crate::runtime::Geometry;
use functions::{Host, Unit};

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

fn stand_alone<'c>(
    context: &'c Context,
    ir: &ir::Module,
    machine: Machine,
    target: &TargetMachine,
) -> Result<Module<'c>, Error> {
    let geometry = Geometry::new(machine, ir.reach);
    let message =
        |fault: Fault| format!("[{} x i8] c\"error: {fault}\\0A\\00\"", fault.to_string().len() + 9);
    let is_linux = target.get_triple().as_str().to_string_lossy().contains("linux");
    let settings = [
        ("$BITS", machine.bits.count().to_string()),
        ("$SIZE", machine.bits.bytes().to_string()),
        ("$FIRST", geometry.first.to_string()),
        ("$ORIGIN", geometry.origin.to_string()),
        ("$END", geometry.end.to_string()),
        ("$TOTAL", geometry.total.to_string()),
        ("$HEX", machine.hex.is_some().to_string()),
        ("$DIGITS", machine.hex.unwrap_or(Hex::Lower).digits().to_owned()),
        ("$ERRNO", if is_linux { "__errno_location" } else { "__error" }.to_owned()),
        ("$OUTSIDE_TAPE", message(Fault::OutsideTape)),
        ("$DIVISION_BY_ZERO", message(Fault::DivisionByZero)),
    ];
    let runtime = settings
        .iter()
        .fold(include_str!("runtime.ll").to_owned(), |text, (name, value)| text.replace(name, value));
    let buffer = MemoryBuffer::create_from_memory_range_copy(format!("{runtime}\0").as_bytes(), "program");
    let module = context.create_module_from_ir(buffer).map_err(failed)?;
    set_target(&module, target);
    let unit = Unit { functions: &ir.functions, exprs: &ir.exprs, machine };
    functions::define(context, &module, &unit, Host::StandAlone)?;
    Ok(module)
}

pub fn text(ir: &ir::Module, machine: Machine, level: OptLevel) -> Result<String, Error> {
    let (context, target) = (new_context(), target_machine(None, ("", ""), level)?);
    let module = stand_alone(&context, ir, machine, &target)?;
    Ok(module.print_to_string().to_string())
}

pub fn build(
    ir: &ir::Module,
    machine: Machine,
    level: OptLevel,
    artifact: Artifact,
    triple: Option<&str>,
    output: &Path,
) -> Result<(), Error> {
    let (context, target) = (new_context(), target_machine(triple, ("", ""), level)?);
    let module = stand_alone(&context, ir, machine, &target)?;
    optimize(&module, &target, level)?;
    let kind = if artifact == Artifact::Asm { FileType::Assembly } else { FileType::Object };
    let buffer = target.write_to_memory_buffer(&module, kind).map_err(failed)?;
    let bytes = buffer.as_slice();
    let bytes = if artifact == Artifact::Asm { bytes.strip_suffix(&[0]).unwrap_or(bytes) } else { bytes };
    if artifact != Artifact::Exe {
        return fs::write(output, bytes).map_err(Error::io("write the result"));
    }
    let folder = toolchain::scratch_folder()?;
    let object = folder.path().join("program.o");
    fs::write(&object, bytes).map_err(Error::io("write the object file"))?;
    toolchain::run_compiler([object.as_path(), Path::new("-o"), output]).map_err(|error| match error {
        Error::Tool(reason) if triple.is_some() => {
            Error::Tool(format!("{reason}\nfor another target, set CC to its linker or use `--emit obj`"))
        }
        other => other,
    })
}

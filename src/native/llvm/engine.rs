//! Compiles IR for this very processor and runs it in this process.

#![allow(unsafe_code)]

use inkwell::OptimizationLevel;
use inkwell::attributes::AttributeLoc;
use inkwell::context::Context as LlvmContext;
use inkwell::execution_engine::ExecutionEngine;
use inkwell::targets::TargetMachine;

use super::functions;
use super::generator::{Host, Unit};
use super::setup::{PASSES, failed, new_context, optimize, set_target, target_machine};
use crate::error::{Error, Halt};
use crate::ir::{Exprs, Function, Module};
use crate::lower::{self, Target};
use crate::native::TapePool;
use crate::native::context::{self, Compiled};
use crate::options::{Machine, OptLevel};
use crate::runtime::Streams;

/// A whole program, ready for any number of runs.
pub struct Code {
    entry: Compiled,
    tapes: TapePool,
    _compiler: Compiler,
}

// SAFETY: the compiler is never used again but to drop it, and holds the only references to its LLVM context.
unsafe impl Send for Code {}
// SAFETY: as above; and the machine code keeps all its state in the context that each run gives it.
unsafe impl Sync for Code {}

impl Code {
    pub fn new(ir: &Module, machine: Machine, level: OptLevel) -> Result<Self, Error> {
        let mut compiler = Compiler::default();
        let entry = compiler.compile(&ir.functions, &ir.exprs, machine, level)?;
        Ok(Self { entry, tapes: TapePool::new(machine, &ir.memory), _compiler: compiler })
    }

    pub fn run(&self, streams: Streams) -> Result<(), Halt> {
        self.tapes.lend(streams, |tape, mut context| {
            self.entry.run(context.origin, &mut context);
            context.finish(tape)
        })
    }
}

/// Owns all the code that it has compiled, which must not be run once it is dropped.
#[derive(Default)]
pub struct Compiler {
    /// These borrow `context`, and come first so as to be dropped first.
    engines: Vec<ExecutionEngine<'static>>,
    context: Option<Box<LlvmContext>>,
}

impl Compiler {
    pub fn compile(
        &mut self,
        functions: &[Function],
        exprs: &Exprs,
        machine: Machine,
        level: OptLevel,
    ) -> Result<Compiled, Error> {
        let lowered = lower::functions(functions, exprs, machine, Target::LLVM, None);
        let unit = &Unit { prefix: "", functions: &lowered, exprs, machine, origins: None };
        let llvm: *const LlvmContext = &**self.context.get_or_insert_with(|| Box::new(new_context()));
        // SAFETY: the box is never replaced, and what borrows it lives only in this call or in `engines`.
        let llvm: &'static LlvmContext = unsafe { &*llvm };
        let (cpu, features) = (
            TargetMachine::get_host_cpu_name().to_string(),
            TargetMachine::get_host_cpu_features().to_string(),
        );
        let target = target_machine(None, (&cpu, &features), level)?;
        let module = llvm.create_module("program");
        set_target(&module, &target);
        functions::define(llvm, &module, unit, Host::Caller)?;
        module.verify().map_err(failed)?;
        for function in module.get_functions() {
            function.add_attribute(AttributeLoc::Function, llvm.create_string_attribute("target-cpu", &cpu));
            function.add_attribute(
                AttributeLoc::Function,
                llvm.create_string_attribute("target-features", &features),
            );
        }
        optimize(&module, &target, level, PASSES)?;

        let level = if level == OptLevel::O0 { OptimizationLevel::None } else { OptimizationLevel::Default };
        let engine = module.create_jit_execution_engine(level).map_err(failed)?;
        let callbacks: [(_, *const ()); 6] = [
            ("bfx.write_byte", context::put as _),
            ("bfx.write_text", context::write as _),
            ("bfx.read_byte", context::get as _),
            ("bfx.turn_ring", context::turn as _),
            ("bfx.dump", context::dump as _),
            ("bfx.fault", context::fault as _),
        ];
        for (name, address) in callbacks {
            if let Some(function) = module.get_function(name) {
                engine.add_global_mapping(&function, address as usize);
            }
        }
        let address = engine.get_function_address("run").map_err(failed)?;
        self.engines.push(engine);
        // SAFETY: `run` was defined with that signature, and lives as long as this compiler.
        Ok(unsafe { Compiled::at(address) })
    }
}

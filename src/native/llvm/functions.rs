//! The program's own functions in LLVM IR. The pointer is an SSA value, with a phi wherever it moves.

use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::basic_block::BasicBlock;
use inkwell::builder::{Builder, BuilderError};
use inkwell::context::Context;
use inkwell::module::{Linkage, Module};
use inkwell::types::{BasicMetadataTypeEnum, IntType};
use inkwell::values::{BasicMetadataValueEnum, BasicValueEnum, FunctionValue, IntValue, PointerValue};
use inkwell::{AddressSpace, IntPredicate};

use rustc_hash::FxHashMap;

use super::failed;
use crate::bf::Table;
use crate::error::{Error, Fault};
use crate::ir::schedule::Schedule;
use crate::ir::{Body, Expr, Exprs, Function, Inst, Jump, Local, Offset, Side};
use crate::native::context::STOP;
use crate::options::{Eof, Machine};
use crate::runtime::contract::{FAULTS, number_of};

pub type Built<T> = Result<T, BuilderError>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Host {
    /// The support code ends the process by itself.
    StandAlone,
    InProcess,
}

pub struct Unit<'a> {
    /// Starts the name of everything of its own, so that several units can share a module.
    pub prefix: &'a str,
    pub functions: &'a [Function],
    pub exprs: &'a Exprs,
    pub machine: Machine,
}

/// The fields of the context that generated code reads, in their order.
#[derive(Clone, Copy)]
pub enum Bound {
    First,
    End,
    Origin,
}

pub struct Generator<'a, 'c> {
    pub llvm: &'c Context,
    pub module: &'a Module<'c>,
    pub builder: Builder<'c>,
    pub unit: &'a Unit<'a>,
    pub cell_type: IntType<'c>,
    pub pointer: PointerValue<'c>,
    pub locals: FxHashMap<Local, BasicValueEnum<'c>>,
    pub function: FunctionValue<'c>,
    host: Host,
    parts: &'a [FunctionValue<'c>],
    context: PointerValue<'c>,
    pub bounds: Vec<PointerValue<'c>>,
    /// The blocks that end a run, made when first needed: one for each fault, and for being stopped.
    exits: [Option<BasicBlock<'c>>; FAULTS.len() + 1],
}

pub fn define<'c>(llvm: &'c Context, module: &Module<'c>, unit: &Unit, host: Host) -> Result<(), Error> {
    let pointer = llvm.ptr_type(AddressSpace::default());
    let attribute = |name| llvm.create_enum_attribute(Attribute::get_named_enum_kind_id(name), 0);
    let declare = |(index, &Function { is_cold: cold, .. }): (usize, &Function)| {
        let name = format!("{}part{index}", unit.prefix);
        let signature = pointer.fn_type(&[pointer.into(), pointer.into()], false);
        let function =
            module.get_function(&name).unwrap_or_else(|| module.add_function(&name, signature, None));
        if index > 0 || host == Host::StandAlone {
            function.set_linkage(Linkage::Internal);
        }
        function.add_attribute(AttributeLoc::Param(0), attribute("noalias"));
        function.add_attribute(AttributeLoc::Function, attribute("nounwind"));
        function.add_attribute(AttributeLoc::Function, attribute("noinline"));
        if cold {
            function.add_attribute(AttributeLoc::Function, attribute("optnone"));
        }
        function
    };
    let parts: Vec<_> = unit.functions.iter().enumerate().map(declare).collect();
    let cell_type =
        [llvm.i8_type(), llvm.i16_type(), llvm.i32_type(), llvm.i64_type()][unit.machine.bits as usize];
    for (Function { insts, .. }, &function) in unit.functions.iter().zip(&parts) {
        let [pointer, context] = [0, 1].map(|at| function.get_params()[at].into_pointer_value());
        let (builder, parts) = (llvm.create_builder(), parts.as_slice());
        let (bounds, exits) = Default::default();
        let generator = Generator {
            llvm,
            module,
            builder,
            unit,
            cell_type,
            pointer,
            locals: FxHashMap::default(),
            function,
            host,
            parts,
            context,
            bounds,
            exits,
        };
        generator.function(insts).map_err(failed)?;
    }
    Ok(())
}

impl<'c> Generator<'_, 'c> {
    fn function(mut self, insts: &[Inst]) -> Built<()> {
        self.builder.position_at_end(self.new_block("entry"));
        for field in [Bound::First, Bound::End, Bound::Origin] {
            let place = self.step(self.llvm.i64_type(), self.context, self.long(field as i64))?;
            self.bounds
                .push(self.builder.build_load(self.pointer.get_type(), place, "bound")?.into_pointer_value());
        }
        self.block(insts)?;
        self.builder.build_return(Some(&self.pointer)).map(drop)
    }

    pub fn new_block(&self, name: &str) -> BasicBlock<'c> {
        self.llvm.append_basic_block(self.function, name)
    }

    pub fn current_block(&self) -> Built<BasicBlock<'c>> {
        self.builder.get_insert_block().ok_or(BuilderError::UnsetPosition)
    }

    pub fn long(&self, value: i64) -> IntValue<'c> {
        self.llvm.i64_type().const_int(value as u64, true)
    }

    pub fn call(
        &self,
        function: FunctionValue<'c>,
        arguments: &[BasicMetadataValueEnum<'c>],
    ) -> Built<BasicValueEnum<'c>> {
        let result = self.builder.build_call(function, arguments, "")?.try_as_basic_value();
        Ok(result.basic().expect("every function called returns a value"))
    }

    /// Calls a support function, all of which take the context first and answer with a number.
    fn call_support(&mut self, name: &str, arguments: &[BasicValueEnum<'c>]) -> Built<IntValue<'c>> {
        let arguments = [&[self.context.into()], arguments].concat();
        let function = self.module.get_function(name).unwrap_or_else(|| {
            let types: Vec<BasicMetadataTypeEnum> =
                arguments.iter().map(|argument| argument.get_type().into()).collect();
            self.module.add_function(name, self.llvm.i64_type().fn_type(&types, false), None)
        });
        let arguments: Vec<_> = arguments.into_iter().map(Into::into).collect();
        Ok(self.call(function, &arguments)?.into_int_value())
    }

    fn transfer(&mut self, name: &str, arguments: &[BasicValueEnum<'c>]) -> Built<IntValue<'c>> {
        let answer = self.call_support(name, arguments)?;
        if self.host == Host::InProcess {
            self.exit_if(
                self.builder.build_int_compare(IntPredicate::EQ, answer, self.long(STOP), "")?,
                None,
            )?;
        }
        Ok(answer)
    }

    /// Goes to the first block if `condition` holds. The weights say how often each is taken.
    pub fn weighted_branch(&self, condition: IntValue<'c>, ways: [(BasicBlock<'c>, u64); 2]) -> Built<()> {
        let branch = self.builder.build_conditional_branch(condition, ways[0].0, ways[1].0)?;
        let [first, second] = ways.map(|way| self.llvm.i32_type().const_int(way.1, false).into());
        let weights =
            self.llvm.metadata_node(&[self.llvm.metadata_string("branch_weights").into(), first, second]);
        let _ = branch.set_metadata(weights, self.llvm.get_kind_id("prof"));
        Ok(())
    }

    /// Ends the run if `condition` holds, with a fault or because it has been stopped already.
    fn exit_if(&mut self, condition: IntValue<'c>, fault: Option<Fault>) -> Built<()> {
        let slot = fault.map_or(FAULTS.len(), number_of);
        let known = self.exits[slot];
        let (exit, onward) = (known.unwrap_or_else(|| self.new_block("exit")), self.new_block("onward"));
        self.weighted_branch(condition, [(exit, 1), (onward, 1 << 20)])?;
        if known.is_none() {
            self.exits[slot] = Some(exit);
            self.builder.position_at_end(exit);
            if fault.is_some() {
                self.call_support("bfx_fault", &[self.long(slot as i64).into()])?;
            }
            self.builder.build_return(Some(&self.pointer.get_type().const_null()))?;
        }
        self.builder.position_at_end(onward);
        Ok(())
    }

    fn check(&mut self, cell: Offset, side: Side) -> Built<()> {
        let (predicate, bound) = match side {
            Side::Left => (IntPredicate::ULT, Bound::First),
            Side::Right => (IntPredicate::UGE, Bound::End),
        };
        let outside = self.builder.build_int_compare(
            predicate,
            self.address(cell)?,
            self.bounds[bound as usize],
            "",
        )?;
        self.exit_if(outside, Some(Fault::OutsideTape))
    }

    pub fn value(&mut self, value: Expr) -> Built<IntValue<'c>> {
        Ok(self.schedule(&Schedule::of_values(&[value], self.unit.exprs))?[0])
    }

    fn element(&mut self, table: Table, index: Expr) -> Built<PointerValue<'c>> {
        let index = self.value(index)?;
        let distance = self.builder.build_int_mul(self.widen(index)?, self.long(table.stride.into()), "")?;
        self.step(self.cell_type, self.address(table.first)?, distance)
    }

    fn block(&mut self, insts: &[Inst]) -> Built<()> {
        for inst in insts {
            match *inst {
                Inst::Assign(ref assignments) => {
                    drop(self.schedule(&Schedule::of_assignments(assignments, self.unit.exprs))?)
                }
                Inst::Statement(_) => {}
                Inst::Move(distance) => self.pointer = self.address(distance)?,
                Inst::Jump(jump, distance) => self.jump(jump, distance)?,
                Inst::Output(value) => {
                    let value = self.value(value)?;
                    self.transfer("bfx_put", &[self.widen(value)?.into()])?;
                }
                Inst::Write { base, ref text } => {
                    let base = self.value(base)?;
                    let constant = self.constant("text", self.llvm.const_string(text, false));
                    self.transfer(
                        "bfx_write",
                        &[constant.into(), self.long(text.len() as i64).into(), self.widen(base)?.into()],
                    )?;
                }
                Inst::Input(cell) => self.input(cell)?,
                Inst::Loop { test, ref body } => self.structure(test, body, true)?,
                Inst::If { test, ref body } => self.structure(test, body, false)?,
                Inst::Scan { cell, stride } => self.scan(cell, stride)?,
                Inst::Sweep(ref sweep) => self.sweep(sweep)?,
                Inst::Let(local, value) => {
                    let value = self.value(value)?;
                    self.locals.insert(local, value.into());
                }
                Inst::Remember(mark) => drop(self.locals.insert(mark, self.pointer.into())),
                Inst::Compare { result, mark, distance } => {
                    let (here, mark) = (self.address(-distance)?, self.locals[&mark].into_pointer_value());
                    let holds = self.builder.build_int_compare(IntPredicate::UGE, here, mark, "")?;
                    self.locals
                        .insert(result, self.builder.build_int_z_extend(holds, self.cell_type, "")?.into());
                }
                Inst::Return(mark) => self.pointer = self.locals[&mark].into_pointer_value(),
                Inst::Load { cell, table, index } => {
                    let element = self.element(table, index)?;
                    self.store(cell, self.builder.build_load(self.cell_type, element, "")?.into_int_value())?;
                }
                Inst::Store { table, index, value } => {
                    let (element, value) = (self.element(table, index)?, self.value(value)?);
                    self.builder.build_store(element, value)?;
                }
                Inst::Check { low, high } => {
                    self.check(low, Side::Left).and_then(|()| self.check(high, Side::Right))?
                }
                Inst::Fence(side) => self.check(0, side)?,
                Inst::Trap { test, fault } => {
                    let test = self.value(test)?;
                    self.exit_if(self.is_nonzero(test)?, Some(fault))?;
                }
                Inst::Call(part) => {
                    self.pointer = self
                        .call(self.parts[part], &[self.pointer.into(), self.context.into()])?
                        .into_pointer_value();
                    if self.host == Host::InProcess {
                        self.exit_if(self.builder.build_is_null(self.pointer, "")?, None)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn branch(&mut self, test: Expr, nonzero: BasicBlock<'c>, zero: BasicBlock<'c>) -> Built<()> {
        let (compared, agrees) = self.unit.exprs.as_comparison(test);
        let value = self.value(compared)?;
        let (nonzero, zero) = if agrees { (nonzero, zero) } else { (zero, nonzero) };
        self.builder.build_conditional_branch(self.is_nonzero(value)?, nonzero, zero).map(drop)
    }

    /// A conditional, or if it `repeats` a loop.
    fn structure(&mut self, test: Expr, body: &Body, repeats: bool) -> Built<()> {
        let (top, after) = (self.new_block(if repeats { "loop" } else { "then" }), self.new_block("after"));
        self.branch(test, top, after)?;
        let (entry_pointer, entry) = (self.pointer, self.current_block()?);
        self.builder.position_at_end(top);
        let mut carried = None;
        if body.effects.moves && repeats {
            let phi = self.builder.build_phi(self.pointer.get_type(), "p")?;
            self.pointer = phi.as_basic_value().into_pointer_value();
            carried = Some(phi);
        }
        self.block(&body.insts)?;
        if repeats {
            self.branch(test, top, after)?;
        } else {
            self.builder.build_unconditional_branch(after)?;
        }
        let last = self.current_block()?;
        let _ = after.move_after(last);
        self.builder.position_at_end(after);
        if body.effects.moves {
            let joined = self.builder.build_phi(self.pointer.get_type(), "p")?;
            for phi in carried.into_iter().chain([joined]) {
                phi.add_incoming(&[(&entry_pointer, entry), (&self.pointer, last)]);
            }
            self.pointer = joined.as_basic_value().into_pointer_value();
        }
        Ok(())
    }

    fn jump(&mut self, jump: Jump, distance: Expr) -> Built<()> {
        let distance = self.value(distance)?;
        let mut distance = self.widen(distance)?;
        if jump == Jump::Left {
            distance = self.builder.build_int_neg(distance, "")?;
        } else if jump == Jump::FromStart {
            // By way of the pointer itself, which `noalias` requires every access to be based on.
            let home = self.builder.build_ptr_diff(
                self.cell_type,
                self.bounds[Bound::Origin as usize],
                self.pointer,
                "",
            )?;
            distance = self.builder.build_int_add(home, distance, "")?;
        }
        self.pointer = self.step(self.cell_type, self.pointer, distance)?;
        Ok(())
    }

    fn input(&mut self, cell: Offset) -> Built<()> {
        let answer = self.transfer("bfx_get", &[])?;
        let at_end = match self.unit.machine.eof {
            Eof::Keep => self.load(cell)?,
            _ => self.cell_type.const_int(self.unit.machine.after_read(0, None), false),
        };
        let has_ended = self.builder.build_int_compare(IntPredicate::SLT, answer, self.long(0), "")?;
        let byte = self.builder.build_int_truncate_or_bit_cast(answer, self.cell_type, "")?;
        self.store(cell, self.choose(has_ended, at_end, byte)?)
    }
}

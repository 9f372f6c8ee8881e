//! Scheduled steps, and the tape accesses in them, in LLVM IR.

use inkwell::IntPredicate;
use inkwell::builder::Builder;
use inkwell::module::Linkage;
use inkwell::types::IntType;
use inkwell::values::{ArrayValue, IntValue, PointerValue};

use super::functions::{Built, Generator};
use crate::ir::schedule::{Operand, Operation, Schedule, Step};
use crate::ir::{BinaryOp, Offset};

impl<'c> Generator<'_, 'c> {
    /// The address `count` values of type `unit` from `base`.
    pub fn step(
        &self,
        unit: IntType<'c>,
        base: PointerValue<'c>,
        count: IntValue<'c>,
    ) -> Built<PointerValue<'c>> {
        self.step_with(&self.builder, unit, base, count)
    }

    #[allow(unsafe_code)]
    pub fn step_with(
        &self,
        builder: &Builder<'c>,
        unit: IntType<'c>,
        base: PointerValue<'c>,
        count: IntValue<'c>,
    ) -> Built<PointerValue<'c>> {
        // SAFETY: inkwell's concern is an index list that does not fit the type; one index fits any.
        unsafe { builder.build_gep(unit, base, &[count], "") }
    }

    pub fn load(&self, cell: Offset) -> Built<IntValue<'c>> {
        Ok(self
            .builder
            .build_load(self.cell_type, self.address(cell)?, &self.name_for(cell))?
            .into_int_value())
    }

    pub fn store(&self, cell: Offset, value: IntValue<'c>) -> Built<()> {
        self.builder.build_store(self.address(cell)?, value).map(drop)
    }

    pub fn widen(&self, value: IntValue<'c>) -> Built<IntValue<'c>> {
        self.builder.build_int_z_extend_or_bit_cast(value, self.llvm.i64_type(), "")
    }

    pub fn is_nonzero(&self, value: IntValue<'c>) -> Built<IntValue<'c>> {
        self.builder.build_int_compare(IntPredicate::NE, value, value.get_type().const_zero(), "")
    }

    /// A select that is kept as one, rather than turned back into a branch.
    pub fn choose(
        &self,
        test: IntValue<'c>,
        taken: IntValue<'c>,
        other: IntValue<'c>,
    ) -> Built<IntValue<'c>> {
        let value = self.builder.build_select(test, taken, other, "")?.into_int_value();
        let unpredictable = self.llvm.get_kind_id("unpredictable");
        let _ = value
            .as_instruction()
            .map(|select| select.set_metadata(self.llvm.metadata_node(&[]), unpredictable));
        Ok(value)
    }

    pub fn constant(&self, name: &str, value: ArrayValue<'c>) -> PointerValue<'c> {
        let global = self.module.add_global(value.get_type(), None, name);
        global.set_initializer(&value);
        global.set_constant(true);
        global.set_linkage(Linkage::Private);
        global.as_pointer_value()
    }

    /// Emits the steps, and gives the schedule's results.
    pub fn schedule(&self, schedule: &Schedule) -> Built<Vec<IntValue<'c>>> {
        let mut temps = Vec::new();
        let value = |operand, temps: &[IntValue<'c>]| match operand {
            Operand::Constant(constant) => self.cell_type.const_int(constant, false),
            Operand::Temp(temp) => temps[temp],
        };
        for &step in &schedule.steps {
            let of = |operand| value(operand, &temps);
            match step {
                Step::Define(_, operation) => temps.push(self.operation(operation, of)?),
                Step::Set(cell, operand) => self.store(cell, of(operand))?,
                Step::Add { cell, term, factor } => {
                    self.store(cell, self.add_multiple(self.load(cell)?, of(term), factor)?)?
                }
            }
        }
        Ok(schedule.results.iter().map(|&result| value(result, &temps)).collect())
    }

    fn add_multiple(&self, base: IntValue<'c>, term: IntValue<'c>, factor: u64) -> Built<IntValue<'c>> {
        match self.unit.machine.bits.signed(factor) {
            1 => self.builder.build_int_add(base, term, ""),
            -1 => self.builder.build_int_sub(base, term, ""),
            _ => self.builder.build_int_add(
                base,
                self.builder.build_int_mul(term, self.cell_type.const_int(factor, false), "")?,
                "",
            ),
        }
    }

    fn operation(&self, operation: Operation, of: impl Fn(Operand) -> IntValue<'c>) -> Built<IntValue<'c>> {
        match operation {
            Operation::Local(local) => Ok(self.locals[&local].into_int_value()),
            Operation::Load(cell) => self.load(cell),
            Operation::AddMultiple { base, term, factor } => self.add_multiple(of(base), of(term), factor),
            Operation::Binary { op, left, right, nonzero } => self.binary(op, of(left), of(right), nonzero),
            Operation::NonZero(value) => {
                self.builder.build_int_z_extend(self.is_nonzero(of(value))?, self.cell_type, "")
            }
            Operation::Select(test, taken, other) => {
                self.choose(self.is_nonzero(of(test))?, of(taken), of(other))
            }
            Operation::Lookup(table, index) => {
                let name = format!("{}lookup{table}", self.unit.prefix);
                let values =
                    self.module.get_global(&name).map(|global| global.as_pointer_value()).unwrap_or_else(
                        || {
                            let values: Vec<_> = self.unit.exprs.lookups[table]
                                .iter()
                                .map(|&it| self.cell_type.const_int(it, false))
                                .collect();
                            self.constant(&name, self.cell_type.const_array(&values))
                        },
                    );
                let place = self.step(self.cell_type, values, self.widen(of(index))?)?;
                Ok(self.builder.build_load(self.cell_type, place, "")?.into_int_value())
            }
        }
    }

    fn binary(
        &self,
        op: BinaryOp,
        left: IntValue<'c>,
        right: IntValue<'c>,
        nonzero: bool,
    ) -> Built<IntValue<'c>> {
        let builder = &self.builder;
        let is_less = || builder.build_int_compare(IntPredicate::ULT, left, right, "");
        let divide = |divisor| match op {
            BinaryOp::Divide => builder.build_int_unsigned_div(left, divisor, ""),
            _ => builder.build_int_unsigned_rem(left, divisor, ""),
        };
        match op {
            BinaryOp::Multiply => builder.build_int_mul(left, right, ""),
            BinaryOp::Or => builder.build_or(left, right, ""),
            BinaryOp::Less => builder.build_int_z_extend(is_less()?, self.cell_type, ""),
            BinaryOp::Min => self.choose(is_less()?, left, right),
            BinaryOp::Divide | BinaryOp::Remainder if nonzero => divide(right),
            BinaryOp::Divide | BinaryOp::Remainder => {
                let is_valid = self.is_nonzero(right)?;
                let result = divide(self.choose(is_valid, right, self.cell_type.const_int(1, false))?)?;
                self.choose(
                    is_valid,
                    result,
                    if op == BinaryOp::Divide { self.cell_type.const_zero() } else { left },
                )
            }
        }
    }
}

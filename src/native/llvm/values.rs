//! Values in LLVM IR. The vectors are generic, so each target gets the best instructions that it has.

use std::num::NonZeroU32;

use inkwell::IntPredicate;
use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::intrinsics::Intrinsic;
use inkwell::types::{BasicType, IntType, VectorType};
use inkwell::values::{BasicValue, BasicValueEnum, IntValue, PointerValue};

use super::generator::{Built, Generator};
use crate::ir::Offset;
use crate::lir::{Bound, Flag, Node, Op, POINTER, Place, Purpose, Relation, Type, VECTOR_BYTES, Value};
use crate::options::Extent;

/// The fields of the context that generated code reads, in their order. Only a host in this process has the last.
const FIELDS: [&str; 4] = ["tape_first", "tape_end", "tape_start", "time_flag"];
const TIME_FLAG: usize = 3;

impl<'c> Generator<'_, 'c> {
    pub fn integer(&mut self, value: Value) -> Built<IntValue<'c>> {
        Ok(self.value(value)?.into_int_value())
    }

    pub fn pointer_value(&mut self, value: Value) -> Built<PointerValue<'c>> {
        Ok(self.value(value)?.into_pointer_value())
    }

    pub fn word(&mut self, value: Value) -> Built<IntValue<'c>> {
        let value = self.integer(value)?;
        self.builder.build_int_z_extend_or_bit_cast(value, self.llvm.i64_type(), "")
    }

    pub fn integer_of(&self, bits: u32) -> IntType<'c> {
        let width = NonZeroU32::new(bits).and_then(|bits| self.llvm.custom_width_int_type(bits).ok());
        width.expect("the width is small, and not 0")
    }

    fn cells_in(&self, bytes: usize) -> VectorType<'c> {
        self.cell_type.vec_type((bytes / self.unit.machine.bits.bytes()) as u32)
    }

    /// A load that assumes no alignment.
    pub fn load_wide(&self, kind: impl BasicType<'c>, first: Offset) -> Built<BasicValueEnum<'c>> {
        let value = self.builder.build_load(kind, self.address(first)?, "")?;
        let _ = value.as_instruction_value().map(|load| load.set_alignment(1));
        Ok(value)
    }

    pub fn element(&mut self, first: Offset, stride: Offset, index: Value) -> Built<PointerValue<'c>> {
        let mut distance = self.word(index)?;
        if stride != 1 {
            distance = self.builder.build_int_mul(distance, self.long(stride.into()), "")?;
        }
        self.step(self.cell_type, self.address(first)?, distance)
    }

    pub fn get(&mut self, place: Place) -> Built<BasicValueEnum<'c>> {
        match place {
            Place::Variable(POINTER) => Ok(self.pointer.into()),
            Place::Variable(variable) => {
                Ok(self.variables[variable.index()].expect("a variable is defined before its use"))
            }
            Place::Cell(cell) => self.load_cell(cell),
            Place::Element { first, stride, index } => {
                let element = self.element(first, stride, index)?;
                self.builder.build_load(self.cell_type, element, "")
            }
            Place::Vector(first) => self.load_wide(self.cells_in(VECTOR_BYTES), first),
        }
    }

    fn load_cell(&self, cell: Offset) -> Built<BasicValueEnum<'c>> {
        let value = self.builder.build_load(self.cell_type, self.address(cell)?, &self.name_for(cell))?;
        let is_cold = matches!(self.lir.purpose, Purpose::Part { is_cold: true, .. });
        if !is_cold || self.cell_type.get_bit_width() >= 32 {
            return Ok(value);
        }
        // Unoptimized x86 code would load into part of a register, as in `mov (%rdi), %dl`, and so wait for whatever
        // was last in that register. Widening makes it `movzbl`, and a cold function over twice as fast.
        let wide = self.builder.build_int_z_extend(value.into_int_value(), self.llvm.i32_type(), "")?;
        Ok(self.builder.build_int_truncate(wide, self.cell_type, "")?.into())
    }

    /// The same address, by way of the pointer, which `noalias` requires every access to the tape to be based on.
    pub fn by_way_of_pointer(&self, address: IntValue<'c>) -> Built<PointerValue<'c>> {
        let here = self.builder.build_ptr_to_int(self.pointer, self.llvm.i64_type(), "")?;
        self.step(self.llvm.i8_type(), self.pointer, self.builder.build_int_sub(address, here, "")?)
    }

    fn field(&mut self, index: usize) -> Built<PointerValue<'c>> {
        if let Some(loaded) = self.fields[index] {
            return Ok(loaded);
        }
        let place =
            self.step_with(&self.entry, self.llvm.i64_type(), self.context, self.long(index as i64))?;
        if index == Bound::Origin as usize && matches!(self.unit.machine.extent, Extent::Ring(_)) {
            // Any turn may have moved it.
            return Ok(self
                .builder
                .build_load(self.pointer.get_type(), place, FIELDS[index])?
                .into_pointer_value());
        }
        let loaded =
            self.entry.build_load(self.pointer.get_type(), place, FIELDS[index])?.into_pointer_value();
        Ok(*self.fields[index].insert(loaded))
    }

    fn is_nonzero(&self, value: IntValue<'c>) -> Built<IntValue<'c>> {
        self.builder.build_int_compare(IntPredicate::NE, value, value.get_type().const_zero(), "")
    }

    /// An `i1` that says whether the test holds.
    pub fn condition(&mut self, test: Value) -> Built<IntValue<'c>> {
        let is_comparison = |value| matches!(self.lir.node(value), Node::Compare(..));
        match self.lir.node(test) {
            Node::Not(inner) => {
                let inner = self.integer(inner)?;
                self.builder.build_int_compare(IntPredicate::EQ, inner, inner.get_type().const_zero(), "")
            }
            Node::Binary(Op::Or, left, right) if is_comparison(left) && is_comparison(right) => {
                let (left, right) = (self.condition(left)?, self.condition(right)?);
                self.builder.build_or(left, right, "")
            }
            Node::Compare(relation, left, right) => {
                let predicate = match (relation, self.lir.type_of(left)) {
                    (Relation::Equal, _) => IntPredicate::EQ,
                    (Relation::Unequal, _) => IntPredicate::NE,
                    (Relation::Less, Type::Word) => IntPredicate::SLT,
                    (Relation::Less, _) => IntPredicate::ULT,
                    (Relation::AtLeast, Type::Word) => IntPredicate::SGE,
                    (Relation::AtLeast, _) => IntPredicate::UGE,
                };
                match (self.value(left)?, self.value(right)?) {
                    (BasicValueEnum::PointerValue(left), right) => {
                        self.builder.build_int_compare(predicate, left, right.into_pointer_value(), "")
                    }
                    (left, right) => self.builder.build_int_compare(
                        predicate,
                        left.into_int_value(),
                        right.into_int_value(),
                        "",
                    ),
                }
            }
            _ => {
                let value = self.integer(test)?;
                self.is_nonzero(value)
            }
        }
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

    pub fn add_multiple(&mut self, base: IntValue<'c>, term: Value, factor: u64) -> Built<IntValue<'c>> {
        let (term, factor) = (self.integer(term)?, base.get_type().const_int(factor, false));
        match factor.get_sign_extended_constant() {
            Some(1) => self.builder.build_int_add(base, term, ""),
            Some(-1) => self.builder.build_int_sub(base, term, ""),
            _ => self.builder.build_int_add(base, self.builder.build_int_mul(term, factor, "")?, ""),
        }
    }

    /// Empty assembly code, whose result is its operand.
    fn opaque(&mut self, pointer: Value) -> Built<BasicValueEnum<'c>> {
        let pointer = self.pointer_value(pointer)?;
        let signature = pointer.get_type().fn_type(&[pointer.get_type().into()], false);
        let code = self.llvm.create_inline_asm(
            signature,
            String::new(),
            "=r,0".to_owned(),
            false,
            false,
            None,
            false,
        );
        let call = self.builder.build_indirect_call(signature, code, &[pointer.into()], "")?;
        let touches_no_memory =
            self.llvm.create_enum_attribute(Attribute::get_named_enum_kind_id("memory"), 0);
        call.add_attribute(AttributeLoc::Function, touches_no_memory);
        Ok(call.try_as_basic_value().unwrap_basic())
    }

    pub fn value(&mut self, value: Value) -> Built<BasicValueEnum<'c>> {
        match (self.lir.node(value), self.lir.type_of(value)) {
            (Node::Get(place), _) => self.get(place),
            (Node::Bound(bound), _) => Ok(self.field(bound as usize)?.into()),
            (Node::Opaque(pointer), _) => self.opaque(pointer),
            (Node::Advance(from, cells), _) => {
                let mut start = self.pointer_value(from)?;
                if let Node::Bound(_) = self.lir.node(from) {
                    start = self.by_way_of_pointer(self.builder.build_ptr_to_int(
                        start,
                        self.llvm.i64_type(),
                        "",
                    )?)?;
                }
                let cells = self.integer(cells)?;
                Ok(self.step(self.cell_type, start, cells)?.into())
            }
            (node, Type::Vector) => self.vector(node),
            (node, Type::Cell) => Ok(self.number(value, node, self.cell_type)?.into()),
            (node, _) => Ok(self.number(value, node, self.llvm.i64_type())?.into()),
        }
    }

    fn number(&mut self, value: Value, node: Node, kind: IntType<'c>) -> Built<IntValue<'c>> {
        let result = match node {
            Node::Constant(constant) => kind.const_int(constant, false),
            Node::Lookup(table, index) => self.lookup(table, index)?,
            Node::AddMultiple { base, term, factor } => {
                let base = self.integer(base)?;
                self.add_multiple(base, term, factor)?
            }
            Node::Binary(op, left, right) => {
                let (left, right) = (self.integer(left)?, self.integer(right)?);
                self.binary(op, left, right)?
            }
            Node::Compare(..) | Node::Not(_) => self.condition(value)?,
            Node::Select(test, taken, other) => {
                let (test, taken, other) =
                    (self.condition(test)?, self.integer(taken)?, self.integer(other)?);
                self.choose(test, taken, other)?
            }
            Node::Convert(from) => self.integer(from)?,
            Node::Distance(to, from) => {
                let (to, from) = (self.pointer_value(to)?, self.pointer_value(from)?);
                self.builder.build_ptr_diff(self.cell_type, to, from, "")?
            }
            Node::AnyOf { first, bytes } => {
                self.load_wide(self.integer_of(8 * u32::from(bytes)), first)?.into_int_value()
            }
            Node::EqualLanes { first, bytes, mask, sought } => {
                let cells = self.cells_in(bytes.into());
                let loaded = self.load_wide(cells, first)?.into_vector_value();
                let each = vec![self.cell_type.const_int(sought.into(), false); cells.get_size() as usize];
                let found = self.builder.build_int_compare(
                    IntPredicate::EQ,
                    loaded,
                    VectorType::const_vector(&each),
                    "",
                )?;
                let bits = self
                    .builder
                    .build_bit_cast(found, self.integer_of(cells.get_size()), "")?
                    .into_int_value();
                self.builder.build_and(bits, bits.get_type().const_int(mask.into(), false), "")?
            }
            Node::FirstBit(mask) => self.count_zero_bits("llvm.cttz", mask)?,
            Node::LastBit(mask) => {
                let above = self.count_zero_bits("llvm.ctlz", mask)?;
                self.builder.build_xor(above, above.get_type().const_int(31, false), "")?
            }
            Node::Flag(Flag::OutOfTime) => {
                let flag = self.field(TIME_FLAG)?;
                let raised = self.builder.build_load(self.llvm.i8_type(), flag, "")?;
                // Another thread writes it, so the load must stay in the loop.
                let _ = raised.as_instruction_value().map(|load| load.set_volatile(true));
                raised.into_int_value()
            }
            Node::Flag(Flag::Loop(_)) => unreachable!("no tier comes after this one"),
            Node::Lanes(_) | Node::Get(_) | Node::Bound(_) | Node::Advance(..) | Node::Opaque(_) => {
                unreachable!("it is no number, or is read")
            }
        };
        self.builder.build_int_cast_sign_flag(result, kind, false, "")
    }

    fn vector(&mut self, node: Node) -> Built<BasicValueEnum<'c>> {
        let (op, left, right) = match node {
            Node::Lanes(index) => {
                let lane = |bytes: &[u8]| bytes.iter().rfold(0, |value, &byte| value << 8 | u64::from(byte));
                let lanes = self.lir.vectors[index].chunks(self.unit.machine.bits.bytes());
                let lanes: Vec<_> = lanes.map(|bytes| self.cell_type.const_int(lane(bytes), false)).collect();
                return Ok(VectorType::const_vector(&lanes).into());
            }
            Node::Binary(op, left, right) => (Some(op), left, right),
            Node::AddMultiple { base, term, .. } => (None, base, term),
            _ => unreachable!("nothing else gives a vector"),
        };
        let (left, right) = (self.value(left)?.into_vector_value(), self.value(right)?.into_vector_value());
        let result = match op {
            Some(Op::And) => self.builder.build_and(left, right, ""),
            Some(_) => self.builder.build_or(left, right, ""),
            None => self.builder.build_int_add(left, right, ""),
        };
        result.map(Into::into)
    }

    /// Of the mask as an `i32`.
    fn count_zero_bits(&mut self, intrinsic: &str, mask: Value) -> Built<IntValue<'c>> {
        let (mask, kind) = (self.integer(mask)?, self.llvm.i32_type());
        let count =
            Intrinsic::find(intrinsic).and_then(|count| count.get_declaration(self.module, &[kind.into()]));
        let arguments = [
            self.builder.build_int_truncate(mask, kind, "")?.into(),
            self.llvm.bool_type().const_all_ones().into(),
        ];
        Ok(self.call(count.expect("LLVM can count zero bits"), &arguments)?.into_int_value())
    }

    fn lookup(&mut self, table: usize, index: Value) -> Built<IntValue<'c>> {
        let name = format!("{}lookup{table}", self.unit.prefix);
        let values =
            self.module.get_global(&name).map(|global| global.as_pointer_value()).unwrap_or_else(|| {
                let values: Vec<_> = self.unit.exprs.lookups[table]
                    .iter()
                    .map(|&it| self.cell_type.const_int(it, false))
                    .collect();
                self.constant(&name, self.cell_type.const_array(&values))
            });
        let index = self.word(index)?;
        Ok(self
            .builder
            .build_load(self.cell_type, self.step(self.cell_type, values, index)?, "")?
            .into_int_value())
    }

    fn binary(&self, op: Op, left: IntValue<'c>, right: IntValue<'c>) -> Built<IntValue<'c>> {
        let builder = &self.builder;
        match op {
            Op::Multiply => builder.build_int_mul(left, right, ""),
            Op::Or => builder.build_or(left, right, ""),
            Op::And => builder.build_and(left, right, ""),
            Op::Min => {
                self.choose(builder.build_int_compare(IntPredicate::ULT, left, right, "")?, left, right)
            }
            Op::Divide => builder.build_int_unsigned_div(left, right, ""),
            Op::Remainder => builder.build_int_unsigned_rem(left, right, ""),
            Op::DivideOrZero | Op::RemainderOrAll => {
                let (plain, by_zero) = if op == Op::DivideOrZero {
                    (Op::Divide, self.cell_type.const_zero())
                } else {
                    (Op::Remainder, left)
                };
                let is_valid = self.is_nonzero(right)?;
                let divisor = self.choose(is_valid, right, self.cell_type.const_int(1, false))?;
                self.choose(is_valid, self.binary(plain, left, divisor)?, by_zero)
            }
        }
    }
}

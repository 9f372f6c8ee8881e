//! Values in WebAssembly. A sum or a product may hold more bits than a narrow cell has, and is masked only where
//! those would matter.

use wasm_encoder::Instruction::{self, *};
use wasm_encoder::MemArg;

use super::abi::{BIAS, TAPE_END, TAPE_FIRST, TAPE_ORIGIN, at};
use super::emitter::{Emitter, POINTER};
use crate::ir::Offset;
use crate::lir::{Bound, Node, Op, Place, Relation, Type, VECTOR_BYTES, Value, splat};
use crate::options::CellBits;

/// An instruction on an `i32`, and its twin on an `i64`.
type Twins = [Instruction<'static>; 2];

impl Emitter<'_> {
    fn apply(&mut self, kind: Type, twins: Twins) {
        self.encode(&twins[usize::from(self.is_long(kind))]);
    }

    fn constant(&mut self, kind: Type, value: u64) {
        self.apply(kind, [I32Const(value as i32), I64Const(value as i64)]);
    }

    /// From an unsigned `i32` to this type.
    pub fn widen(&mut self, kind: Type) {
        if self.is_long(kind) {
            self.code().i64_extend_i32_u();
        }
    }

    /// Pushes an address, and gives what an access adds to it to reach the cell.
    pub fn address(&mut self, cell: Offset) -> MemArg {
        let distance = self.bytes_of(cell).wrapping_add(BIAS as i32);
        self.code().local_get(POINTER);
        if distance < 0 {
            self.code().i32_const(distance).i32_add();
        }
        at(distance.max(0) as u32)
    }

    /// The same for any place in memory.
    pub fn locate(&mut self, place: Place) -> MemArg {
        match place {
            Place::Cell(first) | Place::Vector(first) => self.address(first),
            Place::Element { first, stride, index } => {
                let (access, stride) = (self.address(first), self.bytes_of(stride));
                self.low_bits(index);
                self.code().i32_const(stride).i32_mul().i32_add();
                access
            }
            Place::Variable(_) => unreachable!("a variable is a local"),
        }
    }

    /// Gives an `i64` for eight bytes, and an `i32` for fewer.
    pub fn load(&mut self, access: MemArg, bytes: usize) {
        self.encode(&[I32Load8U, I32Load16U, I32Load, I64Load, V128Load][bytes.ilog2() as usize](access));
    }

    pub fn store(&mut self, access: MemArg, bytes: usize) {
        self.encode(&[I32Store8, I32Store16, I32Store, I64Store, V128Store][bytes.ilog2() as usize](access));
    }

    pub fn size_of(&self, place: Place) -> usize {
        if let Place::Vector(_) = place { VECTOR_BYTES } else { self.machine.bits.bytes() }
    }

    pub fn get(&mut self, place: Place) {
        if let Place::Variable(variable) = place {
            return self.encode(&LocalGet(self.locals[variable.index()]));
        }
        let access = self.locate(place);
        self.load(access, self.size_of(place));
    }

    /// Drops the bits that a value of this type does not have.
    pub fn mask(&mut self, kind: Type) {
        let mask = self.machine.bits.mask();
        if kind == Type::Cell && self.machine.bits.count() < 32 {
            self.code().i32_const(mask as i32).i32_and();
        }
    }

    pub fn exact(&mut self, value: Value) {
        self.value(value);
        if let Node::AddMultiple { .. } | Node::Binary(Op::Multiply, ..) | Node::Convert(_) =
            self.function.node(value)
        {
            self.mask(self.function.type_of(value));
        }
    }

    /// Pushes the value's low 32 bits.
    pub fn low_bits(&mut self, value: Value) {
        self.exact(value);
        if self.is_long(self.function.type_of(value)) {
            self.code().i32_wrap_i64();
        }
    }

    /// Pushes the bytes in a word's count of cells, as an `i32`.
    pub fn bytes_in(&mut self, cells: Value) {
        if let Some(cells) = self.function.as_constant(cells) {
            return self.encode(&I32Const(self.bytes_of(cells as Offset)));
        }
        self.low_bits(cells);
        if self.machine.bits != CellBits::B8 {
            self.encode(&I32Const(self.bytes_of(1)));
            self.code().i32_mul();
        }
    }

    /// Pushes an `i32` that is zero just if the test is.
    pub fn condition(&mut self, test: Value) {
        match self.function.node(test) {
            Node::Not(inner) => {
                self.exact(inner);
                self.apply(self.function.type_of(inner), [I32Eqz, I64Eqz]);
            }
            Node::Compare(relation, left, right) => {
                let kind = self.function.type_of(left);
                self.exact(left);
                self.exact(right);
                let twins = match (relation, kind) {
                    (Relation::Equal, _) => [I32Eq, I64Eq],
                    (Relation::Unequal, _) => [I32Ne, I64Ne],
                    (Relation::Less, Type::Word) => [I32LtS, I64LtS],
                    (Relation::Less, _) => [I32LtU, I64LtU],
                    (Relation::AtLeast, Type::Word) => [I32GeS, I64GeS],
                    (Relation::AtLeast, _) => [I32GeU, I64GeU],
                };
                self.apply(kind, twins);
            }
            _ => {
                self.exact(test);
                if self.is_long(self.function.type_of(test)) {
                    self.code().i64_const(0).i64_ne();
                }
            }
        }
    }

    /// Adds it to what is on the stack.
    pub fn add_multiple(&mut self, term: Value, factor: u64) {
        let kind = self.function.type_of(term);
        let factor = if kind == Type::Cell { self.machine.bits.signed(factor) } else { factor as i64 };
        self.value(term);
        if kind == Type::Vector {
            return self.encode(&[I8x16Add, I16x8Add, I32x4Add, I64x2Add][self.machine.bits as usize]);
        }
        if factor.unsigned_abs() != 1 {
            self.constant(kind, factor.unsigned_abs());
            self.apply(kind, [I32Mul, I64Mul]);
        }
        self.apply(kind, if factor < 0 { [I32Sub, I64Sub] } else { [I32Add, I64Add] });
    }

    pub fn value(&mut self, value: Value) {
        let (kind, size) = (self.function.type_of(value), self.machine.bits.bytes());
        match self.function.node(value) {
            Node::Constant(constant) => self.constant(kind, constant),
            Node::Lanes(index) => self.encode(&V128Const(i128::from_le_bytes(self.function.vectors[index]))),
            Node::Get(place) => self.get(place),
            Node::Lookup(table, index) => {
                self.bytes_in(index);
                self.load(at(self.constants.lookups[table]), size);
            }
            Node::AddMultiple { base, term, factor } => {
                self.value(base);
                self.add_multiple(term, factor);
            }
            Node::Binary(op, left, right) => self.binary(op, left, right),
            Node::Compare(..) | Node::Not(_) => {
                self.condition(value);
                self.widen(kind);
            }
            Node::Select(test, taken, other) => {
                self.exact(taken);
                self.exact(other);
                self.condition(test);
                self.code().select();
            }
            Node::Convert(from) if self.is_long(Type::Cell) => self.value(from),
            Node::Convert(from) => {
                self.low_bits(from);
                self.widen(kind);
            }
            Node::Bound(Bound::First) => self.encode(&GlobalGet(TAPE_FIRST)),
            Node::Bound(Bound::End) => self.encode(&GlobalGet(TAPE_END)),
            Node::Bound(Bound::Origin) => self.encode(&GlobalGet(TAPE_ORIGIN)),
            Node::Advance(pointer, cells) => {
                self.value(pointer);
                self.bytes_in(cells);
                self.code().i32_add();
            }
            // Two addresses may be more than 2^31 apart.
            Node::Distance(to, from) => {
                for pointer in [to, from] {
                    self.value(pointer);
                    self.widen(kind);
                }
                self.code().i64_sub().i64_const(size.ilog2().into()).i64_shr_s();
            }
            Node::AnyOf { first, bytes } => {
                let access = self.address(first);
                self.encode(&[I64Load8U, I64Load16U, I64Load32U, I64Load][bytes.ilog2() as usize](access));
            }
            Node::EqualLanes { first, bytes, mask, sought } => self.equal_lanes(first, bytes, mask, sought),
            Node::FirstBit(mask) => {
                self.value(mask);
                self.code().i64_ctz();
            }
            Node::Opaque(pointer) => self.value(pointer),
            Node::LastBit(mask) => {
                self.value(mask);
                self.code().i64_clz().i64_const(63).i64_xor();
            }
            Node::Flag(_) => unreachable!("a module is stopped by its engine, and has one tier"),
        }
    }

    fn equal_lanes(&mut self, first: Offset, bytes: u8, mask: u32, sought: u32) {
        let (width, lanes) =
            (self.machine.bits as usize, (VECTOR_BYTES / self.machine.bits.bytes()) as Offset);
        let sought = i128::from_le_bytes(splat(sought, self.machine.bits.bytes()));
        for part in 0..Offset::from(bytes) / VECTOR_BYTES as Offset {
            self.get(Place::Vector(first + part * lanes));
            self.code().v128_const(sought);
            self.encode(&[I8x16Eq, I16x8Eq, I32x4Eq, I64x2Eq][width]);
            self.encode(&[I8x16Bitmask, I16x8Bitmask, I32x4Bitmask, I64x2Bitmask][width]);
            if part > 0 {
                self.code().i32_const(part * lanes).i32_shl().i32_or();
            }
        }
        self.code().i32_const(mask as i32).i32_and().i64_extend_i32_u();
    }

    fn binary(&mut self, op: Op, left: Value, right: Value) {
        let twins = match op {
            Op::And => [V128And, V128And],
            Op::Or if self.function.type_of(left) == Type::Vector => [V128Or, V128Or],
            Op::Or => [I32Or, I64Or],
            Op::Multiply => [I32Mul, I64Mul],
            Op::Divide | Op::DivideOrZero => [I32DivU, I64DivU],
            Op::Remainder | Op::RemainderOrAll => [I32RemU, I64RemU],
            Op::Min => [I32LtU, I64LtU],
        };
        self.exact(left);
        self.exact(right);
        if !matches!(op, Op::Min | Op::DivideOrZero | Op::RemainderOrAll) {
            return self.apply(Type::Cell, twins);
        }
        let [left, right] = [(); 2].map(|()| self.take_local(Type::Cell));
        self.code().local_set(right).local_tee(left).local_get(right);
        if op == Op::Min {
            self.code().local_get(left).local_get(right);
            self.apply(Type::Cell, twins);
        } else {
            // Dividing by zero would trap, so 1 stands in for it, and the result is then put right.
            self.constant(Type::Cell, 1);
            self.is_nonzero(right);
            self.code().select();
            self.apply(Type::Cell, twins);
            if op == Op::DivideOrZero {
                self.constant(Type::Cell, 0)
            } else {
                self.encode(&LocalGet(left))
            }
            self.is_nonzero(right);
        }
        self.code().select();
        self.free_local(left);
        self.free_local(right);
    }

    fn is_nonzero(&mut self, cell: u32) {
        self.code().local_get(cell);
        self.constant(Type::Cell, 0);
        self.apply(Type::Cell, [I32Ne, I64Ne]);
    }
}

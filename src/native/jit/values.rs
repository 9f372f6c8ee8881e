//! Machine code for values. Each method that gives a register has locked it, and its caller unlocks it.

use super::encoder::{Element, Encoder, Operand, POINTER, Reg, Sides, Test};
use super::generator::Generator;
use crate::lir::{self, Flag, Node, Place, Relation, Type, Value};

/// A select on a comparison has this many, and so this many registers are never fixed.
pub const MAX_OPERANDS: usize = 4;

impl<E: Encoder> Generator<'_, E> {
    pub fn register(&mut self, value: Value) -> Reg {
        self.evaluate(value, None)
    }

    /// Evaluates the values in turn. Where one needs more registers than are left, the earlier ones wait on the stack.
    pub fn operands<const N: usize>(&mut self, values: [Value; N]) -> [Operand; N] {
        let (mut operands, mut slots) = ([Operand::Constant(0); N], [None; N]);
        for (index, value) in values.into_iter().enumerate() {
            if let Some(constant) = self.function.as_constant(value) {
                operands[index] = Operand::Constant(constant);
                continue;
            }
            let available = if index == 0 { MAX_OPERANDS } else { self.registers.available() };
            if available < MAX_OPERANDS && available < self.registers_needed(value) {
                for earlier in 0..index {
                    if let (Operand::Reg(reg), None) = (operands[earlier], slots[earlier]) {
                        let slot = self.registers.slot_for_operand();
                        self.spill(slot, reg);
                        self.registers.unlock(reg);
                        slots[earlier] = Some(slot);
                    }
                }
            }
            operands[index] = Operand::Reg(self.register(value));
        }
        for (operand, slot) in operands.iter_mut().zip(slots) {
            if let Some(slot) = slot {
                let reg = self.claim();
                self.code.reload(reg, slot);
                self.registers.free_slot(slot);
                *operand = Operand::Reg(reg);
            }
        }
        operands
    }

    /// Enough to evaluate it with nothing spilled.
    fn registers_needed(&self, value: Value) -> usize {
        let node = self.function.node(value);
        let (mut operands, mut most) = (usize::from(matches!(node, Node::Select(..))), 1);
        node.each_operand(|operand| {
            (operands, most) = (operands + 1, most.max(self.registers_needed(operand)))
        });
        most + operands.saturating_sub(1)
    }

    /// The register for the result of an operation on these, which it unlocks.
    fn result(&mut self, wanted: Option<Reg>, operands: &[Operand]) -> Reg {
        self.unlock(operands);
        match wanted {
            Some(reg) => {
                self.registers.overwrite(reg);
                self.registers.lock(reg)
            }
            None => self.claim(),
        }
    }

    /// The result is in the `wanted` register if an operation makes it, but a variable or a cell stays where it is.
    pub fn evaluate(&mut self, value: Value, wanted: Option<Reg>) -> Reg {
        let to;
        match self.function.node(value) {
            Node::Get(place @ (Place::Variable(_) | Place::Cell(_))) => return self.fetch(place, wanted),
            Node::Constant(constant) => {
                to = self.result(wanted, &[]);
                self.code.copy(to, Operand::Constant(constant));
            }
            Node::AddMultiple { base, term, factor } => {
                let [base, term] = self.operands([base, term]);
                to = self.result(wanted, &[base, term]);
                self.code.add_multiple(self.function.type_of(value), to, base, term, factor);
            }
            Node::Binary(op, left, right) => {
                let [left, right] = self.operands([left, right]);
                let left = self.in_register(left);
                to = self.result(wanted, &[Operand::Reg(left), right]);
                self.code.binary(op, to, left, right);
            }
            Node::Compare(..) | Node::Not(_) => {
                let (test, used) = self.test(value);
                to = self.result(wanted, &used);
                self.code.truth(to, test);
            }
            Node::Select(test, taken, other) => return self.select(test, taken, other, wanted),
            Node::Advance(pointer, cells) => {
                let [pointer, cells] = self.operands([pointer, cells]);
                let pointer = self.in_register(pointer);
                to = self.result(wanted, &[Operand::Reg(pointer), cells]);
                self.code.advance(to, pointer, cells);
            }
            Node::Distance(end, start) => {
                let operands = self.operands([end, start]);
                let [end, start] = operands.map(|operand| self.in_register(operand));
                to = self.result(wanted, &operands);
                self.code.distance(to, end, start);
            }
            // A cell is just the low bits of a word.
            Node::Convert(word) if self.function.type_of(word) == Type::Word => {
                return self.evaluate(word, wanted);
            }
            Node::Convert(cell) => return self.unary(cell, wanted, E::cell_to_word),
            Node::Opaque(pointer) => return self.evaluate(pointer, wanted),
            Node::FirstBit(mask) => return self.unary(mask, wanted, E::first_bit),
            Node::LastBit(mask) => return self.unary(mask, wanted, E::last_bit),
            Node::Get(Place::Element { first, stride, index }) => {
                return self.unary(index, wanted, |code, to, index| {
                    code.load_element(to, Element { first, stride, index })
                });
            }
            Node::Lookup(table, index) => {
                let address = self.exprs.lookups[table].as_ptr() as usize;
                return self.unary(index, wanted, |code, to, index| code.load_word(to, address, Some(index)));
            }
            node @ (Node::Bound(_) | Node::Flag(_) | Node::AnyOf { .. } | Node::EqualLanes { .. }) => {
                to = self.result(wanted, &[]);
                self.load(to, node);
            }
            Node::Lanes(_) | Node::Get(Place::Vector(_)) => unreachable!("a vector has registers of its own"),
        }
        to
    }

    /// The value of a variable or a cell.
    pub fn fetch(&mut self, place: Place, wanted: Option<Reg>) -> Reg {
        let held = match place {
            Place::Variable(lir::POINTER) => Some(POINTER),
            Place::Variable(variable) => self.registers.holding(variable),
            Place::Cell(cell) => self.registers.caching(cell),
            Place::Element { .. } | Place::Vector(_) => unreachable!("no register keeps these"),
        };
        if let Some(reg) = held {
            return self.registers.lock(reg);
        }
        let to = self.result(wanted, &[]);
        if let Place::Variable(variable) = place {
            self.code.reload(to, self.registers.slot_of(variable).expect("a variable is somewhere"));
        } else if let Place::Cell(cell) = place {
            self.code.load(to, cell, self.cell_bytes());
            self.registers.cache(to, cell);
        }
        to
    }

    fn load(&mut self, to: Reg, node: Node) {
        match node {
            Node::Bound(bound) => self.code.load_bound(to, bound),
            Node::Flag(Flag::OutOfTime) => self.code.load_time_flag(to),
            Node::Flag(Flag::Loop(id)) => {
                self.code.load_word(to, self.host.flags + id * size_of::<usize>(), None)
            }
            Node::AnyOf { first, bytes } => self.code.load(to, first, bytes),
            Node::EqualLanes { first, bytes, mask, sought } => {
                self.code.equal_lanes(to, first, bytes, mask, sought)
            }
            _ => unreachable!("it has operands"),
        }
    }

    fn unary(&mut self, operand: Value, wanted: Option<Reg>, emit: impl FnOnce(&mut E, Reg, Reg)) -> Reg {
        let from = self.register(operand);
        let to = self.result(wanted, &[Operand::Reg(from)]);
        emit(&mut self.code, to, from);
        to
    }

    /// The relation that `test` says holds between a value and another, or between it and 0.
    fn relation(&self, test: Value) -> (Relation, Value, Option<Value>) {
        match self.function.node(test) {
            Node::Compare(relation, left, right) => (relation, left, Some(right)),
            Node::Not(inner) => {
                let (relation, left, right) = self.relation(inner);
                (relation.opposite(), left, right)
            }
            _ => (Relation::Unequal, test, None),
        }
    }

    /// A test that holds if `test` is not zero, and the operands that are locked for it.
    pub fn test(&mut self, test: Value) -> (Test, [Operand; 2]) {
        let (relation, left, right) = self.relation(test);
        let (kind, zero) = (self.function.type_of(left), Operand::Constant(0));
        if let Some(Node::Bound(bound)) = right.map(|right| self.function.node(right)) {
            let left = self.register(left);
            return (Test { relation, sides: Sides::Bound(left, bound) }, [Operand::Reg(left), zero]);
        }
        let [left, right] = match right {
            Some(right) => self.operands([left, right]),
            None => [self.operands([left])[0], zero],
        };
        let left = self.in_register(left);
        (Test { relation, sides: Sides::Values(kind, left, right) }, [Operand::Reg(left), right])
    }

    /// A test of the tape itself against zero, if that is what `test` is and no register has the value.
    pub fn test_in_memory(&self, test: Value) -> Option<Test> {
        let sides = match self.function.node(test) {
            Node::Get(Place::Cell(cell)) if self.registers.caching(cell).is_none() => {
                Sides::Memory(cell, self.cell_bytes())
            }
            Node::AnyOf { first, bytes } => Sides::Memory(first, bytes),
            _ => return None,
        };
        Some(Test { relation: Relation::Unequal, sides })
    }

    fn select(&mut self, test: Value, taken: Value, other: Value, wanted: Option<Reg>) -> Reg {
        let (relation, left, right) = self.relation(test);
        let kind = self.function.type_of(left);
        let [taken, other, left, right] = match right {
            Some(right) => self.operands([taken, other, left, right]),
            None => {
                let [taken, other, left] = self.operands([taken, other, left]);
                [taken, other, left, Operand::Constant(0)]
            }
        };
        let [taken, other, left] = [taken, other, left].map(|operand| self.in_register(operand));
        let to = self.result(wanted, &[Operand::Reg(taken), Operand::Reg(other), Operand::Reg(left), right]);
        self.code.select(to, Test { relation, sides: Sides::Values(kind, left, right) }, taken, other);
        to
    }

    /// Evaluates a vector into the register `to`, using those after it too.
    pub fn vector(&mut self, value: Value, to: u8) {
        let (op, left, right) = match self.function.node(value) {
            Node::Get(Place::Vector(first)) => return self.code.load_vector(to, first),
            Node::Lanes(index) => return self.code.constant_vector(to, self.function.vectors[index]),
            Node::Binary(op, left, right) => (Some(op), left, right),
            Node::AddMultiple { base, term, .. } => (None, base, term),
            _ => unreachable!("nothing else gives a vector"),
        };
        self.vector(left, to);
        self.vector(right, to + 1);
        self.code.combine_vectors(op, to);
    }
}

//! Builds one function of the LIR, giving each value its type.

use super::function::VariableInfo;
use super::{
    Body, Function, Inst, Label, Node, Op, POINTER, Place, Purpose, Relation, Type, VECTOR_BYTES, Value,
    Variable,
};
use crate::ir::Offset;

pub struct Builder<'a> {
    pub function: Function<'a>,
    /// The innermost body that is open.
    body: Body<'a>,
}

/// The body around one that has been opened.
#[must_use]
pub struct Outer<'a>(Body<'a>);

/// The pointer is read so often that one node serves for all.
const POINTER_VALUE: Value = Value(0);

impl<'a> Builder<'a> {
    pub fn new(purpose: Purpose) -> Self {
        let function = Function {
            insts: Vec::new(),
            purpose,
            count: None,
            variables: vec![VariableInfo { name: "p", kind: Type::Pointer, is_mutable: true }],
            labels: 0,
            vectors: Vec::new(),
            nodes: vec![(Node::Get(Place::Variable(POINTER)), Type::Pointer, false)],
        };
        Self { function, body: Body::default() }
    }

    pub fn finish(self) -> Function<'a> {
        Function { insts: self.body.insts, ..self.function }
    }

    #[inline(always)]
    pub fn push(&mut self, inst: Inst<'a>) {
        self.body.moves |= inst.moves_pointer();
        self.body.insts.push(inst);
    }

    /// Until [`Builder::close`], instructions go to a new body.
    pub fn open(&mut self, origin: Option<u32>) -> Outer<'a> {
        Outer(std::mem::replace(&mut self.body, Body { origin, ..Body::default() }))
    }

    pub fn close(&mut self, outer: Outer<'a>) -> Body<'a> {
        std::mem::replace(&mut self.body, outer.0)
    }

    pub fn label(&mut self) -> Label {
        self.function.labels += 1;
        Label(self.function.labels - 1)
    }

    fn variable(&mut self, name: &'static str, kind: Type, is_mutable: bool) -> Variable {
        self.function.variables.push(VariableInfo { name, kind, is_mutable });
        Variable(self.function.variables.len() as u32 - 1)
    }

    pub fn define(&mut self, name: &'static str, value: Value) -> Variable {
        let variable = self.variable(name, self.function.type_of(value), false);
        self.push(Inst::Let(variable, value));
        variable
    }

    pub fn define_mutable(&mut self, name: &'static str, value: Value) -> Variable {
        let variable = self.define(name, value);
        self.function.variables[variable.index()].is_mutable = true;
        variable
    }

    /// Gives the function a count as its argument and result.
    pub fn take_count(&mut self) -> Variable {
        let count = self.variable("count", Type::Word, true);
        self.function.count = Some(count);
        count
    }

    pub fn set(&mut self, variable: Variable, value: Value) {
        self.push(Inst::Set(Place::Variable(variable), value));
    }

    pub fn increase(&mut self, word: Variable, amount: i64) {
        let term = self.word(amount);
        self.push(Inst::Add { place: Place::Variable(word), term, factor: 1 });
    }

    pub fn move_by(&mut self, cells: Offset) {
        if cells != 0 {
            let address = self.address(cells);
            self.set(POINTER, address);
        }
    }

    #[inline(always)]
    fn typed(&mut self, node: Node, kind: Type) -> Value {
        let mut reads_variable = matches!(node, Node::Get(Place::Variable(_)));
        node.each_operand(|operand| reads_variable |= self.function.reads_variable(operand));
        self.function.nodes.push((node, kind, reads_variable));
        Value(self.function.nodes.len() as u32 - 1)
    }

    /// A constant is a cell here; [`Builder::word`] makes the other kind.
    #[inline(always)]
    pub fn value(&mut self, node: Node) -> Value {
        let kind = match node {
            Node::Constant(_) | Node::Lookup(..) | Node::Compare(..) | Node::Not(_) | Node::Select(..) => {
                Type::Cell
            }
            Node::Get(place) => self.function.type_of_place(place),
            Node::AddMultiple { base: first, .. } | Node::Binary(_, first, _) => self.function.type_of(first),
            Node::Convert(from) if self.function.type_of(from) == Type::Word => Type::Cell,
            Node::Convert(_)
            | Node::Distance(..)
            | Node::AnyOf { .. }
            | Node::EqualLanes { .. }
            | Node::FirstBit(_)
            | Node::LastBit(_)
            | Node::Flag(_) => Type::Word,
            Node::Bound(_) | Node::Advance(..) | Node::Opaque(_) => Type::Pointer,
            Node::Lanes(_) => Type::Vector,
        };
        self.typed(node, kind)
    }

    pub fn constant(&mut self, cell: u64) -> Value {
        self.typed(Node::Constant(cell), Type::Cell)
    }

    pub fn word(&mut self, word: impl Into<i64>) -> Value {
        self.typed(Node::Constant(word.into() as u64), Type::Word)
    }

    pub fn lanes(&mut self, bytes: [u8; VECTOR_BYTES]) -> Value {
        self.function.vectors.push(bytes);
        self.value(Node::Lanes(self.function.vectors.len() - 1))
    }

    pub fn get(&mut self, variable: Variable) -> Value {
        self.value(Node::Get(Place::Variable(variable)))
    }

    pub fn cell(&mut self, cell: Offset) -> Value {
        self.typed(Node::Get(Place::Cell(cell)), Type::Cell)
    }

    pub fn address(&mut self, cell: Offset) -> Value {
        if cell == 0 {
            return POINTER_VALUE;
        }
        let cells = self.word(cell);
        self.value(Node::Advance(POINTER_VALUE, cells))
    }

    pub fn add_multiple(&mut self, base: Value, term: Value, factor: i64) -> Value {
        if factor == 1 && self.function.as_constant(base) == Some(0) {
            return term;
        }
        self.value(Node::AddMultiple { base, term, factor: factor as u64 })
    }

    /// `constant + word * factor`
    pub fn linear(&mut self, constant: impl Into<i64>, word: Value, factor: impl Into<i64>) -> Value {
        let constant = self.word(constant);
        self.add_multiple(constant, word, factor.into())
    }

    pub fn binary(&mut self, op: Op, left: Value, right: Value) -> Value {
        self.value(Node::Binary(op, left, right))
    }

    pub fn compare(&mut self, left: Value, relation: Relation, right: Value) -> Value {
        self.value(Node::Compare(relation, left, right))
    }

    pub fn not(&mut self, value: Value) -> Value {
        match self.function.node(value) {
            Node::Compare(relation, left, right) => self.compare(left, relation.opposite(), right),
            _ => self.value(Node::Not(value)),
        }
    }
}

//! Checks what the backends assume of the LIR: types, scopes, and what a helper may do.
//! With debug assertions it runs on all that is lowered.

use super::{Function, Inst, Label, Node, Op, POINTER, Place, Purpose, Type, Value, Variable};
use crate::options::CellBits;

/// The rule that is broken.
type Verdict = Result<(), &'static str>;

pub fn verify(function: &Function, bits: CellBits) -> Verdict {
    let mut in_scope = vec![false; function.variables.len()];
    for parameter in function.count.into_iter().chain([POINTER]) {
        in_scope[parameter.index()] = true;
    }
    Verifier { function, bits, in_scope, labels: Vec::new() }.block(&function.insts, None)
}

struct Verifier<'a> {
    function: &'a Function<'a>,
    bits: CellBits,
    in_scope: Vec<bool>,
    labels: Vec<Label>,
}

fn require(holds: bool, rule: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(rule) }
}

impl Verifier<'_> {
    /// `repeat` is the test of the loop whose body this is.
    fn block(&mut self, insts: &[Inst], repeat: Option<Value>) -> Verdict {
        for inst in insts {
            self.inst(inst)?;
        }
        repeat.map_or(Ok(()), |test| self.test(test))?;
        for inst in insts {
            if let Inst::Let(variable, _) = *inst {
                self.in_scope[variable.index()] = false;
            }
        }
        Ok(())
    }

    fn inst(&mut self, inst: &Inst) -> Verdict {
        if let Some(place) = inst.target() {
            self.place(place)?;
            let is_fixed =
                matches!(place, Place::Variable(it) if !self.function.variables[it.index()].is_mutable);
            require(!is_fixed, "only a mutable variable is assigned")?;
        }
        if let Some(body) = inst.body() {
            require(
                body.moves == body.insts.iter().any(Inst::moves_pointer),
                "a body says whether it moves",
            )?;
        }
        let type_of = |place| self.function.type_of_place(place);
        match *inst {
            Inst::Let(variable, value) => {
                let kind = type_of(Place::Variable(variable));
                self.typed(value, kind)?;
                require(kind != Type::Vector, "no variable is a vector")?;
                require(
                    !std::mem::replace(&mut self.in_scope[variable.index()], true),
                    "a variable is defined once",
                )
            }
            Inst::Set(place, value) => self.typed(value, type_of(place)),
            Inst::Add { place, term, .. } => {
                require(
                    matches!(place, Place::Cell(_) | Place::Variable(_)),
                    "a cell or a variable is added to",
                )?;
                self.typed(term, type_of(place)).and(self.test(term))
            }
            Inst::Fill { to, cells } => self.typed(to, Type::Pointer).and(self.typed(cells, Type::Word)),
            Inst::Copy { to, from, cells } => self
                .typed(to, Type::Pointer)
                .and(self.typed(from, Type::Pointer))
                .and(self.typed(cells, Type::Word)),
            Inst::CopyBytes { bytes, .. } => self.size(bytes, &[1, 2, 4, 8]),
            Inst::Block(label, ref body) => self.labelled(label, &body.insts, None),
            Inst::Loop { label, ref body, repeat, .. } => self.labelled(label, &body.insts, Some(repeat)),
            Inst::If { test, ref body, .. } => self.test(test).and(self.block(&body.insts, None)),
            Inst::Break { test, label, .. } => self.test(test).and(self.exit(label)),
            Inst::HandOver { exit, .. } => self.exit(exit).and(self.outside_helper()),
            Inst::Call { count, .. } => {
                require(
                    count.is_none_or(|count| type_of(Place::Variable(count)) == Type::Word),
                    "a count is a word",
                )?;
                self.outside_helper()
            }
            Inst::Output(value) | Inst::Write { base: value, .. } => {
                self.typed(value, Type::Cell).and(self.outside_helper())
            }
            Inst::Input { to, at_end } => {
                require(type_of(to) == Type::Cell, "input is a cell")?;
                self.typed(at_end, Type::Cell).and(self.outside_helper())
            }
            Inst::Fault { .. }
            | Inst::Turn { .. }
            | Inst::GrowTape
            | Inst::Dump { .. }
            | Inst::Statement(_) => self.outside_helper(),
        }
    }

    fn labelled(&mut self, label: Label, insts: &[Inst], repeat: Option<Value>) -> Verdict {
        self.labels.push(label);
        self.block(insts, repeat)?;
        self.labels.pop();
        Ok(())
    }

    fn exit(&self, label: Label) -> Verdict {
        require(self.labels.contains(&label), "a break is inside what it leaves")
    }

    fn outside_helper(&self) -> Verdict {
        require(matches!(self.function.purpose, Purpose::Part { .. }), "a helper needs only the tape")
    }

    fn size(&self, bytes: u8, allowed: &[u8]) -> Verdict {
        require(
            allowed.contains(&bytes) && usize::from(bytes) >= self.bits.bytes(),
            "an access has a machine's size",
        )
    }

    fn variable(&self, variable: Variable) -> Verdict {
        require(self.in_scope[variable.index()], "a variable is defined before its use")
    }

    fn place(&self, place: Place) -> Verdict {
        match place {
            Place::Variable(variable) => self.variable(variable),
            Place::Element { index, .. } => self.typed(index, Type::Cell),
            Place::Cell(_) | Place::Vector(_) => Ok(()),
        }
    }

    fn test(&self, value: Value) -> Verdict {
        let kind = self.function.type_of(value);
        require(matches!(kind, Type::Cell | Type::Word), "this is a cell or a word")
            .and(self.typed(value, kind))
    }

    fn typed(&self, value: Value, kind: Type) -> Verdict {
        require(self.function.type_of(value) == kind, "a value has the type that its use needs")?;
        let both = |left, right, kind| self.typed(left, kind).and(self.typed(right, kind));
        match self.function.node(value) {
            Node::Constant(constant) => {
                require(kind == Type::Word || constant <= self.bits.mask(), "a constant fits")
            }
            Node::Get(place) => self.place(place),
            Node::Lookup(_, index) => self.typed(index, Type::Cell),
            Node::AddMultiple { base, term, factor } => {
                require(kind != Type::Pointer && (kind != Type::Vector || factor == 1), "this can be added")?;
                both(base, term, kind)
            }
            Node::Binary(Op::Or, left, right) if kind == Type::Vector => both(left, right, kind),
            Node::Binary(op, left, right) => {
                both(left, right, if op == Op::And { Type::Vector } else { Type::Cell })
            }
            Node::Compare(_, left, right) => {
                let compared = self.function.type_of(left);
                require(compared != Type::Vector, "vectors are not compared").and(both(left, right, compared))
            }
            Node::Not(only) | Node::Convert(only) => self.test(only),
            Node::Select(test, taken, other) => {
                self.typed(test, Type::Cell).and(both(taken, other, Type::Cell))
            }
            Node::Advance(pointer, cells) => {
                self.typed(pointer, Type::Pointer).and(self.typed(cells, Type::Word))
            }
            Node::Distance(to, from) => both(to, from, Type::Pointer),
            Node::Opaque(pointer) => self.typed(pointer, Type::Pointer),
            Node::FirstBit(mask) | Node::LastBit(mask) => self.typed(mask, Type::Word),
            Node::AnyOf { bytes, .. } => self.size(bytes, &[1, 2, 4, 8]),
            Node::EqualLanes { bytes, .. } => self.size(bytes, &[16, 32]),
            Node::Bound(_) | Node::Flag(_) => self.outside_helper(),
            Node::Lanes(_) => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lir::{Builder, Odds};

    fn verdict(purpose: Purpose, build: impl FnOnce(&mut Builder)) -> Verdict {
        let mut out = Builder::new(purpose);
        build(&mut out);
        verify(&out.finish(), CellBits::B8)
    }

    fn part(build: impl FnOnce(&mut Builder)) -> Verdict {
        verdict(Purpose::Part { origin: None, is_cold: false }, build)
    }

    fn output_cell(out: &mut Builder) {
        let cell = out.cell(0);
        out.push(Inst::Output(cell));
    }

    #[test]
    fn types_must_agree() {
        let store_word = |out: &mut Builder| {
            let word = out.word(1);
            out.push(Inst::Set(Place::Cell(0), word));
        };
        assert_eq!(part(store_word), Err("a value has the type that its use needs"));
    }

    #[test]
    fn a_variable_ends_with_its_body_and_changes_only_if_mutable() {
        let use_outside = |out: &mut Builder| {
            let (test, outer) = (out.cell(0), out.open(None));
            let (variable, body) = (out.define("t", test), out.close(outer));
            out.push(Inst::If { test, odds: Odds::Unknown, body });
            let value = out.get(variable);
            out.push(Inst::Output(value));
        };
        assert_eq!(part(use_outside), Err("a variable is defined before its use"));
        let assign = |out: &mut Builder| {
            let value = out.cell(0);
            let variable = out.define("t", value);
            out.set(variable, value);
        };
        assert_eq!(part(assign), Err("only a mutable variable is assigned"));
    }

    #[test]
    fn a_break_needs_its_block() {
        let stray = |out: &mut Builder| {
            let (test, label) = (out.cell(0), out.label());
            out.push(Inst::Break { test, odds: Odds::Unknown, label });
        };
        assert_eq!(part(stray), Err("a break is inside what it leaves"));
    }

    #[test]
    fn only_a_part_of_the_program_reaches_the_runtime() {
        assert_eq!(part(output_cell), Ok(()));
        assert_eq!(
            verdict(Purpose::Helper("scan".to_owned()), output_cell),
            Err("a helper needs only the tape")
        );
    }
}

//! What each instruction reads, writes and may do. This is the one place that says so, and its `match` has no
//! wildcard: a new instruction does not compile until its effects are stated.

use super::{Body, Effects, Expr, Exprs, Inst, Length, Local, Offset, Remark, Role, Written};

/// Some cells, by their offsets from the pointer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Cells {
    #[default]
    None,
    One(Offset),
    /// This cell and all to its right.
    From(Offset),
    Any,
}

impl Cells {
    pub fn contains(self, cell: Offset) -> bool {
        match self {
            Self::None => false,
            Self::One(only) => cell == only,
            Self::From(first) => cell >= first,
            Self::Any => true,
        }
    }
}

/// What becomes of the pointer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Motion {
    #[default]
    Stays,
    By(Offset),
    Unknown,
}

/// The effects of one instruction, without those of its body.
#[derive(Default)]
pub struct InstEffects<'a> {
    /// Expressions that it evaluates.
    pub operands: [Option<Expr>; 2],
    /// Cells that it is sure to assign, with their values. A sweep does so once in each iteration.
    pub assignments: &'a [(Offset, Expr)],
    /// Cells that it may read or write besides those.
    pub reads: Cells,
    pub writes: Cells,
    pub pointer: Motion,
    pub defines: Option<Local>,
    /// A saved pointer that it reads.
    pub uses: Option<Local>,
    /// It may do input or output, fault or never end, so it matters even if no cell is read again.
    pub is_observable: bool,
    /// It depends on where the pointer is in memory.
    pub needs_tape: bool,
    pub repeats: bool,
    pub calls: bool,
}

impl Inst {
    #[inline(always)]
    pub fn effects(&self) -> InstEffects<'_> {
        let pure = InstEffects::default();
        let observable = InstEffects { is_observable: true, ..InstEffects::default() };
        let on_tape = InstEffects { needs_tape: true, ..InstEffects::default() };
        let barrier = InstEffects {
            reads: Cells::Any,
            writes: Cells::Any,
            pointer: Motion::Unknown,
            is_observable: true,
            ..on_tape
        };
        match *self {
            Self::Assign(ref assignments) => InstEffects { assignments, ..pure },
            Self::Move(distance) => InstEffects { pointer: Motion::By(distance), ..on_tape },
            Self::MoveBy(_, distance) => {
                InstEffects { operands: [Some(distance), None], pointer: Motion::Unknown, ..on_tape }
            }
            Self::Output(value) | Self::Write { base: value, .. } | Self::Trap { test: value, .. } => {
                InstEffects { operands: [Some(value), None], ..observable }
            }
            // At the end of input the cell may keep its value.
            Self::Input(cell) => {
                InstEffects { reads: Cells::One(cell), writes: Cells::One(cell), ..observable }
            }
            Self::Loop { test, .. } => {
                InstEffects { operands: [Some(test), None], repeats: true, ..observable }
            }
            Self::If { test, .. } => InstEffects { operands: [Some(test), None], ..observable },
            Self::Scan { .. } => InstEffects { writes: Cells::None, repeats: true, ..barrier },
            Self::Sweep(ref sweep) => InstEffects {
                operands: [if let Length::Count(count) = sweep.length { Some(count) } else { None }, None],
                assignments: &sweep.work,
                defines: sweep.iterations,
                repeats: true,
                ..barrier
            },
            Self::Let(local, value) => InstEffects {
                operands: [Some(value), None],
                defines: Some(local),
                needs_tape: local.role == Role::Pointer,
                ..pure
            },
            Self::SetPointer(saved) => InstEffects { uses: Some(saved), pointer: Motion::Unknown, ..on_tape },
            Self::Load { cell, table, index } => InstEffects {
                operands: [Some(index), None],
                reads: Cells::From(table.first),
                writes: Cells::One(cell),
                ..pure
            },
            Self::Store { table, index, value } => {
                InstEffects { operands: [Some(index), Some(value)], writes: Cells::From(table.first), ..pure }
            }
            Self::Check(_) | Self::CheckPointer { .. } => InstEffects { needs_tape: true, ..observable },
            Self::Dump { origin: Self::LAST_DUMP } => InstEffects { needs_tape: false, ..barrier },
            Self::Turn { .. } | Self::Dump { .. } => barrier,
            Self::Deadline => observable,
            Self::Call(_) => InstEffects { calls: true, needs_tape: false, ..barrier },
            // A debugger that stops there may print any variable.
            Self::Statement(_) => InstEffects { reads: Cells::Any, ..observable },
        }
    }

    /// Whether it may move the pointer itself, whatever its body does.
    pub fn moves_pointer(&self) -> bool {
        self.effects().pointer != Motion::Stays
    }

    /// Calls `visit` on each expression of this instruction, but not on those of its body.
    pub fn each_expr(&self, mut visit: impl FnMut(Expr)) {
        let effects = self.effects();
        for operand in effects.operands.into_iter().flatten() {
            visit(operand);
        }
        for &(_, value) in effects.assignments {
            visit(value);
        }
    }

    /// Calls `visit` on each single cell that this instruction reads or writes, repeats included.
    pub fn each_cell(&self, exprs: &Exprs, mut visit: impl FnMut(Offset)) {
        self.each_expr(|expr| exprs.each_cell(expr, &mut visit));
        let effects = self.effects();
        for &(cell, _) in effects.assignments {
            visit(cell);
        }
        for cells in [effects.reads, effects.writes] {
            if let Cells::One(cell) = cells {
                visit(cell);
            }
        }
    }
}

impl Effects {
    pub fn of(insts: &[Inst], exprs: &Exprs) -> Self {
        let mut summary = Self::default();
        for inst in insts {
            summary.add(inst, exprs);
        }
        summary
    }

    fn add(&mut self, inst: &Inst, exprs: &Exprs) {
        let effects = inst.effects();
        self.size += inst.size();
        self.has_loop |= effects.repeats;
        self.calls |= effects.calls;
        for &(cell, value) in effects.assignments {
            let is_constant = exprs.as_constant(value).is_some();
            self.write(cell, if is_constant { Written::Constant(value) } else { Written::Anything });
        }
        match effects.writes {
            Cells::None => {}
            Cells::One(cell) => self.write(cell, Written::Anything),
            Cells::From(first) => self.write_table(first),
            Cells::Any => self.write_anywhere(),
        }
        match effects.pointer {
            Motion::Stays => {}
            Motion::By(distance) => self.shift(distance),
            Motion::Unknown => self.lose_pointer(),
        }
        if let Some(body) = inst.body() {
            self.add_optional(&body.effects);
        }
        // A loop ends only on a zero.
        let tested = match *inst {
            Inst::Loop { test, .. } => exprs.as_cell(test),
            Inst::Scan { cell, .. } => Some(cell),
            _ => None,
        };
        if let Some(cell) = tested {
            self.write(cell, Written::Constant(Expr::ZERO));
        }
    }
}

impl Body {
    pub fn new(insts: Vec<Inst>, exprs: &Exprs) -> Box<Self> {
        Self::written_at(None, insts, exprs)
    }

    pub fn written_at(origin: Option<u32>, insts: Vec<Inst>, exprs: &Exprs) -> Box<Self> {
        Box::new(Self { effects: Effects::of(&insts, exprs), insts, origin, remark: Remark::None })
    }

    /// Must follow any change to the instructions that could show in the summary.
    pub fn summarize(&mut self, exprs: &Exprs) {
        self.effects = Effects::of(&self.insts, exprs);
    }
}

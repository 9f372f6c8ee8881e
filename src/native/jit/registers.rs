//! Which cells and temporaries the free registers hold.
//!
//! A *pinned* register is its cell's only home for the length of a balanced loop. Any other register
//! merely remembers a cell whose value is on the tape too, so forgetting is always free.

use crate::ir::schedule::Temp;
use crate::ir::{self, Exprs, Inst, Offset};

use super::assembler::Reg;

/// `rsi`, `rdi`, `rbp` and `r8` to `r12`.
const POOL: [Reg; 8] = [6, 7, 5, 8, 9, 10, 11, 12];
const MAX_PINS: usize = 5;
/// Loops larger than this are not searched for cells to pin.
const MAX_PINNED_LOOP: usize = 120;

#[derive(Clone, Copy, Default)]
pub struct Contents {
    pub cell: Option<Offset>,
    pub pinned: bool,
    pub temp: Option<Temp>,
    last_used: u32,
}

#[derive(Clone, Copy, Default)]
pub struct Registers {
    contents: [Contents; 16],
    clock: u32,
}

impl std::ops::Index<Reg> for Registers {
    type Output = Contents;

    fn index(&self, reg: Reg) -> &Contents {
        &self.contents[usize::from(reg)]
    }
}

impl std::ops::IndexMut<Reg> for Registers {
    fn index_mut(&mut self, reg: Reg) -> &mut Contents {
        self.clock += 1;
        self.contents[usize::from(reg)].last_used = self.clock;
        &mut self.contents[usize::from(reg)]
    }
}

impl Registers {
    pub fn holding(&self, cell: Offset) -> Option<Reg> {
        POOL.into_iter().find(|&reg| self[reg].cell == Some(cell))
    }

    pub fn holding_temp(&self, temp: Temp) -> Option<Reg> {
        POOL.into_iter().find(|&reg| self[reg].temp == Some(temp))
    }

    pub fn is_free_to_remember(&self, reg: Reg) -> bool {
        POOL.contains(&reg) && !self[reg].pinned
    }

    /// The register that is cheapest to give up. It holds a temporary only if all of them do.
    pub fn cheapest(&self) -> Reg {
        let cost = |&reg: &Reg| {
            (self[reg].pinned, self[reg].temp.is_some(), self[reg].cell.is_some(), self[reg].last_used)
        };
        POOL.into_iter().min_by_key(cost).unwrap_or(POOL[0])
    }

    pub fn forget(&mut self, which: impl Fn(Offset) -> bool) {
        for contents in self.contents.iter_mut().filter(|contents| !contents.pinned) {
            contents.cell.take_if(|cell| which(*cell));
        }
    }

    pub fn release_temps(&mut self, which: impl Fn(Temp) -> bool) {
        for contents in &mut self.contents {
            contents.temp.take_if(|temp| which(*temp));
        }
    }

    pub fn shift(&mut self, distance: Offset) {
        for contents in &mut self.contents {
            if let Some(cell) = &mut contents.cell {
                *cell -= distance;
            }
        }
    }

    /// Keeps what is remembered on the other path too.
    pub fn meet(&mut self, other: &Self) {
        for (contents, other) in self.contents.iter_mut().zip(&other.contents) {
            contents.cell.take_if(|cell| other.cell != Some(*cell));
        }
    }

    pub fn pins(&self) -> impl Iterator<Item = (Reg, Offset)> + use<> {
        let this = *self;
        POOL.into_iter()
            .filter(move |&reg| this[reg].pinned)
            .filter_map(move |reg| Some((reg, this[reg].cell?)))
    }
}

/// The cells most used in a balanced loop. None if inner loops would do better with pins of their own.
pub fn cells_to_pin(inst: &Inst, exprs: &Exprs) -> Vec<Offset> {
    let Some(body) = inst.body().filter(|body| !body.effects.moves && body.effects.size <= MAX_PINNED_LOOP)
    else {
        return Vec::new();
    };
    let mut uses: Vec<(Offset, u32)> = Vec::new();
    let mut tables_from = Offset::MAX;
    let mut count = |cell: Offset, weight: u32| match uses.iter_mut().find(|entry| entry.0 == cell) {
        Some(entry) => entry.1 += weight,
        None => uses.push((cell, weight)),
    };
    ir::walk(std::slice::from_ref(inst), &mut |inst| {
        inst.each_expr(|expr| exprs.each_cell(expr, |cell| count(cell, 1)));
        match *inst {
            Inst::Assign(ref assignments) => {
                for &(cell, _) in assignments.iter() {
                    count(cell, 1);
                }
            }
            Inst::Loop { test, .. } => exprs.each_cell(test, |cell| count(cell, 3)),
            Inst::Load { table, .. } | Inst::Store { table, .. } => {
                tables_from = tables_from.min(table.first)
            }
            _ => {}
        }
    });
    if body.effects.has_loop && uses.len() > MAX_PINS {
        return Vec::new();
    }
    uses.retain(|&(cell, count)| cell < tables_from && count > 1);
    uses.sort_by_key(|entry| std::cmp::Reverse(entry.1));
    uses.into_iter().take(MAX_PINS).map(|entry| entry.0).collect()
}

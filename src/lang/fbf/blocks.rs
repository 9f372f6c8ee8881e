//! FBF's blocks, and the size of a call, found before it is expanded.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::ast::{Line, Statement};
use super::parse;
use super::spellings::Spellings;
use crate::diagnostic::{Problem, quoted};
use crate::lang::Word;

pub struct Block<'a> {
    pub name: Word<'a>,
    pub ghosts: Vec<Word<'a>>,
    pub lines: Vec<Line<'a>>,
}

#[derive(Default)]
pub struct Blocks<'a> {
    /// By the key of its name, each with whether it has been called.
    blocks: IndexMap<String, (Rc<Block<'a>>, bool)>,
    spellings: Spellings,
    /// `None` while the block is being measured. A new definition may change any of them.
    sizes: FxHashMap<usize, Option<u64>>,
}

/// What a line costs in statements, not counting the block that it calls. Text costs memory too.
fn own_size(line: &Line) -> u64 {
    let bytes: usize = line.arguments.iter().map(|argument| argument.text.len()).sum();
    (1 + line.arguments.len() / 4 + bytes / 16) as u64
}

impl<'a> Blocks<'a> {
    pub fn define(&mut self, block: Block<'a>) {
        self.sizes = FxHashMap::default();
        self.blocks.insert(self.spellings.add(block.name.text), (Rc::new(block), false));
    }

    pub fn call(&mut self, name: Word) -> Option<Rc<Block<'a>>> {
        let index = self.index_of(name)?;
        let (block, called) = &mut self.blocks[index];
        *called = true;
        Some(Rc::clone(block))
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.blocks.values().map(|(block, _)| block.name.text)
    }

    pub fn never_called(&self) -> impl Iterator<Item = &Block<'a>> {
        self.blocks.values().filter(|(_, called)| !called).map(|(block, _)| &**block)
    }

    fn index_of(&self, name: Word) -> Option<usize> {
        self.spellings.find(name.text, |key| self.blocks.get_index_of(key))
    }

    pub fn callee(&self, line: &Line) -> Option<usize> {
        let may_call = matches!(line.statement, Statement::Call) || parse::yields_to_a_block(line.head.text);
        may_call.then(|| self.index_of(line.head))?
    }

    /// The statements that `line` expands to. Each block is measured once, so this is quick even
    /// where expansion would never finish.
    pub fn size(&mut self, line: &Line<'a>) -> Result<u64, Problem> {
        struct Visit<'a> {
            block: usize,
            call: Word<'a>,
            next_line: usize,
            size: u64,
        }
        let Some(root) = self.callee(line) else { return Ok(own_size(line)) };
        let mut path = Vec::new();
        if let Entry::Vacant(unmeasured) = self.sizes.entry(root) {
            unmeasured.insert(None);
            path.push(Visit { block: root, call: line.head, next_line: 0, size: 0 });
        }
        while let Some(visit) = path.last_mut() {
            let Some(inner) = self.blocks[visit.block].0.lines.get(visit.next_line) else {
                self.sizes.insert(visit.block, Some(visit.size));
                path.pop();
                continue;
            };
            let called = match self.callee(inner).map(|block| (block, self.sizes.get(&block))) {
                None => 0,
                Some((_, Some(Some(size)))) => *size,
                Some((block, None)) => {
                    self.sizes.insert(block, None);
                    path.push(Visit { block, call: inner.head, next_line: 0, size: 0 });
                    continue;
                }
                Some((_, Some(None))) => {
                    self.sizes.clear();
                    return Err(recursion(inner.head, path.iter().map(|visit| visit.call).collect()));
                }
            };
            visit.size = visit.size.saturating_add(called).saturating_add(own_size(inner));
            visit.next_line += 1;
        }
        Ok(self.sizes[&root].unwrap_or(0).saturating_add(own_size(line)))
    }
}

fn recursion(call: Word, callers: Vec<Word>) -> Problem {
    let mut chain: Vec<_> = callers.iter().take(8).map(|caller| quoted(caller.text)).collect();
    chain.extend((callers.len() > 8).then(|| "...".to_owned()));
    let message = format!("recursion: {} calls {}", chain.join(" calls "), quoted(call.text));
    let notes =
        callers.iter().rev().map(|caller| (caller.span, format!("in this use of {}", quoted(caller.text))));
    Problem::error(
        call.span,
        message,
        "a block is pasted in, so it cannot reach itself; use `uneq` and a stack",
    )
    .notes(notes)
}

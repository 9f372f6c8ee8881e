//! Which declaration a word of FBF means, found without expanding anything.
//!
//! A ghost variable reaches into the blocks that its block calls, so a word in a block may mean a global in one
//! call and some caller's ghost in another. All that one word may mean are joined into a family, which can only
//! be renamed together. So are the definitions of a block that is defined again.

use rustc_hash::{FxHashMap, FxHashSet};

use super::spellings::{self, Spellings};
use crate::lang::Word;
use crate::lang::outline::Name;

/// A block by the index of its name, or `None` for the top level.
pub type Context = Option<usize>;

#[derive(Default)]
pub struct Bindings {
    spellings: Spellings,
    globals: FxHashMap<String, usize>,
    /// Each definition's index and offset, in order.
    blocks: FxHashMap<String, Vec<(usize, u32)>>,
    ghosts: FxHashMap<String, FxHashMap<usize, usize>>,
    /// By the first definition of a block.
    callers: FxHashMap<usize, FxHashSet<Context>>,
    /// A forest whose trees are the families, each with its least member at the root. The names come first.
    /// After them come nodes that stand for whatever a key means in a block that does not bind it.
    parents: Vec<usize>,
    name_count: usize,
    inherited: FxHashMap<(usize, String), usize>,
}

impl Bindings {
    /// Names are added in the order of their indexes, and all before the first search.
    fn add(&mut self, word: Word) -> String {
        self.name_count += 1;
        self.parents.push(self.parents.len());
        self.spellings.add(word.text)
    }

    pub fn add_global(&mut self, word: Word, index: usize) {
        let key = self.add(word);
        self.globals.entry(key).or_insert(index);
    }

    pub fn add_ghost(&mut self, word: Word, index: usize, block: usize) {
        let key = self.add(word);
        if let Some(twin) = self.ghosts.entry(key).or_default().insert(block, index) {
            self.join(twin, index);
        }
    }

    pub fn add_block(&mut self, word: Word, index: usize) {
        let key = self.add(word);
        let definitions = self.blocks.entry(key).or_default();
        definitions.push((index, word.span.start));
        let first = definitions[0].0;
        self.join(first, index);
    }

    /// The last definition before the word, or else the first.
    pub fn block(&self, word: Word) -> Option<usize> {
        let definitions = self.spellings.find(word.text, |key| self.blocks.get(key))?;
        let before = definitions.partition_point(|&(_, offset)| offset < word.span.start);
        Some(definitions[before.saturating_sub(1)].0)
    }

    pub fn add_call(&mut self, caller: Context, callee: usize) {
        let first = self.root(callee);
        self.callers.entry(first).or_default().insert(caller);
    }

    /// A variable, a table or a ghost. All calls must have been added.
    pub fn variable(&mut self, word: Word, context: Context) -> Option<usize> {
        let key = spellings::key(word.text);
        let mut found = self.meaning(&key, context);
        let is_own_ghost =
            context.is_some_and(|block| self.ghosts.get(&key).is_some_and(|it| it.contains_key(&block)));
        if is_own_ghost || self.globals.contains_key(&key) {
            return found;
        }
        // In a call where no ghost has this very spelling, another stands in.
        for other in self.spellings.others(word.text).to_vec() {
            if let Some(meant) = self.meaning(&other, context) {
                self.join(*found.get_or_insert(meant), meant);
            }
        }
        found
    }

    fn meaning(&mut self, key: &str, context: Context) -> Option<usize> {
        let global = self.globals.get(key).copied();
        let (Some(block), Some(ghosts)) = (context, self.ghosts.get(key)) else { return global };
        if let Some(&own) = ghosts.get(&block) {
            return Some(own);
        }
        let node = self.inherit(key, block);
        Some(self.root(node)).filter(|&root| root < self.name_count).or(global)
    }

    /// Joins all that `key` can mean in a block's callers, and gives a node of that family.
    fn inherit(&mut self, key: &str, block: usize) -> usize {
        let global = self.globals.get(key).copied();
        let mut waiting = Vec::new();
        let node = self.node_for(key, block, &mut waiting);
        while let Some(block) = waiting.pop() {
            // A block that is never called is read as if the top level called it.
            let first = self.root(block);
            let callers = self.callers.get(&first).map_or(vec![None], |it| it.iter().copied().collect());
            for caller in callers {
                let meant = match caller {
                    None => global,
                    Some(caller) => {
                        let ghost = self.ghosts[key].get(&caller).copied();
                        Some(ghost.unwrap_or_else(|| self.node_for(key, caller, &mut waiting)))
                    }
                };
                self.join(node, meant.unwrap_or(node));
            }
        }
        node
    }

    /// A block that is new to `key` is added to `waiting`.
    fn node_for(&mut self, key: &str, block: usize, waiting: &mut Vec<usize>) -> usize {
        *self.inherited.entry((block, key.to_owned())).or_insert_with(|| {
            waiting.push(block);
            self.parents.push(self.parents.len());
            self.parents.len() - 1
        })
    }

    fn root(&mut self, mut node: usize) -> usize {
        while self.parents[node] != node {
            // Halving the path keeps the trees flat.
            self.parents[node] = self.parents[self.parents[node]];
            node = self.parents[node];
        }
        node
    }

    fn join(&mut self, one: usize, other: usize) {
        let (one, other) = (self.root(one), self.root(other));
        self.parents[one.max(other)] = one.min(other);
    }

    pub fn assign_families(&mut self, names: &mut [Name]) {
        for (index, name) in names.iter_mut().enumerate() {
            name.family = self.root(index);
        }
    }
}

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
    /// For each definition of a block.
    first_definitions: FxHashMap<usize, usize>,
    ghosts: FxHashMap<String, FxHashMap<usize, usize>>,
    /// By the first definition of a block.
    callers: FxHashMap<usize, FxHashSet<Context>>,
    /// A forest whose trees are the families, each with its least member at the root.
    parents: Vec<usize>,
    /// What each key that a block mentions, but does not bind, was found to mean there.
    inherited: FxHashMap<String, FxHashMap<usize, Option<usize>>>,
}

impl Bindings {
    /// Names are added in the order of their indexes, and all before the first search.
    fn add(&mut self, word: Word) -> String {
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
        self.first_definitions.insert(index, first);
        self.join(first, index);
    }

    /// The last definition before the word, or else the first.
    pub fn block(&self, word: Word) -> Option<usize> {
        let definitions = self.spellings.find(word.text, |key| self.blocks.get(key))?;
        let before = definitions.partition_point(|&(_, offset)| offset < word.span.start);
        Some(definitions[before.saturating_sub(1)].0)
    }

    pub fn add_call(&mut self, caller: Context, callee: usize) {
        self.callers.entry(self.first_definitions[&callee]).or_default().insert(caller);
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
        // With one declaration of the word in the whole file, no search of the calls is needed.
        if global.is_none() && ghosts.len() == 1 {
            return ghosts.values().next().copied();
        }
        if let Some(&known) = self.inherited.get(key).and_then(|blocks| blocks.get(&block)) {
            return known;
        }
        let meanings = self.meanings_in_callers(key, block);
        for pair in meanings.windows(2) {
            self.join(pair[0], pair[1]);
        }
        let found = meanings.into_iter().min().or(global);
        self.inherited.entry(key.to_owned()).or_default().insert(block, found);
        found
    }

    /// All that `key` can mean in a block's callers, and in theirs.
    fn meanings_in_callers(&self, key: &str, block: usize) -> Vec<usize> {
        let (global, ghosts, known) =
            (self.globals.get(key).copied(), &self.ghosts[key], self.inherited.get(key));
        let (mut meanings, mut waiting, mut is_seen) =
            (Vec::new(), vec![block], vec![false; self.parents.len()]);
        while let Some(block) = waiting.pop() {
            // A block that is never called is read as if the top level called it.
            let callers = self.callers.get(&self.first_definitions[&block]);
            meanings.extend(global.filter(|_| callers.is_none_or(|callers| callers.contains(&None))));
            for &caller in callers.into_iter().flatten().flatten() {
                if std::mem::replace(&mut is_seen[caller], true) {
                    continue;
                }
                match ghosts.get(&caller).map(|&ghost| Some(ghost)).or_else(|| known?.get(&caller).copied()) {
                    Some(meant) => meanings.extend(meant),
                    None => waiting.push(caller),
                }
            }
        }
        meanings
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

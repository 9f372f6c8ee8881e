//! The names defined so far, in a trie, since definitions and searches alternate.

use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Names {
    /// From a node and a byte to the next node; the root is 0.
    edges: FxHashMap<(u32, u8), u32>,
    definitions: FxHashMap<u32, usize>,
}

impl Names {
    pub fn insert(&mut self, name: &str, definition: usize) {
        let mut node = 0;
        for byte in name.bytes() {
            let fresh = self.edges.len() as u32 + 1;
            node = *self.edges.entry((node, byte)).or_insert(fresh);
        }
        self.definitions.insert(node, definition);
    }

    /// The length and the definition of the longest name that `text` starts with.
    pub fn longest_prefix(&self, text: &str) -> Option<(usize, usize)> {
        let (mut node, mut longest) = (0, None);
        for (at, byte) in text.bytes().enumerate() {
            let Some(&next) = self.edges.get(&(node, byte)) else { break };
            node = next;
            longest = self.definitions.get(&node).map(|&definition| (at + 1, definition)).or(longest);
        }
        longest
    }
}

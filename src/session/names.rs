//! What a name means in a session, and watching it.

use rustc_hash::FxHashSet;

use super::{Session, Stop};
use crate::backend::reference::Processor;
use crate::bf::{Storage, Symbol};
use crate::diagnostic::did_you_mean;
use crate::lang::Language;

/// The elements of a table that are watched.
const WATCHED_ELEMENTS: u64 = 256;

/// A variable, a table or a cell.
#[derive(Clone)]
pub struct Target {
    pub name: String,
    pub storage: Storage,
}

/// Nothing has the name that was asked for.
pub struct Unknown {
    pub suggestion: Option<String>,
}

impl Target {
    /// Its cell, or its first elements; `None` for one outside the tape.
    fn contents<'a>(&self, processor: &'a Processor<'a>) -> impl Iterator<Item = Option<u64>> + use<'a> {
        let (first, stride, count) = match self.storage {
            Storage::Cell(cell) => (cell, 0, 1),
            Storage::Table { table, size, .. } => {
                (table.first, table.stride, size.min(WATCHED_ELEMENTS) as i32)
            }
            Storage::Nowhere => (0, 0, 0),
        };
        (0..count).map(move |index| processor.get((first + index * stride).into()).ok())
    }
}

pub struct Watch {
    pub number: usize,
    target: Target,
    contents: Vec<Option<u64>>,
}

/// What a watchpoint watches has changed.
pub struct Change {
    pub number: usize,
    pub target: Target,
}

impl Session<'_> {
    /// Every name in reach: the ghost variables, innermost first, and the declarations that they do not hide.
    pub fn symbols(&self) -> Vec<Symbol> {
        let code = &self.timeline.code;
        let mut symbols = Vec::new();
        for (id, _) in code.frames.chain(self.current().map_or(0, |level| level.frame)) {
            let first = code.aliases.partition_point(|alias| alias.frame < id);
            for alias in code.aliases[first..].iter().take_while(|alias| alias.frame == id) {
                let name = self.program.source.slice(alias.name).to_owned();
                symbols.push(Symbol { name, ..code.symbols[alias.symbol] });
            }
        }
        symbols.extend_from_slice(&code.symbols);
        let mut seen = FxHashSet::default();
        symbols.retain(|symbol| seen.insert(self.key(&symbol.name)));
        symbols
    }

    /// FBF ignores letter case, and BFASM's `%` may be left out.
    fn key(&self, name: &str) -> String {
        match self.program.language {
            Language::Bfasm => name.strip_prefix('%').unwrap_or(name).to_owned(),
            _ => name.to_lowercase(),
        }
    }

    /// A name, `TABLE[I]`, a cell as `N`, `[N]` or `cell N`, or nothing for the cell at the pointer.
    pub fn find(&self, text: &str) -> Result<Target, Unknown> {
        let (symbols, processor) = (self.symbols(), &self.timeline.processor);
        let named = |name: &str| {
            symbols.iter().find(|symbol| self.key(&symbol.name) == self.key(name)).map(|it| it.storage)
        };
        if let Some(storage) = named(text) {
            return Ok(Target { name: text.to_owned(), storage });
        }
        let (base, index) =
            text.strip_suffix(']').and_then(|text| text.split_once('[')).unwrap_or(("", text));
        let index: Option<i32> = match named(index) {
            Some(Storage::Cell(at)) => processor.get(at.into()).ok().and_then(|value| value.try_into().ok()),
            _ => index.trim_start_matches("cell").trim().parse().ok(),
        };
        let found = match (named(base), index) {
            (Some(Storage::Table { table, .. }), Some(index @ 0..)) => {
                Some((text.to_owned(), i64::from(table.first) + i64::from(index) * i64::from(table.stride)))
            }
            (_, Some(cell)) if ["", "cell"].contains(&base) => Some((format!("cell {cell}"), cell.into())),
            _ if text.is_empty() => Some((format!("cell {}", processor.pointer), processor.pointer)),
            _ => None,
        };
        if let Some((name, cell)) = found
            && let Ok(cell) = cell.try_into()
        {
            return Ok(Target { name, storage: Storage::Cell(cell) });
        }
        Err(Unknown { suggestion: did_you_mean(text, symbols.iter().map(|symbol| symbol.name.as_str())) })
    }

    /// Gives the new watchpoint's number.
    pub fn add_watch(&mut self, target: Target) -> usize {
        self.numbered += 1;
        let contents = target.contents(&self.timeline.processor).collect();
        self.watches.push(Watch { number: self.numbered, target, contents });
        self.numbered
    }

    /// Adds a stop for each watched thing that has changed since the last call.
    pub(super) fn note_changes(&mut self, stops: &mut Vec<Stop>) {
        let processor = &self.timeline.processor;
        for watch in &mut self.watches {
            if !watch.target.contents(processor).eq(watch.contents.iter().copied()) {
                watch.contents = watch.target.contents(processor).collect();
                stops.push(Stop::Watch(Change { number: watch.number, target: watch.target.clone() }));
            }
        }
    }
}

//! What a name means in the debugger, and watching it.

use super::{Complaint, Debugger};
use crate::Language;
use crate::backend::reference::Processor;
use crate::bf::{Storage, Symbol};
use crate::diagnostic::{did_you_mean, quoted};
use crate::tools::view;

const SHOWN_ELEMENTS: u64 = 256;

pub struct Target {
    pub name: String,
    storage: Storage,
}

impl Target {
    pub fn show(&self, processor: &Processor) -> String {
        view::storage(processor, self.storage, SHOWN_ELEMENTS)
    }

    fn contents<'a>(&self, processor: &'a Processor<'a>) -> impl Iterator<Item = Option<u64>> + use<'a> {
        let (first, stride, count) = match self.storage {
            Storage::Cell(cell) => (cell, 0, 1),
            Storage::Table { table, size, .. } => {
                (table.first, table.stride, size.min(SHOWN_ELEMENTS) as i32)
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
    shown: String,
}

impl Debugger<'_> {
    /// The ghost variables in reach, innermost first.
    fn ghosts(&self) -> Vec<Symbol> {
        let code = &self.timeline.code;
        let frames = code.frames.chain(self.current().map_or(0, |place| place.frame));
        let aliases = frames.flat_map(|(id, _)| {
            code.aliases[code.aliases.partition_point(|alias| alias.frame < id)..]
                .iter()
                .take_while(move |alias| alias.frame == id)
        });
        let name = |span: crate::source::Span| {
            self.program.source.text()[span.start as usize..span.end as usize].to_owned()
        };
        aliases
            .map(|alias| Symbol { name: name(alias.name), storage: code.symbols[alias.symbol].storage })
            .collect()
    }

    /// Every name in reach, without those that are hidden.
    fn symbols(&self) -> Vec<Symbol> {
        let mut seen = rustc_hash::FxHashSet::default();
        let all = self.ghosts().into_iter().chain(self.timeline.code.symbols.iter().cloned());
        all.filter(|symbol| seen.insert(self.key(&symbol.name))).collect()
    }

    /// FBF ignores letter case, and BFASM's `%` may be left out.
    fn key(&self, name: &str) -> String {
        match self.program.language {
            Language::Bfasm => name.strip_prefix('%').unwrap_or(name).to_owned(),
            _ => name.to_lowercase(),
        }
    }

    pub(super) fn variables(&self) -> Vec<String> {
        view::variables(&self.timeline.processor, &self.symbols())
    }

    /// A name, `TABLE[I]`, a cell as `N`, `[N]` or `cell N`, or nothing for the cell at the pointer.
    pub(super) fn find(&self, text: &str) -> Result<Target, Complaint> {
        let symbols = self.symbols();
        let named = |name: &str| {
            symbols.iter().find(|symbol| self.key(&symbol.name) == self.key(name)).map(|it| it.storage)
        };
        let cell = |cell: i64| {
            Some(Target { name: format!("cell {cell}"), storage: Storage::Cell(cell.try_into().ok()?) })
        };
        let (base, index) =
            text.strip_suffix(']').and_then(|text| text.split_once('[')).unwrap_or(("", text));
        let index = match named(index) {
            Some(Storage::Cell(at)) => {
                self.timeline.processor.get(at.into()).ok().and_then(|value| value.try_into().ok())
            }
            _ => index.trim_start_matches("cell").trim().parse::<i32>().ok(),
        };
        let found = match (named(text), named(base), index) {
            (Some(storage), ..) => Some(Target { name: text.to_owned(), storage }),
            (_, Some(Storage::Table { table, .. }), Some(index @ 0..)) => {
                let element = cell(i64::from(table.first) + i64::from(index) * i64::from(table.stride));
                element.map(|element| Target { name: text.to_owned(), ..element })
            }
            (_, _, Some(index)) if ["", "cell"].contains(&base) => cell(index.into()),
            _ => text.is_empty().then(|| cell(self.timeline.processor.pointer)).flatten(),
        };
        found.ok_or_else(|| {
            let help = did_you_mean(text, symbols.iter().map(|symbol| symbol.name.as_str()));
            format!(
                "Nothing here is called {}; {}",
                quoted(text),
                help.unwrap_or_else(|| "a cell is named by its number.".to_owned())
            )
        })
    }

    pub(super) fn add_watch(&mut self, text: &str) -> Result<String, Complaint> {
        let (target, processor) = (self.find(text)?, &self.timeline.processor);
        self.numbered += 1;
        let answer = format!("Watchpoint {}: {}", self.numbered, target.name);
        let (contents, shown) = (target.contents(processor).collect(), target.show(processor));
        self.watches.push(Watch { number: self.numbered, target, contents, shown });
        Ok(answer)
    }

    /// Describes the watched things that have changed since the last call.
    pub(super) fn changed_watch(&mut self) -> Option<String> {
        let processor = &self.timeline.processor;
        let changed = self
            .watches
            .iter_mut()
            .filter(|watch| !watch.target.contents(processor).eq(watch.contents.iter().copied()));
        let describe = |watch: &mut Watch| {
            watch.contents = watch.target.contents(processor).collect();
            let old = std::mem::replace(&mut watch.shown, watch.target.show(processor));
            format!(
                "Watchpoint {}: {}\nOld value = {old}\nNew value = {}",
                watch.number, watch.target.name, watch.shown
            )
        };
        changed.map(describe).reduce(|all, more| all + "\n" + &more)
    }
}

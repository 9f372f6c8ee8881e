//! When two spellings are one name. The case of ASCII letters never matters. That of other letters does only
//! where both spellings have been given a meaning, so that `δ` can be declared beside `Δ`.

use rustc_hash::FxHashMap;

/// What tells two names apart.
pub fn key(name: &str) -> String {
    name.to_ascii_lowercase()
}

/// The keys that have letters beyond ASCII, by their lower case.
#[derive(Default)]
pub struct Spellings(FxHashMap<String, Vec<String>>);

impl Spellings {
    /// More than anybody means; a search tries no others.
    const MOST: usize = 16;

    /// Gives its key.
    pub fn add(&mut self, name: &str) -> String {
        let key = key(name);
        if !name.is_ascii() {
            let known = self.0.entry(name.to_lowercase()).or_default();
            if known.len() < Self::MOST && !known.contains(&key) {
                known.push(key.clone());
            }
        }
        key
    }

    /// What `look_up` gives for the name's own key, or else for that of another spelling.
    pub fn find<T>(&self, name: &str, look_up: impl Fn(&str) -> Option<T>) -> Option<T> {
        look_up(&key(name)).or_else(|| self.others(name).iter().find_map(|other| look_up(other)))
    }

    /// The keys that may stand in for the name's own.
    pub fn others(&self, name: &str) -> &[String] {
        self.0.get(&name.to_lowercase()).map_or(&[], Vec::as_slice)
    }
}

//! The language and the machine as a front gives them in JSON, with the command line's names and values.

use clap::ValueEnum;
use serde::Deserialize;

use crate::diagnostic::quoted;
use crate::lang::Language;
use crate::options::{Hex, Options};

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Settings {
    lang: Option<String>,
    cell_bits: Option<u32>,
    eof: Option<String>,
    tape: Option<u64>,
    ring: Option<u64>,
    overflow: Option<String>,
    hex: bool,
    hex_upper: bool,
}

fn choice<T: ValueEnum>(key: &str, given: Option<impl ToString>) -> Result<Option<T>, String> {
    let Some(given) = given.map(|given| given.to_string()) else { return Ok(None) };
    T::from_str(&given, false).map(Some).map_err(|_| {
        let values = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<_> = values.map(|value| value.get_name().to_owned()).collect();
        format!("`{key}` is one of {}, not {}", names.join(", "), quoted(&given))
    })
}

impl Settings {
    pub fn language(&self) -> Result<Option<Language>, String> {
        choice("lang", self.lang.as_ref())
    }

    pub fn options(&self) -> Result<Options, String> {
        if self.tape == Some(0) || self.ring == Some(0) {
            return Err("a tape has at least one cell".to_owned());
        }
        Ok(Options {
            cell_bits: choice("cellBits", self.cell_bits)?.unwrap_or_default(),
            eof: choice("eof", self.eof.as_ref())?,
            tape: self.tape,
            ring: self.ring,
            overflow: choice("overflow", self.overflow.as_ref())?.unwrap_or_default(),
            hex: Hex::chosen(self.hex, self.hex_upper),
            ..Options::default()
        })
    }
}

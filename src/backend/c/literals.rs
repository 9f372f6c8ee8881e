//! Numbers and text as C spells them.

use crate::options::CellBits;

/// Up to this a number is a plain `int`. A sum of a few such, times 0 or 1 each, cannot overflow.
pub const LARGEST_PLAIN: u64 = 0xFFFF;

pub fn number(value: u64, bits: CellBits) -> String {
    match bits {
        _ if value <= LARGEST_PLAIN => value.to_string(),
        CellBits::B64 => format!("{value}ull"),
        _ => format!("{value}u"),
    }
}

/// `None` unless it is ASCII that prints, or a line end or a tab.
pub fn character(value: u64) -> Option<String> {
    let text = match u8::try_from(value).ok()? {
        b'\n' => "\\n".to_owned(),
        b'\r' => "\\r".to_owned(),
        b'\t' => "\\t".to_owned(),
        byte @ (b'\'' | b'\\') => format!("\\{}", char::from(byte)),
        byte @ b' '..=b'~' => char::from(byte).to_string(),
        _ => return None,
    };
    Some(format!("'{text}'"))
}

/// Octal escapes have a fixed length, so a digit may follow one. A second `?` could start a trigraph.
pub fn string(bytes: &[u8]) -> String {
    let mut text = String::from('"');
    for &byte in bytes {
        match byte {
            b'"' | b'\\' => text.extend(['\\', byte.into()]),
            b'?' if text.ends_with('?') => text += "\\?",
            b'\n' => text += "\\n",
            b'\r' => text += "\\r",
            b'\t' => text += "\\t",
            b' '..=b'~' => text.push(byte.into()),
            _ => text += &format!("\\{byte:03o}"),
        }
    }
    text + "\""
}

/// With a space inside each pair that would end a comment, start another or start a trigraph.
pub fn in_comment(text: &str) -> String {
    let mut safe = String::new();
    for next in text.chars() {
        if let (Some('*'), '/') | (Some('/'), '*') | (Some('?'), '?') = (safe.chars().next_back(), next) {
            safe.push(' ');
        }
        safe.push(next);
    }
    safe
}

//! Bytes that are given as an argument, with the escapes of C.

use std::ffi::OsString;

use clap::builder::{OsStringValueParser, TypedValueParser};

#[derive(Clone)]
pub struct Bytes(pub Vec<u8>);

pub fn parser() -> impl TypedValueParser<Value = Bytes> {
    OsStringValueParser::new().try_map(|text: OsString| unescape(text.as_encoded_bytes()).map(Bytes))
}

fn unescape(mut text: &[u8]) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    while let Some(at) = memchr::memchr(b'\\', text) {
        bytes.extend(&text[..at]);
        let escape = &text[at + 1..];
        let shown = String::from_utf8_lossy(&text[at..text.len().min(at + 10)]);
        text = read_escape(escape, &mut bytes)
            .ok_or_else(|| format!("`{shown}` starts with no escape of C; a backslash is `\\\\`"))?;
    }
    bytes.extend(text);
    Ok(bytes)
}

/// Appends what the text after a backslash stands for, and gives the rest.
fn read_escape<'a>(text: &'a [u8], bytes: &mut Vec<u8>) -> Option<&'a [u8]> {
    let (&first, after) = text.split_first()?;
    if let Some(at) = b"abefnrtv\\'\"?".iter().position(|&letter| letter == first) {
        bytes.push(b"\x07\x08\x1b\x0c\n\r\t\x0b\\'\"?"[at]);
        return Some(after);
    }
    // Unlike C's, `\x` stops after two digits, so that any character can follow it.
    let (digits, radix, counts) = match first {
        b'x' => (after, 16, 1..=2),
        b'u' => (after, 16, 4..=4),
        b'U' => (after, 16, 8..=8),
        _ => (text, 8, 1..=3),
    };
    let count =
        digits.iter().take(*counts.end()).take_while(|&&digit| char::from(digit).is_digit(radix)).count();
    let (number, rest) = digits.split_at(count);
    let number =
        u32::from_str_radix(str::from_utf8(number).ok()?, radix).ok().filter(|_| counts.contains(&count))?;
    if first.eq_ignore_ascii_case(&b'u') {
        bytes.extend(char::from_u32(number)?.encode_utf8(&mut [0; 4]).bytes());
    } else {
        bytes.push(number.try_into().ok()?);
    }
    Some(rest)
}

#[cfg(test)]
mod tests {
    use super::unescape;

    #[test]
    fn every_escape_gives_its_bytes() {
        assert_eq!(
            unescape(br"a\n\t\\\'\0\101\1011\xff\x41b\u00e9").unwrap(),
            b"a\n\t\\'\0AA1\xffAb\xc3\xa9"
        );
        for wrong in [r"\", r"\q", r"\8", r"\400", r"\x", r"\u12", r"\ud800"] {
            assert!(unescape(wrong.as_bytes()).is_err(), "{wrong}");
        }
    }
}

//! Program output as plain, short text, whatever bytes it has.

use std::time::Duration;

use similar::TextDiff;

const SHOWN_LINES: usize = 30;
const LINE_WIDTH: usize = 160;
/// Bytes compared, from a little before the first difference.
const WINDOW: usize = 4096;

fn is_hidden(character: char) -> bool {
    (character.is_control() && character != '\t') || matches!(character, '\u{fffe}' | '\u{ffff}')
}

/// Control characters as escapes, so that they can upset neither a terminal nor XML.
pub fn visible(text: &str) -> String {
    text.chars()
        .map(|it| if is_hidden(it) { it.escape_default().to_string() } else { it.to_string() })
        .collect()
}

pub fn excerpt(text: &str) -> String {
    let mut lines: Vec<_> = text
        .lines()
        .take(SHOWN_LINES)
        .map(|line| visible(&line.chars().take(2 * LINE_WIDTH).collect::<String>()))
        .collect();
    lines.extend(text.lines().nth(SHOWN_LINES).map(|_| "...".to_owned()));
    lines.join("\n")
}

fn as_text(bytes: &[u8]) -> Option<&str> {
    let is_readable = |line: &str| line.len() <= LINE_WIDTH && !line.contains(is_hidden);
    str::from_utf8(bytes).ok().filter(|text| text.split('\n').all(is_readable))
}

fn hex_dump(bytes: &[u8], start: usize) -> String {
    let row = |(index, row): (usize, &[u8])| {
        let hex: String = row.iter().map(|byte| format!("{byte:02x} ")).collect();
        let text: String =
            row.iter().map(|&byte| if (b' '..=b'~').contains(&byte) { byte as char } else { '.' }).collect();
        format!("{:08x}  {hex:<48} {text}\n", start + 16 * index)
    };
    bytes.chunks(16).enumerate().map(row).collect()
}

/// A diff by lines for text, and of a hex dump for anything else.
pub fn between(expected: &[u8], actual: &[u8]) -> String {
    let first = expected.iter().zip(actual).take_while(|(a, b)| a == b).count();
    let (old, new) = match (as_text(expected), as_text(actual)) {
        (Some(old), Some(new)) => (old.to_owned(), new.to_owned()),
        _ => {
            let start = first.saturating_sub(32) / 16 * 16;
            [expected, actual]
                .map(|bytes| hex_dump(&bytes[start..bytes.len().min(start + WINDOW)], start))
                .into()
        }
    };
    let diff = TextDiff::configure().timeout(Duration::from_secs(1)).diff_lines(&old, &new);
    let diff = diff.unified_diff().context_radius(2).header("expected", "actual").to_string();
    format!(
        "first at byte {first}; {} bytes expected, {} written\n{}",
        expected.len(),
        actual.len(),
        excerpt(&diff)
    )
}

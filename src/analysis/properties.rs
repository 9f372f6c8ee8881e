//! Properties of the analysis on texts that no generator of programs would write. `harness fuzz --edit` has the rest.

use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::lang::FRONT_ENDS;
use crate::testing::seeded;

const PIECES: [&str; 34] = [
    "\n",
    "\n",
    "\r\n",
    "\r",
    " ",
    " ",
    "\t",
    "\u{A0}",
    "\u{FEFF}",
    "é",
    "𝔘",
    "\u{10FF80}",
    "+",
    "[",
    "]",
    ",",
    "!",
    "=",
    "a",
    "b",
    "7",
    "V",
    "#!/",
    "#dim ",
    "#block a ",
    "#endblock",
    "msg ",
    "ifeq a 1",
    "end",
    "--",
    "inp %a",
    "while %a",
    "brainfuck ",
    "' '",
];

fn texts() -> impl Strategy<Value = String> {
    proptest::collection::vec(select(&PIECES), 0..14).prop_map(|pieces| pieces.concat())
}

fn saved_files() -> impl Strategy<Value = Vec<u8>> {
    (texts(), 0..5, any::<prop::sample::Index>()).prop_map(|(text, encoding, place)| {
        let units = "\u{FEFF}".encode_utf16().chain(text.encode_utf16());
        let mut bytes: Vec<u8> = match encoding {
            0 => units.flat_map(u16::to_le_bytes).collect(),
            1 => units.flat_map(u16::to_be_bytes).collect(),
            _ => text.into_bytes(),
        };
        if encoding == 2 {
            bytes.insert(place.index(bytes.len() + 1), 0xFF);
        }
        bytes
    })
}

/// FBF in which few spellings serve for globals, ghosts and blocks that call each other.
fn tangled_fbf() -> impl Strategy<Value = String> {
    let name = || select(&["x", "X", "y", "z", "δ", "Δ"][..]);
    // With `Δ` declared beside `δ` and standing in for it too, there may be no right renaming.
    let ghost = select(&["x", "X", "y", "z", "δ"][..]);
    let block = (ghost, name(), name(), 0..4_usize, name());
    proptest::collection::vec(block, 1..5).prop_map(|blocks| {
        let mut text = "#dim x y z δ\n#block b0 y\n#endblock\n".to_owned();
        for (index, (ghost, one, other, callee, argument)) in blocks.into_iter().enumerate() {
            let (own, callee) = (index % 3 + 1, callee % (index % 3 + 1));
            text += &format!("#block b{own} {ghost}\nread {one}\nb{callee} {argument}\nprint {other}\n#endblock\nb{own} {one}\n");
        }
        text
    })
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn formatting_changes_only_blanks_and_only_once(saved in saved_files()) {
        for language in FRONT_ENDS.iter().map(|end| end.language) {
            let format = |saved: &[u8]| {
                let analysis = Analysis::new(Source::new("", saved), language);
                analysis.format().map(|edits| apply_to_saved(&edits, &analysis.source, saved))
            };
            let formatted = match format(&saved) {
                Err(crate::Error::Rejected(_)) => continue,
                outcome => outcome.unwrap(),
            };
            let [before, after] = [&saved, &formatted].map(|bytes| Analysis::new(Source::new("", &bytes[..]), language));
            prop_assert!(before.meaning().unwrap() == after.meaning().unwrap());
            prop_assert!(before.source.text().split('\n').map(str::trim).eq(after.source.text().split('\n').map(str::trim)));
            let line_ends = |bytes: &[u8]| bytes.iter().copied().filter(|byte| b"\r\n\xff".contains(byte)).collect::<Vec<_>>();
            prop_assert_eq!(line_ends(&saved), line_ends(&formatted));
            prop_assert_eq!(&format(&formatted).unwrap(), &formatted);
        }
    }

    #[test]
    fn any_place_in_any_text_can_be_asked_about(text in texts()) {
        for language in FRONT_ENDS.iter().map(|end| end.language) {
            let analysis = Analysis::new(Source::new("", &*text), language);
            let (source, utf16) = (&analysis.source, Utf16::new(&analysis.source));
            let tokens = &analysis.outline().tokens;
            prop_assert!(tokens.is_sorted_by(|one, next| one.span.end <= next.span.start));
            prop_assert!(tokens.iter().all(|token| !source.slice(token.span).contains('\n')));
            for offset in (0..=source.text().len()).filter(|&at| source.text().is_char_boundary(at)) {
                let (before, offset) = (&source.text()[..offset], offset as u32);
                let column = before.rsplit('\n').next().unwrap().encode_utf16().count() as u32;
                let line = before.matches('\n').count() as u32;
                prop_assert_eq!(utf16.position(offset, source), (line, column));
                prop_assert_eq!(utf16.offset_at(line, column, source), offset);
                prop_assert!(analysis.completions(offset).iter().all(|it| before.get(it.span.start as usize..).is_some()));
                prop_assert!(analysis.describe(offset).is_none_or(|it| (it.span.start..=it.span.end).contains(&offset)));
                if let Some((span, name)) = analysis.name_at(offset) {
                    prop_assert!(analysis.mentions(name).iter().any(|mention| mention.0 == span));
                    let _ = analysis.rename(name, "new");
                }
            }
        }
    }

    /// Renaming refuses what would change the program, so a family that lacked a member would show as a refusal.
    #[test]
    fn every_name_can_be_given_a_fresh_spelling(text in tangled_fbf()) {
        let analysis = Analysis::new(Source::new("", text), Language::Fbf);
        prop_assert!(analysis.meaning().is_ok());
        for name in &analysis.outline().names {
            prop_assert!(analysis.rename(name, "fresh").is_ok(), "{:?}", name.span);
        }
    }
}

//! Brainfuck as Ook!, or in random words.

use fastrand::Rng;

use super::pick;

const COMMANDS: &str = "><+-.,[]";
const OOK_PAIRS: [&str; 8] = [".?", "?.", "..", "!!", "!.", ".!", "!?", "?!"];

fn indexes(brainfuck: &str) -> impl Iterator<Item = usize> {
    brainfuck.chars().filter_map(|command| COMMANDS.find(command))
}

pub fn ook(random: &mut Rng, brainfuck: &str) -> String {
    let (is_short, mut text) = (random.u8(..3) == 0, String::new());
    for pair in indexes(brainfuck).map(|index| OOK_PAIRS[index]) {
        let idle = if random.u8(..50) == 0 { "??" } else { "" };
        for mark in idle.chars().chain(pair.chars()) {
            text += if is_short { "" } else { pick(random, &["Ook", "Ook", "ook", "OOK"]) };
            text.push(mark);
            text += match random.u8(..20) {
                0 if !is_short => pick(random, &[" a book. ", " Ook ", "?", "é"]),
                1 => pick(random, &["\n", " [+] ", ""]),
                _ if is_short => "",
                _ => " ",
            };
        }
    }
    text
}

/// The program and its file of words. The spellings may be other commands, or parts of one another.
pub fn words(random: &mut Rng, brainfuck: &str) -> (String, String) {
    let mut spellings =
        ["+", "-", "[", "]", "a", "aa", "ab", "a b", "a b a", "b", "é", "🐒", "pi ka", "pika"];
    random.shuffle(&mut spellings);
    let mut text = String::new();
    for index in indexes(brainfuck) {
        text += &spellings[index].replace(' ', pick(random, &[" ", " ", "\n", " \t "]));
        // A mark that no spelling has keeps this one from running into the next.
        text += pick(random, &["/", "/", " / ", "/\n", "_"]);
    }
    (text, spellings[..8].join(pick(random, &["\n", "\r\n", "\n\n"])))
}

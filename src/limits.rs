//! The sizes past which a program is refused rather than left to exhaust time or memory.

pub const SOURCE_BYTES: u64 = 256 << 20;
/// Brainfuck commands after expansion.
pub const COMMANDS: u64 = 1 << 28;
/// Loops, conditionals or block calls inside one another.
pub const NESTING: usize = 100_000;
/// FBF or BFASM statements after expansion, block calls included.
pub const STATEMENTS: u64 = 1 << 21;
/// Cells that FBF declarations may take.
pub const DECLARED_CELLS: u64 = 1 << 26;
/// Bytes in a Brainfuck Substitutor name; the longest match costs this much at each character.
pub const NAME_BYTES: usize = 256;
/// Errors, and warnings, reported for one file.
pub const DIAGNOSTICS: usize = 20;
/// Bytes that `bfx text` takes.
pub const TEXT_BYTES: usize = 16 << 20;

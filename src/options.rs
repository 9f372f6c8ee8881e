//! What a caller may choose, and the machine that those choices describe.

use clap::ValueEnum;

/// The width of a tape cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum CellBits {
    /// Bytes.
    #[default]
    #[value(name = "8", help = None)]
    B8,
    /// 16 bits.
    #[value(name = "16", help = None)]
    B16,
    /// 32 bits.
    #[value(name = "32", help = None)]
    B32,
    /// 64 bits.
    #[value(name = "64", help = None)]
    B64,
}

impl CellBits {
    pub(crate) const ALL: [Self; 4] = [Self::B8, Self::B16, Self::B32, Self::B64];

    /// The width as a number.
    pub fn count(self) -> u32 {
        8 << self as u32
    }

    pub(crate) fn bytes(self) -> usize {
        1 << self as u32
    }

    /// The largest value of a cell.
    pub(crate) fn mask(self) -> u64 {
        u64::MAX >> (64 - self.count())
    }

    /// `value` read as a two's complement number of this width.
    pub(crate) fn signed(self, value: u64) -> i64 {
        let unused = 64 - self.count();
        (value << unused) as i64 >> unused
    }
}

/// What a read does to its cell once the input has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Eof {
    /// The cell keeps its value.
    Keep,
    /// The cell becomes 0.
    Zero,
    /// All the cell's bits are set.
    MinusOne,
}

/// What happens to a cell that would go past its largest value, or below zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Overflow {
    /// It wraps around.
    #[default]
    Wrap,
    /// The command is a fault. For Brainfuck, Brainfuck Substitutor and Ezfuck.
    Fault,
}

/// Output as two hexadecimal digits and a space for each byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hex {
    /// `ff `
    Lower,
    /// `FF `
    Upper,
}

impl Hex {
    /// Upper case wins.
    pub(crate) fn chosen(lower: bool, upper: bool) -> Option<Self> {
        upper.then_some(Self::Upper).or(lower.then_some(Self::Lower))
    }

    pub(crate) fn digits(self) -> &'static str {
        match self {
            Self::Lower => "0123456789abcdef",
            Self::Upper => "0123456789ABCDEF",
        }
    }

    pub(crate) fn spell(self, byte: u8) -> [u8; 3] {
        let digit = |value: u8| self.digits().as_bytes()[usize::from(value)];
        [digit(byte >> 4), digit(byte & 15), b' ']
    }
}

/// How hard the optimizer works.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
#[non_exhaustive]
pub enum OptLevel {
    /// Only folds runs of commands and pointer offsets.
    #[value(name = "0")]
    O0,
    /// Adds known values, copy and multiply loops, scans and conditionals.
    #[value(name = "1")]
    O1,
    /// Adds closed forms, decrement chains, branch-free conditionals and dead stores.
    #[value(name = "2")]
    O2,
    /// Adds division and comparison loops, and shortcuts for scans, walks and dispatch.
    #[default]
    #[value(name = "3")]
    O3,
    /// As 3, but emitted Brainfuck is as short as can be found, though it may take more steps.
    #[value(name = "s")]
    Os,
}

/// The settings that a program is compiled with. Start from [`Options::default`] and assign fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The width of a cell.
    pub cell_bits: CellBits,
    /// The end-of-input rule; the language's own when `None`.
    pub eof: Option<Eof>,
    /// Restricts the tape to cells 0 to N-1, checked exactly.
    pub tape: Option<u64>,
    /// Makes the tape N cells in a circle. It does not go with [`Options::tape`].
    pub ring: Option<u64>,
    /// Whether a cell wraps.
    pub overflow: Overflow,
    /// Writes output in hexadecimal.
    pub hex: Option<Hex>,
    /// How hard the optimizer works.
    pub opt_level: OptLevel,
    /// For testing: the sizes at which large programs are nested, deferred, cut up and left cold all
    /// shrink to about this, so that small programs cross them. Behaviour stays the same.
    pub shrink_thresholds: Option<u16>,
    /// Each `#` shows the cells around the pointer, as under `bfx run --dump`.
    #[doc(hidden)]
    pub dumps: bool,
}

/// Levels of blocks in one function of the IR as it is built.
pub(crate) const MAX_NESTING: usize = 80;
/// The levels that passes may add to those. C99 promises 127 in all.
pub(crate) const ADDED_NESTING: usize = 40;

/// The sizes past which a program is treated as large.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Thresholds {
    /// A body deeper than this becomes a function, unless its loop could have a closed form.
    pub nesting: usize,
    /// Up to this many commands the JIT optimizes a program whole, in a few milliseconds.
    pub eager_commands: usize,
    /// In a larger one, a loop of more commands than this is deferred until it runs.
    pub deferred_loop: usize,
    /// A run of this many tests on one cell becomes a search; at least 6.
    pub searched_cases: usize,
    /// IR smaller than this goes to C and LLVM in one piece.
    pub unsplit_size: usize,
    /// The size of a piece otherwise; at least 2.
    pub piece: usize,
    /// The amount of IR that C and LLVM always optimize.
    pub hot_size: usize,
    /// How long `-Os` searches; `-O3` has 100.
    pub shortening_effort: usize,
    pub scrambles_layouts: bool,
}

impl Thresholds {
    pub fn new(options: &Options) -> Self {
        match options.shrink_thresholds.map(usize::from) {
            None => Self {
                nesting: 60,
                eager_commands: 20_000,
                deferred_loop: 150,
                searched_cases: 8,
                unsplit_size: 1500,
                piece: 400,
                hot_size: 6000,
                shortening_effort: 900,
                scrambles_layouts: false,
            },
            Some(size) => Self {
                nesting: size.clamp(1, MAX_NESTING),
                eager_commands: 0,
                deferred_loop: size,
                searched_cases: 6,
                unsplit_size: 0,
                piece: size.max(2),
                hot_size: 4 * size,
                shortening_effort: 1,
                scrambles_layouts: size % 2 == 1,
            },
        }
    }
}

/// Cells on each side of the start of a tape whose size was not chosen.
pub(crate) const OPEN_TAPE_CELLS: u64 = 1 << 26;

/// Which cells exist.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    /// At least [`OPEN_TAPE_CELLS`] each way; where exactly it ends is up to the backend.
    Open,
    /// Cells 0 to N-1.
    Exact(u64),
    /// Cells 0 to N-1, with the last next to the first.
    Ring(u64),
}

/// The options with the language's defaults filled in: all that a backend knows besides the IR.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Machine {
    pub bits: CellBits,
    pub eof: Eof,
    pub extent: Extent,
    pub overflow: Overflow,
    pub hex: Option<Hex>,
    /// The tape is looked at when the run has ended, so its last stores and the pointer matter.
    pub keeps_tape: bool,
}

impl Machine {
    /// The value of a cell that held `old` and has read `byte`.
    pub fn after_read(&self, old: u64, byte: Option<u8>) -> u64 {
        match (byte, self.eof) {
            (Some(byte), _) => byte.into(),
            (None, Eof::Keep) => old,
            (None, Eof::Zero) => 0,
            (None, Eof::MinusOne) => self.bits.mask(),
        }
    }
}

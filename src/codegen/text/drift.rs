//! Golfers' setups for short texts on bytes: a loop that drifts along the tape and leaves a wake of scrambled cells.
//!
//! ```text
//! >+[+[<->->+>--<<]>]       each iteration spreads one cell over its neighbours, and moves on
//! ```
//!
//! It ends where it happens to meet a zero. Nothing predicts the cells that it leaves, so such loops are drawn at random and
//! run, in the hope of one whose last cells suit the text. The inner loop is linear, so its count is solved and not run.

use fastrand::Rng;

use super::Palette;
use super::setup::run_of;

/// A longer text needs more suitable cells than luck provides.
pub const LONGEST_TEXT: usize = 40;
const MAX_ITERATIONS: usize = 160;
/// How far the inner loop reaches to the left and to the right.
const BEHIND: usize = 2;
const AHEAD: usize = 4;
/// The cells left of the pointer that are kept for printing.
const WAKE: usize = 8;

/// `start [ before [ gains ] after > arrival ]`, where each field is what is added to a cell.
struct Drift {
    /// For the first cell that is tested, and for one of its neighbours.
    start: i8,
    neighbour: (isize, i8),
    before: i8,
    gains: [i8; BEHIND + 1 + AHEAD],
    after: i8,
    arrival: i8,
}

/// Mostly small, since each unit is a command.
fn small(random: &mut Rng, one_in: u8) -> i8 {
    let mut size = 0;
    while size < 8 && random.u8(..8) < one_in {
        size += 1;
    }
    if random.bool() { size } else { -size }
}

impl Drift {
    fn random(random: &mut Rng) -> Self {
        let nonzero = |random: &mut Rng, chance| match small(random, chance) {
            0 => {
                if random.bool() {
                    1
                } else {
                    -1
                }
            }
            amount => amount + amount.signum(),
        };
        let mut gains = [0; BEHIND + 1 + AHEAD];
        let (first, last) = (
            usize::from(random.u8(..8) > 0) + usize::from(random.u8(..8) == 0),
            BEHIND + random.u8(1..=AHEAD as u8) as usize,
        );
        for gain in &mut gains[first..=last] {
            *gain = if random.u8(..8) == 0 { 0 } else { nonzero(random, 3) };
        }
        // An odd step gets to zero from any value.
        gains[BEHIND] = (2 * small(random, 2)) | 1;
        gains[BEHIND] *= if random.bool() { 1 } else { -1 };
        let neighbour = (if random.bool() { 1 } else { 2 }, small(random, 2));
        Self {
            start: nonzero(random, 3),
            neighbour,
            before: small(random, 3),
            gains,
            after: small(random, 1),
            arrival: small(random, 2),
        }
    }

    /// The cells that the inner loop changes, as indexes into `gains`.
    fn span(&self) -> (usize, usize) {
        let is_used = |gain: &i8| *gain != 0;
        (
            self.gains.iter().position(is_used).unwrap_or(BEHIND),
            self.gains.iter().rposition(is_used).unwrap_or(BEHIND),
        )
    }

    fn code(&self) -> String {
        let (first, last) = self.span();
        let mut code = String::new();
        let mut put = |moves: isize, amount: i8, text: &str| {
            code.extend(
                run_of(moves as i32, '>', '<').chain(run_of(amount.into(), '+', '-')).chain(text.chars()),
            );
        };
        let (margin, (distance, amount)) = ((BEHIND - first) as isize, self.neighbour);
        let distance = if amount == 0 { 0 } else { distance };
        put(margin + distance, amount, "");
        put(-distance, self.start, "[");
        put(0, self.before, "[");
        put(-margin, self.gains[first], "");
        for &gain in &self.gains[first + 1..=last] {
            put(1, gain, "");
        }
        put(BEHIND as isize - last as isize, 0, "]");
        put(0, self.after, "");
        put(1, self.arrival, "]");
        code
    }

    /// The iterations that it makes, if few enough. Cell `BEHIND` of `tape` is the first that is tested.
    fn run(&self, tape: &mut [u8; TAPE]) -> Option<usize> {
        tape.fill(0);
        tape[BEHIND] = self.start as u8;
        tape[BEHIND.wrapping_add_signed(self.neighbour.0)] = self.neighbour.1 as u8;
        // An odd byte to the power of 63 is its inverse.
        let per_unit = (self.gains[BEHIND] as u8).wrapping_pow(63).wrapping_neg();
        let gains = self.gains.map(|gain| (gain as u8).wrapping_mul(per_unit));
        // The cells that the inner loop reaches, which stay in registers.
        let mut window: [u8; BEHIND + 1 + AHEAD] = std::array::from_fn(|at| tape[at]);
        for iteration in 0..MAX_ITERATIONS {
            let units = window[BEHIND].wrapping_add_signed(self.before);
            window[BEHIND] = units;
            for (cell, gain) in window.iter_mut().zip(gains) {
                *cell = cell.wrapping_add(units.wrapping_mul(gain));
            }
            window[BEHIND] = self.after as u8;
            tape[iteration] = window[0];
            window = std::array::from_fn(|at| *window.get(at + 1).unwrap_or(&0));
            window[BEHIND] = window[BEHIND].wrapping_add_signed(self.arrival);
            if window[BEHIND] == 0 {
                tape[iteration + 1..][..window.len()].copy_from_slice(&window);
                return Some(iteration + 1);
            }
        }
        None
    }
}

const TAPE: usize = MAX_ITERATIONS + BEHIND + AHEAD + 2;

/// Those of `tries` random loops that end soon, and leave some cells near bytes of `text`.
pub fn some(tries: usize, text: &[u8]) -> impl Iterator<Item = Palette> + use<> {
    let (mut tape, mut random, mut is_near) = ([0; TAPE], Rng::with_seed(0), [false; 256]);
    for byte in text {
        for error in -3..=3 {
            is_near[usize::from(byte.wrapping_add_signed(error))] = true;
        }
    }
    let needed = is_near.iter().filter(|&&is_near| is_near).count().div_ceil(14);
    (0..tries).filter_map(move |_| {
        let drift = Drift::random(&mut random);
        let iterations = drift.run(&mut tape)?;
        // The code leaves out the cells on the left that the inner loop does not reach.
        let (pointer, origin) = (BEHIND + iterations, drift.span().0);
        let first = pointer.saturating_sub(WAKE).max(origin);
        let contents = &tape[first..pointer + AHEAD];
        let is_promising = contents.iter().filter(|&&value| is_near[usize::from(value)]).count() >= needed;
        is_promising.then(|| Palette {
            setup: drift.code(),
            skipped: first - origin,
            contents: contents.to_vec(),
            pointer: pointer - first,
        })
    })
}

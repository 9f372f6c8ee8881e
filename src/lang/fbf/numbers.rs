//! Whole numbers in every spelling that Lua reads, since the original compiler is written in it:
//! `65`, `+65`, `65.0`, `6.5e1`, `0x41` and `0x4.1p4` are all one value.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Number {
    /// Modulo 2^64, of which every cell's range is a divisor.
    pub value: u64,
    pub has_wrapped: bool,
}

impl Number {
    fn append(&mut self, base: u64, digit: u64) {
        let exact = u128::from(self.value) * u128::from(base) + u128::from(digit);
        (self.value, self.has_wrapped) = (exact as u64, self.has_wrapped || exact > u64::MAX.into());
    }
}

/// `None` unless it is a whole number from 0 up.
pub fn parse(text: &str) -> Option<Number> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let hexadecimal = unsigned.strip_prefix("0x").or(unsigned.strip_prefix("0X"));
    // A hexadecimal exponent counts bits, so such a number is taken apart into those.
    let (radix, base, width, marks) =
        if hexadecimal.is_some() { (16, 2, 4, ['p', 'P']) } else { (10, 10, 1, ['e', 'E']) };
    let body = hexadecimal.unwrap_or(unsigned);
    let (mantissa, exponent) = body.split_once(marks).unwrap_or((body, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent = i64::from(exponent.parse::<i32>().ok()?);
    if whole.is_empty() && fraction.is_empty() {
        return None;
    }

    // The digits before this place are the number. All after it must be zeros.
    let point = (whole.len() as i64) * width + exponent;
    let (mut number, mut place) = (Number { value: 0, has_wrapped: false }, 0);
    for character in whole.chars().chain(fraction.chars()) {
        let value = u64::from(character.to_digit(radix)?);
        for position in (0..width).rev() {
            let digit = (value >> position) % base;
            if place < point {
                number.append(base, digit);
            } else if digit != 0 {
                return None;
            }
            place += 1;
        }
    }
    // 64 more places make any number a multiple of 2^64.
    for _ in 0..(point - place).min(64) {
        number.append(base, 0);
    }
    let is_negative = text.starts_with('-') && (number.value != 0 || number.has_wrapped);
    (!is_negative).then_some(number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_its_value() {
        for text in "65 +65 065 65. 65.00 6.5e1 .65E+2 6500e-2 0x41 0X41 0x4.1p4 0x82P-1 0x41.0".split(' ') {
            assert_eq!(parse(text), Some(Number { value: 65, has_wrapped: false }), "{text}");
        }
        for (text, value, has_wrapped) in [
            ("-0", 0, false),
            ("0e999999", 0, false),
            ("0x1e2", 482, false),
            ("18446744073709551615", u64::MAX, false),
            ("18446744073709551617", 1, true),
            ("1e20", 7_766_279_631_452_241_920, true),
            ("1e999999", 0, true),
        ] {
            assert_eq!(parse(text), Some(Number { value, has_wrapped }), "{text}");
        }
    }

    #[test]
    fn nothing_else_is_a_number() {
        for text in "-1 1.5 1e-1 0x.8 . e1 1e 0x 0xg 1.2.3 ++1 + 1_0 inf nan ٣ 1e1.0 -1e99".split(' ') {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}

//! A reliability as a polynomial in p.

use std::fmt;

use num_bigint::{BigInt, Sign};

/// Whole coefficients over one denominator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Polynomial {
    /// From that of p⁰ up to the last that is not zero.
    pub coefficients: Vec<BigInt>,
    /// The number of pairs.
    pub denominator: u64,
}

impl Polynomial {
    pub(crate) fn mean<'a>(parts: impl Iterator<Item = &'a [BigInt]>, denominator: u64) -> Self {
        let mut coefficients = Vec::new();
        for part in parts {
            coefficients.resize(coefficients.len().max(part.len()), BigInt::ZERO);
            coefficients.iter_mut().zip(part).for_each(|(sum, term)| *sum += term);
        }
        while coefficients.pop_if(|last| *last == BigInt::ZERO).is_some() {}
        Self { coefficients, denominator }
    }
}

/// As `1 - 2*p^2 + p^4`, which algebra systems read.
impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        for (power, term) in self.coefficients.iter().enumerate() {
            text += match (term.sign(), text.is_empty()) {
                (Sign::NoSign, _) => continue,
                (Sign::Plus, true) => "",
                (Sign::Plus, false) => " + ",
                (Sign::Minus, _) => " - ",
            };
            let size = term.magnitude().to_string();
            let factor = if size == "1" { String::new() } else { format!("{size}*") };
            text += &match power {
                0 => size,
                1 => format!("{factor}p"),
                _ => format!("{factor}p^{power}"),
            };
        }
        match (text.is_empty(), self.denominator) {
            (true, _) => write!(f, "0"),
            (false, 1) => write!(f, "{text}"),
            (false, pairs) => write!(f, "({text}) / {pairs}"),
        }
    }
}

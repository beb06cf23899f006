//! Quantities written with units, such as `"0.6 /cm"`.

use std::f64::consts::{PI, TAU};

/// The powers of length, mass, time and angle.
pub(crate) type Powers = [i32; 4];

/// A physical dimension, with the words that messages use for it.
#[derive(Clone, Copy)]
pub(crate) struct Dimension {
    powers: Powers,
    pub name: &'static str,
    pub si_unit: &'static str,
    pub example: &'static str,
}

impl Dimension {
    pub const NUMBER: Self = Self::new([0; 4], "a plain number", "", "0.3");
    pub const LENGTH: Self = Self::new([1, 0, 0, 0], "a length", " m", "\"5 mm\"");
    pub const CURVATURE: Self = Self::new([-1, 0, 0, 0], "a curvature", " /m", "\"0.6 /cm\"");
    pub const TIME: Self = Self::new([0, 0, 1, 0], "a time", " s", "\"5 ms\"");
    pub const FREQUENCY: Self = Self::new([0, 0, -1, 0], "a frequency", " Hz", "\"25 Hz\"");
    pub const PRESSURE: Self = Self::new([-1, 1, -2, 0], "a pressure", " Pa", "\"1 GPa\"");
    pub const MASS: Self = Self::new([0, 1, 0, 0], "a mass", " kg", "\"5 g\"");
    pub const DENSITY: Self = Self::new([-3, 1, 0, 0], "a density", " kg/m3", "\"1.3 g/cm3\"");
    pub const ACCELERATION: Self = Self::new([1, 0, -2, 0], "an acceleration", " m/s2", "\"9.81 m/s2\"");
    pub const SPEED: Self = Self::new([1, 0, -1, 0], "a speed", " m/s", "\"2 m/s\"");
    pub const FORCE: Self = Self::new([1, 1, -2, 0], "a force", " N", "\"5 mN\"");
    pub const TORQUE: Self = Self::new([2, 1, -2, 0], "a torque", " N m", "\"2 mN mm\"");
    pub const DRAG: Self = Self::new([-1, 1, -1, 0], "a drag", " N s/m2", "\"1e-4 N s/m2\"");
    pub const ANGLE: Self = Self::new([0, 0, 0, 1], "an angle", " rad", "\"90 deg\"");

    const fn new(powers: Powers, name: &'static str, si_unit: &'static str, example: &'static str) -> Self {
        Self { powers, name, si_unit, example }
    }

    /// A curvature is also an angle per length.
    pub fn fits(&self, powers: Powers) -> bool {
        powers == self.powers || (self.powers == Self::CURVATURE.powers && powers == [-1, 0, 0, 1])
    }
}

/// A multiple of an SI unit. The power of ten is kept apart so that `"50 um"` is exactly `50e-6`.
#[derive(Clone, Copy)]
struct Unit {
    powers: Powers,
    decade: i32,
    factor: f64,
}

impl Unit {
    const ONE: Self = Self { powers: [0; 4], decade: 0, factor: 1.0 };

    fn named(symbol: &str) -> Option<Self> {
        let other = |dimension: Dimension, factor| Some(Self { powers: dimension.powers, decade: 0, factor });
        match symbol {
            "in" => other(Dimension::LENGTH, 0.0254),
            "min" => other(Dimension::TIME, 60.0),
            "fps" => other(Dimension::FREQUENCY, 1.0),
            "deg" | "°" => other(Dimension::ANGLE, PI / 180.0),
            "turn" | "turns" => other(Dimension::ANGLE, TAU),
            _ => Self::metric(symbol),
        }
    }

    fn metric(symbol: &str) -> Option<Self> {
        let prefixes = [("", 0), ("n", -9), ("u", -6), ("m", -3), ("c", -2), ("k", 3), ("M", 6), ("G", 9)];
        prefixes.into_iter().find_map(|(prefix, decade)| {
            let (powers, decade) = match symbol.strip_prefix(prefix)? {
                "m" => (Dimension::LENGTH.powers, decade),
                "s" => (Dimension::TIME.powers, decade),
                "g" => ([0, 1, 0, 0], decade - 3),
                "N" => ([1, 1, -2, 0], decade),
                "Pa" => (Dimension::PRESSURE.powers, decade),
                "Hz" => (Dimension::FREQUENCY.powers, decade),
                "rad" => (Dimension::ANGLE.powers, decade),
                _ => return None,
            };
            Some(Self { powers, decade, factor: 1.0 })
        })
    }

    /// Reads a product of symbols with powers. All that follows a `/` divides.
    fn parse(text: &str) -> Result<Self, String> {
        let mut product = Self::ONE;
        for (index, part) in text.split('/').enumerate() {
            let mut terms = part.split([' ', '(', ')']).filter(|term| !term.is_empty()).peekable();
            if index > 0 && terms.peek().is_none() {
                return Err("a unit must follow `/`".into());
            }
            for term in terms.filter(|&term| index > 0 || term != "1" || !text.contains('/')) {
                let (unit, power) =
                    Self::term(term).ok_or_else(|| format!("`{term}` is not a known unit"))?;
                product.multiply(unit, if index == 0 { power } else { -power });
            }
        }
        Ok(product)
    }

    fn term(term: &str) -> Option<(Self, i32)> {
        let (symbol, power) =
            term.split_at(term.find(|c: char| "^-0123456789".contains(c)).unwrap_or(term.len()));
        let power: i8 = if power.is_empty() { 1 } else { power.trim_start_matches('^').parse().ok()? };
        Some((Self::named(symbol)?, power.into()))
    }

    fn multiply(&mut self, unit: Self, power: i32) {
        self.powers = std::array::from_fn(|axis| self.powers[axis] + power * unit.powers[axis]);
        self.decade += power * unit.decade;
        self.factor *= unit.factor.powi(power);
    }
}

/// The value in SI units and its dimension, or why `text` is no quantity.
pub(crate) fn parse(text: &str) -> Result<(f64, Powers), String> {
    if text.len() > 100 {
        return Err("it is too long to be a quantity".into());
    }
    if text.contains(',') {
        return Err("a number takes a decimal point, and no comma".into());
    }
    let text: String = text.trim().chars().map(plain).collect();
    let number = |end| Some((text.get(..end)?.parse::<f64>().ok()?, &text[end..]));
    let (value, unit) = (1..=text.len()).rev().find_map(number).ok_or("it does not start with a number")?;
    let unit = Unit::parse(unit)?;
    Ok((shift(value, unit.decade) * unit.factor, unit.powers))
}

/// The ASCII form of a typeset character.
fn plain(character: char) -> char {
    match character {
        '\u{b5}' | '\u{3bc}' => 'u',
        '−' | '⁻' => '-',
        '¹' => '1',
        '²' => '2',
        '³' => '3',
        '·' | '⋅' | '*' => ' ',
        _ if character.is_whitespace() => ' ',
        _ => character,
    }
}

/// Moves the decimal point, with one rounding.
fn shift(value: f64, decades: i32) -> f64 {
    let text = format!("{value:e}");
    let shifted = text.split_once('e').and_then(|(digits, exponent)| {
        format!("{digits}e{}", exponent.parse::<i32>().ok()? + decades).parse().ok()
    });
    shifted.unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_si_number_exactly() {
        let cases: [(Dimension, f64, &[&str]); 9] = [
            (Dimension::LENGTH, 50e-6, &["50 um", "50\u{b5}m", "50\u{a0}\u{3bc}m", " 0.05 mm ", "5e-3cm"]),
            (
                Dimension::CURVATURE,
                60.0,
                &["0.6 /cm", "0.6/cm", "0.6 1/cm", "0.6 cm⁻¹", "60 m^-1", "60 rad/m"],
            ),
            (Dimension::TIME, 90.0, &["90 s", "1.5 min", "9e4 ms"]),
            (Dimension::FREQUENCY, 25.0, &["25 Hz", "25 fps", "25 /s"]),
            (Dimension::PRESSURE, 1e9, &["1 GPa", "1000 N/mm²"]),
            (Dimension::DENSITY, 1300.0, &["1.3 g/cm3", "1.3 g cm−3", "1300 kg/m³", "1300 kg/m^3"]),
            (Dimension::ACCELERATION, -9.81, &["-9.81 m/s2", "−981 cm/s/s"]),
            (Dimension::DRAG, 1e-4, &["1e-4 N·s/m²", "0.1 mPa s", "1e-4 kg/(m*s)"]),
            (Dimension::ANGLE, PI, &["180 deg", "180°", "0.5 turn"]),
        ];
        for (dimension, expected, spellings) in cases {
            for text in spellings {
                let (value, powers) = parse(text).unwrap();
                assert!(dimension.fits(powers), "{text}");
                assert_eq!(value, expected, "{text}");
            }
        }
    }

    #[test]
    fn what_is_no_quantity_is_refused() {
        for text in ["", "mm", "5 furlongs", "0,5 mm", "5 m/", "1 000 mm", "5 1 mm", "1.2.3 m", "5 m^999"] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}

//! The units that every model knows, from the SI Brochure (9th edition, tables 2, 4, 7 and 8) and
//! from NIST Special Publication 811 (appendix B).

use super::ratio::Ratio;
use super::unit::{Dimension, Unit, tidy};

const BASES: [&str; 7] = ["kg", "m", "s", "A", "K", "mol", "cd"];

/// The exponents of the first few of [`BASES`].
type Powers = &'static [i8];

const MASS: Powers = &[1];
const LENGTH: Powers = &[0, 1];
const TIME: Powers = &[0, 0, 1];
const VOLUME: Powers = &[0, 3];
const PRESSURE: Powers = &[1, -1, -2];
const ENERGY: Powers = &[1, 2, -2];
const RESISTANCE: Powers = &[1, 2, -3, -2];

const INCH: f64 = 0.0254;
const POUND: f64 = 0.453_592_37;
const STANDARD_GRAVITY: f64 = 9.806_65;

/// The derived units in which results are shown, and what each measures.
const DERIVED: [(&str, Powers, &str); 12] = [
    ("N", &[1, 1, -2], "a force"),
    ("Pa", PRESSURE, "a pressure"),
    ("J", ENERGY, "an energy"),
    ("W", &[1, 2, -3], "a power"),
    ("C", &[0, 0, 1, 1], "a charge"),
    ("V", &[1, 2, -3, -1], "a voltage"),
    ("F", &[-1, -2, 4, 2], "a capacitance"),
    ("ohm", RESISTANCE, "a resistance"),
    ("S", &[-1, -2, 3, 2], "a conductance"),
    ("Wb", &[1, 2, -2, -1], "a magnetic flux"),
    ("T", &[1, 0, -2, -1], "a flux density"),
    ("H", &[1, 2, -2, -2], "an inductance"),
];

/// The other units that take a prefix.
const PREFIXED: [(&str, f64, Powers); 24] = [
    ("m", 1.0, LENGTH),
    ("g", 1e-3, MASS),
    ("s", 1.0, TIME),
    ("A", 1.0, &[0, 0, 0, 1]),
    ("K", 1.0, &[0, 0, 0, 0, 1]),
    ("mol", 1.0, &[0, 0, 0, 0, 0, 1]),
    ("cd", 1.0, &[0, 0, 0, 0, 0, 0, 1]),
    ("rad", 1.0, &[]),
    ("sr", 1.0, &[]),
    ("Hz", 1.0, &[0, 0, -1]),
    ("Ohm", 1.0, RESISTANCE),
    ("\u{3a9}", 1.0, RESISTANCE),
    ("\u{2126}", 1.0, RESISTANCE),
    ("lm", 1.0, &[0, 0, 0, 0, 0, 0, 1]),
    ("lx", 1.0, &[0, -2, 0, 0, 0, 0, 1]),
    ("Bq", 1.0, &[0, 0, -1]),
    ("Gy", 1.0, &[0, 2, -2]),
    ("Sv", 1.0, &[0, 2, -2]),
    ("kat", 1.0, &[0, 0, -1, 0, 0, 1]),
    ("L", 1e-3, VOLUME),
    ("bar", 1e5, PRESSURE),
    ("Wh", 3600.0, ENERGY),
    ("eV", 1.602_176_634e-19, ENERGY),
    // The thermochemical calorie.
    ("cal", 4.184, ENERGY),
];

/// The tonne has only its usual prefixes, since `pt` and `mt` would be misread.
const UNPREFIXED: [(&str, f64, Powers); 16] = [
    ("t", 1e3, MASS),
    ("kt", 1e6, MASS),
    ("Mt", 1e9, MASS),
    ("Gt", 1e12, MASS),
    ("min", 60.0, TIME),
    ("h", 3600.0, TIME),
    ("day", 86_400.0, TIME),
    ("atm", 101_325.0, PRESSURE),
    ("deg", std::f64::consts::PI / 180.0, &[]),
    ("percent", 1e-2, &[]),
    ("ppm", 1e-6, &[]),
    ("inch", INCH, LENGTH),
    ("ft", 0.3048, LENGTH),
    ("mile", 1609.344, LENGTH),
    ("lb", POUND, MASS),
    ("psi", POUND * STANDARD_GRAVITY / (INCH * INCH), PRESSURE),
];

/// The commonest come first, for suggestions. Micro is `u`, the micro sign or the Greek letter.
#[rustfmt::skip]
const PREFIXES: [(&str, f64); 27] = [
    ("", 1.0), ("k", 1e3), ("m", 1e-3), ("M", 1e6), ("c", 1e-2), ("G", 1e9), ("u", 1e-6),
    ("n", 1e-9), ("\u{b5}", 1e-6), ("\u{3bc}", 1e-6), ("p", 1e-12), ("T", 1e12), ("h", 1e2),
    ("d", 1e-1), ("da", 1e1), ("f", 1e-15), ("a", 1e-18), ("z", 1e-21), ("y", 1e-24), ("r", 1e-27),
    ("q", 1e-30), ("P", 1e15), ("E", 1e18), ("Z", 1e21), ("Y", 1e24), ("R", 1e27), ("Q", 1e30),
];

const QUANTITIES: [(Powers, &str); 17] = [
    (&[], "a pure number"),
    (MASS, "a mass"),
    (LENGTH, "a length"),
    (TIME, "a time"),
    (&[0, 0, 0, 1], "a current"),
    (&[0, 0, 0, 0, 1], "a temperature"),
    (&[0, 0, 0, 0, 0, 1], "an amount"),
    (&[0, 2], "an area"),
    (VOLUME, "a volume"),
    (&[0, 0, -1], "a rate"),
    (&[0, 1, -1], "a speed"),
    (&[0, 1, -2], "an acceleration"),
    (&[1, -3], "a density"),
    (&[1, 1, -1], "a momentum"),
    (&[0, 3, -1], "a volume flow"),
    (&[1, 0, -1], "a mass flow"),
    (&[0, -3, 0, 0, 0, 1], "a concentration"),
];

fn dimension(powers: Powers) -> Dimension {
    let used = BASES.iter().zip(powers).filter(|(_, power)| **power != 0);
    used.map(|(&base, &power)| (base.to_owned(), Ratio::whole(power.into())))
        .collect()
}

/// Each unit's prefix, name, size and dimension.
fn all() -> impl Iterator<Item = (&'static str, &'static str, f64, Powers)> {
    let prefixed = PREFIXES.into_iter().flat_map(|(prefix, factor)| {
        let derived = DERIVED.map(|(name, powers, _)| (name, 1.0, powers));
        let units = PREFIXED.into_iter().chain(derived);
        units.map(move |(name, size, powers)| (prefix, name, factor * size, powers))
    });
    let whole = UNPREFIXED.map(|(name, size, powers)| ("", name, size, powers));
    whole.into_iter().chain(prefixed)
}

pub fn names() -> impl Iterator<Item = String> {
    all().map(|(prefix, name, ..)| format!("{prefix}{name}"))
}

pub fn unit(spelling: &str) -> Option<Unit> {
    let (.., size, powers) = all().find(|unit| spelling.strip_prefix(unit.0) == Some(unit.1))?;
    Some(Unit::new(spelling, tidy(size), dimension(powers)))
}

/// The name of the SI unit with this dimension, if it is a derived one.
pub fn derived_unit(wanted: &Dimension) -> Option<&'static str> {
    let found = DERIVED.iter().find(|unit| dimension(unit.1) == *wanted);
    found.map(|unit| unit.0)
}

/// As in "a length".
pub fn quantity(wanted: &Dimension) -> Option<&'static str> {
    let derived = DERIVED.map(|(_, powers, quantity)| (powers, quantity));
    let mut all = QUANTITIES.into_iter().chain(derived);
    all.find(|(powers, _)| dimension(powers) == *wanted)
        .map(|(_, quantity)| quantity)
}

/// The symbol for a common word that is too unlike it for a search by letters.
pub fn symbol_for(word: &str) -> Option<&'static str> {
    let word = word.to_lowercase();
    Some(match word.strip_suffix('s').unwrap_or(&word) {
        "meter" | "metre" => "m",
        "kilometer" | "kilometre" => "km",
        "second" | "sec" => "s",
        "minute" => "min",
        "hour" | "hr" => "h",
        "d" => "day",
        "gram" => "g",
        "kilogram" => "kg",
        "tonne" => "t",
        "liter" | "litre" => "L",
        "newton" => "N",
        "pascal" => "Pa",
        "joule" => "J",
        "watt" => "W",
        "volt" => "V",
        "amp" | "ampere" => "A",
        "kelvin" => "K",
        "degree" => "deg",
        "radian" => "rad",
        "in" | "inche" => "inch",
        "foot" | "feet" => "ft",
        "mi" => "mile",
        "pound" => "lb",
        "mph" => "mile/h",
        "kph" | "kmh" => "km/h",
        "nm" => "N*m",
        "ah" => "A*h",
        "mah" => "mA*h",
        _ => return None,
    })
}

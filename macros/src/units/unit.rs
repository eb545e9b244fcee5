//! Units, as products of powers, and what messages call them.

use std::collections::BTreeMap;
use std::fmt;
use std::rc::Rc;

use super::known;
use super::ratio::Ratio;

/// No physics needs more, and the factors of prefixes soon leave the range of `f64`.
pub const MAX_EXPONENT: f64 = 100.0;

/// The exponent of each base unit, other than 0.
pub type Dimension = BTreeMap<String, Ratio>;

/// A product of powers of named units.
#[derive(Clone, Debug, PartialEq)]
pub struct Unit {
    /// As the user spelt them. One that has cancelled stays, with the exponent 0, which tells a
    /// ratio of quantities from a number that never had a unit.
    factors: Vec<(Rc<Named>, Ratio)>,
    pub dimension: Dimension,
    /// In base units.
    size: f64,
}

#[derive(Debug, PartialEq)]
struct Named {
    name: String,
    dimension: Dimension,
    size: f64,
}

impl Unit {
    /// That of a pure number.
    pub const ONE: Self = Self {
        factors: Vec::new(),
        dimension: Dimension::new(),
        size: 1.0,
    };

    pub fn new(name: &str, size: f64, dimension: Dimension) -> Self {
        let named = Named {
            name: name.to_owned(),
            dimension: dimension.clone(),
            size,
        };
        Self {
            factors: vec![(named.into(), Ratio::ONE)],
            dimension,
            size,
        }
    }

    /// A unit with a dimension of its own.
    pub fn base(name: &str) -> Self {
        Self::new(name, 1.0, [(name.to_owned(), Ratio::ONE)].into())
    }

    pub fn renamed(self, name: &str) -> Self {
        Self::new(name, self.size, self.dimension)
    }

    /// This unit times a power of another, unless an exponent or the size is out of range.
    pub fn times(&self, other: &Self, power: Ratio) -> Option<Self> {
        let add = |total: &mut Ratio, exponent: &Ratio| {
            *total = total.plus(exponent.times(power)?)?;
            (total.value().abs() <= MAX_EXPONENT).then_some(())
        };
        let mut product = self.clone();
        for (base, exponent) in &other.dimension {
            let total = product.dimension.entry(base.clone());
            add(total.or_insert(Ratio::ZERO), exponent)?;
        }
        product.dimension.retain(|_, total| *total != Ratio::ZERO);
        for (named, exponent) in &other.factors {
            let factors = &mut product.factors;
            let known = factors.iter().position(|own| own.0.name == named.name);
            let at = known.unwrap_or(factors.len());
            factors.extend(known.is_none().then(|| (Rc::clone(named), Ratio::ZERO)));
            add(&mut factors[at].1, exponent)?;
        }
        product.size = tidy(self.size * other.size.powf(power.value()));
        product.size.is_normal().then_some(product)
    }

    /// What turns a number in this unit into one in the other.
    pub fn factor_to(&self, other: &Self) -> f64 {
        tidy(self.size / other.size)
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.dimension == other.dimension && self.factor_to(other) == 1.0
    }

    /// Whether it is a product of base units, with no factor.
    pub fn is_coherent(&self) -> bool {
        self.size == 1.0
    }

    pub fn is_dimensionless(&self) -> bool {
        self.dimension.is_empty()
    }

    /// Whether a number in it is the pure number, as one in `rad` or `m/m` is.
    pub fn is_one(&self) -> bool {
        self.is_dimensionless() && self.is_coherent()
    }

    /// Whether no unit went into it.
    pub fn is_bare(&self) -> bool {
        self.factors.is_empty()
    }

    /// Whether it holds a unit of pure numbers, such as `percent` or `rad`.
    pub fn names_a_number(&self) -> bool {
        self.powers().any(|(named, _)| named.dimension.is_empty())
    }

    /// What is left of a unit with no dimension, once its factor has been applied.
    pub fn cancelled(&self) -> Self {
        Self::ONE.times(self, Ratio::ZERO).unwrap_or(Self::ONE)
    }

    fn powers(&self) -> impl Iterator<Item = &(Rc<Named>, Ratio)> {
        self.factors.iter().filter(|own| own.1 != Ratio::ZERO)
    }

    /// The SI unit of its dimension, in the user's spelling where that is short.
    pub fn coherent(&self) -> Self {
        let spelt = self
            .powers()
            .try_fold(Self::ONE, |product, (named, power)| {
                let factor = match named.size {
                    1.0 => Self::new(&named.name, 1.0, named.dimension.clone()),
                    _ => Self::of(&named.dimension),
                };
                product.times(&factor, *power)
            });
        let plain = Self::of(&self.dimension);
        // A torque in `N*m` stays so, but `kW*h` becomes `J` and not `W*s`.
        let longest = plain
            .powers()
            .count()
            .max(2 * usize::from(self.is_coherent()));
        let is_short = |spelt: &Self| !self.is_dimensionless() && spelt.powers().count() <= longest;
        spelt.filter(is_short).unwrap_or(plain)
    }

    fn of(dimension: &Dimension) -> Self {
        if let Some(name) = known::derived_unit(dimension) {
            return Self::new(name, 1.0, dimension.clone());
        }
        let bases = dimension.iter();
        let factors = bases.map(|(base, power)| (Self::base(base).factors.remove(0).0, *power));
        Self {
            factors: factors.collect(),
            dimension: dimension.clone(),
            size: 1.0,
        }
    }

    /// As in "mm, a length".
    pub fn described(&self) -> String {
        match (self.to_string(), known::quantity(&self.dimension)) {
            (name, Some(quantity)) if name.is_empty() => quantity.to_owned(),
            (name, Some(quantity)) => format!("{name}, {quantity}"),
            (name, None) => name,
        }
    }
}

/// As a model would spell it. That of a pure number is empty.
impl fmt::Display for Unit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [above, below] = [1.0, -1.0].map(|sign| {
            let side = self.powers().filter(|own| own.1.value() * sign > 0.0);
            Vec::from_iter(side.map(|(named, power)| {
                let is_alone = self.powers().count() == 1 && *power == Ratio::ONE;
                let name = match !is_alone && named.name.contains(['*', '/']) {
                    true => format!("({})", named.name),
                    false => named.name.clone(),
                };
                match power.value().abs() {
                    1.0 => name,
                    _ => format!("{name}^{power}"),
                }
            }))
        });
        let top = match above.is_empty() && !below.is_empty() {
            true => "1".to_owned(),
            false => above.join("*"),
        };
        match &below[..] {
            [] => formatter.write_str(&top),
            [only] => write!(formatter, "{top}/{only}"),
            _ => write!(formatter, "{top}/({})", below.join("*")),
        }
    }
}

/// The short decimal that a factor is but for rounding, so that `cm^3` is exactly `mL`.
pub fn tidy(factor: f64) -> f64 {
    const ROUNDING: f64 = 16.0 * f64::EPSILON;
    let short = format!("{factor:.11e}").parse().unwrap_or(factor);
    match (short - factor).abs() <= ROUNDING * factor {
        true => short,
        false => factor,
    }
}

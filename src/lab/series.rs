//! What is compared across the problems of a study.

use std::fmt;

use crate::{Hessian, Method};

/// A column of the table, and a curve of a profile.
#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub(super) struct Series {
    pub method: Method,
    pub hessian: Hessian,
    /// The name of a user's update, which stands in the place of the Hessian.
    pub update: Option<String>,
    pub as_published: bool,
    /// Such as `lbfgs.memory=4 quasi-newton.first=1`.
    pub settings: String,
}

impl Series {
    /// Series are shown in the order in which the enums list their variants, and then by value.
    pub fn rank(&self) -> impl Ord + use<> {
        // No value is negative, so their bits are in their order.
        let settings = parse_settings(&self.settings).unwrap_or_default();
        let settings = Vec::from_iter(settings.into_iter().map(|(name, v)| (name, v.to_bits())));
        let hessian = (self.update.clone(), self.hessian as usize);
        (self.method as usize, self.as_published, hessian, settings)
    }

    pub fn hessian_name(&self) -> &str {
        self.update.as_deref().unwrap_or(self.hessian.name())
    }

    /// The form and the settings, which most series have none of.
    pub fn remarks(&self) -> impl Iterator<Item = &str> {
        let form = self.as_published.then_some("published");
        form.into_iter().chain(self.settings.split_whitespace())
    }
}

impl fmt::Display for Series {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}, {}", self.method, self.hessian_name())?;
        self.remarks().try_for_each(|it| write!(out, ", {it}"))
    }
}

pub(super) fn spell_settings<'a>(settings: impl Iterator<Item = (&'a str, f64)>) -> String {
    let spell = |(name, value): (&str, f64)| {
        format!("{name}={}", format!("{value:?}").trim_end_matches(".0"))
    };
    Vec::from_iter(settings.map(spell)).join(" ")
}

/// Names are not looked up, since a later release may have written them.
pub(super) fn parse_settings(text: &str) -> Option<Vec<(String, f64)>> {
    let setting = |text: &str| {
        let (name, value) = text.split_once('=')?;
        Some((name.to_owned(), value.parse().ok()?))
    };
    text.split_whitespace().map(setting).collect()
}

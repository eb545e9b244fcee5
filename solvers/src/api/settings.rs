//! The constants that can be set by name.

use super::{Hessian, Method, Options, SetupError};

/// A constant of a method or of a Hessian, which [`Options::set`] changes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Setting {
    /// Such as `qp-free.beta`.
    pub name: &'static str,
    /// The value unless it is set.
    pub default: f64,
    /// What it does.
    pub meaning: &'static str,
    /// Where the symbol, the range and the default come from.
    pub source: &'static str,
    range: Range,
    scope: Scope,
}

#[derive(Clone, Copy, Debug)]
enum Range {
    Open(f64, f64),
    /// From 0, which is allowed, to below this.
    Below(f64),
    Whole(u16, u16),
}

/// The runs on which a setting has an effect.
#[derive(Clone, Copy, Debug)]
enum Scope {
    Published(&'static [Method]),
    /// As published or safeguarded.
    Method(Method),
    Interior,
    /// These Hessians, and whether a user's update too.
    Secant(&'static [Hessian], bool),
}

const POSITIVE: Range = Range::Open(0.0, f64::INFINITY);
const SHARE: Range = Range::Open(0.0, 1.0);
const ARMIJO: Range = Range::Open(0.0, 0.5);
const PUSH: Range = Range::Open(2.0, 3.0);
const ABOVE_TWO: Range = Range::Open(2.0, f64::INFINITY);

const QP_FREE: (Scope, &str) = (
    Scope::Published(&[Method::QpFree]),
    "Zhou, He and Wang, (S.0) and section 5",
);
const EQUALITY_SQP: (Scope, &str) = (
    Scope::Published(&[Method::EqualitySqp]),
    "Luo, Zhu, Wang and Ren (2007); our default",
);
const INTERIOR: (Scope, &str) = (Scope::Interior, "Wächter and Biegler (2006)");
const TEXTBOOK: &str = "Nocedal and Wright (2006)";

const fn survey(methods: &'static [Method]) -> (Scope, &'static str) {
    (Scope::Published(methods), "Jian (2002); our default")
}

const fn setting(
    name: &'static str,
    default: f64,
    range: Range,
    (scope, source): (Scope, &'static str),
    meaning: &'static str,
) -> Setting {
    Setting {
        name,
        default,
        meaning,
        source,
        range,
        scope,
    }
}

#[rustfmt::skip]
const ALL: &[Setting] = {
    use Hessian::{Bfgs, Lbfgs, Sr1};
    use Method::{GaoWu, GaoWuArc, GeneralFeasible, Jian, PanierTits};
    use Method::{StronglySubfeasible, Subfeasible, SubfeasibleLp};
    &[
    setting("interior-point.mu", 0.1, POSITIVE, INTERIOR, "The first barrier parameter of a cold start"),
    setting("interior-point.kappa", 0.01, ARMIJO, INTERIOR, "How far a cold start is moved inside its bounds, as a share"),
    setting("interior-point.adaptive", 1.0, Range::Whole(0, 1), (Scope::Interior, "ours"), "Whether mu may be chosen anew for each step. With 0 a cold run lowers it by stages"),
    setting("quasi-newton.first", 0.0, Range::Below(f64::INFINITY), (Scope::Secant(&[Bfgs, Lbfgs, Sr1], true), "ours"), "The first matrix, as a multiple of I that is never rescaled. 0 is I, rescaled by the steps"),
    setting("bfgs.damping", 0.2, Range::Below(1.0), (Scope::Secant(&[Bfgs, Lbfgs], false), TEXTBOOK), "The share of the curvature along a step that Powell's damping keeps. 0 skips instead"),
    setting("lbfgs.memory", 8.0, Range::Whole(1, 1000), (Scope::Secant(&[Lbfgs], false), "ours"), "The steps that are kept"),
    setting("sr1.r", 1e-8, SHARE, (Scope::Secant(&[Sr1], false), TEXTBOOK), "An update is skipped if its relative divisor is smaller"),
    setting("qp-free.epsilon0", 0.5, POSITIVE, QP_FREE, "The first width of the working set"),
    setting("qp-free.w0", 0.5, POSITIVE, QP_FREE, "The first least determinant"),
    setting("qp-free.sigma", 0.5, SHARE, QP_FREE, "Shrinks the width"),
    setting("qp-free.sigma1", 0.5, SHARE, QP_FREE, "Shrinks the least determinant"),
    setting("qp-free.M", 10.0, POSITIVE, QP_FREE, "The largest radius in (2.2)"),
    setting("qp-free.delta", 0.8, SHARE, QP_FREE, "The least descent in (2.4)"),
    setting("qp-free.eta", 2.5, PUSH, QP_FREE, "The exponent of the push in (2.5)"),
    setting("qp-free.alpha", 0.2, SHARE, QP_FREE, "The bend into the interior, in (S2.3)"),
    setting("qp-free.beta", 0.5, SHARE, (Scope::Method(Method::QpFree), QP_FREE.1), "Shortens a step in the search"),
    setting("qp-free.u", 0.1, ARMIJO, QP_FREE, "The sufficient decrease in (2.8)"),
    setting("qp-free.epsilon_stop", 1e-7, POSITIVE, QP_FREE, "The limit of the paper's two stopping tests"),
    setting("equality-sqp.c0", 1.0, POSITIVE, EQUALITY_SQP, "The margin of the penalty"),
    setting("equality-sqp.epsilon", 1.0, POSITIVE, EQUALITY_SQP, "The least rise of the penalty"),
    setting("equality-sqp.sigma", 0.1, POSITIVE, EQUALITY_SQP, "The width of the working set (2.5)"),
    setting("equality-sqp.tau", 2.5, PUSH, EQUALITY_SQP, "The exponent of the push in (2.10)"),
    setting("equality-sqp.delta", 2.5, ABOVE_TWO, EQUALITY_SQP, "The exponent of the descent in (2.11)"),
    setting("equality-sqp.xi", 0.5, SHARE, EQUALITY_SQP, "The factor in (2.11) and (2.12)"),
    setting("equality-sqp.alpha", 0.1, ARMIJO, EQUALITY_SQP, "The sufficient decrease in (2.13)"),
    setting("equality-sqp.nu", 0.1, SHARE, EQUALITY_SQP, "The sufficient decrease in (2.15)"),
    setting("survey.alpha", 0.1, ARMIJO, survey(&[PanierTits, Jian, GaoWu, GaoWuArc, SubfeasibleLp, Subfeasible, GeneralFeasible]), "The sufficient decrease"),
    setting("survey.beta", 0.5, SHARE, survey(&[PanierTits, Jian, GaoWu, GaoWuArc, SubfeasibleLp, Subfeasible, StronglySubfeasible, GeneralFeasible]), "Shortens a step in the search"),
    setting("survey.nu", 3.0, ABOVE_TWO, survey(&[PanierTits, GaoWu, GeneralFeasible]), "The exponent of the tilt"),
    setting("survey.tau", 2.5, PUSH, survey(&[PanierTits, Jian, GaoWu, GaoWuArc, SubfeasibleLp, GeneralFeasible]), "The exponent of the correction's push"),
    setting("survey.delta", 2.1, ABOVE_TWO, survey(&[PanierTits, Jian, GaoWu, SubfeasibleLp, GeneralFeasible]), "The exponent in the test of a steep direction"),
    setting("survey.M", 1e3, POSITIVE, survey(&[PanierTits, GaoWu, GeneralFeasible]), "The longest direction"),
    setting("survey.sigma", 0.5, SHARE, (Scope::Published(&[Subfeasible, StronglySubfeasible]), "Jian (2002); our range and default"), "The exponent of the violation in the tilt"),
    setting("survey.epsilon", 1.0, POSITIVE, survey(&[GeneralFeasible]), "The margin of the penalty"),
    setting("survey.epsilon1", 1.0, POSITIVE, survey(&[GeneralFeasible]), "The least rise of the penalty"),
    ]
};

impl Setting {
    /// Every setting.
    pub const ALL: &'static [Self] = ALL;

    /// The values that it takes, such as `(0, 1)`.
    pub fn range(&self) -> String {
        match self.range {
            Range::Open(lower, upper) => format!("({lower}, {upper})"),
            Range::Below(upper) => format!("[0, {upper})"),
            Range::Whole(lower, upper) if upper == lower + 1 => format!("{{{lower}, {upper}}}"),
            Range::Whole(lower, upper) => format!("{{{lower}, ..., {upper}}}"),
        }
    }

    /// The runs on which it has an effect, in words.
    pub fn scope(&self) -> String {
        fn list<T: ToString>(all: &[T]) -> String {
            Vec::from_iter(all.iter().map(T::to_string)).join(", ")
        }
        match self.scope {
            Scope::Published(methods) => format!("{}, as published", list(methods)),
            Scope::Method(method) => format!("{method}, in either form"),
            Scope::Interior => "the methods auto, interior-point".to_owned(),
            Scope::Secant([hessian], _) => format!("the Hessian {hessian}"),
            Scope::Secant(hessians, false) => format!("the Hessians {}", list(hessians)),
            Scope::Secant(hessians, true) => {
                format!("the Hessians {} and updates of your own", list(hessians))
            }
        }
    }

    pub(super) fn named(name: &str) -> Result<&'static Self, SetupError> {
        ALL.iter().find(|it| it.name == name).ok_or_else(|| {
            let family = |name| str::split(name, '.').next().unwrap_or_default();
            let relatives = ALL.iter().filter(|it| family(it.name) == family(name));
            let mut known: Vec<&str> = relatives.map(|it| it.name).collect();
            let mut advice = "Choose one of";
            if known.is_empty() {
                known.extend(ALL.iter().map(|it| family(it.name)));
                known.dedup();
                advice = "`karush settings` lists them. Their names begin with";
            }
            let (name, known) = (name.escape_debug(), known.join(", "));
            SetupError::InvalidOption(format!("`{name}` is not a setting. {advice}: {known}"))
        })
    }

    pub(super) fn check(&self, value: f64) -> Result<(), SetupError> {
        let is_inside = match self.range {
            Range::Open(lower, upper) => lower < value && value < upper,
            Range::Below(upper) => (0.0..upper).contains(&value),
            Range::Whole(lower, upper) => {
                value.fract() == 0.0 && (lower.into()..=upper.into()).contains(&value)
            }
        };
        let (name, default) = (self.name, self.default);
        is_inside.then_some(()).ok_or_else(|| {
            SetupError::InvalidOption(format!(
                "`{name}` must lie in {}, but is {value:?}. The default is {default:?}",
                self.range()
            ))
        })
    }

    /// Whether it has an effect on a run with these options.
    pub fn applies_to(&self, options: &Options) -> bool {
        match self.scope {
            Scope::Published(methods) => options.as_published && methods.contains(&options.method),
            Scope::Method(method) => options.method == method,
            Scope::Interior => matches!(options.method, Method::Auto | Method::InteriorPoint),
            Scope::Secant(_, own) if options.update.is_some() => own,
            Scope::Secant(hessians, _) => hessians.contains(&options.hessian),
        }
    }
}

impl Options {
    /// Sets one of [`Setting::ALL`], which `karush settings` lists. A run on which it would have
    /// no effect is refused.
    ///
    /// # Errors
    /// If there is no such setting, or the value lies outside its range.
    pub fn set(mut self, name: &str, value: impl Into<f64>) -> Result<Self, SetupError> {
        // The sum turns −0 into 0.
        let value = value.into() + 0.0;
        Setting::named(name)?.check(value)?;
        self.settings.insert(name.to_owned(), value);
        Ok(self)
    }

    /// What has been set, by name.
    #[doc(hidden)]
    pub fn settings(&self) -> impl Iterator<Item = (&str, f64)> {
        self.settings.iter().map(|(name, &value)| (&**name, value))
    }

    /// Without the settings that have no effect on this run.
    #[doc(hidden)]
    pub fn without_idle_settings(mut self) -> Self {
        let mut settings = std::mem::take(&mut self.settings);
        settings.retain(|name, _| Setting::named(name).is_ok_and(|it| it.applies_to(&self)));
        Self { settings, ..self }
    }

    pub(crate) fn refuse_idle_settings(&self) -> Result<(), SetupError> {
        for name in self.settings.keys() {
            let setting = Setting::named(name)?;
            if !setting.applies_to(self) {
                return Err(SetupError::InvalidOption(format!(
                    "`{name}` would have no effect on this run. It is for {}",
                    setting.scope()
                )));
            }
        }
        Ok(())
    }

    /// A setting's value. `default` is that of the part which asks, and must be the listed one.
    pub(crate) fn value(&self, name: &str, default: f64) -> f64 {
        debug_assert!(
            ALL.iter()
                .any(|it| (it.name, it.default) == (name, default)),
            "{name}"
        );
        self.settings.get(name).copied().unwrap_or(default)
    }

    /// Overwrites the parameters that have been set.
    pub(crate) fn apply<const N: usize>(&self, parameters: [(&str, &mut f64); N]) {
        for (name, parameter) in parameters {
            *parameter = self.value(name, *parameter);
        }
    }
}

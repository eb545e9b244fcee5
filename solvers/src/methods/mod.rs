//! The methods, and what each needs of its start. No method imports another.
//!
//! A new one is an [`Algorithm`], a variant of [`Method`] and of `Family`, and an arm in each
//! function here. One that has no paper has only the form that `safeguarded` builds.

mod interior;
mod local_sqp;
mod papers;
mod sqp;
mod square;

pub use interior::{InteriorPoint, Strategy};
pub use local_sqp::LocalSqp;
pub use square::SquareNewton;

use crate::algorithm::{Algorithm, Failure};
use crate::api::{Method, Options};
use crate::problem::{INTERIOR_MARGIN, Nlp, Point};
use crate::restoration::Feasibility;
use papers::survey::algorithms as numbered;
use papers::{Class, broyden_kkt, equality_sqp, qp_free, survey};

/// The methods that share their code.
enum Family {
    Interior,
    Sqp,
    QpFree,
    EqualitySqp,
    BroydenKkt,
    Survey(survey::Definition),
}

fn family(method: Method) -> Family {
    Family::Survey(match method {
        Method::Auto | Method::InteriorPoint => return Family::Interior,
        Method::Sqp => return Family::Sqp,
        Method::QpFree => return Family::QpFree,
        Method::EqualitySqp => return Family::EqualitySqp,
        Method::BroydenKkt => return Family::BroydenKkt,
        Method::PenaltySqp => numbered::penalty_sqp::DEFINITION,
        Method::PanierTits => numbered::panier_tits::DEFINITION,
        Method::Jian => numbered::jian::DEFINITION,
        Method::GaoWu => numbered::gao_wu::DEFINITION,
        Method::GaoWuArc => numbered::gao_wu_arc::DEFINITION,
        Method::SubfeasibleLp => numbered::subfeasible_lp::DEFINITION,
        Method::Subfeasible => numbered::subfeasible::DEFINITION,
        Method::StronglySubfeasible => numbered::strongly_subfeasible::DEFINITION,
        Method::GeneralFeasible => numbered::general_feasible::DEFINITION,
    })
}

/// The problems that a method's paper covers, if it has one.
pub fn published_class(method: Method) -> Option<Class> {
    match family(method) {
        Family::Interior | Family::Sqp => None,
        Family::QpFree => Some(qp_free::CLASS),
        Family::EqualitySqp => Some(equality_sqp::CLASS),
        Family::BroydenKkt => Some(broyden_kkt::CLASS),
        Family::Survey(definition) => Some(definition.class()),
    }
}

/// A paper's method with its own steps alone. The `multipliers` are empty if none are given.
pub fn published(
    method: Method,
    nlp: &mut Nlp,
    point: Point,
    multipliers: &[f64],
) -> Result<Box<dyn Algorithm>, Failure> {
    Ok(match family(method) {
        Family::Interior | Family::Sqp => {
            return Err(Failure::Stalled("there is no published form"));
        }
        Family::QpFree => Box::new(qp_free::Published::new(nlp, point)?),
        Family::EqualitySqp => Box::new(equality_sqp::Published::new(nlp, point)?),
        Family::BroydenKkt => Box::new(broyden_kkt::Published::new(nlp, point, multipliers)?),
        Family::Survey(definition) => Box::new(survey::Published::new(nlp, point, definition)?),
    })
}

/// How the driver prepares the first iterate of a safeguarded method.
pub struct Requirements {
    /// Its distance from the bounds, where gradients often vanish or are not finite.
    pub margin: f64,
    /// Rows are scaled so that no entry of their gradients exceeds this.
    pub steepest_row: f64,
    /// The rows that it must keep.
    pub feasibility: Option<Feasibility>,
    /// Whether restoration may solve quadratic programs, as the method itself does.
    pub solves_programs: bool,
}

pub fn requirements(method: Method, warm: bool, options: &Options) -> Requirements {
    let usual = Requirements {
        margin: if warm { 0.0 } else { INTERIOR_MARGIN },
        steepest_row: InteriorPoint::STEEPEST_ROW,
        feasibility: None,
        solves_programs: false,
    };
    match family(method) {
        Family::Interior => Requirements {
            margin: interior::margin(warm, options),
            ..usual
        },
        Family::Sqp => Requirements {
            solves_programs: true,
            ..usual
        },
        Family::QpFree => Requirements {
            margin: INTERIOR_MARGIN,
            feasibility: Some(Feasibility::Interior),
            ..usual
        },
        Family::EqualitySqp | Family::BroydenKkt => usual,
        // Its pushes compare rows with steps.
        Family::Survey(definition) => Requirements {
            margin: 0.0,
            steepest_row: 1.0,
            feasibility: Some(definition.start()),
            solves_programs: true,
        },
    }
}

/// What a safeguarded method is told about its first iterate.
pub struct Origin<'a> {
    /// Empty if there are none.
    pub multipliers: &'a [f64],
    /// Whether they come from the solution of a nearby problem.
    pub warm: bool,
    /// Whether an earlier attempt came to rest where the constraints did not hold.
    pub restart: bool,
    pub strategy: Strategy,
}

pub fn safeguarded(
    method: Method,
    nlp: &mut Nlp,
    mut point: Point,
    from: Origin,
) -> Result<Box<dyn Algorithm>, Failure> {
    let known = from.warm && from.multipliers.len() == nlp.constraints();
    let (y, restart) = (known.then_some(from.multipliers), from.restart);
    Ok(match family(method) {
        Family::Interior => {
            let mut interior = Box::new(InteriorPoint::new(nlp)?);
            interior.begin(nlp, &mut point, y, from.strategy)?;
            interior
        }
        Family::Sqp => Box::new(sqp::Sqp::new(nlp, point, from.multipliers)?),
        Family::QpFree => Box::new(qp_free::Safeguarded::new(nlp, point, restart)?),
        Family::EqualitySqp => Box::new(equality_sqp::Safeguarded::new(nlp, point, y, restart)?),
        Family::BroydenKkt => {
            // Its iterate is the point with the multipliers, so it takes those of a cold start too.
            let given =
                Some(from.multipliers).filter(|it| !restart && it.iter().any(|&y| y != 0.0));
            Box::new(broyden_kkt::Safeguarded::new(
                nlp,
                point,
                y.or(given),
                restart,
            )?)
        }
        Family::Survey(it) => Box::new(survey::Safeguarded::new(nlp, point, y, restart, it)?),
    })
}

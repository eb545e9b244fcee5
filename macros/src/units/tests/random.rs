//! Random models with consistent units, beside twins in which each leaf is converted to SI.

use std::collections::HashMap;

use super::{checked, lexed};
use crate::ir::{Expr, Kind, Limits, Meaning, Model};
use crate::tokens;
use crate::units::value::quoted;

const MODELS: u64 = 200;

/// Units of mass, length and time, with their sizes from NIST SP 811.
const UNITS: [[(&str, f64); 4]; 3] = [
    [("kg", 1.0), ("g", 1e-3), ("t", 1e3), ("lb", 0.453_592_37)],
    [("m", 1.0), ("mm", 1e-3), ("ft", 0.3048), ("mile", 1609.344)],
    [("s", 1.0), ("ms", 1e-3), ("min", 60.0), ("h", 3600.0)],
];

type Dimension = [i32; 3];

/// One formula, with units and without.
#[derive(Clone)]
struct Formula {
    text: String,
    twin: String,
    /// Whether the changed unit is in it, and has met no other yet.
    is_wrong: bool,
}

#[derive(Default)]
struct Writer {
    state: u64,
    statements: [String; 2],
    values: HashMap<String, f64>,
    leaves: usize,
    /// The leaf whose unit is changed.
    wrong_leaf: Option<usize>,
    /// The term that must be refused, and whether most of its neighbours tell it from the others.
    culprit: Option<(String, bool)>,
}

impl Writer {
    /// Knuth's linear congruential generator.
    fn below(&mut self, count: usize) -> usize {
        self.state = (self.state.wrapping_mul(6_364_136_223_846_793_005))
            .wrapping_add(1_442_695_040_888_963_407);
        (self.state >> 33) as usize % count
    }

    fn dimension(&mut self) -> Dimension {
        [0; 3].map(|_| self.below(3) as i32 - 1)
    }

    fn unit(&mut self, dimension: Dimension) -> (String, f64) {
        let (mut text, mut size) =
            [("1", 1.0), ("percent", 0.01)].map(|(a, b)| (a.to_owned(), b))[self.below(2)].clone();
        for (units, power) in UNITS.iter().zip(dimension).filter(|it| it.1 != 0) {
            let (name, factor) = units[self.below(units.len())];
            text += &format!(
                " {} {name}^{}",
                if power < 0 { "/" } else { "*" },
                power.abs()
            );
            size *= factor.powi(power);
        }
        (text, size)
    }

    fn declare(&mut self, text: &str, twin: &str) {
        self.statements[0] += text;
        self.statements[1] += twin;
    }

    /// A variable, a param or a literal, whose value in SI is near 1.
    fn leaf(&mut self, dimension: Dimension, kind: usize) -> Formula {
        let ((mut unit, size), name) = (self.unit(dimension), format!("q{}", self.leaves));
        let value = (0.5 + self.below(1000) as f64 / 1000.0) / size;
        let is_wrong = self.wrong_leaf == Some(self.leaves);
        unit += if is_wrong { " * K" } else { "" };
        self.leaves += 1;
        self.values.insert(name.clone(), value);
        let (text, number) = match kind {
            0 | 1 => {
                let head = [format!("var {name}"), format!("param {name}: f64")][kind].clone();
                self.declare(&format!("{head} in {unit};"), &format!("{head};"));
                (name.clone(), name)
            }
            _ => (format!("({value:e} in {unit})"), format!("{value:e}")),
        };
        let twin = format!("({size:e} * {number})");
        Formula {
            text,
            twin,
            is_wrong,
        }
    }

    /// Puts the parts in place of the form's `$`s. The first `meeting` of them must agree.
    fn join(
        &mut self,
        form: &str,
        parts: &[Formula],
        meeting: usize,
        has_majority: bool,
    ) -> Formula {
        if let Some(part) = parts[..meeting].iter().find(|part| part.is_wrong) {
            self.culprit = Some((part.text.clone(), has_majority));
        }
        let fill = |pick: fn(&Formula) -> &String| {
            (parts.iter()).fold(form.to_owned(), |form, part| {
                form.replacen('$', pick(part), 1)
            })
        };
        Formula {
            text: fill(|part| &part.text),
            twin: fill(|part| &part.twin),
            is_wrong: parts[meeting..].iter().any(|part| part.is_wrong),
        }
    }

    /// A positive formula of this dimension, which is one operand.
    fn formula(&mut self, dimension: Dimension, depth: usize) -> Formula {
        let (other, kind) = (self.dimension(), self.below(3));
        let shifted = |sign: i32| [0, 1, 2].map(|at| dimension[at] + sign * other[at]);
        let (form, dimensions, meeting) = match if depth == 0 { 0 } else { self.below(11) } {
            0 => return self.leaf(dimension, kind),
            1 => ("($ + $ + $)", vec![dimension; 3], 3),
            2 => ("($ * $)", vec![other, shifted(-1)], 0),
            3 => ("($ / $)", vec![shifted(1), other], 0),
            4 => ("sqrt($)", vec![dimension.map(|it| 2 * it)], 0),
            5 => ("($^(1/3))", vec![dimension.map(|it| 3 * it)], 0),
            6 => (
                ["max($, $)", "$.min($)", "hypot($, $)"][kind],
                vec![dimension; 2],
                2,
            ),
            7 => ("(exp(sin($)) * $)", vec![[0; 3], dimension], 1),
            8 => ("(atan2($, $) * $)", vec![other, other, dimension], 2),
            9 => {
                let sides = [self.leaf(other, 0), self.formula(other, depth - 1)];
                let test = self.join("$ < $", &sides, 2, false);
                let branches = [0; 2].map(|_| self.formula(dimension, depth - 1));
                let branches = self.join("{ $ } else { $ }", &branches, 2, false);
                return self.join("(if $ $)", &[test, branches], 0, false);
            }
            _ => {
                let value = self.formula(dimension, depth - 1);
                let name = format!("named{}", self.statements[1].matches("let ").count());
                self.declare(
                    &format!("let {name} = {};", value.text),
                    &format!("let {name} = {};", value.twin),
                );
                let (text, twin) = (name.clone(), name);
                return Formula {
                    text,
                    twin,
                    ..value
                };
            }
        };
        let parts = Vec::from_iter(dimensions.into_iter().map(|it| self.formula(it, depth - 1)));
        self.join(form, &parts, meeting, meeting == 3)
    }

    fn model(seed: u64, wrong_leaf: Option<usize>) -> Self {
        let mut writer = Self {
            state: seed,
            wrong_leaf,
            ..Self::default()
        };
        let dimension = writer.dimension();
        let (unit, size) = writer.unit(dimension);
        let sides = [writer.leaf(dimension, 0), writer.formula(dimension, 3)];
        let relation = writer.join("$ <= $", &sides, 2, true).text;
        let twin = format!(
            "{} / {size:e} <= {} / {size:e}",
            sides[0].twin, sides[1].twin
        );
        writer.declare(
            &format!("subject to {relation}, in {unit};"),
            &format!("subject to {twin};"),
        );
        writer
    }

    fn value(&self, model: &Model, expr: &Expr) -> f64 {
        let of = |part: &Expr| self.value(model, part);
        match &expr.kind {
            Kind::Number(value) => *value,
            Kind::Variable(_) | Kind::Data(_) => self.values[&tokens::text(&expr.tokens)],
            Kind::Let(reference) => match &model.meanings[reference.statement] {
                Some(Meaning::Let(_, value)) => of(value),
                _ => unreachable!(),
            },
            Kind::Terms(terms) => (terms
                .iter()
                .map(|(minus, it)| if *minus { -of(it) } else { of(it) }))
            .sum(),
            Kind::Unary(op, operand) => op.apply(of(operand)),
            Kind::Binary(op, pair) => op.apply(of(&pair[0]), of(&pair[1])),
            Kind::Select(parts) => of(&parts[if of(&parts[0]) == 0.0 { 2 } else { 1 }]),
            _ => unreachable!("no such formula is written"),
        }
    }

    /// The constraint's body less its limit, and the size of its sides.
    fn residual(&self, statements: &str) -> (f64, f64) {
        let model = checked(statements);
        assert!(model.errors.is_empty(), "{statements}: {:?}", model.errors);
        let Some(Some(Meaning::Constraint(_, rows))) = model.meanings.last() else {
            unreachable!()
        };
        let Limits::Between(None, Some(limit)) = &rows[0].limits else {
            unreachable!()
        };
        let parts = rows[0].body.operands().into_iter().chain([limit]);
        let is_difference = matches!(rows[0].body.kind, Kind::Terms(_));
        let size = parts.map(|part| self.value(&model, part).abs());
        let limit = self.value(&model, limit);
        (
            self.value(&model, &rows[0].body) - limit,
            if is_difference { size.sum() } else { limit },
        )
    }
}

#[test]
fn consistent_models_equal_their_twins() {
    for seed in 0..MODELS {
        let writer = Writer::model(seed, None);
        let [(found, _), (expected, size)] =
            [0, 1].map(|at| writer.residual(&writer.statements[at]));
        let is_near = (found - expected).abs() <= 1e-11 * size.max(expected.abs());
        assert!(
            is_near,
            "{found} is not {expected}: {}",
            writer.statements[0]
        );
    }
}

#[test]
fn one_changed_unit_is_refused_on_its_term() {
    for seed in 0..MODELS {
        let mut sound = Writer::model(seed, None);
        let writer = Writer::model(seed, Some(sound.below(sound.leaves)));
        let (statements, (term, has_majority)) = (&writer.statements[0], writer.culprit.unwrap());
        let errors = checked(statements).errors;
        assert_eq!(errors.len(), 1, "{statements}");
        // The error lies on the term that it quotes first. Of two that differ, either may be wrong.
        let message = errors[0].to_string();
        let place = message.find(&quoted(&lexed(&term)));
        let is_right = place.is_some() && (!has_majority || place == message.find('`'));
        assert!(is_right, "{term} is not blamed in {statements}: {message}");
    }
}

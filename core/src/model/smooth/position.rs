//! Which kinks are in convex position: how the objective and the limits bear on each part of a
//! model, traced from the rows down to the leaves.
//!
//! A position passes only through what is *strictly* monotone. Where the model is flat in a helper,
//! nothing holds it to its kink, and the smooth form would have local optima of its own.

use super::interval::Interval;
use super::kink::{self, Kink};
use super::ranges::{Ranges, rises_from};
use crate::model::group::Group;
use crate::model::ids::side;
use crate::model::terms::Elements;
use crate::{Binary, Id, Input, Node, Row, Sense, Unary};

/// What all readers of a value, taken together, make of it.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    /// Whether a rise can make the objective worse or break a limit.
    rise_hurts: bool,
    fall_hurts: bool,
    pub is_read: bool,
    /// Whether it is read as more than a piece of a larger kink.
    pub needs_value: bool,
    /// Whether a nonlinear function reads it, which is monotone only within its range.
    pub needs_range: bool,
    /// Whether its gradient goes into a helper's row.
    in_helper_row: bool,
}

impl Position {
    fn new(rise_hurts: bool, fall_hurts: bool) -> Self {
        Self {
            rise_hurts,
            fall_hurts,
            is_read: true,
            needs_value: true,
            ..Self::default()
        }
    }

    fn join(&mut self, other: Self) {
        self.rise_hurts |= other.rise_hurts;
        self.fall_hurts |= other.fall_hurts;
        self.is_read |= other.is_read;
        self.needs_value |= other.needs_value;
        self.needs_range |= other.needs_range;
        self.in_helper_row |= other.in_helper_row;
    }

    /// The position of an operand that this value is a multiple of.
    fn times(self, factor: f64) -> Self {
        let (keeps, turns) = (factor > 0.0, factor < 0.0);
        Self {
            rise_hurts: keeps && self.rise_hurts || turns && self.fall_hurts,
            fall_hurts: keeps && self.fall_hurts || turns && self.rise_hurts,
            needs_value: true,
            ..self
        }
    }

    /// The position of an operand of a nonlinear function, given the sign of its slope, if it has one.
    fn through(self, slope: Option<f64>) -> Self {
        match slope {
            Some(slope) if self.rise_hurts != self.fall_hurts => Self {
                needs_range: true,
                ..self.times(slope)
            },
            _ => Self {
                in_helper_row: self.in_helper_row,
                ..Self::new(true, true)
            },
        }
    }
}

/// What is known of an intermediate.
#[derive(Clone, Copy, Default)]
pub(super) struct Sum {
    position: Position,
    /// A constraint that depends on it, or else the objective.
    constraint: Option<Row>,
    /// How many terms read it, and how many of them take its gradient into helpers' rows.
    pub readers: u32,
    pub readers_in_helper_rows: u32,
    /// How many kinks in convex position its own elements have.
    pub helpers: u32,
}

pub(super) struct Positions<'a> {
    pub ranges: Ranges<'a>,
    limits: &'a [Interval],
    /// By side position.
    pub sums: Vec<Sum>,
    /// Whether each group's expression has a kink.
    pub has_kinks: Vec<bool>,
    pub has_convex_kinks: bool,
    /// Of the nodes of the element that was last entered.
    nodes: Vec<Position>,
    /// Those of them that are kinks in convex position.
    convex: Vec<Option<Kink>>,
}

impl<'a> Positions<'a> {
    pub fn new(ranges: Ranges<'a>, elements: &Elements, limits: &'a [Interval]) -> Self {
        let terms = ranges.terms;
        let mut positions = Self {
            ranges,
            limits,
            sums: vec![Sum::default(); terms.sums()],
            has_kinks: terms.groups.iter().map(kink::occurs_in).collect(),
            has_convex_kinks: false,
            nodes: Vec::new(),
            convex: Vec::new(),
        };
        for row in terms.final_rows().chain(terms.intermediates().rev()) {
            positions.pass_down(row, elements);
        }
        positions
    }

    /// The constraint or objective that a row belongs to.
    pub fn owner(&self, row: Row) -> Row {
        let owner = side(row.0).map_or(Some(row), |at| self.sums[at].constraint);
        owner.unwrap_or(Row::OBJECTIVE)
    }

    fn of_row(&self, row: Row) -> Position {
        let minimizes = self.ranges.structure.sense == Sense::Minimize;
        match side(row.0) {
            Some(0) => Position::new(minimizes, !minimizes),
            Some(at) => self.sums[at].position,
            None => {
                let Interval { lower, upper } = self.limits[row.0 as usize];
                Position::new(upper.is_finite(), lower.is_finite())
            }
        }
    }

    /// Tells the intermediates that a row reads how it does.
    fn pass_down(&mut self, row: Row, elements: &Elements) {
        let (terms, position) = (self.ranges.terms, self.of_row(row));
        for term in terms.linear.get(terms.index(row)) {
            self.note(row, term.input, position.times(term.coefficient));
        }
        for &(id, number) in elements.get(terms.index(row)) {
            let (group, number) = (&terms.groups[id as usize], number as usize);
            let is_sum = |input: Input| side(input.0).is_some();
            if !self.has_kinks[id as usize] && !group.inputs_of(number).any(is_sum) {
                continue;
            }
            self.has_convex_kinks |= self.enter(group, number);
            if let Some(at) = side(row.0) {
                self.sums[at].helpers += self.convex.iter().flatten().count() as u32;
            }
            for (id, &node) in (0..).zip(group.shape().nodes.iter()) {
                if let Node::Input(at) = node {
                    self.note(row, group.input(number, at), self.of(id));
                }
            }
        }
    }

    fn note(&mut self, reader: Row, input: Input, position: Position) {
        if let Some(at) = side(input.0).filter(|_| position.is_read) {
            let owner = Some(self.owner(reader)).filter(|&owner| owner != Row::OBJECTIVE);
            let sum = &mut self.sums[at];
            sum.position.join(Position {
                needs_value: true,
                ..position
            });
            sum.constraint = sum.constraint.or(owner);
            sum.readers += 1;
            sum.readers_in_helper_rows += u32::from(position.in_helper_row);
        }
    }

    /// Works out the nodes of one element, and returns whether any is a kink in convex position.
    pub fn enter(&mut self, group: &Group, number: usize) -> bool {
        let nodes = &group.shape().nodes;
        self.ranges.enter(group, number);
        let mut root = self.of_row(group.rows[number]);
        // As in max(0, x − ∞), a kink may be all that keeps the value finite.
        if self.ranges.has_infinite_data() {
            root = root.through(None);
        }
        self.nodes.clear();
        self.nodes.resize(nodes.len() - 1, Position::default());
        self.nodes.push(root);
        self.convex.clear();
        self.convex.resize(nodes.len(), None);
        for id in (0..nodes.len() as Id).rev() {
            if self.of(id).is_read && self.ranges.datum(id).is_none() {
                self.convex[id as usize] = self.find_convex_kink(nodes, id);
                match self.convex_kink(id) {
                    Some(kink) => self.pass_to_pieces(kink),
                    None => self.pass_to_operands(nodes, id),
                }
            }
        }
        self.convex.iter().any(Option::is_some)
    }

    pub fn of(&self, id: Id) -> Position {
        self.nodes[id as usize]
    }

    pub fn convex_kink(&self, id: Id) -> Option<Kink> {
        self.convex[id as usize]
    }

    fn find_convex_kink(&self, nodes: &[Node], id: Id) -> Option<Kink> {
        let (kink, here) = (Kink::at(nodes, id)?, self.of(id));
        let is_convex = here.rise_hurts == kink.is_convex() && here.fall_hurts != kink.is_convex();
        let is_idle = matches!(nodes[id as usize], Node::Unary(Unary::Abs, a) if self.ranges.of(a).lower >= 0.0);
        (is_convex && !is_idle).then_some(kink)
    }

    fn pass_to_pieces(&mut self, kink: Kink) {
        let (operands, position) = match kink {
            Kink::Abs(a) => ([a, a], Position::new(true, true)),
            Kink::Max(a, b) => ([a, b], Position::new(true, false)),
            Kink::Min(a, b) => ([a, b], Position::new(false, true)),
        };
        for operand in operands {
            self.nodes[operand as usize].join(Position {
                needs_value: false,
                in_helper_row: true,
                ..position
            });
        }
    }

    fn pass_to_operands(&mut self, nodes: &[Node], id: Id) {
        let (node, here) = (nodes[id as usize], self.of(id));
        let mut is_first = true;
        node.for_each_operand(|operand| {
            let position = self.of_operand(nodes, node, std::mem::take(&mut is_first), here);
            self.nodes[operand as usize].join(position);
        });
    }

    /// The position that an operation gives to its first operand, or to another.
    fn of_operand(&self, nodes: &[Node], node: Node, is_first: bool, here: Position) -> Position {
        let ranges = &self.ranges;
        let with_factor = |factor: Id| match ranges.datum(factor) {
            Some(factor) => here.times(factor),
            None => here.through(ranges.of(factor).strict_sign()),
        };
        // A helper that can carry the operand up into the domain would hide that it lies outside.
        let rising =
            |a: Id, edge: f64| (!here.rise_hurts || ranges.of(a).lower >= edge).then_some(1.0);
        // A higher power of |e| or max(0, e) has no corner, and would give its helper no slope there.
        let power = |a: Id, power: f64| {
            let rises = ranges.of(a).lower >= 0.0 && !(power > 1.0 && self.bends_at_zero(nodes, a));
            here.through((power > 0.0 && rises).then_some(1.0))
        };
        match node {
            Node::Unary(Unary::Neg, _) => here.times(-1.0),
            Node::Unary(Unary::Abs, a) => here.through((ranges.of(a).lower >= 0.0).then_some(1.0)),
            Node::Unary(op, a) => here.through(rises_from(op).and_then(|edge| rising(a, edge))),
            Node::Binary(Binary::Add, ..) => here.times(1.0),
            Node::Binary(Binary::Sub, ..) => here.times(if is_first { 1.0 } else { -1.0 }),
            Node::Binary(Binary::Mul, a, b) if a == b => power(a, 2.0),
            Node::Binary(Binary::Mul, a, b) => with_factor(if is_first { b } else { a }),
            Node::Binary(Binary::Div, _, b) if is_first => with_factor(b),
            Node::Binary(Binary::Pow, a, b) if is_first => match ranges.datum(b) {
                Some(1.0) => here.times(1.0),
                Some(root) if root > 0.0 && root < 1.0 => here.through(rising(a, 0.0)),
                exponent => power(a, exponent.unwrap_or(0.0)),
            },
            // The branch that is not taken may be undefined, so nothing in it may become a row.
            Node::Select(..) => Position::new(true, true),
            _ => here.through(None),
        }
    }

    fn bends_at_zero(&self, nodes: &[Node], id: Id) -> bool {
        match Kink::at(nodes, id) {
            Some(Kink::Abs(_)) => true,
            Some(Kink::Max(a, b)) => [a, b].iter().any(|&at| self.ranges.datum(at) == Some(0.0)),
            _ => false,
        }
    }
}

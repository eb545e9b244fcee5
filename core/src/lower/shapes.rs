//! Groups elements by shape, so that each shape is differentiated once and interpreted
//! over whole blocks.

use rustc_hash::FxHashMap;

use crate::{Binary, Builder, Graph, Id, Input, Node, Row};

/// Up to this many elements of one shape do not repay a block of their own.
const RARE: usize = 3;

/// The most rare elements that are joined, since differentiating a sum takes the square of that.
const MAX_JOINED: usize = 24;

/// An expression whose variables and numbers have been taken out.
#[derive(Default)]
pub(super) struct Element {
    nodes: Vec<Node>,
    inputs: Vec<Input>,
    data: Vec<f64>,
}

impl Element {
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.inputs.clear();
        self.data.clear();
    }

    #[inline]
    pub fn push(&mut self, node: Node) -> Id {
        self.nodes.push(node);
        self.nodes.len() as Id - 1
    }

    #[inline]
    pub fn input(&mut self, input: Input) -> Id {
        let position = position_in(&mut self.inputs, input);
        self.push(Node::Input(position as u32))
    }

    #[inline]
    pub fn datum(&mut self, value: f64) -> Id {
        self.data.push(value);
        self.push(Node::Datum(self.data.len() as u32 - 1))
    }
}

/// The elements of one shape, one after the other.
#[derive(Default)]
struct Like {
    nodes: Vec<Node>,
    rows: Vec<Row>,
    inputs: Vec<Input>,
    data: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Shapes {
    groups: Vec<Like>,
    known: FxHashMap<Vec<Node>, usize>,
    /// The group of the last element, which is often that of the next.
    last: usize,
}

impl Shapes {
    pub fn add(&mut self, row: Row, element: &Element) {
        let nodes = &element.nodes;
        if self
            .groups
            .get(self.last)
            .is_none_or(|last| last.nodes != *nodes)
        {
            self.last = self.known.get(nodes).copied().unwrap_or_else(|| {
                self.known.insert(nodes.clone(), self.groups.len());
                self.groups.push(Like {
                    nodes: nodes.clone(),
                    ..Like::default()
                });
                self.groups.len() - 1
            });
        }
        let group = &mut self.groups[self.last];
        group.rows.push(row);
        group.inputs.extend_from_slice(&element.inputs);
        group.data.extend_from_slice(&element.data);
    }

    pub fn add_to(self, builder: &mut Builder) {
        let is_rare = |group: &Like| group.rows.len() <= RARE;
        let (rare, common): (Vec<_>, Vec<_>) = self.groups.into_iter().partition(is_rare);
        for group in common {
            group.add_to(builder);
        }
        let mut elements = Vec::new();
        for group in &rare {
            elements.extend((0..group.rows.len()).map(|number| (group, number)));
        }
        let row = |&(group, number): &(&Like, usize)| group.rows[number];
        elements.sort_by_key(row);
        for of_one_row in elements.chunk_by(|a, b| row(a) == row(b)) {
            for joined in of_one_row.chunks(MAX_JOINED) {
                join(builder, row(&joined[0]), joined);
            }
        }
    }
}

/// Adds elements as one, which shares their common parts and is gathered and scattered once.
fn join(builder: &mut Builder, row: Row, elements: &[(&Like, usize)]) {
    let (mut graph, mut inputs) = (Graph::new(), Vec::new());
    let mut sum = graph.constant(0.0);
    for &(group, number) in elements {
        let [width, data_width] = group.widths();
        let term = graph.copy(&group.nodes, |graph, node| match node {
            Node::Input(at) => {
                let input = group.inputs[number * width + at as usize];
                graph.input(position_in(&mut inputs, input))
            }
            Node::Datum(at) => graph.constant(group.data[number * data_width + at as usize]),
            _ => graph.add(node),
        });
        sum = graph.binary(Binary::Add, sum, term);
    }
    let group = builder.interpreted(&graph, sum, inputs.len(), 0);
    builder.element(group, row, &inputs, &[]);
}

/// Where an input stands in a list, at whose end it is put if it is new.
#[inline]
fn position_in(inputs: &mut Vec<Input>, input: Input) -> usize {
    let known = inputs.iter().position(|&other| other == input);
    known.unwrap_or_else(|| {
        inputs.push(input);
        inputs.len() - 1
    })
}

impl Like {
    /// The inputs and the data of each element.
    fn widths(&self) -> [usize; 2] {
        [self.inputs.len(), self.data.len()].map(|len| len / self.rows.len())
    }

    /// A datum that is the same in every element becomes a constant again, and two that always
    /// agree become one, so that the differentiator can fold and share.
    fn add_to(self, builder: &mut Builder) {
        let [inputs, width] = self.widths();
        let column = |at: usize| self.data[at..].iter().step_by(width).map(|n| n.to_bits());
        let (mut graph, mut kept) = (Graph::new(), Vec::new());
        let root = graph.copy(&self.nodes, |graph, node| {
            let Node::Datum(at) = node else {
                return graph.add(node);
            };
            let (at, first) = (at as usize, self.data[at as usize]);
            if column(at).all(|bits| bits == first.to_bits()) {
                graph.constant(first)
            } else if let Some(twin) = kept.iter().position(|&k| column(k).eq(column(at))) {
                graph.datum(twin)
            } else {
                kept.push(at);
                graph.datum(kept.len() - 1)
            }
        });
        let group = builder.interpreted(&graph, root, inputs, kept.len());
        let elements = self.data.chunks_exact(width);
        let data = elements.flat_map(|data| kept.iter().map(|&at| data[at]));
        builder.set_elements(group, self.rows, self.inputs, data.collect());
    }
}

//! Groups a file's elements by shape, so that each shape is differentiated once and interpreted
//! over whole blocks.

use rustc_hash::FxHashMap;

use crate::{Builder, Graph, Id, Input, Node, Row};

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
        let known = self.inputs.iter().position(|&other| other == input);
        let position = known.unwrap_or_else(|| {
            self.inputs.push(input);
            self.inputs.len() - 1
        });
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
        for group in self.groups {
            group.add_to(builder);
        }
    }
}

impl Like {
    /// A datum that is the same in every element becomes a constant again, and two that always
    /// agree become one, so that the differentiator can fold and share.
    fn add_to(self, builder: &mut Builder) {
        let count = self.rows.len();
        let (inputs, width) = (self.inputs.len() / count, self.data.len() / count);
        let column = |at: usize| self.data[at..].iter().step_by(width).map(|n| n.to_bits());
        let mut graph = Graph::new();
        let mut kept: Vec<usize> = Vec::new();
        let mut ids: Vec<Id> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            ids.push(match *node {
                Node::Datum(at) => {
                    let (at, first) = (at as usize, self.data[at as usize]);
                    if column(at).all(|bits| bits == first.to_bits()) {
                        graph.constant(first)
                    } else if let Some(twin) = kept.iter().position(|&k| column(k).eq(column(at))) {
                        graph.datum(twin)
                    } else {
                        kept.push(at);
                        graph.datum(kept.len() - 1)
                    }
                }
                node => graph.add(node.map(|operand| ids[operand as usize])),
            });
        }
        let group = builder.interpreted(&graph, ids[ids.len() - 1], inputs, kept.len());
        let elements = self.data.chunks_exact(width);
        let data = elements.flat_map(|data| kept.iter().map(|&at| data[at]));
        builder.set_elements(group, self.rows, self.inputs, data.collect());
    }
}

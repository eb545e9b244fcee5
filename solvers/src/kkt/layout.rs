//! The nodes and entries of a KKT matrix, with its symbolic analysis.

use std::ops::Range;
use std::sync::Arc;

use karush_core::Pattern;

use crate::linalg::{Analysis, Shape, TooLarge};

/// Analyses that a solver keeps between runs. No method uses more patterns than this.
const KEPT_LAYOUTS: usize = 6;

/// The nodes are, in order: variables, links, rows, and the rows that define the links.
///
/// A link u = g(x) enters as one more variable and the equality g′·dx − du = 0, which gives the
/// step of the multiplied-out Hessian, and one more pivot of each sign.
pub struct Layout {
    pub shape: Option<Arc<Shape>>,
    pub variables: usize,
    pub rows: usize,
    pub links: usize,
    /// The entries of the rows and then of the links' rows, with nodes for columns.
    starts: Vec<u32>,
    pub columns: Vec<u32>,
    /// The analysis has the rows' entries first, then the Hessian's off-diagonal ones.
    pub analysis: Arc<Analysis>,
}

impl Layout {
    fn new(shape: Option<&Arc<Shape>>, jacobian: &Pattern) -> Result<Self, TooLarge> {
        let (variables, rows) = (jacobian.columns(), jacobian.rows());
        let links = shape.map_or(0, |shape| shape.links.rows());
        let mut starts: Vec<u32> = jacobian.starts().iter().map(|&at| at as u32).collect();
        let mut columns: Vec<u32> = jacobian.indices().iter().map(|&at| at as u32).collect();
        let mut curved = Vec::with_capacity(shape.map_or(0, |shape| shape.triangle.len()));
        if let Some(shape) = shape {
            let node = |index: usize| shape.node(index, variables) as u32;
            for link in 0..links {
                columns.extend(shape.links.row(link).iter().map(|&index| node(index)));
                columns.push((variables + link) as u32);
                starts.push(columns.len() as u32);
            }
            let off_diagonal = shape.triangle.entries().filter(|(a, b)| a != b);
            curved.extend(off_diagonal.map(|(a, b)| (node(a), node(b))));
        }
        let mut entries = Vec::with_capacity(columns.len() + curved.len());
        for (row, ends) in starts.windows(2).enumerate() {
            let node = (variables + links + row) as u32;
            let row = &columns[ends[0] as usize..ends[1] as usize];
            entries.extend(row.iter().map(|&column| (node, column)));
        }
        entries.append(&mut curved);
        drop(curved);
        let analysis = Arc::new(Analysis::new(
            variables + rows + 2 * links,
            variables + links,
            &entries,
        )?);
        Ok(Self {
            shape: shape.cloned(),
            variables,
            rows,
            links,
            starts,
            columns,
            analysis,
        })
    }

    fn fits(&self, shape: Option<&Arc<Shape>>, jacobian: &Pattern) -> bool {
        let same = |ours: &[u32], theirs: &[usize]| {
            ours.len() >= theirs.len() && ours.iter().zip(theirs).all(|(&a, &b)| a as usize == b)
        };
        (self.variables, self.rows) == (jacobian.columns(), jacobian.rows())
            && self.shape.as_ref() == shape
            && same(&self.starts, jacobian.starts())
            && same(&self.columns, jacobian.indices())
    }

    /// The nodes of variables and links, which come first.
    pub fn primal(&self) -> usize {
        self.variables + self.links
    }

    /// The nodes of rows, those of the links included.
    pub fn dual(&self) -> usize {
        self.rows + self.links
    }

    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }
}

/// The layouts analysed so far, found again by their patterns.
#[derive(Default)]
pub struct Layouts(Vec<Arc<Layout>>);

impl Layouts {
    pub fn find(&self, shape: Option<&Arc<Shape>>, jacobian: &Pattern) -> Option<Arc<Layout>> {
        let found = self.0.iter().find(|layout| layout.fits(shape, jacobian));
        found.cloned()
    }

    pub fn analyse(
        &mut self,
        shape: Option<&Arc<Shape>>,
        rows: &Pattern,
    ) -> Result<Arc<Layout>, TooLarge> {
        if self.0.len() == KEPT_LAYOUTS {
            self.0.remove(0);
        }
        let layout = Arc::new(Layout::new(shape, rows)?);
        self.0.push(Arc::clone(&layout));
        Ok(layout)
    }
}

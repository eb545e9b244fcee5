//! The part of a vector that a reduced problem keeps.

use crate::linalg::vector::refill;

/// Which of the user's values, in order, a reduced vector takes.
#[derive(PartialEq)]
pub struct Selection {
    /// `None` if it takes all.
    indices: Option<Vec<usize>>,
    /// The length of the user's vector.
    pub of: usize,
}

impl Selection {
    pub fn new(of: usize, indices: Vec<usize>) -> Self {
        let indices = (indices.len() < of).then_some(indices);
        Self { indices, of }
    }

    /// The user's position of one of ours.
    pub fn index(&self, position: usize) -> usize {
        self.indices.as_ref().map_or(position, |all| all[position])
    }

    /// Of an empty vector, which stands for unknown values, it gives an empty one.
    pub fn gather<T: Copy>(&self, full: &[T]) -> Vec<T> {
        let mut reduced = Vec::new();
        self.gather_into(full, &mut reduced);
        reduced
    }

    pub fn gather_into<T: Copy>(&self, full: &[T], reduced: &mut Vec<T>) {
        match self.indices.as_ref().filter(|_| !full.is_empty()) {
            Some(indices) => refill(reduced, indices.iter().map(|&index| full[index])),
            None => full.clone_into(reduced),
        }
    }

    pub fn scatter(&self, reduced: &[f64], full: &mut [f64]) {
        (reduced.iter().enumerate()).for_each(|(at, &value)| full[self.index(at)] = value);
    }

    /// The user's vector, with the values of `full` where ours has none.
    pub fn expand<'x>(&self, reduced: &'x [f64], full: &'x mut [f64]) -> &'x [f64] {
        if self.indices.is_none() {
            return reduced;
        }
        self.scatter(reduced, full);
        full
    }

    /// Lets `fill` write the user's vector, and leaves the selected part of it in `out`.
    pub fn select<T>(
        &self,
        out: &mut [f64],
        workspace: &mut Vec<f64>,
        fill: impl FnOnce(&mut [f64]) -> T,
    ) -> T {
        let Some(indices) = &self.indices else {
            return fill(out);
        };
        workspace.resize(workspace.len().max(self.of), 0.0);
        let result = fill(&mut workspace[..self.of]);
        (out.iter_mut().zip(indices)).for_each(|(out, &index)| *out = workspace[index]);
        result
    }
}

//! A secant update that the user supplies.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use super::Updated;

/// A quasi-Newton update of your own, for [`Options::update`](crate::Options::update).
///
/// It takes the place of dense BFGS, with the same first matrix and the same resets. A method
/// starts from a clone, so an update may keep a state. `examples/own_update.rs` adds DFP.
///
/// It sees the problem that the method solves: minimised, without fixed variables and, unless the
/// method runs as published, scaled.
pub trait HessianUpdate: Send + Sync + 'static {
    /// What a study calls it.
    fn name(&self) -> &str;

    /// Updates the matrix for the step `s`, along which the Lagrangian's gradient changed by `y`.
    /// A result that is not finite is undone, and counts as skipped.
    fn update(&mut self, matrix: &mut Symmetric, s: &[f64], y: &[f64]) -> Updated;

    /// A first matrix with `size` rows, for the start and after each reset. It is never rescaled.
    /// `None`, or one of another size or that is not finite, stands for that of BFGS.
    fn first_matrix(&mut self, size: usize) -> Option<Symmetric> {
        let _ = size;
        None
    }

    /// Whether the matrix stays positive definite. Methods then leave out their guards against
    /// negative curvature, as they do for BFGS. Default: `false`.
    fn is_positive_definite(&self) -> bool {
        false
    }
}

/// A dense symmetric matrix.
#[derive(Clone, Debug, PartialEq)]
pub struct Symmetric {
    size: usize,
    /// The lower triangle, by rows.
    pub(crate) triangle: Vec<f64>,
}

impl Symmetric {
    /// The matrix with `entry(row, column)` on and below its diagonal.
    pub fn from_fn(size: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let triangle = places(size).map(|(row, column)| entry(row, column));
        Self {
            size,
            triangle: triangle.collect(),
        }
    }

    /// The number of rows.
    pub fn size(&self) -> usize {
        self.size
    }

    /// An entry, on either side of the diagonal.
    ///
    /// # Panics
    /// If it lies outside the matrix.
    pub fn get(&self, row: usize, column: usize) -> f64 {
        let (row, column) = (row.max(column), row.min(column));
        self.triangle[row * (row + 1) / 2 + column]
    }

    /// The product with a vector.
    ///
    /// # Panics
    /// If the vector has another length.
    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        assert_eq!(vector.len(), self.size, "the vector's length");
        let mut product = vec![0.0; self.size];
        for ((row, column), value) in places(self.size).zip(&self.triangle) {
            product[row] += value * vector[column];
            if row != column {
                product[column] += value * vector[row];
            }
        }
        product
    }

    /// Adds `factor`·(uvᵀ + vuᵀ)/2, which for u = v is `factor`·uuᵀ.
    ///
    /// # Panics
    /// If a vector has another length.
    pub fn add_outer(&mut self, factor: f64, u: &[f64], v: &[f64]) {
        assert_eq!([u.len(), v.len()], [self.size; 2], "the vectors' lengths");
        for ((row, column), value) in places(self.size).zip(&mut self.triangle) {
            *value += 0.5 * factor * (u[row] * v[column] + v[row] * u[column]);
        }
    }

    /// Multiplies every entry.
    pub fn scale(&mut self, factor: f64) {
        self.triangle.iter_mut().for_each(|value| *value *= factor);
    }
}

fn places(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(|row| (0..=row).map(move |column| (row, column)))
}

type Cloner = dyn Fn() -> Box<dyn HessianUpdate> + Send + Sync;

/// A user's update as options hold it. It is only ever cloned, so a panic cannot break it.
#[derive(Clone)]
pub struct OwnUpdate(Arc<AssertUnwindSafe<Box<Cloner>>>);

impl OwnUpdate {
    pub fn new(update: impl HessianUpdate + Clone) -> Self {
        let cloner: Box<Cloner> = Box::new(move || Box::new(update.clone()));
        Self(Arc::new(AssertUnwindSafe(cloner)))
    }

    pub fn fresh(&self) -> Box<dyn HessianUpdate> {
        (self.0.0)()
    }
}

impl PartialEq for OwnUpdate {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for OwnUpdate {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.fresh().name().fmt(out)
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for OwnUpdate {
    fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(self.fresh().name())
    }
}

/// To read such options as plain BFGS would switch the method silently.
#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for OwnUpdate {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let name = String::deserialize(from)?;
        Err(serde::de::Error::custom(format!(
            "the update `{name}` is code, which a file cannot hold. Remove the field `update`, and \
             call `Options::update`"
        )))
    }
}

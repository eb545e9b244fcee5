//! Tests of derivatives, models and files, against mathematics and against dense num-dual.

mod bad_files;
mod edges;
mod explain;
mod large;
mod random;
mod read;
mod sizes;
mod smooth;
mod support;
mod write;

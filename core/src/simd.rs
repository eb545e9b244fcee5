//! The choice of vector instructions at run time.

/// Runs a task with the widest vector instructions that the processor has. Only code that is
/// inlined into the task gains, so the closure and its hot callees are `#[inline(always)]`.
#[inline(always)]
pub fn vectorized<T>(task: impl FnMut() -> T) -> T {
    // pulp's own wrapper for closures calls them through a shim, which is not inlined.
    struct Task<F>(F);
    impl<T, F: FnMut() -> T> pulp::WithSimd for Task<F> {
        type Output = T;
        #[inline(always)]
        fn with_simd<S: pulp::Simd>(mut self, _: S) -> T {
            (self.0)()
        }
    }
    pulp::Arch::new().dispatch(Task(task))
}

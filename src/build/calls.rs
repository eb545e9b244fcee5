//! The calls of users' functions: their arguments, their results, and which of them are the same.

use std::any::{Any, TypeId};
use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::Arc;

use karush_core::{AnyReal, Builder, Function, Jet, Row};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::arguments::Copies;
use super::{Assembly, Of, Results, Shape, of};

/// What a user's function may return.
#[diagnostic::on_unimplemented(
    message = "a function of variables returns `R` or `[R; N]`, not `{Self}`. Write it as `fn f<R: Real>(x: R) -> R`",
    label = "not `R` or `[R; N]`"
)]
pub trait Returned: 'static {
    type Shape: Shape;

    fn numbers(&self) -> &[AnyReal];
}

#[diagnostic::do_not_recommend]
impl Returned for AnyReal {
    type Shape = f64;

    #[inline]
    fn numbers(&self) -> &[AnyReal] {
        std::slice::from_ref(self)
    }
}

#[diagnostic::do_not_recommend]
impl<const N: usize> Returned for [AnyReal; N] {
    type Shape = [f64; N];

    #[inline]
    fn numbers(&self) -> &[AnyReal] {
        self
    }
}

/// The argument of this shape, from this position among a call's numbers.
#[inline]
pub fn argument<S: Shape, R: Copy>(numbers: &[R], (first, _): (usize, Of<S>)) -> S::Reals<R> {
    S::reals(&numbers[first..])
}

type Code<R, Data, Output> = fn(&[R], &Data) -> Output;

/// The code of a call. The kind of number is left open, so that a function which wants `f64` is one
/// mistake, found by [`Open::generic`], and not one for each argument.
pub struct Open<R, Data, Output>(Code<R, Data, Output>);

pub fn code<R, Data, Output>(_: &Data, code: Code<R, Data, Output>) -> Open<R, Data, Output> {
    Open(code)
}

#[diagnostic::on_unimplemented(
    message = "this call takes `{R}` for a variable. Data cannot stand for `R` or `[R; N]`, so give its parameter the type `f64` or `[f64; N]`. And the function must be generic: `fn f<R: Real>(x: R) -> R`",
    label = "data for an `R`, or not generic over `Real`"
)]
pub trait Generic<R, Output> {
    type Output;

    fn pinned<Data>(code: Code<R, Data, Output>) -> Code<AnyReal, Data, Self::Output>;
}

#[diagnostic::do_not_recommend]
impl<Output> Generic<AnyReal, Output> for AnyReal {
    type Output = Output;

    fn pinned<Data>(code: Code<AnyReal, Data, Output>) -> Code<AnyReal, Data, Output> {
        code
    }
}

impl<R, Data, Output> Open<R, Data, Output> {
    pub fn generic<Same>(self) -> Code<AnyReal, Data, Same>
    where
        AnyReal: Generic<R, Output, Output = Same>,
    {
        <AnyReal>::pinned(self.0)
    }
}

/// A number with its derivatives in `N` arguments.
pub type WithJet<const N: usize> = AnyReal<Jet<N>>;

/// The shape of an inlined call's result. It settles the numbers of the call's second copy, so a
/// mistake in the first leaves them open, and is not reported twice.
#[diagnostic::on_unimplemented(
    message = "this is a vector, `{Self}`, where a number is needed. Index it, compare it with a vector such as `[0.0; N]`, or name it: `let v: [Real; N] = …;`",
    label = "a vector"
)]
pub trait Scalar<const N: usize, First, R, Output> {
    fn pinned<Data>(
        first: Code<AnyReal, Data, First>,
        second: Code<R, Data, Output>,
    ) -> Both<N, Data>;
}

type Both<const N: usize, Data> = (
    Code<AnyReal, Data, AnyReal>,
    Code<WithJet<N>, Data, WithJet<N>>,
);

#[diagnostic::do_not_recommend]
impl<const N: usize> Scalar<N, AnyReal, WithJet<N>, WithJet<N>> for f64 {
    fn pinned<Data>(
        first: Code<AnyReal, Data, AnyReal>,
        second: Code<WithJet<N>, Data, WithJet<N>>,
    ) -> Both<N, Data> {
        (first, second)
    }
}

/// The shape of what a call returns.
pub fn returned<Data, Output: Returned>(
    code: Code<AnyReal, Data, Output>,
) -> (Code<AnyReal, Data, Output>, Of<Output::Shape>) {
    (code, of())
}

/// One call in the source.
pub struct Site {
    pub number: usize,
    /// Sites that spell the same call, up to its arguments, have the same.
    pub spelling: usize,
    pub name: &'static str,
}

struct Closure<Data, Output> {
    name: &'static str,
    data: Vec<Data>,
    code: Code<AnyReal, Data, Output>,
}

impl<Data: Send + Sync, Output: Returned> Function for Closure<Data, Output> {
    fn name(&self) -> &'static str {
        self.name
    }

    fn results(&self) -> usize {
        Output::Shape::LEN
    }

    fn evaluate(&self, data: usize, arguments: &[AnyReal], results: &mut [AnyReal]) {
        results.copy_from_slice((self.code)(arguments, &self.data[data]).numbers());
    }
}

trait AnyClosure: Function + Any {
    fn clear(&mut self);

    /// Makes room for the data of so many calls.
    fn reserve(&mut self, calls: usize);
}

impl<Data: Send + Sync + 'static, Output: Returned> AnyClosure for Closure<Data, Output> {
    fn clear(&mut self) {
        self.data.clear();
    }

    fn reserve(&mut self, calls: usize) {
        self.data.reserve(calls - self.data.len());
    }
}

/// A site's function, and its calls so far.
struct Made {
    closure: Arc<dyn AnyClosure>,
    calls: karush_core::Calls,
    /// How many sets of data arguments the closure has, and the identity of the last.
    data: usize,
    identity: Option<Vec<u64>>,
}

/// All calls so far.
#[derive(Default)]
pub(super) struct Calls {
    sites: Vec<Option<Made>>,
    pub(super) copies: Copies,
    /// By its hash, the place in `keys` of what identifies each call, and the call's first result.
    known: FxHashMap<u64, (Range<usize>, Row)>,
    keys: Vec<u64>,
}

impl Calls {
    fn made(&mut self) -> impl Iterator<Item = &mut Made> {
        self.sites.iter_mut().flatten().filter(|made| made.data > 0)
    }

    pub(super) fn add_to(&mut self, builder: &mut Builder, is_kept: bool) {
        for made in self.made() {
            // Calls that share their data now may not do so the next time.
            if is_kept && let Some(closure) = Arc::get_mut(&mut made.closure) {
                closure.reserve(made.calls.count());
            }
            builder.calls(made.closure.clone(), std::mem::take(&mut made.calls));
        }
    }

    /// Empties both, and keeps their memory.
    pub(super) fn clear_with(&mut self, builder: &mut Builder) {
        let mut lenders = self.made();
        builder.clear(|calls| {
            if let Some(made) = lenders.next() {
                made.calls = calls;
            }
        });
        drop(lenders);
        for site in &mut self.sites {
            site.take_if(|made| {
                made.data = 0;
                let own = Arc::get_mut(&mut made.closure);
                own.map(|closure| closure.clear()).is_none()
            });
        }
        self.copies.clear();
        self.known.clear();
        self.keys.clear();
    }
}

impl Assembly {
    /// Keeps the data of a call of `N` numbers that an element makes itself, and gives its handle.
    #[inline]
    pub fn inline<const N: usize, Data: Send + Sync + 'static, First, S, R, Output>(
        &mut self,
        site: (usize, &'static str),
        data: Data,
        (first, _): (Code<AnyReal, Data, First>, Of<S>),
        second: Open<R, Data, Output>,
    ) -> f64
    where
        S: Scalar<N, First, R, Output>,
    {
        self.calls.copies.end_call();
        let (first, second) = S::pinned(first, second.0);
        self.builder.sites().add(site, data, first, second)
    }

    /// Calls a function on the inputs since the mark, unless the same call has been made.
    pub fn call<Data: Send + Sync + 'static, Output: Returned>(
        &mut self,
        site: Site,
        mark: usize,
        data: Data,
        code: Code<AnyReal, Data, Output>,
    ) -> Results<Output::Shape> {
        let kind = FxBuildHasher.hash_one(TypeId::of::<(Data, Output)>());
        let (first, is_new) = self.results([site.spelling as u64, kind], mark, Output::Shape::LEN);
        if is_new && self.listed(mark) == 0 {
            // An empty slice leaves nothing to vary.
            for (at, result) in code(&[], &data).numbers().iter().enumerate() {
                self.constant(
                    first.later(at),
                    karush_core::num_dual::DualStruct::re(result),
                );
            }
        } else if is_new {
            let Calls { sites, copies, .. } = &mut self.calls;
            sites.resize_with(sites.len().max(site.number + 1), || None);
            let made = sites[site.number].get_or_insert_with(|| {
                let (name, data) = (site.name, Vec::new());
                Made {
                    closure: Arc::new(Closure { name, data, code }),
                    calls: karush_core::Calls::default(),
                    data: 0,
                    identity: None,
                }
            });
            if copies.differ_from(&mut made.identity) || made.data == 0 {
                let closure: &mut Closure<Data, Output> = Arc::get_mut(&mut made.closure)
                    .and_then(|closure| (closure as &mut dyn Any).downcast_mut())
                    .expect("a site has one type, and is not shared yet");
                closure.data.push(data);
                made.data += 1;
            }
            (made.calls).push(made.data - 1, &self.inputs[mark..], first);
        }
        self.calls.copies.end_call();
        self.inputs.truncate(mark);
        Results { first, shape: of() }
    }

    /// The first result of the call under way, and whether no call before was the same.
    fn results(&mut self, function: [u64; 2], mark: usize, count: usize) -> (Row, bool) {
        let Calls {
            keys,
            known,
            copies,
            ..
        } = &mut self.calls;
        let start = keys.len();
        let hash = copies.identity().map(|identity| {
            keys.extend(function.iter().chain(identity));
            keys.extend(
                self.inputs[mark..]
                    .iter()
                    .map(|input| u64::from(input.code())),
            );
            FxBuildHasher.hash_one(&keys[start..])
        });
        let key = start..keys.len();
        if let Some((earlier, first)) = hash.and_then(|hash| known.get(&hash))
            && keys[earlier.clone()] == keys[key.clone()]
        {
            keys.truncate(start);
            return (*first, false);
        }
        let first = self.intermediate();
        (1..count).for_each(|_| _ = self.intermediate());
        self.calls
            .known
            .extend(hash.map(|hash| (hash, (key, first))));
        (first, true)
    }
}

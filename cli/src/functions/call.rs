//! One call of a library's function.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::null_mut;

use karush_core::nl::{Argument, Derivatives, Imported};

use super::library::Entry;
use crate::summary::{count, number};

/// The bits of a function's kind: it takes strings, and it returns a string or a random number.
const TAKES_STRINGS: c_int = 1;
const IS_NO_FUNCTION_OF_NUMBERS: c_int = 6;

/// The blocks of memory that a call has asked for.
pub type Scratch = Vec<Vec<u128>>;

/// `arglist` of `funcadd.h`.
#[repr(C)]
pub struct Arglist {
    count: c_int,
    reals: c_int,
    /// The position of each argument among the reals, or −1 less its position among the strings.
    positions: *mut c_int,
    values: *mut f64,
    strings: *mut *const c_char,
    first: *mut f64,
    second: *mut f64,
    /// Whether the derivatives in each real go unused.
    is_constant: *mut u8,
    info: *mut c_void,
    exports: *mut c_void,
    for_ampl: [*mut c_void; 2],
    error: *const c_char,
    scratch: *mut Scratch,
    private: *mut c_void,
    /// The inputs and the outputs, and then those of them that are strings.
    traffic: [c_int; 4],
}

pub struct Function {
    pub entry: Entry,
    pub second_order: bool,
}

impl Imported for Function {
    fn check(&self, arguments: &[Argument]) -> Result<(), String> {
        let Entry { kind, arity, .. } = self.entry;
        let (least, given) = (
            if arity < 0 { !arity } else { arity } as usize,
            arguments.len(),
        );
        if kind & IS_NO_FUNCTION_OF_NUMBERS != 0 {
            Err("returns a string or a random number".to_owned())
        } else if given < least || (arity >= 0 && given > least) {
            let bound = if arity < 0 { "at least " } else { "" };
            Err(format!(
                "takes {bound}{}, and is called with {given}",
                count(least, "argument")
            ))
        } else if kind & TAKES_STRINGS == 0
            && arguments.iter().any(|it| matches!(it, Argument::Text(_)))
        {
            Err("takes no strings, and is called with one".to_owned())
        } else {
            Ok(())
        }
    }

    fn evaluate(
        &self,
        arguments: &[Argument],
        at: &[f64],
        wanted: Option<&mut Derivatives>,
    ) -> f64 {
        let (mut positions, mut values, mut texts, mut varying) = (vec![], vec![], vec![], vec![]);
        for argument in arguments {
            positions.push(match argument {
                Argument::Text(_) => -1 - texts.len() as c_int,
                _ => values.len() as c_int,
            });
            match argument {
                Argument::Text(text) => texts.push([&text[..], &[0]].concat()),
                Argument::Fixed(value) => values.push(*value),
                Argument::Varying => {
                    values.push(at[varying.len()]);
                    varying.push(values.len() - 1);
                }
            }
        }
        let mut strings: Vec<*const c_char> =
            texts.iter().map(|text| text.as_ptr().cast()).collect();
        let reals = values.len();
        let mut is_constant = vec![1; reals];
        varying
            .iter()
            .for_each(|&position| is_constant[position] = 0);
        let room = |len, is_wanted: bool| vec![0.0; if is_wanted { len } else { 0 }];
        let mut first = room(reals, wanted.is_some());
        let mut second = room(
            reals * (reals + 1) / 2,
            wanted.is_some() && self.second_order,
        );
        let pointer = |list: &mut [f64]| {
            if list.is_empty() {
                null_mut()
            } else {
                list.as_mut_ptr()
            }
        };
        let mut scratch = Scratch::new();
        let mut list = Arglist {
            count: arguments.len() as c_int,
            reals: reals as c_int,
            positions: positions.as_mut_ptr(),
            values: values.as_mut_ptr(),
            strings: strings.as_mut_ptr(),
            first: pointer(&mut first),
            second: pointer(&mut second),
            is_constant: is_constant.as_mut_ptr(),
            info: self.entry.info as *mut c_void,
            exports: self.entry.exports as *mut c_void,
            for_ampl: [null_mut(); 2],
            error: std::ptr::null(),
            scratch: &raw mut scratch,
            private: null_mut(),
            traffic: [arguments.len() as c_int, 0, texts.len() as c_int, 0],
        };
        // Libraries often loop for ever, or abort, on a number that is not finite.
        let (mut value, mut has_failed) = (f64::NAN, true);
        if at.iter().all(|x| x.is_finite()) {
            let mut fault = super::fault();
            // SAFETY: each pointer leads to as many items as the counts say, and outlives the call.
            // The lock keeps other calls out. An error is a C string that lasts as long as `scratch`.
            let error = unsafe {
                value = (self.entry.code)(&raw mut list);
                (!list.error.is_null()).then(|| CStr::from_ptr(list.error).to_string_lossy())
            };
            has_failed = error.is_some();
            if let Some(error) = error {
                *fault = Some(self.describe(arguments, at, &error));
                value = f64::NAN;
            }
        }
        if let Some(wanted) = wanted {
            let entry = |list: &[f64], at: usize| match has_failed {
                true => f64::NAN,
                false => list.get(at).copied().unwrap_or(0.0),
            };
            for (i, &row) in varying.iter().enumerate() {
                wanted.first[i] = entry(&first, row);
                for (j, &column) in varying[..=i].iter().enumerate() {
                    wanted.second[i * (i + 1) / 2 + j] =
                        entry(&second, row * (row + 1) / 2 + column);
                }
            }
        }
        value
    }
}

impl Function {
    /// A quote before an error says which derivatives failed.
    fn describe(&self, arguments: &[Argument], at: &[f64], error: &str) -> String {
        let mut at = at.iter();
        let show = |argument: &Argument| match argument {
            Argument::Varying => at.next().map(|&x| number(x)).unwrap_or_default(),
            Argument::Fixed(value) => number(*value),
            Argument::Text(text) => format!("{:?}", String::from_utf8_lossy(text)),
        };
        let shown: Vec<String> = arguments.iter().map(show).collect();
        let call = format!("`{}({})`", self.entry.name, shown.join(", "));
        let error = error.trim().replace(char::is_control, " ");
        match error.split_at_checked(1) {
            Some(("'", cause)) => format!("the first derivatives of {call}: {cause}"),
            Some(("\"", cause)) => format!(
                "the second derivatives of {call}, which hessian_approximation=limited-memory does without: {cause}"
            ),
            _ => format!("{call}: {error}"),
        }
    }
}

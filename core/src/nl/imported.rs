//! The functions that a file imports, and its calls of them. The caller supplies the code.
//!
//! A call's result is an intermediate, and so is each argument that is more than a variable.

use std::sync::Arc;

use num_dual::DualStruct;

use super::ReadError;
use super::scanner::{Scanned, Scanner};
use crate::{AnyReal, Builder, Calls, Function, Id, Input, Node, Row};

/// The derivatives of a call are dense, so it takes no more arguments than this.
const MAX_ARGUMENTS: usize = 500;

/// Where imported functions come from.
pub trait Libraries {
    /// The function of this name.
    ///
    /// # Errors
    /// Why there is none, in words that follow the name: "is in no library".
    fn find(&self, name: &str) -> Result<Arc<dyn Imported>, String>;
}

/// One argument of a call.
#[derive(Clone, Debug, PartialEq)]
pub enum Argument {
    /// A number that depends on variables.
    Varying,
    /// A constant.
    Fixed(f64),
    /// A string.
    Text(Vec<u8>),
}

/// The derivatives of a call in its varying arguments.
#[derive(Clone, Debug)]
pub struct Derivatives {
    /// One for each.
    pub first: Vec<f64>,
    /// The lower triangle, row by row.
    pub second: Vec<f64>,
}

/// A function that knows its own derivatives.
pub trait Imported: Send + Sync {
    /// # Errors
    /// Why it does not take these arguments, in words that follow its name.
    fn check(&self, arguments: &[Argument]) -> Result<(), String>;

    /// Its value where the varying arguments are `at`. What cannot be computed is NaN.
    fn evaluate(&self, arguments: &[Argument], at: &[f64], wanted: Option<&mut Derivatives>)
    -> f64;
}

/// One function, with the arguments of each of its calls.
struct Site {
    name: &'static str,
    code: Arc<dyn Imported>,
    calls: Vec<Vec<Argument>>,
}

impl Function for Site {
    fn name(&self) -> &'static str {
        self.name
    }

    fn results(&self) -> usize {
        1
    }

    /// The result is the call's Taylor polynomial, which has the call's own derivatives here.
    fn evaluate(&self, call: usize, arguments: &[AnyReal], results: &mut [AnyReal]) {
        let at: Vec<f64> = arguments.iter().map(DualStruct::re).collect();
        let mut wanted = (arguments.iter().any(|number| number.varies())).then(|| Derivatives {
            first: vec![0.0; at.len()],
            second: vec![0.0; at.len() * (at.len() + 1) / 2],
        });
        results[0] = (self.code.evaluate(&self.calls[call], &at, wanted.as_mut())).into();
        let Some(Derivatives { first, second }) = wanted else {
            return;
        };
        let steps: Vec<AnyReal> = arguments.iter().zip(&at).map(|(&x, &at)| x - at).collect();
        for (i, &step) in steps.iter().enumerate() {
            let row = &second[i * (i + 1) / 2..][..=i];
            let own = step * (row[i] / 2.0) + first[i];
            let slope = (steps[..i].iter().zip(row)).fold(own, |sum, (&other, &h)| sum + other * h);
            results[0] += slope * step;
        }
    }
}

pub(super) enum Operand {
    Node(Id),
    Text(Vec<u8>),
}

/// A call that waits for operands.
struct OpenCall {
    site: usize,
    operands: Vec<Operand>,
}

struct Call {
    site: usize,
    /// Its number among the function's calls.
    number: usize,
    varying: Vec<Id>,
}

#[derive(Default)]
pub(super) struct Imports {
    sites: Vec<Site>,
    /// The position of the site that has each number in the file.
    numbers: rustc_hash::FxHashMap<usize, usize>,
    open: Vec<OpenCall>,
    /// The result of each is the intermediate of its number.
    calls: Vec<Call>,
    /// A function that does not take the arguments of a call, and why.
    refusal: Option<(&'static str, String)>,
}

fn result(call: usize) -> Row {
    Row::OBJECTIVE.later(1 + call)
}

impl Imports {
    /// Reads an `F` segment.
    pub fn declare(
        &mut self,
        scanner: &mut impl Scanner,
        libraries: Option<&dyn Libraries>,
    ) -> Scanned<()> {
        let (number, _kind, _arity) = (scanner.whole()?, scanner.signed(4)?, scanner.signed(4)?);
        let name = scanner.name()?;
        let shown = name.escape_debug().to_string();
        let Some(libraries) = libraries else {
            return scanner.unsupported(format!("imported functions, such as `{shown}`"));
        };
        let missing = |cause| ReadError::Function(scanner.place(), shown.clone(), cause);
        let code = libraries.find(&name).map_err(missing)?;
        if self.numbers.insert(number, self.sites.len()).is_some() {
            return scanner.malformed(format!("function {number} has a second `F` segment"));
        }
        let (name, calls) = (shown.leak(), Vec::new());
        self.sites.push(Site { name, code, calls });
        scanner.end_record()
    }

    /// Reads the head of a call. Returns the number of its arguments.
    pub fn open_call(&mut self, scanner: &mut impl Scanner) -> Scanned<usize> {
        let (number, count) = (scanner.whole()?, scanner.whole()?);
        let Some(&site) = self.numbers.get(&number) else {
            return scanner.malformed(format!(
                "imported functions need an `F` segment first, and {number} has none"
            ));
        };
        if count > MAX_ARGUMENTS {
            return scanner.unsupported(format!("calls with more than {MAX_ARGUMENTS} arguments"));
        }
        let operands = Vec::new();
        self.open.push(OpenCall { site, operands });
        Ok(count)
    }

    pub fn supply(&mut self, operand: Operand) {
        self.open
            .last_mut()
            .expect("a call is open")
            .operands
            .push(operand);
    }

    /// The node of the innermost call's result.
    pub fn close_call(&mut self, nodes: &[Node]) -> Node {
        let open = self.open.pop().expect("a call is open");
        let (site, mut varying) = (&mut self.sites[open.site], Vec::new());
        let argument = |operand| match operand {
            Operand::Text(text) => Argument::Text(text),
            Operand::Node(id) => {
                (nodes[id as usize].number().map(Argument::Fixed)).unwrap_or_else(|| {
                    varying.push(id);
                    Argument::Varying
                })
            }
        };
        let arguments: Vec<_> = open.operands.into_iter().map(argument).collect();
        if let Err(cause) = site.code.check(&arguments) {
            self.refusal = Some((site.name, cause));
            return Node::Constant(f64::NAN.to_bits());
        }
        if varying.is_empty() {
            return Node::Constant(site.code.evaluate(&arguments, &[], None).to_bits());
        }
        let number = site.calls.len();
        site.calls.push(arguments);
        self.calls.push(Call {
            site: open.site,
            number,
            varying,
        });
        Node::Input(result(self.calls.len() - 1).input().code())
    }

    /// Fails if a function has refused its arguments.
    pub fn check(&mut self, scanner: &impl Scanner) -> Scanned<()> {
        self.refusal.take().map_or(Ok(()), |(name, cause)| {
            Err(Box::new(ReadError::Function(
                scanner.place(),
                name.to_owned(),
                cause,
            )))
        })
    }

    /// Gives a builder that has no intermediates the calls that the `roots` reach, and adds their
    /// arguments to those. Returns, for each new intermediate, a row that reads it.
    pub fn add_to(
        self,
        builder: &mut Builder,
        nodes: &[Node],
        roots: &mut Vec<(Row, Id)>,
    ) -> Vec<Row> {
        if self.calls.is_empty() {
            return Vec::new();
        }
        let readers = self.readers(nodes, roots);
        let mut owners = Vec::new();
        let mut intermediate = |owner| {
            owners.push(owner);
            builder.intermediate()
        };
        for reader in &readers {
            intermediate(reader.unwrap_or(Row::OBJECTIVE));
        }
        let mut lists: Vec<Calls> = self.sites.iter().map(|_| Calls::default()).collect();
        for (index, (call, &reader)) in self.calls.iter().zip(&readers).enumerate() {
            let Some(reader) = reader else { continue };
            let input = |&id: &Id| match nodes[id as usize] {
                Node::Input(code) => Input::from_code(code),
                _ => {
                    let row = intermediate(reader);
                    roots.push((row, id));
                    row.input()
                }
            };
            let inputs: Vec<Input> = call.varying.iter().map(input).collect();
            lists[call.site].push(call.number, &inputs, result(index));
        }
        for (site, calls) in self.sites.into_iter().zip(lists) {
            builder.calls(Arc::new(site), calls);
        }
        owners
    }

    /// For each call, a row that depends on it, if any does.
    fn readers(&self, nodes: &[Node], roots: &[(Row, Id)]) -> Vec<Option<Row>> {
        let (mut of_nodes, mut of_calls) = (vec![None; nodes.len()], vec![None; self.calls.len()]);
        for &(row, id) in roots {
            of_nodes[id as usize] = Some(row);
        }
        for (id, &node) in nodes.iter().enumerate().rev() {
            let Some(reader) = of_nodes[id] else { continue };
            let mut pass_on = |operand: Id| of_nodes[operand as usize] = Some(reader);
            node.for_each_operand(&mut pass_on);
            if let Node::Input(code) = node
                && let Some(call) = Input::from_code(code).as_intermediate()
            {
                of_calls[call] = Some(reader);
                self.calls[call].varying.iter().copied().for_each(pass_on);
            }
        }
        of_calls
    }
}

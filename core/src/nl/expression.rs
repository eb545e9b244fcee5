//! Reads expressions, which a file gives in prefix order, into one list of nodes.

use super::imported::{Imports, Operand};
use super::repeats::{share_branches, share_factors};
use super::scanner::{Scanned, Scanner};
use crate::{Binary, Id, Node, Unary};

/// How deeply a file's expressions may be nested. Nothing recurses over them, so this only
/// bounds what a damaged file can make the reader hold.
pub const MAX_NESTING: usize = 100_000;

/// The codes of the functions that files and graphs have in common.
pub(super) const UNARY_CODES: [(usize, Unary); 19] = [
    (15, Unary::Abs),
    (16, Unary::Neg),
    (34, Unary::Not),
    (37, Unary::Tanh),
    (38, Unary::Tan),
    (39, Unary::Sqrt),
    (40, Unary::Sinh),
    (41, Unary::Sin),
    (42, Unary::Log10),
    (43, Unary::Ln),
    (44, Unary::Exp),
    (45, Unary::Cosh),
    (46, Unary::Cos),
    (47, Unary::Atanh),
    (49, Unary::Atan),
    (50, Unary::Asinh),
    (51, Unary::Asin),
    (52, Unary::Acosh),
    (53, Unary::Acos),
];

pub(super) const BINARY_CODES: [(usize, Binary); 12] = [
    (0, Binary::Add),
    (1, Binary::Sub),
    (2, Binary::Mul),
    (3, Binary::Div),
    (5, Binary::Pow),
    (20, Binary::Or),
    (21, Binary::And),
    (22, Binary::Less),
    (23, Binary::LessEqual),
    (24, Binary::Equal),
    (30, Binary::NotEqual),
    (48, Binary::Atan2),
];

/// The codes of operators that are followed by a count, and then by so many operands.
pub(super) const LIST_CODES: [(usize, Binary); 5] = [
    (11, Binary::Min),
    (12, Binary::Max),
    (54, Binary::Add),
    (70, Binary::And),
    (71, Binary::Or),
];

pub(super) const IF_CODE: usize = 35;

/// The operand that a string stands for. No node has this number.
const STRING: Id = Id::MAX;

#[derive(Clone, Copy)]
enum Operator {
    Unary(Unary),
    Binary(Binary),
    /// With its operands the other way round.
    Swapped(Binary),
    List(Binary),
    If,
    /// AMPL's `a less b`, which is max(a − b, 0).
    Excess,
    Square,
    Logistic,
    SignedPower,
    /// Its operands are gathered by the [`Imports`].
    Imported,
}

impl Operator {
    fn from_code(code: usize) -> Option<Self> {
        fn find<Op: Copy>(table: &[(usize, Op)], code: usize) -> Option<Op> {
            Some(table.iter().find(|entry| entry.0 == code)?.1)
        }
        Some(match code {
            6 => Self::Excess,
            28 => Self::Swapped(Binary::LessEqual),
            29 => Self::Swapped(Binary::Less),
            IF_CODE | 72 => Self::If,
            73 => Self::Binary(Binary::Equal),
            76 | 78 => Self::Binary(Binary::Pow),
            77 => Self::Square,
            79 => Self::Logistic,
            80 => Self::SignedPower,
            _ => find(&BINARY_CODES, code)
                .map(Self::Binary)
                .or_else(|| find(&UNARY_CODES, code).map(Self::Unary))
                .or_else(|| find(&LIST_CODES, code).map(Self::List))?,
        })
    }
}

/// What AMPL calls an operator that has jumps, or that is not about numbers.
fn refused_name(code: usize) -> Option<&'static str> {
    Some(match code {
        4 => "mod",
        13 => "floor",
        14 => "ceil",
        55 => "div",
        56 => "precision",
        57 => "round",
        58 => "trunc",
        59 => "count",
        60 | 61 => "numberof",
        62 | 67 => "atleast",
        63 | 68 => "atmost",
        64 => "<<…>> (a piecewise-linear term)",
        65 => "if (with symbolic values)",
        66 | 69 => "exactly",
        74 | 75 => "alldiff",
        _ => return None,
    })
}

/// An operator that waits for operands.
struct Pending {
    operator: Operator,
    missing: usize,
    /// The operands so far, the latest last. A list keeps only its running result.
    operands: [Option<Id>; 3],
}

/// All expressions of a file. The variables are the first nodes, and a use of a defined variable
/// is a use of its root.
pub(super) struct Forest {
    pub nodes: Vec<Node>,
    /// The node of each variable and defined variable, once it has one.
    pub variables: Vec<Option<Id>>,
    pub imports: Imports,
    pending: Vec<Pending>,
    /// The first node of the expression under way.
    first: Id,
}

impl Forest {
    pub fn new(variables: usize, defined: usize) -> Self {
        let mut ids: Vec<_> = (0..variables as Id).map(Some).collect();
        ids.resize(variables + defined, None);
        Self {
            nodes: (0..variables as u32).map(Node::Input).collect(),
            variables: ids,
            imports: Imports::default(),
            pending: Vec::new(),
            first: 0,
        }
    }

    /// Reads one expression, and returns its root.
    pub fn read(&mut self, scanner: &mut impl Scanner) -> Scanned<Id> {
        self.first = self.nodes.len() as Id;
        loop {
            let leaf = match scanner.key()? {
                b'o' => self.open_operator(scanner)?,
                b'v' => Some(self.read_variable(scanner)?),
                b'n' => Some(self.constant(scanner.real()?)),
                b's' => Some(self.constant(scanner.signed(2)?)),
                b'l' => Some(self.constant(scanner.signed(4)?)),
                b'f' => self.open_call(scanner)?,
                b'h' => Some(self.read_string(scanner)?),
                key => {
                    let key = key.escape_ascii();
                    return scanner.malformed(format!(
                        "expected the rest of an expression (`o`, `v` or `n`), found `{key}`"
                    ));
                }
            };
            scanner.end_record()?;
            if let Some(root) = leaf.and_then(|leaf| self.supply(leaf)) {
                return self.imports.check(scanner).map(|()| root);
            }
        }
    }

    pub fn read_variable(&self, scanner: &mut impl Scanner) -> Scanned<Id> {
        let index = scanner.index(self.variables.len(), "variable")?;
        self.variables[index].map_or_else(
            || scanner.malformed(format!("variable {index} is used before its `V` segment")),
            Ok,
        )
    }

    /// Returns a node if the operator takes no operands, as an empty sum.
    fn open_operator(&mut self, scanner: &mut impl Scanner) -> Scanned<Option<Id>> {
        let code = scanner.whole()?;
        let Some(operator) = Operator::from_code(code) else {
            return match refused_name(code) {
                Some(name) => scanner.unsupported(format!("the operator `{name}`")),
                None => scanner.malformed(format!("`o{code}` is not a known operator")),
            };
        };
        let missing = match operator {
            Operator::Unary(_) | Operator::Square | Operator::Logistic => 1,
            Operator::If => 3,
            Operator::List(op) => {
                scanner.end_record()?;
                scanner.skip_blank_lines();
                match (scanner.whole()?, op) {
                    (0, Binary::Add) => return Ok(Some(self.constant(0.0))),
                    (0, _) => return scanner.malformed("this operator needs an operand"),
                    (count, _) => count,
                }
            }
            _ => 2,
        };
        self.wait(scanner, operator, missing)
    }

    fn open_call(&mut self, scanner: &mut impl Scanner) -> Scanned<Option<Id>> {
        match self.imports.open_call(scanner)? {
            0 => Ok(Some(self.apply(Operator::Imported, [0; 3]))),
            count => self.wait(scanner, Operator::Imported, count),
        }
    }

    /// Returns a node that stands in for it.
    fn read_string(&mut self, scanner: &mut impl Scanner) -> Scanned<Id> {
        if !matches!(
            self.pending.last().map(|top| top.operator),
            Some(Operator::Imported)
        ) {
            return scanner.unsupported("strings, except as arguments of imported functions");
        }
        self.imports.supply(Operand::Text(scanner.string()?));
        Ok(STRING)
    }

    fn wait(
        &mut self,
        scanner: &impl Scanner,
        operator: Operator,
        missing: usize,
    ) -> Scanned<Option<Id>> {
        if self.pending.len() == MAX_NESTING {
            return scanner.unsupported(format!("nesting deeper than {MAX_NESTING}"));
        }
        self.pending.push(Pending {
            operator,
            missing,
            operands: [None; 3],
        });
        Ok(None)
    }

    /// Hands an operand to the operators that wait. Returns the root once none is left.
    fn supply(&mut self, mut operand: Id) -> Option<Id> {
        while let Some(mut top) = self.pending.pop() {
            if let (Operator::List(op), Some(so_far)) = (top.operator, top.operands[2]) {
                operand = self.binary(op, so_far, operand);
            }
            if matches!(top.operator, Operator::Imported) && operand != STRING {
                self.imports.supply(Operand::Node(operand));
            }
            top.operands = [top.operands[1], top.operands[2], Some(operand)];
            top.missing -= 1;
            if top.missing > 0 {
                self.pending.push(top);
                return None;
            }
            operand = self.apply(top.operator, top.operands.map(Option::unwrap_or_default));
        }
        Some(operand)
    }

    fn apply(&mut self, operator: Operator, [first, a, b]: [Id; 3]) -> Id {
        match operator {
            Operator::Unary(Unary::Sqrt) => {
                share_factors(&mut self.nodes, self.first, b);
                self.unary(Unary::Sqrt, b)
            }
            Operator::Binary(Binary::Pow) if self.number(b) == Some(0.5) => {
                share_factors(&mut self.nodes, self.first, a);
                self.binary(Binary::Pow, a, b)
            }
            Operator::Unary(op) => self.unary(op, b),
            Operator::Binary(op) => self.binary(op, a, b),
            Operator::Swapped(op) => self.binary(op, b, a),
            Operator::List(_) => b,
            Operator::Imported => {
                let result = self.imports.close_call(&self.nodes);
                self.push(result)
            }
            Operator::If => match self.number(first) {
                Some(0.0) => b,
                Some(_) => a,
                None => {
                    let [a, b] = share_branches(&self.nodes, self.first, first, [a, b]);
                    self.push(Node::Select(first, a, b))
                }
            },
            Operator::Excess => {
                let (difference, zero) = (self.binary(Binary::Sub, a, b), self.constant(0.0));
                self.binary(Binary::Max, difference, zero)
            }
            Operator::Square => {
                let two = self.constant(2.0);
                self.binary(Binary::Pow, b, two)
            }
            // In terms of exp(−|x|), which cannot overflow.
            Operator::Logistic => {
                let small = [Unary::Abs, Unary::Neg, Unary::Exp];
                let small = small.into_iter().fold(b, |x, op| self.unary(op, x));
                let one = self.constant(1.0);
                let top = self.if_negative(b, small, one);
                let bottom = self.binary(Binary::Add, one, small);
                self.binary(Binary::Div, top, bottom)
            }
            Operator::SignedPower => {
                let size = self.unary(Unary::Abs, a);
                let power = self.binary(Binary::Pow, size, b);
                let negated = self.unary(Unary::Neg, power);
                self.if_negative(a, negated, power)
            }
        }
    }

    fn if_negative(&mut self, x: Id, then: Id, otherwise: Id) -> Id {
        let zero = self.constant(0.0);
        let condition = self.binary(Binary::Less, x, zero);
        self.apply(Operator::If, [condition, then, otherwise])
    }

    pub fn constant(&mut self, value: f64) -> Id {
        self.push(Node::Constant(value.to_bits()))
    }

    fn unary(&mut self, op: Unary, a: Id) -> Id {
        match self.number(a) {
            Some(a) => self.constant(op.apply(a)),
            None => self.push(Node::Unary(op, a)),
        }
    }

    pub fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id {
        match (self.number(a), self.number(b)) {
            (Some(a), Some(b)) => self.constant(op.apply(a, b)),
            _ => self.push(Node::Binary(op, a, b)),
        }
    }

    fn number(&self, id: Id) -> Option<f64> {
        self.nodes[id as usize].number()
    }

    fn push(&mut self, node: Node) -> Id {
        self.nodes.push(node);
        self.nodes.len() as Id - 1
    }
}

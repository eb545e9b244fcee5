//! Which numbers inside a Rust value have a unit.

use syn::{GenericArgument, Pat, PathArguments, Type};

use super::unit::Unit;

/// What is known of the units in a value.
#[derive(Clone, Debug, PartialEq)]
pub enum Held {
    /// Zero or infinity, which fit every unit.
    Any,
    /// A number, or a vector or family of them.
    Number(Unit),
    /// A value of a type that the macro cannot see into. Each number in it has this unit.
    Each(Unit),
    /// A sequence, an iterator or an `Option`.
    List(Box<Held>),
    /// The values of a map. Its keys have no unit.
    Map(Box<Held>),
    Tuple(Vec<Held>),
    /// What Rust made of numbers in these units, in a way that the macro cannot follow.
    Unstated(Vec<Unit>),
}

impl Held {
    pub const PURE: Self = Self::Each(Unit::ONE);

    /// That of `kind in unit`.
    pub fn of(kind: &Type, unit: &Unit) -> Self {
        let of = |kind: &Type| Self::of(kind, unit);
        let path = match kind {
            Type::Reference(syn::TypeReference { elem, .. })
            | Type::Paren(syn::TypeParen { elem, .. })
            | Type::Group(syn::TypeGroup { elem, .. }) => return of(elem),
            Type::Slice(syn::TypeSlice { elem, .. }) | Type::Array(syn::TypeArray { elem, .. }) => {
                return of(elem).list();
            }
            // In `(usize, usize, f64)`, the first two are the ends of an arc.
            Type::Tuple(tuple) => {
                let part = |part| match of(part) {
                    Self::Number(_) if has_reals(kind) && !has_reals(part) => Self::PURE,
                    held => held,
                };
                return Self::Tuple(tuple.elems.iter().map(part).collect());
            }
            Type::Path(path) => path.path.segments.last(),
            _ => None,
        };
        let name = path.map(|last| last.ident.to_string()).unwrap_or_default();
        let mut arguments = Vec::new();
        if let Some(PathArguments::AngleBracketed(list)) = path.map(|last| &last.arguments) {
            arguments.extend(list.args.iter().filter_map(|argument| match argument {
                GenericArgument::Type(kind) => Some(kind),
                _ => None,
            }));
        }
        match (&*name, &arguments[..]) {
            ("String" | "str" | "bool" | "char", _) => Self::PURE,
            ("Box" | "Rc" | "Arc" | "Cow", [inner]) => of(inner),
            ("Vec" | "VecDeque" | "Option" | "HashSet" | "BTreeSet", [item]) => of(item).list(),
            (_, [_, value, ..]) if name.ends_with("Map") => Self::Map(of(value).into()),
            _ if crate::tokens::is_number_type(&name) => Self::Number(unit.clone()),
            _ => Self::Each(unit.clone()),
        }
    }

    pub fn list(self) -> Self {
        Self::List(self.into())
    }

    /// What a loop over it gives.
    pub fn item(&self) -> Self {
        match self {
            Self::Map(value) => Self::Tuple(vec![Self::PURE, (**value).clone()]),
            _ => self.element(),
        }
    }

    /// What an index or a key picks from it.
    pub fn element(&self) -> Self {
        match self {
            Self::List(inner) | Self::Map(inner) => (**inner).clone(),
            _ => self.part(),
        }
    }

    /// A tuple's member.
    pub fn member(&self, position: usize) -> Self {
        match self {
            Self::Tuple(parts) if position < parts.len() => parts[position].clone(),
            _ => self.part(),
        }
    }

    /// Some part of it, such as a field.
    pub fn part(&self) -> Self {
        match self {
            Self::List(_) | Self::Map(_) | Self::Tuple(_) => Self::unstated(self.units()),
            _ => self.clone(),
        }
    }

    pub fn unstated(units: Vec<Unit>) -> Self {
        match units.is_empty() {
            true => Self::PURE,
            false => Self::Unstated(units),
        }
    }

    /// The units in it that are not that of a pure number.
    pub fn units(&self) -> Vec<Unit> {
        match self {
            Self::Any => Vec::new(),
            Self::Number(unit) | Self::Each(unit) if unit.is_one() => Vec::new(),
            Self::Number(unit) | Self::Each(unit) => vec![unit.clone()],
            Self::List(inner) | Self::Map(inner) => inner.units(),
            Self::Tuple(parts) => parts.iter().flat_map(Self::units).collect(),
            Self::Unstated(units) => units.clone(),
        }
    }

    /// Whether no unit went into it, not even one that has cancelled.
    pub fn is_bare(&self) -> bool {
        match self {
            Self::Number(unit) | Self::Each(unit) => unit.is_bare(),
            Self::List(inner) | Self::Map(inner) => inner.is_bare(),
            _ => self.units().is_empty(),
        }
    }

    /// Calls `bind` with each of the pattern's names, and what it holds.
    pub fn destructure(&self, pattern: &Pat, bind: &mut dyn FnMut(&syn::Ident, Self)) {
        match pattern {
            Pat::Ident(name) => {
                bind(&name.ident, self.clone());
                if let Some((_, inner)) = &name.subpat {
                    self.destructure(inner, bind);
                }
            }
            Pat::Reference(syn::PatReference { pat, .. })
            | Pat::Paren(syn::PatParen { pat, .. }) => self.destructure(pat, bind),
            Pat::Tuple(tuple) => {
                let rest = tuple.elems.iter().position(|it| matches!(it, Pat::Rest(_)));
                for (at, part) in tuple.elems.iter().enumerate() {
                    // After `..`, members count from the end.
                    let at = match self {
                        Self::Tuple(parts) if rest.is_some_and(|rest| at > rest) => {
                            (at + parts.len()).saturating_sub(tuple.elems.len())
                        }
                        _ => at,
                    };
                    self.member(at).destructure(part, bind);
                }
            }
            Pat::Slice(syn::PatSlice { elems, .. })
            | Pat::TupleStruct(syn::PatTupleStruct { elems, .. }) => {
                (elems.iter()).for_each(|part| self.element().destructure(part, bind));
            }
            Pat::Struct(fields) => {
                (fields.fields.iter()).for_each(|field| self.part().destructure(&field.pat, bind));
            }
            Pat::Or(cases) => (cases.cases.iter()).for_each(|case| self.destructure(case, bind)),
            _ => {}
        }
    }
}

pub fn has_reals(kind: &Type) -> bool {
    crate::tokens::mentions(quote::quote!(#kind), &|name| name == "f64" || name == "f32")
}

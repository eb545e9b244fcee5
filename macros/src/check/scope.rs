//! The names of a model, and what each stands for.

use std::collections::BTreeMap;

use proc_macro2::{Delimiter, Ident, TokenStream};

use super::function::Function;
use crate::ir::{Domain, Expr};
use crate::parse::{Keyword, Statement};
use crate::tokens::{self, error, stream};

/// What a declared name stands for.
pub enum Role {
    Param,
    /// A `let` with a type.
    Rust,
    Variable(Domain),
    Let {
        domain: Domain,
        varies: bool,
    },
    Function(Function),
    /// A parameter of such a function, whose argument varies.
    Argument(Expr),
    /// Its statement has not been reached.
    Later,
    /// Its statement has a mistake.
    Broken,
}

/// A declared name.
pub struct Entry {
    pub name: Ident,
    pub statement: usize,
    pub role: Role,
    /// Whether its type is a reference that may end with the model.
    pub is_borrowed: bool,
    /// The length of its type, if that is an array.
    pub length: Option<TokenStream>,
    pub used: bool,
}

/// The names in force at a place in the model.
#[derive(Default)]
pub struct Scope {
    entries: BTreeMap<String, Entry>,
    /// What the parameters of the function under way hide.
    shadowed: Vec<(String, Option<Entry>)>,
    /// The model's type and const parameters.
    pub generics: Vec<Ident>,
    /// Names that patterns bind, innermost last. They hide the model's.
    pub bound: Vec<Ident>,
    /// The positions in `bound`, and the names, of the members of the model's own collections.
    pub members: Vec<(usize, Ident)>,
    /// The names of the `let`s with parameters.
    pub functions: Vec<Ident>,
    pub locals: usize,
    pub function_uses: usize,
    pub outer_names: Vec<Ident>,
    /// Those of the outer names that the current statement uses.
    pub recent_outer_names: Vec<Ident>,
}

impl Scope {
    /// Collects the declarations, and reports names and objectives that come twice.
    pub fn new(statements: &[Statement], errors: &mut Vec<syn::Error>) -> Self {
        let mut scope = Self::default();
        // Constraints are never referred to, so `subject to demand: x >= demand` is no clash.
        let mut constraints = BTreeMap::new();
        let mut objective = None;
        for (position, statement) in statements.iter().enumerate() {
            if matches!(statement.keyword, Keyword::Minimize | Keyword::Maximize) {
                let line = tokens::line(statement.tokens[0].span());
                if let Some(first) = objective.replace(line) {
                    let message = format!(
                        "a model has one objective, and line {first} has it. \
                        Add the two with weights, or make one a constraint"
                    );
                    errors.push(error(&statement.tokens[..1], message));
                }
            }
            let Some(name) = &statement.name else {
                continue;
            };
            if statement.keyword == Keyword::Let
                && tokens::inside(statement.rest.first(), Delimiter::Parenthesis).is_some()
            {
                scope.functions.push(name.clone());
            }
            let names = if statement.keyword == Keyword::SubjectTo {
                &mut constraints
            } else {
                &mut scope.entries
            };
            let role = if statement.keyword == Keyword::Param {
                Role::Param
            } else {
                Role::Later
            };
            let entry = Entry {
                name: name.clone(),
                statement: position,
                role,
                is_borrowed: statement.has_borrowed_type(),
                length: statement.array_length(),
                used: false,
            };
            if let Some(first) = names.insert(name.to_string(), entry) {
                let line = tokens::line(first.name.span());
                let message =
                    format!("`{name}` is declared twice, first on line {line}. Rename one of them");
                errors.push(syn::Error::new(name.span(), message));
                names.insert(
                    name.to_string(),
                    Entry {
                        role: Role::Broken,
                        ..first
                    },
                );
            }
        }
        scope
    }

    pub fn begin_statement(&mut self) {
        self.bound.clear();
        self.members.clear();
        self.recent_outer_names.clear();
    }

    /// Gives the statement's name its meaning.
    pub fn define(&mut self, position: usize, statement: &Statement, role: Role) {
        if let Some(entry) = self.declared_by(statement)
            && entry.statement == position
            && matches!(entry.role, Role::Later)
        {
            entry.role = role;
        }
    }

    pub fn mark_broken(&mut self, statement: &Statement) {
        if let Some(entry) = self.declared_by(statement) {
            entry.role = Role::Broken;
        }
    }

    fn declared_by(&mut self, statement: &Statement) -> Option<&mut Entry> {
        let name = statement
            .name
            .as_ref()
            .filter(|_| statement.keyword != Keyword::SubjectTo)?;
        self.entries.get_mut(&name.to_string())
    }

    /// Whether the statement uses a name whose own mistake has been reported.
    pub fn leans_on_a_mistake(&self, statement: &Statement) -> bool {
        tokens::mentions(stream(&statement.tokens), &|name| {
            self.entries
                .get(&name.to_string())
                .is_some_and(|entry| matches!(entry.role, Role::Broken))
        })
    }

    /// The declaration that a name refers to here, unless a pattern hides it.
    pub fn lookup(&self, name: &Ident) -> Option<&Entry> {
        self.entries
            .get(&name.to_string())
            .filter(|_| !self.bound.contains(name))
    }

    /// Whether the name is the model's or a pattern's, and so no item of the program.
    pub fn is_local(&self, name: &Ident) -> bool {
        self.bound.contains(name) || self.lookup(name).is_some()
    }

    /// Whether the name is a param or a typed `let`.
    pub fn is_data_of_the_model(&self, name: &Ident) -> bool {
        (self.lookup(name)).is_some_and(|entry| matches!(entry.role, Role::Param | Role::Rust))
    }

    /// Whether the name is a member of such data, and so lies in it if it is a reference.
    pub fn is_member_of_the_model(&self, name: &Ident) -> bool {
        let position = self.bound.iter().rposition(|bound| bound == name);
        position.is_some_and(|position| self.members.contains(&(position, name.clone())))
    }

    /// Reads something with no pattern's name in force but these, and with other roles for some names.
    pub fn apart<T>(
        &mut self,
        roles: Vec<(Ident, Role)>,
        bound: Vec<Ident>,
        read: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = (
            std::mem::replace(&mut self.bound, bound),
            std::mem::take(&mut self.members),
        );
        // The parameters of a function that this one is used in end here.
        let mut hidden = Vec::new();
        for (key, entry) in std::mem::take(&mut self.shadowed) {
            hidden.push((key.clone(), self.exchange(key, entry)));
        }
        let mut own = Vec::new();
        for (name, role) in roles {
            let (key, is_argument) = (name.to_string(), matches!(role, Role::Argument(_)));
            let entry = Entry {
                name,
                statement: 0,
                role,
                is_borrowed: false,
                length: None,
                used: false,
            };
            let before = (key.clone(), self.exchange(key, Some(entry)));
            if is_argument {
                &mut self.shadowed
            } else {
                &mut own
            }
            .push(before);
        }
        let result = read(self);
        for (key, entry) in std::mem::take(&mut self.shadowed).into_iter().chain(own) {
            self.exchange(key, entry);
        }
        for (key, entry) in hidden {
            let before = self.exchange(key.clone(), entry);
            self.shadowed.push((key, before));
        }
        (self.bound, self.members) = outer;
        result
    }

    fn exchange(&mut self, key: String, entry: Option<Entry>) -> Option<Entry> {
        match entry {
            Some(entry) => self.entries.insert(key, entry),
            None => self.entries.remove(&key),
        }
    }

    /// Whether the name is a variable, or a `let` of variables.
    pub fn varies(&self, name: &Ident) -> bool {
        let role = self.lookup(name).map(|entry| &entry.role);
        matches!(
            role,
            Some(Role::Variable(_) | Role::Let { varies: true, .. })
        )
    }

    pub fn mark_used(&mut self, name: &Ident) {
        if let Some(entry) = self.entries.get_mut(&name.to_string()) {
            entry.used = true;
        }
    }

    pub fn unused(&self) -> Vec<Ident> {
        let is_unused = |entry: &&Entry| matches!(entry.role, Role::Variable(_)) && !entry.used;
        self.entries
            .values()
            .filter(is_unused)
            .map(|entry| entry.name.clone())
            .collect()
    }

    /// The error for a name that is declared, but not before this place.
    pub fn not_yet_declared(name: &Ident) -> syn::Error {
        let message =
            format!("`{name}` is not yet declared here. Move its statement above this one");
        syn::Error::new(name.span(), message)
    }

    /// The error for a name that is neither the model's nor spelt like a Rust constant.
    pub fn unknown(&self, name: &Ident) -> syn::Error {
        let remedy = match self.similar(name) {
            Some(similar) => format!("Did you mean `{similar}`?"),
            None => format!(
                "Declare it with `param`, `var` or `let`, or bind it in a set. \
                For a Rust item, write `{{ {name} }}`"
            ),
        };
        syn::Error::new(name.span(), format!("unknown name `{name}`. {remedy}"))
    }

    /// A declared name that differs from this one by a slip of the hand.
    pub fn similar(&self, name: &Ident) -> Option<&str> {
        /// Shorter names are all alike.
        const SHORTEST: usize = 4;
        let name = name.to_string();
        let is_close =
            |other: &&String| other.len() >= SHORTEST && tokens::one_edit_apart(&name, other);
        self.entries.keys().find(is_close).map(String::as_str)
    }
}

/// Whether the name is spelt as Rust spells locals, and not as it spells constants and types.
pub fn looks_local(name: &Ident) -> bool {
    let name = name.to_string();
    !name.chars().any(char::is_uppercase) && !matches!(&*name, "self" | "true" | "false")
}

//! The code that runs each statement.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::family::{Family, name_members};
use super::piece::Scale;
use super::{Generator, census};
use crate::check::build_order;
use crate::ir::{Domain, Expr, Limits, Meaning, Model, Row, Variable, declared, local};
use crate::parse::{Keyword, Source, Statement};

impl Generator {
    /// The body of the function that builds the model.
    pub(super) fn statements(&mut self, source: &Source, model: &Model) -> TokenStream {
        let build = local("build");
        let mut body = TokenStream::new();
        for position in build_order(&source.statements) {
            if let Some(meaning) = &model.meanings[position] {
                let code = self.statement(position, &source.statements[position], meaning);
                body.extend((!code.is_empty()).then(|| quote!(#build.begin(#position); #code)));
            }
        }
        let open = self.groups.open();
        quote!(#open #body)
    }

    fn statement(
        &mut self,
        position: usize,
        statement: &Statement,
        meaning: &Meaning,
    ) -> TokenStream {
        let (build, name) = (local("build"), statement.name.as_ref().map(declared));
        let code = match meaning {
            Meaning::Param(_) | Meaning::Function => return TokenStream::new(),
            Meaning::Rust(kind, value) => return quote!(let #name: #kind = #value;),
            Meaning::Let(domain, value) if domain.index_sets().is_empty() && !value.varies => {
                let value = self.checked_data(value);
                return quote!(let #name = #value;);
            }
            Meaning::Let(domain, value) => {
                let table = self.table(position, name.as_ref(), domain, value);
                let census = census::check(domain, value);
                return quote!(#census #table);
            }
            Meaning::Variable(variable) => return self.variable(name.as_ref(), variable),
            Meaning::Objective(value) => {
                let sense =
                    (statement.keyword == Keyword::Maximize).then(|| quote!(#build.maximize();));
                let terms =
                    self.add_to_row(&quote!(__karush::Row::OBJECTIVE), value, Scale::Number(1.0));
                let census = census::check(&Domain::single(), value);
                quote!(#census #sense #terms)
            }
            Meaning::Constraint(domain, rows) => self.constraint(domain, rows),
        };
        // The compiler's time grows faster than a function's length, so each gets a closure.
        quote!(__k::apart(|| { #code __k::Built::Ok(()) })?;)
    }

    fn variable(&mut self, name: Option<&Ident>, variable: &Variable) -> TokenStream {
        let build = local("build");
        let clauses = [
            &variable.lower,
            &variable.upper,
            &variable.fixed,
            &variable.start,
        ];
        let values = clauses.map(|clause| self.optional(clause.as_ref()));
        let names = ["lower", "upper", "fixed", "start"].map(local);
        let scale = variable.scale.as_ref().map(|scale| {
            let (name, value) = (local("scale"), self.checked_data(scale));
            quote!(let #name = #value; #build.scale(#name)?;)
        });
        let Family {
            open,
            loops,
            members,
        } = self.family(
            &variable.domain,
            |_| quote!(#(let #names = #values;)* #build.variable(#(#names),*)?; #scale),
        );
        if variable.domain.rectangular {
            return quote!(#open let #name = #build.variables(#members)?; #loops);
        }
        let keys = name_members(&variable.domain, &members);
        quote!(#open #loops let #name = #build.listed_variables(__k::Arc::clone(&#members))?; #keys)
    }

    fn optional(&mut self, value: Option<&Expr>) -> TokenStream {
        match value.map(|value| self.checked_data(value)) {
            Some(value) => quote!(::core::option::Option::Some(#value)),
            None => quote!(::core::option::Option::None),
        }
    }

    /// A `let` is worked out once for each index: to a number, or to the leaves of its expression.
    fn table(
        &mut self,
        position: usize,
        name: Option<&Ident>,
        domain: &Domain,
        value: &Expr,
    ) -> TokenStream {
        let build = local("build");
        let (table, entry) = (self.fresh("table"), self.fresh("entry"));
        let Family {
            open,
            loops,
            members,
        } = self.family(domain, |generator| {
            let value = if value.varies {
                generator.template(position, domain, value)
            } else {
                generator.checked_data(value)
            };
            quote!(let #entry = #value; #table.push(#entry);)
        });
        let empty = match domain.rectangular {
            true => quote!(__k::room_for(&#members, #build)?),
            false => quote!(#build.room()),
        };
        quote!(#open let mut #table = #empty; #loops let #name = __k::Table(#table, #members);)
    }

    fn constraint(&mut self, domain: &Domain, rows: &[Row]) -> TokenStream {
        let (build, sides) = (local("build"), rows.len());
        let body = |this: &mut Self| rows.iter().map(|row| this.row(row)).collect();
        let census: TokenStream = rows
            .iter()
            .map(|row| census::check(domain, &row.body))
            .collect();
        if !domain.rectangular && !domain.has_keys() {
            let length = match domain.entries.as_ref().map(|entries| &entries.length) {
                Some(length) => quote!(::core::option::Option::Some(#length)),
                None => quote!(::core::option::Option::None),
            };
            let loops = self.loops(domain, body);
            return quote!(#build.listed_constraints(#sides, #length); #census #loops);
        }
        let Family {
            open,
            loops,
            members,
        } = self.family(domain, body);
        if domain.rectangular {
            return quote!(#open #build.constraints(&#members, #sides)?; #census #loops);
        }
        let keys = name_members(domain, &members);
        quote!(#open #build.keyed_constraints(#sides); #census #loops #keys)
    }

    /// The body comes first, so that a variable's bad index is reported before the same index
    /// can make the user's data panic.
    fn row(&mut self, row: &Row) -> TokenStream {
        let (build, name) = (local("build"), self.fresh("row"));
        let (lower, upper) = (local("lower"), local("upper"));
        let body = self.add_to_row(&quote!(#name), &row.body, Scale::Number(1.0));
        let limits = match &row.limits {
            Limits::Equal(limit) => {
                let limit = self.optional(Some(limit));
                quote!(let #lower = #limit; let #upper = #lower;)
            }
            Limits::Between(low, high) => {
                let (low, high) = (self.optional(low.as_ref()), self.optional(high.as_ref()));
                quote!(let #lower = #low; let #upper = #high;)
            }
        };
        quote!(let #name = #build.constraint()?; #body #limits #build.limits(#name, #lower, #upper)?;)
    }
}

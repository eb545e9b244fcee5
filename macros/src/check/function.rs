//! Functions in the model's own mathematics: `let rate(c, t) = …;`.
//!
//! Each use reads the formula anew, inside a scope that holds the arguments. So data stays data,
//! and no name at the place of use can capture one of the formula's.

use proc_macro2::{Delimiter, Ident, TokenTree};
use quote::quote;

use super::scope::{Role, Scope};
use super::vector::Prelude;
use crate::ir::{Binding, Domain, Expr, Kind};
use crate::parse::Statement;
use crate::parse::grammar::Grammar;
use crate::tokens::{self, error, inside, starts_with, stream};

/// The most uses of such functions in a model, those inside each other counted each time.
pub const MAX_USES: usize = 2000;

/// A function's parameters and formula.
#[derive(Clone)]
pub struct Function {
    parameters: Vec<Ident>,
    /// One, or in a model with units one for each way in which its arguments have them.
    formulas: Vec<Vec<TokenTree>>,
}

impl Function {
    /// The function, if the `let` is one.
    pub fn of(statement: &Statement) -> syn::Result<Option<Self>> {
        let (rest, all) = (&statement.rest, &statement.tokens);
        let Some(listed) = inside(rest.first(), Delimiter::Parenthesis) else {
            return Ok(None);
        };
        let usage = "Write a function as in `let rate(c, t) = c * exp(-1 / t);`";
        if statement.sets.is_some() || !starts_with(&rest[1..], "=") {
            return Err(error(all, format!("this `let` is no function. {usage}")));
        }
        let mut parameters: Vec<Ident> = Vec::new();
        for spelling in tokens::split(&listed, ",") {
            match syn::parse2(stream(spelling)) {
                Ok(name) if !parameters.contains(&name) => parameters.push(name),
                _ => {
                    let message =
                        format!("each parameter is a name of its own, with no type. {usage}");
                    return Err(error(
                        if spelling.is_empty() {
                            &rest[..1]
                        } else {
                            spelling
                        },
                        message,
                    ));
                }
            }
        }
        Grammar::whole(&rest[2..], all)?;
        let mut formulas = statement.formulas.clone();
        formulas.extend(formulas.is_empty().then(|| rest[2..].to_vec()));
        Ok(Some(Self {
            parameters,
            formulas,
        }))
    }

    /// The formula that a last argument `#n` picks, or else the first, and the true arguments.
    fn chosen<'a, 't>(
        &self,
        arguments: &'a [&'t [TokenTree]],
    ) -> (&[TokenTree], &'a [&'t [TokenTree]]) {
        if let [others @ .., marker @ [_, number]] = arguments
            && starts_with(marker, "#")
            && let Ok(number) = number.to_string().parse::<usize>()
            && let Some(formula) = self.formulas.get(number)
        {
            return (formula, others);
        }
        (&self.formulas[0], arguments)
    }
}

impl Scope {
    /// The function's formula at these arguments.
    pub fn apply(
        &mut self,
        name: &Ident,
        function: &Function,
        arguments: &[&[TokenTree]],
        tokens: &[TokenTree],
    ) -> syn::Result<Expr> {
        let (parameters, (formula, arguments)) = (&function.parameters, function.chosen(arguments));
        if arguments.len() != parameters.len() {
            let (wanted, given) = (parameters.len(), arguments.len());
            let list = parameters
                .iter()
                .map(Ident::to_string)
                .collect::<Vec<_>>()
                .join(", ");
            let plural = if wanted == 1 { "" } else { "s" };
            return Err(error(
                tokens,
                format!(
                    "`{name}` takes {wanted} argument{plural}, not {given}. Write `{name}({list})`"
                ),
            ));
        }
        self.function_uses += 1;
        if self.function_uses > MAX_USES {
            let message = format!(
                "the model uses its own functions more than {MAX_USES} times. Write `{name}` in Rust, generic over `Real`"
            );
            return Err(error(tokens, message));
        }
        let (mut prelude, mut varying, mut data) = (Prelude::default(), Vec::new(), Vec::new());
        for (parameter, argument) in parameters.iter().zip(arguments) {
            let (value, local) = (self.any(argument, tokens)?, self.fresh("argument"));
            if value.varies {
                let mut input = Expr::new(Kind::Input(quote!(#local)), &[parameter.clone().into()]);
                input.length.clone_from(&value.length);
                varying.push((parameter.clone(), Role::Argument(input)));
            } else {
                data.push((parameter.clone(), local.clone()));
            }
            prelude.add(local, self.binding(value));
        }
        // The names come last, since an argument may mention one that is spelt the same.
        for (parameter, local) in &data {
            prelude.add(parameter.clone(), Binding::Data(syn::parse_quote!(#local)));
        }
        varying.insert(0, (name.clone(), Role::Later));
        let data = data.into_iter().map(|(parameter, _)| parameter).collect();
        let value = self.apart(varying, data, |scope| scope.any(formula, tokens))?;
        let scope = prelude.close(
            self.fresh("once"),
            quote!(__k::of::<::core::primitive::f64>()),
        );
        Ok(Expr::new(
            Kind::Sum(Domain::over(scope), value.into()),
            tokens,
        ))
    }

    fn binding(&mut self, value: Expr) -> Binding {
        match (&value.kind, &value.length) {
            (Kind::Data(leaf), _) => Binding::Data(leaf.clone()),
            (_, None) => Binding::Scalar(value),
            (_, Some(length)) => {
                let (entries, entry) = self.entries_of_length(&value, length);
                Binding::Vector(entries.into(), entry)
            }
        }
    }
}

//! Sets: `pattern: Type in iterator if condition, …`.

use syn::parse::ParseStream;
use syn::{Expr, Pat, Token, Type};

/// One `pattern in iterator`, with the condition that follows it.
pub struct SetSyntax {
    /// `_` for a bare range.
    pub pattern: Pat,
    pub kind: Option<Type>,
    pub source: Expr,
    pub filter: Option<Expr>,
}

/// Reads one or more sets.
pub fn sets(input: ParseStream) -> syn::Result<Vec<SetSyntax>> {
    let mut sets = Vec::new();
    loop {
        let (pattern, kind) = match head(&input.fork()) {
            Ok(_) => head(input)?,
            Err(_) => (syn::parse_quote!(_), None),
        };
        let source = input.parse().map_err(usage)?;
        let mut separated = input.parse::<Option<Token![,]>>()?.is_some();
        let mut filter = None;
        if input.parse::<Option<Token![if]>>()?.is_some() {
            filter = Some(input.parse()?);
            separated = input.parse::<Option<Token![,]>>()?.is_some();
        }
        sets.push(SetSyntax {
            pattern,
            kind,
            source,
            filter,
        });
        if input.is_empty() {
            return Ok(sets);
        }
        if !separated {
            return Err(usage(input.error("")));
        }
    }
}

/// `pattern in`, or `pattern: Type in`.
fn head(input: ParseStream) -> syn::Result<(Pat, Option<Type>)> {
    let pattern = Pat::parse_single(input)?;
    let colon = input.parse::<Option<Token![:]>>()?;
    let kind = colon.map(|_| input.parse()).transpose()?;
    input.parse::<Token![in]>()?;
    Ok((pattern, kind))
}

fn usage(cause: syn::Error) -> syn::Error {
    let message = "these are no sets. Write them as in `i in 0..n, j in 0..m if i != j`";
    syn::Error::new(cause.span(), message)
}

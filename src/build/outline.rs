//! A model's source, as far as messages need it.

/// The name, file and statements of a model.
pub struct Outline {
    pub name: &'static str,
    pub file: &'static str,
    pub statements: &'static [Statement],
}

/// One statement.
pub struct Statement {
    pub role: Role,
    /// Empty if it has none.
    pub name: &'static str,
    pub line: usize,
    pub text: &'static str,
    /// The number of its own sets.
    pub sets: usize,
}

/// What a statement is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Param,
    Variable,
    Let,
    Objective,
    Constraint,
}

impl Statement {
    /// Its name, or else its text after the keyword.
    pub(crate) fn label(&self) -> &'static str {
        match self.role {
            Role::Constraint if self.name.is_empty() => {
                let text = self.text.trim_start_matches("subject to").trim_start();
                // The colon after the sets is the first that follows a bracket.
                text.split_once("]:")
                    .filter(|_| self.sets > 0)
                    .map_or(text, |(_, body)| body.trim_start())
            }
            Role::Objective => self.text,
            _ => self.name,
        }
    }
}

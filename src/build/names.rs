//! The model's own names, for the solvers' messages.

use std::sync::{Arc, Mutex};

use karush_core::{GroupId, Names, Row};

use crate::layout::{Layout, name_in};

/// A row, or one of its elements, whose place in the source is wanted.
#[derive(Clone, Copy)]
pub(crate) struct Question {
    pub(super) row: Row,
    /// The element's group, and how many of that group's elements come before it.
    element: Option<(GroupId, usize)>,
}

impl Question {
    /// Hears of each row and element as it is made.
    #[cold]
    pub(super) fn is_answered_by(&mut self, row: Row, group: Option<GroupId>) -> bool {
        match &mut self.element {
            Some((sought, 0)) => group == Some(*sought),
            Some((sought, before)) => {
                *before -= usize::from(group == Some(*sought));
                false
            }
            None => row == self.row,
        }
    }
}

/// Names variables and constraints, and remembers the last place that it was asked for.
#[derive(Clone)]
pub(super) struct SourceNames {
    pub(super) layout: Arc<Layout>,
    asked: Arc<Mutex<Option<(String, Question)>>>,
}

impl SourceNames {
    pub(super) fn new(layout: Layout) -> Self {
        Self {
            layout: Arc::new(layout),
            asked: Arc::default(),
        }
    }

    /// The words that stood for the last place, with their colon, and what they meant.
    pub(super) fn take_question(&self) -> Option<(String, Question)> {
        self.asked.lock().ok()?.take()
    }
}

impl Names for SourceNames {
    fn variable(&self, index: usize) -> String {
        name_in(&self.layout.variables, index)
    }

    fn constraint(&self, index: usize) -> String {
        name_in(&self.layout.constraints, index)
    }

    fn place(&self, row: Row, element: Option<(GroupId, usize)>) -> String {
        let place = match row.as_constraint() {
            Some(index) => format!("constraint `{}`", self.constraint(index)),
            None => ().place(row, element),
        };
        if let Ok(mut asked) = self.asked.lock() {
            *asked = Some((format!("{place}:"), Question { row, element }));
        }
        place
    }
}

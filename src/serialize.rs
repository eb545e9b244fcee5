//! Solutions as serde data: the outcome's fields, and a `layout` that names its positions.
//! A model with keys adds `keys`: those of each named family, by the position of its statement.
//! One with units adds `units` to a text format: that of the objective, and of each named family.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use serde_json::Value;

use crate::layout::{Block, BlockKeys, Layout, count};
use crate::typed::Typed;
use crate::{Outcome, TypedOutcome};

/// The form in text formats. Binary ones cannot flatten, and get a pair, with the keys
/// as a third member, in JSON, if there are any.
#[derive(Serialize, Deserialize)]
struct Flat<'a> {
    #[serde(flatten)]
    outcome: Cow<'a, Outcome>,
    layout: Cow<'a, Layout>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    keys: Keys,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    units: BTreeMap<String, String>,
}

type Keys = BTreeMap<String, Value>;

/// Keys that have been read, and have no type yet.
impl BlockKeys for Value {
    fn show(&self, member: usize) -> Vec<String> {
        vec![self[member].to_string()]
    }

    fn stored(&self) -> Value {
        self.clone()
    }
}

/// The layout with a name for each row that has keys, and the keys.
fn spelt_out(layout: &Layout) -> (Cow<'_, Layout>, Keys) {
    let mut blocks = layout.variables.iter().chain(&layout.constraints);
    if blocks.all(|block| block.members.is_none()) {
        return (Cow::Borrowed(layout), Keys::new());
    }
    let (mut layout, mut keys) = (layout.clone(), Keys::new());
    for block in layout.variables.iter_mut().chain(&mut layout.constraints) {
        if let Some(members) = &block.members {
            keys.extend((block.named).then(|| (block.statement.to_string(), members.stored())));
            block.names = (0..block.rows()).map(|row| block.name(row)).collect();
        }
    }
    (Cow::Owned(layout), keys)
}

/// As in `"var.diameter": "mm"`, for what is no pure number.
fn units(layout: &Layout) -> BTreeMap<String, String> {
    let mut units = BTreeMap::from([("objective".to_owned(), layout.units.objective.to_owned())]);
    for (field, blocks) in [
        ("var", &layout.variables),
        ("constraint", &layout.constraints),
    ] {
        units.extend(blocks.iter().filter(|block| block.named).map(|block| {
            let unit = layout.units.of(block.statement);
            (format!("{field}.{}", block.label), unit.to_owned())
        }));
    }
    units.retain(|_, unit| !unit.is_empty());
    units
}

/// Gives each block its keys.
fn attach(layout: &mut Layout, mut keys: Keys) -> Result<(), String> {
    for block in layout.variables.iter_mut().chain(&mut layout.constraints) {
        match keys.remove(&block.statement.to_string()) {
            Some(Value::Null) => {
                return Err(format!(
                    "the keys of `{}` were stored by name only. \
                    Give their type `Serialize` and `Deserialize`, or read an `Outcome`",
                    block.label
                ));
            }
            stored => block.members = stored.map(|keys| Arc::new(keys) as _),
        }
    }
    Ok(())
}

impl<V, C> Serialize for TypedOutcome<V, C> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (outcome, (layout, keys)) = (Cow::Borrowed(&self.outcome), spelt_out(&self.layout));
        if serializer.is_human_readable() {
            Flat {
                units: units(&self.layout),
                outcome,
                layout,
                keys,
            }
            .serialize(serializer)
        } else if keys.is_empty() {
            (outcome, layout).serialize(serializer)
        } else {
            let keys = serde_json::to_string(&keys).map_err(ser::Error::custom)?;
            (outcome, layout, keys).serialize(serializer)
        }
    }
}

impl<'de, V: Typed, C: Typed> Deserialize<'de> for TypedOutcome<V, C> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut stored_units = BTreeMap::new();
        let (outcome, mut layout, keys): (Outcome, Layout, Keys) = if deserializer
            .is_human_readable()
        {
            let flat = Flat::deserialize(deserializer)?;
            stored_units = flat.units;
            (
                flat.outcome.into_owned(),
                flat.layout.into_owned(),
                flat.keys,
            )
        } else if V::HAS_KEYS || C::HAS_KEYS {
            let (outcome, layout, keys): (_, _, String) = Deserialize::deserialize(deserializer)?;
            (
                outcome,
                layout,
                serde_json::from_str(&keys).map_err(de::Error::custom)?,
            )
        } else {
            let (outcome, layout) = Deserialize::deserialize(deserializer)?;
            (outcome, layout, Keys::new())
        };
        attach(&mut layout, keys).map_err(de::Error::custom)?;
        layout.units = V::UNITS;
        if !stored_units.is_empty() && stored_units != units(&layout) {
            return Err(de::Error::custom(format_args!(
                "this solution of `{}` has other units than the model that reads it",
                layout.name
            )));
        }
        let variables =
            [&outcome.x, &outcome.bound_duals].map(|values| covers(&layout.variables, values));
        let constraints = [&outcome.duals, &outcome.constraints]
            .map(|values| covers(&layout.constraints, values));
        if [variables, constraints] != [[true; 2]; 2] {
            return Err(de::Error::custom(
                "the solution's layout does not fit its values",
            ));
        }
        match Self::checked(outcome, Arc::new(layout)) {
            (solution, true) => Ok(solution),
            (solution, false) => Err(de::Error::custom(format_args!(
                "this solution of `{}` has other variables or constraints than the model that reads it",
                solution.layout.name
            ))),
        }
    }
}

/// Whether the blocks are sound, and follow each other to the end of the values.
fn covers(blocks: &[Block], values: &[f64]) -> bool {
    let end = blocks.iter().try_fold(0_usize, |first, block| {
        let sound = block.first == first
            && matches!(block.sides, 1 | 2)
            && block
                .axes
                .as_deref()
                .is_none_or(|axes| count(axes) == block.len);
        first.checked_add(block.rows()).filter(|_| sound)
    });
    end == Some(values.len())
}

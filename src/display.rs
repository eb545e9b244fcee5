//! Models and solutions as text.

use std::fmt::{self, Formatter};

use crate::build::Assembly;
use crate::layout::Block;
use crate::typed::Typed;
use crate::units::Units;
use crate::{Solvable, Status, TypedOutcome};

/// A longer family shows only this many members at each end.
const ENDS: usize = 3;
const LONGEST_WHOLE_FAMILY: usize = 12;

/// Enough to show what the default tolerance secures.
const DEFAULT_DIGITS: usize = 7;

/// Comments with sizes line up, unless a statement is longer than this.
const WIDEST_STATEMENT: usize = 72;

/// As in "1 variable" and "2 variables".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Prints the statements, and the size of each family. It builds the model to learn them.
pub fn display_model<M: Solvable>(model: &M, formatter: &mut Formatter<'_>) -> fmt::Result {
    let (outline, layout) = (
        M::OUTLINE,
        Assembly::of(model, None).map(Assembly::into_layout),
    );
    let mut sizes = vec![None; outline.statements.len()];
    match &layout {
        Ok(layout) => {
            let (variables, constraints) = layout.sizes();
            write!(
                formatter,
                "{}: {}, {}",
                outline.name,
                counted(variables, "variable"),
                counted(constraints, "constraint")
            )?;
            for (blocks, noun) in [
                (&layout.variables, "variable"),
                (&layout.constraints, "constraint"),
            ] {
                for block in blocks
                    .iter()
                    .filter(|block| outline.statements[block.statement].sets > 0 || block.len > 1)
                {
                    sizes[block.statement] = Some(counted(block.rows(), noun));
                }
            }
        }
        Err(error) => write!(formatter, "{} cannot be built: {error}", outline.name)?,
    }
    let lines = || {
        outline
            .statements
            .iter()
            .map(|statement| format!("{};", statement.text))
            .zip(&sizes)
    };
    let widths = lines()
        .filter(|(_, size)| size.is_some())
        .map(|(text, _)| text.chars().count());
    let width = widths
        .filter(|&width| width <= WIDEST_STATEMENT)
        .max()
        .unwrap_or(0);
    let mut definitions = M::Variables::UNITS.definitions.iter().peekable();
    for (position, (text, size)) in lines().enumerate() {
        while let Some((_, text)) = definitions.next_if(|(before, _)| *before == position) {
            write!(formatter, "\n    {text};")?;
        }
        match size {
            Some(size) => write!(formatter, "\n    {text:width$}  // {size}")?,
            None => write!(formatter, "\n    {text}")?,
        }
    }
    definitions.try_for_each(|(_, text)| write!(formatter, "\n    {text};"))
}

impl<V, C> fmt::Display for TypedOutcome<V, C> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        let digits = formatter.precision().unwrap_or(DEFAULT_DIGITS).clamp(1, 17);
        let (whole, units) = (formatter.alternate(), &self.layout.units);
        write!(
            formatter,
            "{}: {} after {}",
            self.layout.name,
            self.status,
            counted(self.iterations, "iteration")
        )?;
        if self.status != Status::Optimal {
            write!(formatter, "\n{}", self.message)?;
        }
        write!(
            formatter,
            "\nobjective {}, violation {}",
            format!("{} {}", number(self.objective, digits), units.objective).trim_end(),
            number(self.violation, 2)
        )?;

        let sections = [
            (
                ["variable", "value", "", "reduced cost", ""],
                &self.layout.variables,
                [&self.x, &self.bound_duals],
            ),
            (
                ["constraint", "value", "", "dual", ""],
                &self.layout.constraints,
                [&self.constraints, &self.duals],
            ),
        ];
        let tables = sections.map(|(heading, blocks, columns)| {
            let rows = blocks
                .iter()
                .flat_map(|block| rows(block, units, columns, digits, whole));
            std::iter::once(heading.map(str::to_owned))
                .chain(rows)
                .collect::<Vec<_>>()
        });
        let [names, values, units, prices] = [0, 1, 2, 3].map(|column| {
            tables
                .iter()
                .flatten()
                .map(|row| row[column].chars().count())
                .max()
                .unwrap_or(0)
        });
        for table in tables.iter().filter(|table| table.len() > 1) {
            writeln!(formatter)?;
            for [name, value, unit, price, per] in table {
                let line =
                    format!("{name:names$}  {value:>values$}{unit:units$}  {price:>prices$}{per}");
                write!(formatter, "\n{}", line.trim_end())?;
            }
        }
        Ok(())
    }
}

/// The name of each member that is shown, and its two numbers, each with its unit.
fn rows(
    block: &Block,
    units: &Units,
    columns: [&Vec<f64>; 2],
    digits: usize,
    whole: bool,
) -> Vec<[String; 5]> {
    let [unit, per] = [units.of(block.statement), &units.of_price(block.statement)]
        .map(|unit| format!(" {unit}").trim_end().to_owned());
    let row = |offset: usize| {
        let [value, price] = columns.map(|column| {
            number(
                column
                    .get(block.first + offset)
                    .copied()
                    .unwrap_or(f64::NAN),
                digits,
            )
        });
        [block.name(offset), value, unit.clone(), price, per.clone()]
    };
    let len = block.rows();
    if whole || len <= LONGEST_WHOLE_FAMILY {
        return (0..len).map(row).collect();
    }
    let mut gap = <[String; 5]>::default();
    gap[0] = format!("… {} more", len - 2 * ENDS);
    (0..ENDS)
        .map(row)
        .chain([gap])
        .chain((len - ENDS..len).map(row))
        .collect()
}

/// So many significant digits, with an exponent only where plain digits would be hard to read.
fn number(value: f64, digits: usize) -> String {
    if value == 0.0 {
        return "0".to_owned();
    }
    let scientific = format!("{value:.*e}", digits - 1);
    match scientific
        .split_once('e')
        .and_then(|(_, exponent)| exponent.parse::<i32>().ok())
    {
        Some(exponent) if (-3..digits as i32).contains(&exponent) => {
            format!("{value:.*}", (digits as i32 - 1 - exponent) as usize)
        }
        _ => scientific,
    }
}

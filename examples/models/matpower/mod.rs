//! Reads a power network from a MATPOWER case of version 2 (Zimmerman, Murillo-Sánchez and Thomas).
//!
//! Powers are in units of the case's base, and angles in radians. What is out of service is left out.

mod tables;

use std::collections::HashMap;

use tables::{Row, Tables};

/// The real part and the imaginary part.
pub type Complex = (f64, f64);
/// The least and the most.
pub type Limits = [f64; 2];

#[derive(Debug, Default, PartialEq)]
pub struct Network {
    pub buses: Vec<Bus>,
    pub generators: Vec<Generator>,
    pub ends: Vec<End>,
    pub spreads: Vec<Spread>,
}

#[derive(Debug, PartialEq)]
pub struct Bus {
    pub reference: bool,
    pub demand: Complex,
    pub shunt: Complex,
    pub volts: Limits,
    pub generators: Vec<usize>,
    pub ends: Vec<usize>,
}

#[derive(Debug, PartialEq)]
pub struct Generator {
    pub real: Limits,
    pub reactive: Limits,
    /// The coefficients of 1, the real power and its square.
    pub cost: [f64; 3],
}

/// One end of a branch. The current into it is `own`·V(near) + `mutual`·V(far).
#[derive(Debug, PartialEq)]
pub struct End {
    pub near: usize,
    pub far: usize,
    pub own: Complex,
    pub mutual: Complex,
    /// The most apparent power, which may be infinite.
    pub rating: f64,
}

/// Limits on the difference of two buses' angles.
#[derive(Debug, PartialEq)]
pub struct Spread {
    pub from: usize,
    pub to: usize,
    pub angles: Limits,
}

/// The network of a file, or what is wrong with it and on which line.
pub fn read(bytes: &[u8]) -> Result<Network, String> {
    let tables = Tables::parse(bytes)?;
    let base = match tables.get("baseMVA", 1)? {
        [Row { cells, .. }] if cells.len() == 1 && cells[0] > 0.0 && cells[0].is_finite() => {
            cells[0]
        }
        _ => return Err("`mpc.baseMVA` must be one positive number".to_owned()),
    };
    if let Ok([row, ..]) = tables.get("dcline", 0) {
        return Err(row.fault("lines of direct current are not supported"));
    }
    let (generators, costs) = (tables.get("gen", 10)?, tables.get("gencost", 5)?);
    if generators.len() != costs.len() {
        let (generators, costs) = (generators.len(), costs.len());
        return Err(format!(
            "`mpc.gen` has {generators} rows and `mpc.gencost` has {costs}. Each generator needs \
             one cost, of its real power"
        ));
    }

    let mut reader = Reader {
        base,
        network: Network::default(),
        positions: HashMap::new(),
        reference_angle: None,
    };
    for row in tables.get("bus", 13)? {
        reader.bus(row)?;
    }
    for (row, cost) in generators.iter().zip(costs) {
        reader.generator(row, cost)?;
    }
    for row in tables.get("branch", 13)? {
        reader.branch(row)?;
    }
    if !reader.network.buses.iter().any(|bus| bus.reference) {
        return Err("`mpc.bus` has no reference bus, of type 3".to_owned());
    }
    Ok(reader.network)
}

/// Columns are counted from 1, as in MATPOWER's manual.
impl Row {
    fn fault(&self, cause: &str) -> String {
        format!("line {}: {cause}", self.line)
    }

    fn number(&self, column: usize) -> Result<f64, String> {
        let value = self
            .cells
            .get(column - 1)
            .copied()
            .filter(|value| value.is_finite());
        value.ok_or_else(|| self.fault(&format!("column {column} needs a finite number")))
    }

    fn limits(&self, least: usize, most: usize) -> Result<Limits, String> {
        let [low, high] = [least, most].map(|column| self.cells[column - 1]);
        if low > high || low == f64::INFINITY || high == f64::NEG_INFINITY {
            return Err(self.fault(&format!(
                "nothing lies between the least value, {low} in column {least}, and the most, \
                 {high} in column {most}"
            )));
        }
        Ok([low, high])
    }
}

struct Reader {
    base: f64,
    network: Network,
    /// Where the bus of each number stands, unless it is isolated.
    positions: HashMap<u64, Option<usize>>,
    /// That of the first reference bus. Only differences of angles matter, so it counts as 0.
    reference_angle: Option<f64>,
}

impl Reader {
    fn position(&self, row: &Row, column: usize) -> Result<Option<usize>, String> {
        let number = row.number(column)?;
        let position = self.positions.get(&number.to_bits()).copied();
        position.ok_or_else(|| row.fault(&format!("`mpc.bus` has no bus {number}")))
    }

    fn bus(&mut self, row: &Row) -> Result<(), String> {
        let (number, kind) = (row.number(1)?, row.number(2)?);
        if ![1.0, 2.0, 3.0, 4.0].contains(&kind) {
            return Err(row.fault(&format!("a bus has type 1, 2, 3 or 4, not {kind}")));
        }
        let position = (kind != 4.0).then_some(self.network.buses.len());
        if self.positions.insert(number.to_bits(), position).is_some() {
            return Err(row.fault(&format!("there is a bus {number} already")));
        }
        if kind == 3.0 && *self.reference_angle.get_or_insert(row.number(9)?) != row.number(9)? {
            return Err(row.fault("reference buses with different angles are not supported"));
        }
        if position.is_some() {
            self.network.buses.push(Bus {
                reference: kind == 3.0,
                demand: (row.number(3)? / self.base, row.number(4)? / self.base),
                shunt: (row.number(5)? / self.base, row.number(6)? / self.base),
                volts: row.limits(13, 12)?,
                generators: Vec::new(),
                ends: Vec::new(),
            });
        }
        Ok(())
    }

    fn generator(&mut self, row: &Row, prices: &Row) -> Result<(), String> {
        let (Some(bus), true) = (self.position(row, 1)?, row.number(8)? > 0.0) else {
            return Ok(());
        };
        if row
            .cells
            .get(10..12)
            .is_some_and(|powers| powers[0] != powers[1])
        {
            return Err(row.fault("capability curves, in columns 11 to 16, are not supported"));
        }
        // MATPOWER takes a load's power factor from the one reactive limit that is not 0.
        let is_load = row.cells[9] < 0.0 && row.cells[8] == 0.0;
        if is_load && (row.cells[3] == 0.0) != (row.cells[4] == 0.0) {
            return Err(row.fault("a dispatchable load's power factor is not supported"));
        }
        let terms = prices.number(4)?;
        if prices.number(1)? != 2.0 || ![1.0, 2.0, 3.0].contains(&terms) {
            return Err(prices.fault("a cost must be a polynomial (model 2) of 1, 2 or 3 terms"));
        }
        let (terms, mut cost) = (terms as usize, [0.0; 3]);
        for (power, coefficient) in cost[..terms].iter_mut().enumerate() {
            *coefficient = prices.number(4 + terms - power)? * self.base.powi(power as i32);
        }
        let Network {
            buses, generators, ..
        } = &mut self.network;
        buses[bus].generators.push(generators.len());
        generators.push(Generator {
            real: row.limits(10, 9)?.map(|limit| limit / self.base),
            reactive: row.limits(5, 4)?.map(|limit| limit / self.base),
            cost,
        });
        Ok(())
    }

    /// A branch is a π model, with a transformer at its first end.
    fn branch(&mut self, row: &Row) -> Result<(), String> {
        let buses = (self.position(row, 1)?, self.position(row, 2)?);
        let ((Some(from), Some(to)), true) = (buses, row.number(11)? > 0.0) else {
            return Ok(());
        };
        let (resistance, reactance) = (row.number(3)?, row.number(4)?);
        let size = resistance * resistance + reactance * reactance;
        if size == 0.0 {
            return Err(row.fault("a branch needs a resistance or a reactance"));
        }
        let (g, b, charging) = (resistance / size, -reactance / size, row.number(5)? / 2.0);
        // A rating or a ratio of 0 stands for none.
        let rating = match row.cells[5] {
            0.0 => f64::INFINITY,
            ..0.0 => return Err(row.fault("the rating in column 6 is negative")),
            rating => rating / self.base,
        };
        let ratio = Some(row.number(9)?)
            .filter(|&ratio| ratio != 0.0)
            .unwrap_or(1.0);
        let shift = row.number(10)?.to_radians();

        for (near, far, tap, shift) in [(from, to, ratio, shift), (to, from, 1.0, -shift)] {
            let (sin, cos) = shift.sin_cos();
            self.network.buses[near].ends.push(self.network.ends.len());
            self.network.ends.push(End {
                near,
                far,
                own: (g / (tap * tap), (b + charging) / (tap * tap)),
                mutual: ((b * sin - g * cos) / ratio, -(b * cos + g * sin) / ratio),
                rating,
            });
        }
        // Two zeros, or a full turn each way, stand for no limits.
        let degrees = row.limits(12, 13)?;
        if degrees != [0.0; 2] && (degrees[0] > -360.0 || degrees[1] < 360.0) {
            let angles = degrees.map(f64::to_radians);
            self.network.spreads.push(Spread { from, to, angles });
        }
        Ok(())
    }
}

use crate::prepare::{Point, Start};
use crate::run::Run;
use crate::stop::{Ending, Stop};

pub fn solve(_run: &mut Run<'_>, _start: &Start) -> Ending {
    Err(Stop::Stalled("this method is not implemented"))
}

/// Says what the paper requires and the problem or its start lacks.
pub fn admit(_run: &mut Run<'_>, _start: &Point) -> Result<(), String> {
    Ok(())
}

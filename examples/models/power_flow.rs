//! AC optimal power flow in polar voltages, with variables for the flow into each end of a branch.

use karush::prelude::*;

use super::matpower::Network;

model! {
    /// The cheapest generation that meets a network's demand within its limits.
    pub PowerFlow<'a> {
        param grid: &'a Network;

        var angle[0..grid.buses.len()];
        var volts[i in 0..grid.buses.len()]
            >= grid.buses[i].volts[0], <= grid.buses[i].volts[1], start 1;
        var real[g in 0..grid.generators.len()]
            >= grid.generators[g].real[0], <= grid.generators[g].real[1];
        var reactive[g in 0..grid.generators.len()]
            >= grid.generators[g].reactive[0], <= grid.generators[g].reactive[1];
        var p[e in 0..grid.ends.len()] >= -grid.ends[e].rating, <= grid.ends[e].rating;
        var q[e in 0..grid.ends.len()] >= -grid.ends[e].rating, <= grid.ends[e].rating;

        minimize sum(
            unit.cost[2] * real[g]^2 + unit.cost[1] * real[g] + unit.cost[0]
            for (g, unit) in grid.generators.iter().enumerate()
        );

        subject to real_balance[(i, bus) in grid.buses.iter().enumerate()]:
            sum(real[*g] for g in bus.generators) - sum(p[*e] for e in bus.ends)
                - bus.shunt.0 * volts[i]^2 == bus.demand.0;
        subject to reactive_balance[(i, bus) in grid.buses.iter().enumerate()]:
            sum(reactive[*g] for g in bus.generators) - sum(q[*e] for e in bus.ends)
                + bus.shunt.1 * volts[i]^2 == bus.demand.1;

        subject to real_flow[(e, end) in grid.ends.iter().enumerate()]:
            p[e] == end.own.0 * volts[end.near]^2 + volts[end.near] * volts[end.far] * (
                end.mutual.0 * cos(angle[end.near] - angle[end.far])
                    + end.mutual.1 * sin(angle[end.near] - angle[end.far])
            );
        subject to reactive_flow[(e, end) in grid.ends.iter().enumerate()]:
            q[e] == -end.own.1 * volts[end.near]^2 + volts[end.near] * volts[end.far] * (
                end.mutual.0 * sin(angle[end.near] - angle[end.far])
                    - end.mutual.1 * cos(angle[end.near] - angle[end.far])
            );

        subject to rating[(e, end) in grid.ends.iter().enumerate() if end.rating.is_finite()]:
            p[e]^2 + q[e]^2 <= end.rating^2;
        subject to spread[limit in grid.spreads]:
            limit.angles[0] <= angle[limit.from] - angle[limit.to] <= limit.angles[1];
        subject to reference[(i, bus) in grid.buses.iter().enumerate() if bus.reference]:
            angle[i] == 0;
    }
}

//! Any bytes are read or refused, and what is read refers only to buses, generators and ends that
//! exist.
//!
//! CONTRIBUTING.md says how to run it.

#![no_main]

#[path = "../../examples/models/matpower/mod.rs"]
mod matpower;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(network) = matpower::read(bytes) {
        let buses = network.buses.len();
        for (number, bus) in network.buses.iter().enumerate() {
            assert!(
                bus.generators
                    .iter()
                    .all(|&at| at < network.generators.len())
            );
            for end in bus.ends.iter().map(|&at| &network.ends[at]) {
                assert!(end.near == number && end.far < buses);
            }
        }
        assert!(
            network
                .spreads
                .iter()
                .all(|spread| spread.from.max(spread.to) < buses)
        );
    }
});

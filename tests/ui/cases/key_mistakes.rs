use karush::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Plant {
    North,
}

#[derive(Clone, Debug, PartialEq)]
struct Colour;

model! {
    Types {
        param plants: Vec<Plant>;
        param towns: Vec<String>;
        var ship[p: Plant in plants, t: String in towns];
        var make[p: String in plants]; // mistake
        var untyped[p in plants]; // mistake
        minimize sum(ship[p, p] for p in plants) + make["a"] + untyped[0]; // mistake
    }

    Forms<'a> {
        param towns: &'a [&'a str];
        var borrowed[t: &'a str in towns]; // mistake
        var x[t: String in towns];
        minimize x[..].sum(); // mistake
    }

    Unhashed {
        var x[c: Colour in [Colour], i in 0..2]; // mistake
        minimize x[Colour, 0];
    }
}

fn main() {
    let _ = Plant::North;
}

use karush::prelude::*;

model! {
    Mistake {
        var x >= 0 scale 1e-9;
        minimize x;
    }
}

fn main() {}

use karush::prelude::*;

model! {
    Mistake {
        var x;
        minimize cost: x^2;
    }
}

fn main() {}

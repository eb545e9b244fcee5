use karush::prelude::*;

model! {
    Mistake {
        var x scale 1, scale 2;
        minimize x;
    }
}

fn main() {}

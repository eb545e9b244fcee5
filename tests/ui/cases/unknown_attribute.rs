use karush::prelude::*;

model! {
    Mistake {
        var x size 1e-9;
        minimize x;
    }
}

fn main() {}

use karush::prelude::*;

model! {
    Mistake {
        var x >= 0, scale;
        minimize x;
    }
}

fn main() {}

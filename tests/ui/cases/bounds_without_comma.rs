use karush::prelude::*;

model! {
    Mistake {
        var x >= 0 <= 1;
        minimize x;
    }
}

fn main() {}

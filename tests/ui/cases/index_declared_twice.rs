use karush::prelude::*;

model! {
    Mistake {
        var y[i in 0..2, i in 0..3];
        minimize y[0, 0];
    }
}

fn main() {}

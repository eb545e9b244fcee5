#![deny(unused_variables)]

use karush::prelude::*;

model! {
    Mistake {
        var x;
        var y;
        minimize x^2;
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

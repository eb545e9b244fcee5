use karush::prelude::*;

model! {
    Mistake {
        param x: f64;
        var x;
        minimize x^2;
    }
}

fn main() {
    let _ = Mistake { x: 1.0 }.solve().unwrap().var.x;
}

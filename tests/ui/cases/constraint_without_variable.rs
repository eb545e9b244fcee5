use karush::prelude::*;

model! {
    Mistake {
        param p: f64;
        var x;
        minimize x^2;
        subject to p <= 1;
    }
}

fn main() {
    let _ = Mistake { p: 0.0 }.solve().unwrap();
}

use karush::prelude::*;

model! {
    Mistake {
        param p: f64;
        var x[0..3];
        minimize x[p];
    }
}

fn main() {
    let _ = Mistake { p: 0.0 }.solve().unwrap();
}

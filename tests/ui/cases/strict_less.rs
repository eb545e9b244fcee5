use karush::prelude::*;

model! {
    Mistake {
        var x[0..3];
        subject to gap[i in 0..3, j in 0..i]: x[i] - x[j] < 1;
    }
}

fn main() {
    let _ = Mistake.solve().unwrap().dual.gap[0];
}

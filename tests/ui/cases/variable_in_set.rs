use karush::prelude::*;

model! {
    Mistake {
        var x[0..3];
        subject to [i in 0..3 if x[i] > 0.0]: x[i] <= 1;
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

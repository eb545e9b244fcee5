use karush::prelude::*;

model! {
    Mistake {
        var y[0..2, 0..2];
        minimize y[0];
    }
}

fn main() {
    let _ = Mistake.solve().unwrap().var.y[(0, 1)];
}

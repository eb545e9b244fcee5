use karush::prelude::*;

model! {
    Mistake {
        var x;
        var y <= 2 * x;
        minimize y;
    }
}

fn main() {
    let _ = Mistake.solve().unwrap().var.y;
}

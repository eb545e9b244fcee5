use karush::prelude::*;

model! {
    Mistake {
        var x >= 0
        var y;
        minimize x + y;
    }
}

fn main() {
    let _ = Mistake.solve().unwrap().var.y;
}

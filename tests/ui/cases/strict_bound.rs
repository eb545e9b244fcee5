use karush::prelude::*;

model! {
    Mistake {
        var x > 0;
        minimize x;
    }
}

fn main() {
    let _ = Mistake.solve().unwrap().var.x;
}

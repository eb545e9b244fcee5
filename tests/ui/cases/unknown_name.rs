use karush::prelude::*;

model! {
    Mistake {
        var x;
        minimize (x - 1)^2 + z;
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

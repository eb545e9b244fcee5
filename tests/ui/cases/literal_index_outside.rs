use karush::prelude::*;

model! {
    Mistake {
        var x[1..=3];
        minimize x[0];
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

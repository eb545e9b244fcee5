use karush::prelude::*;

model! {
    Mistake {
        var x;
        minimize x^2;
        subject to y >= 1;
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

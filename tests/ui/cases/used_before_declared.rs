use karush::prelude::*;

model! {
    Mistake {
        let twice = 2 * x;
        var x;
        minimize twice^2;
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

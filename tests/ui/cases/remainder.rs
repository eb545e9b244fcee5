use karush::prelude::*;

model! {
    Mistake {
        var x[0..9];
        minimize sum(i % 2 * x[i] for i in 0..9);
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

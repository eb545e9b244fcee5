use karush::prelude::*;

model! {
    Mistake {
        var x[0..9];
        minimize sum(x[i^2] for i in 0..3);
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

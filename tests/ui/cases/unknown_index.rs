use karush::prelude::*;

model! {
    Mistake {
        var x[0..3];
        minimize sum(x[i]^2 for i in 0..3) + x[i];
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

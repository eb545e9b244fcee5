use karush::prelude::*;

model! {
    Mistake {
        var x;
        minimize x^2;
        maximize x;
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

use karush::prelude::*;

model! {
    Mistake {
        param n: usize;
        var x[n];
        minimize x[0];
    }
}

fn main() {
    let _ = Mistake { n: 3 }.solve().unwrap();
}

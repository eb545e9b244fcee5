use karush::prelude::*;

model! {
    Mistake {
        param n: usize;
        var x[0..n];
        let last = n - 1;
        minimize x[last];
    }
}

fn main() {
    let _ = Mistake { n: 3 }.solve().unwrap();
}

use karush::prelude::*;

fn distance<R: Real>(a: [R; 2], b: [R; 2]) -> R {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

model! {
    Mistake {
        param goal: [f64; 2];
        var x[0..2];
        minimize distance(x[..], goal);
    }
}

fn main() {}

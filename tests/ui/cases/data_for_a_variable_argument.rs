use karush::prelude::*;

fn product<R: Real>(a: R, b: R) -> R {
    a * b
}

model! {
    Mistake {
        var x;
        minimize product(x, 2.0);
    }
}

fn main() {}

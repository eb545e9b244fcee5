use karush::prelude::*;

model! {
    Mistake {
        var x;
        subject to x >= 0 && x^2 <= 2;
    }
}

fn main() {}

use karush::prelude::*;

model! {
    Mistake {
        var x;
        minimize sum(x / i for i in 1..);
    }
}

fn main() {}

use karush::prelude::*;

model! {
    Mistake<'a> {
        param cost: &'a [f64];
        var x;
        minimize cost * x;
    }
}

fn main() {}

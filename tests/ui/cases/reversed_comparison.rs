use karush::prelude::*;

model! {
    Mistake {
        var x;
        subject to x => 1;
    }
}

fn main() {}

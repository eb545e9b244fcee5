use karush::prelude::*;

model! {
    Mistake {
        var x;
        var y scale x;
        minimize y;
    }
}

fn main() {}

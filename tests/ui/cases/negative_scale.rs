use karush::prelude::*;

model! {
    Mistake {
        var x scale -1e-9;
        minimize x;
    }
}

fn main() {}

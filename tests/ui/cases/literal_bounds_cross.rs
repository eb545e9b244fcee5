use karush::prelude::*;

model! {
    Mistake {
        var x >= 2, <= -1;
        minimize x;
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

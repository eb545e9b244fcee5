use karush::prelude::*;

model! {
    Mistake {
        var x;
        minimize if x > 0 { x };
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

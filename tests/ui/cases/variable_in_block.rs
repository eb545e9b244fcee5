use karush::prelude::*;

model! {
    Mistake {
        var x;
        minimize { x + 1.0 };
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

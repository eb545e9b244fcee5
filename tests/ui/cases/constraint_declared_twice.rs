use karush::prelude::*;

model! {
    Mistake {
        var x;
        subject to limit: x <= 1;
        subject to limit: x >= 0;
    }
}

fn main() {
    let _ = Mistake.solve().unwrap().dual.limit;
}

use karush::prelude::*;

model! {
    Mistake {
        var x;
        subject to 3 <= x <= 1;
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

use karush::prelude::*;

model! {
    Mistake {
        var x;
        minimize atan2(x);
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

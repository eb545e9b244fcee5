use karush::prelude::*;

model! {
    Mistake {
        var radius;
        minimize (raduis - 1)^2;
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

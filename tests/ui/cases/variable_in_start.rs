use karush::prelude::*;

model! {
    Mistake {
        var x;
        var y start x;
        minimize y;
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

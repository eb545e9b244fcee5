use karush::prelude::*;

model! {
    Mistake {
        var x;
        minimize x.sin(2);
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

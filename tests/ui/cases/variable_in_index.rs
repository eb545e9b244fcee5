use karush::prelude::*;

model! {
    Mistake {
        var x[0..3];
        var k;
        minimize x[k];
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

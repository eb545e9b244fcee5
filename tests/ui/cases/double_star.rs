use karush::prelude::*;

model! {
    Mistake {
        var x;
        let square = x ** 2;
        minimize square + 1;
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

use karush::prelude::*;

fn square<R: Real>(x: R) -> R {
    x * x
}

model! {
    Mistake {
        var x;
        minimize square(x, x);
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

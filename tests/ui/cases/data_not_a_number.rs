use karush::prelude::*;

model! {
    Mistake {
        param cost: Vec<f64>;
        var x;
        minimize cost * x;
    }
}

fn main() {
    let _ = Mistake { cost: vec![] }.solve().unwrap();
}

use karush::prelude::*;

model! {
    Mistake {
        var x[0..3];
        minimize sum(cost[i] * x[i] for i in 0..3);
    }
}

fn main() {
    let _ = Mistake.solve().unwrap();
}

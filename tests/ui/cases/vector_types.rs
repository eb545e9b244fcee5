use karush::prelude::*;

fn step<R: Real>(x: [R; 4]) -> [R; 4] {
    x
}

fn pair<R: Real>(x: R) -> (R, R) {
    (x, x)
}

fn plain(x: f64, y: f64) -> f64 {
    x + y
}

model! {
    Mistakes {
        param goal: [f64; 3];
        param list: Vec<f64>;
        var x[0..2, 0..4];
        let next: [Real; 5] = step(x[0, ..]); // mistake
        minimize (x[0, ..] - goal).norm(); // mistake
        subject to x[1, 0..2] == step(x[0, ..]); // mistake
        subject to x[1, ..].cross(goal) == 0; // mistake
        subject to step(x[0, 0..3])[0] == 0; // mistake
        subject to step(x[0, ..]) == 0; // mistake
        subject to x[0, ..] == list; // mistake
        subject to x[0, ..] * step(x[1, ..]) == 0; // mistake
        subject to pair(x[0, 0]) == 0; // mistake
        subject to plain(x[0, 0], x[0, 1]) == 0; // mistake
    }
}

fn main() {}

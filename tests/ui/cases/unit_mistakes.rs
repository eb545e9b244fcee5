use karush::prelude::*;

model! {
    Added {
        var diameter in mm;
        var loss in bar;
        minimize loss + diameter; // mistake
    }

    FirstOfThree {
        var a in m;
        var t in s;
        minimize t - a + (2 in km); // mistake
    }

    MissingSquare {
        var radius in cm;
        var height in cm;
        subject to 3.14 * radius * height >= (1 in L); // mistake
    }

    BareLimit {
        var speed in m/s;
        subject to speed <= 3; // mistake
    }

    StatedUnit {
        var power in kW;
        minimize power, in kWh; // mistake
    }

    Bound {
        param cap: f64 in kg;
        var x in m, <= cap; // mistake
        minimize x;
    }

    Branches {
        var x in m;
        minimize if x > 0 { x^2 } else { x }; // mistake
    }

    Condition {
        var x in m;
        var t in s;
        minimize if x > t { x } else { 0 }; // mistake
    }

    Filter {
        param lengths: Vec<f64> in km;
        var x;
        minimize sum(x for l in lengths if *l > 5.0); // mistake
    }

    Maximum {
        var x in m;
        var f in N;
        minimize max(x, f); // mistake
    }

    Logarithm {
        var p in bar;
        minimize ln(p); // mistake
    }

    PowerByData {
        param n: f64;
        var x in m;
        minimize x^n; // mistake
    }

    Product {
        var x[0..3] in m;
        minimize prod(x[i] for i in 0..3); // mistake
    }

    RootOfSum {
        var x in m;
        var y in m;
        minimize sqrt(x^2 + y); // mistake
    }

    Entries {
        var x in m;
        var v in m/s;
        subject to pair: [x, v] == [0, 0]; // mistake
    }

    Vectors {
        param goal: [f64; 2] in s;
        var x[0..2] in m;
        subject to x[..] == goal; // mistake
    }

    InAFunction {
        var x in m;
        let decay(t) = exp(-t); // mistake
        minimize decay(x);
        subject to decay(x) <= 1;
    }

    NoSignature {
        var v in m/s;
        minimize drag(v); // mistake
    }

    WrongArgument {
        fn drag(m/s) -> N;
        var h in m;
        minimize drag(h); // mistake
    }

    LabelledTwice {
        param length: f64 in km;
        var x in m;
        subject to x >= (length in m); // mistake
    }

    BrokenLet {
        var x in m;
        let area = x + x^2; // mistake
        let twice = 2 * area;
        minimize twice + x;
    }

    Closure {
        param lengths: Vec<f64> in km;
        let area: f64 = lengths.iter().map(|l| l * l).sum();
        var x in m^2;
        subject to x >= area; // mistake
    }

    Misspelt {
        param demand: f64 in kwh; // mistake
        var x in kwh;
        minimize x + demand;
    }

    Celsius {
        var t in degC; // mistake
        minimize t;
    }

    Twice {
        unit USD;
        unit USD = 100 kg; // mistake
        var x in USD;
        minimize x;
    }

    Circle {
        unit carton = 12 pack;
        unit pack = carton / 12; // mistake
        var x in pack;
        minimize x;
    }

    HugeExponent {
        var x in m;
        minimize x^1000000; // mistake
    }

    NoParentheses {
        var x in m;
        subject to x <= 3 in km; // mistake
    }
}

fn main() {
    let _ = Added.solve().map(|best| best.var.loss);
    let _ = Misspelt { demand: 1.0 }.solve();
}

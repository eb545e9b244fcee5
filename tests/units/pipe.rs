//! The diameter at which a pipe and its pumping cost least.

use std::f64::consts::PI;

use karush::prelude::*;

use crate::assert_near;

model! {
    Pipe {
        unit USD;
        unit kUSD = 1000 USD;

        param flow: f64 in L/s;
        param length: f64 in km;
        param steel: f64 in USD/m^2;

        var diameter in mm, >= 10, start 200;
        var loss in bar, >= 0;

        let speed = flow / (PI * diameter^2 / 4);

        minimize steel * PI * diameter * length + (8 in kUSD/bar) * loss, in kUSD;
        subject to friction: loss == 0.02 * length / diameter * (1000 in kg/m^3) * speed^2 / 2, in bar;
        subject to speed <= (3 in m/s);
    }

    Imperial {
        unit cent = USD / 100;
        unit USD;

        param flow: f64 in ft^3/h;
        param length: f64 in mile;
        param steel: f64 in cent/inch^2;

        var diameter in inch, >= (10 in mm), start (20 in cm);
        var loss in psi, >= 0;

        let speed = flow / (PI * diameter^2 / 4);

        minimize steel * PI * diameter * length + (8000 in USD/bar) * loss;
        subject to friction: loss == 0.02 * length / diameter * (1 in t/m^3) * speed^2 / 2, in psi;
        subject to speed <= (10.8 in km/h), in ft/h;
    }

    Cramped {
        param least: f64 in m;
        param most: f64 in cm;
        var width in mm, >= (1 in cm), <= most;
        minimize width;
        subject to fits: width^2 >= least^2, in cm^2;
    }
}

const PIPE: Pipe = Pipe {
    flow: 50.0,
    length: 2.0,
    steel: 40.0,
};

/// In SI, the cost is a·d + p·b/d⁵, whose slope is 0 where d⁶ = 5·p·b/a. Gives d, the loss and the cost.
fn optimum() -> [f64; 3] {
    let (a, price) = (40.0 * PI * 2000.0, 8000.0 / 1e5);
    let b = 0.02 * 2000.0 * 1000.0 / 2.0 * (4.0 * 0.05 / PI).powi(2);
    let diameter = (5.0 * price * b / a).powf(1.0 / 6.0);
    let loss = b / diameter.powi(5);
    [diameter, loss, a * diameter + price * loss]
}

fn precise() -> Options {
    Options::new().tolerance(1e-11)
}

#[test]
fn the_pipe_is_that_of_calculus() {
    let ([diameter, loss, cost], pipe) = (optimum(), PIPE.solve().unwrap());
    assert_near(pipe.var.diameter, diameter * 1e3, 1e-6);
    assert_near(pipe.var.loss, loss / 1e5, 1e-6);
    assert_near(pipe.objective, cost / 1e3, 1e-6);
    assert_near(pipe.dual.friction, 8.0, 1e-6);
    assert_near(pipe.constraints[1], 0.2 / (PI * diameter * diameter), 1e-6);
}

#[test]
fn other_units_give_the_same_pipe() {
    // One psi is 6894.757… Pa, by NIST SP 811.
    const PSI: f64 = 4.448_221_615_260_5 / 0.000_645_16;
    let imperial = Imperial {
        flow: 0.05 * 3600.0 / 0.028_316_846_592,
        length: 2.0 / 1.609_344,
        steel: 4000.0 * 0.000_645_16,
    };
    let other = imperial.solve_with(precise()).unwrap();
    let pipe = PIPE.solve_with(precise()).unwrap();
    assert_near(pipe.var.diameter, optimum()[0] * 1e3, 1e-9);
    assert_near(other.var.diameter * 25.4, pipe.var.diameter, 1e-9);
    assert_near(other.var.loss * PSI, pipe.var.loss * 1e5, 1e-9);
    assert_near(other.objective, pipe.objective * 1e3, 1e-9);
    assert_near(other.dual.friction / PSI, pipe.dual.friction / 100.0, 1e-9);
}

#[test]
fn tables_and_models_show_units() {
    let table = format!("{:.4}", PIPE.solve().unwrap());
    let words = |start: &str| {
        let line = table.lines().find(|line| line.starts_with(start)).unwrap();
        line[start.len()..].split_whitespace().collect::<Vec<_>>()
    };
    let [diameter, _, cost] = optimum();
    assert_eq!(
        words("objective")[..2],
        [&format!("{:.2}", cost / 1e3), "kUSD,"]
    );
    assert_eq!(
        words("diameter"),
        [&format!("{:.1}", diameter * 1e3), "mm", "0", "kUSD/mm"]
    );
    assert_eq!(words("friction")[1..], ["bar", "8.000", "kUSD/bar"]);
    assert_eq!(
        words("speed <= (3 in m/s)")[1..],
        ["m/s", "0", "kUSD/(m/s)"]
    );

    let text = PIPE.to_string();
    let start = "Pipe: 2 variables, 2 constraints
    unit USD;
    unit kUSD = 1000 USD;
    param flow: f64 in L/s;";
    assert!(
        text.starts_with(start) && text.contains("* loss, in kUSD;"),
        "{text}"
    );
}

#[test]
fn failures_show_units() {
    let message = |least, most| Cramped { least, most }.solve().unwrap_err().to_string();
    let crossed = message(0.0, 0.5);
    assert!(
        crossed.starts_with("variable `width` (in mm) at line"),
        "{crossed}"
    );
    assert!(
        crossed.ends_with("the lower is 10, and the upper is 5"),
        "{crossed}"
    );
    let infeasible = message(1.0, 2.0);
    assert!(
        infeasible.ends_with("Units: `width` in mm, `fits` in cm^2"),
        "{infeasible}"
    );
}

#[test]
fn a_saved_model_is_the_converted_one() {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("cramped.nl");
    let (least, most) = (0.25, 70.0);
    Cramped { least, most }.save_nl(&path).unwrap();
    let text = std::fs::read_to_string(path).unwrap();
    let after = |heading: &str| {
        let mut lines = text
            .lines()
            .skip_while(|line| line.split_whitespace().next() != Some(heading));
        let numbers = lines.nth(1).unwrap().split_whitespace();
        let numbers = numbers.map_while(|word| word.parse().ok());
        numbers.collect::<Vec<f64>>()
    };
    assert_eq!(after("b"), [0.0, 10.0, 700.0]);
    assert_eq!(after("r"), [2.0, 625.0]);
}

#[cfg(feature = "serde")]
#[test]
fn a_stored_solution_keeps_its_units() {
    let pipe = PIPE.solve().unwrap();
    let json = serde_json::to_string(&pipe).unwrap();
    let read = |json: &str| serde_json::from_str::<karush::Solution<Pipe>>(json);
    assert_eq!(read(&json).unwrap().to_string(), pipe.to_string());
    let other = read(&json.replace(r#""var.diameter":"mm""#, r#""var.diameter":"m""#));
    assert!(other.unwrap_err().to_string().contains("other units"));
}

//! The reader's errors and the spellings it takes, and the model against a cost worked out by hand.

use karush::prelude::*;

use crate::matpower::read;
use crate::{PowerFlow, SIX_BUSES};

#[test]
fn a_full_line_leaves_the_rest_to_the_dear_generator() {
    // A line of reactance x between voltages of 1 carries sin(δ)/x, here 50 MW at 30 degrees.
    let case = b"mpc.baseMVA = 100;
        mpc.bus = [1 3 0 0 0 0 1 1 0 1 1 1 1; 7 1 80 0 0 0 1 1 0 1 1 1 1; 9 4 5 0 0 0 1 1 0 1 1 1 1];
        mpc.gen = [1 0 0 Inf -Inf 1 1 1 99 0; 7 0 0 Inf -Inf 1 1 1 99 0; 7 0 0 9 -9 1 1 0 99 0];
        mpc.gencost = [2 0 0 2 10 0 0; 2 0 0 3 0.1 20 5; 2 0 0 1 0 0 0];
        mpc.branch = [1 7 0 1 0 0 0 0 0 0 1 -30 30; 1 7 0 1 0 0 0 0 0 0 0 -30 30];";
    let solution = PowerFlow {
        grid: &read(case).unwrap(),
    }
    .solve()
    .unwrap();
    let cost = 10.0 * 50.0 + 0.1 * 30.0 * 30.0 + 20.0 * 30.0 + 5.0;
    assert!((solution.objective - cost).abs() < 1e-3, "{solution}");
}

#[test]
fn spellings_of_one_case_read_alike() {
    let wide = "\u{feff}".encode_utf16().chain(SIX_BUSES.encode_utf16());
    let mut spellings = vec![wide.flat_map(u16::to_le_bytes).collect::<Vec<u8>>()];
    for (old, new) in [
        ("\n", "\r\n"),
        ("\n", "\r"),
        (" 1.06 ", ",\t1.06, "),
        (" 1.06 ", " ... most\n 106e-2 "),
        ("0.94;", "0.94 % least"),
        ("mpc.version", "%{\nmpc.baseMVA = 1;\n%}\nmpc.version"),
        (
            "mpc.version",
            "mpc.bus_name = {\n'Zürich';\n};\nmpc.version",
        ),
    ] {
        spellings.push(SIX_BUSES.replace(old, new).into_bytes());
    }
    for bytes in spellings {
        assert_eq!(read(&bytes), Ok(read(SIX_BUSES.as_bytes()).unwrap()));
    }
}

#[test]
fn mistakes_are_named_with_their_line() {
    for (old, new, message) in [
        ("= 100;", "= 0;", "`mpc.baseMVA` must be one positive"),
        ("mpc.gen =", "gen =", "there is no `mpc.gen`"),
        ("1 3   0", "1 2   0", "no reference bus"),
        ("2 2  40", "1 2  40", "line 9: there is a bus 1 already"),
        (
            "110 35",
            "110,5 35",
            "line 10: this row of `mpc.bus` has 14",
        ),
        ("110 35", "NaN 35", "line 10: `NaN` is not a number"),
        ("110 35", "Inf 35", "line 10: column 3 needs a finite"),
        ("260 20", "20 260", "line 18: nothing lies between"),
        ("2 0 0 3 0.04", "1 0 0 3 0.04", "line 26: a cost must be"),
        (
            "2 0 0 3 0.04 24 120;",
            "",
            "has 3 rows and `mpc.gencost` has 2",
        ),
        ("3 4 0.020", "3 8 0.020", "line 34: `mpc.bus` has no bus 8"),
        ("0.020 0.10", "0 0", "line 34: a branch needs a resistance"),
        (
            "30;\n];",
            "30;",
            "line 31: the `[` of `mpc.branch` is never",
        ),
        ("30;\n];", "30] / 2;", "line 37: only `;` may follow"),
        (
            "30;\n];",
            "30];\nmpc.bus(:, 3) = 0;",
            "line 38: this code changes",
        ),
        (
            "30;\n];",
            "30];\nmpc.baseMVA = 1;",
            "line 38: `mpc.baseMVA` is set",
        ),
        (
            "30;\n];",
            "30];\nmpc.dcline = [1 2];",
            "line 38: lines of direct",
        ),
    ] {
        let error = read(SIX_BUSES.replace(old, new).as_bytes()).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn what_would_be_lost_is_refused_by_name() {
    let case = "mpc.baseMVA = 100;
        mpc.bus = [1 3 0 0 0 0 1 1 0 1 1 1 1; 2 1 80 0 0 0 1 1 5 1 1 1 1];
        mpc.gen = [1 0 0 9 -9 1 1 1 99 0 0 0];
        mpc.gencost = [2 0 0 2 10 0];
        mpc.branch = [1 2 0 1 0 0 0 0 0 0 1 -30 30];
        mpc.A = [];";
    read(case.as_bytes()).unwrap();
    for (old, new, message) in [
        (
            "mpc.A = []",
            "k = 1.2; mpc.bus(:,3) = k",
            "line 6: this code",
        ),
        (
            "mpc.A = []",
            "mpc.f = 'a'; mpc.gen(1) = 2",
            "line 6: this code",
        ),
        ("mpc.A = []", "if 0", "line 6: this code"),
        ("mpc.A = []", "mpc.A = [1 0]", "line 6: `mpc.A` adds"),
        ("2 1 80", "2 3 80", "line 2: reference buses with different"),
        ("99 0 0 0", "99 0 0 50", "line 3: capability curves"),
        (
            "9 -9 1 1 1 99 0",
            "0 -9 1 1 1 0 -20",
            "line 3: a dispatchable",
        ),
    ] {
        let error = read(case.replace(old, new).as_bytes()).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

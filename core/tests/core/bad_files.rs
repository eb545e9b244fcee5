//! Files that are damaged, or that hold what a smooth solver cannot take.

use karush_core::Problem;
use karush_core::nl::{MAX_NESTING, Reader};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::read::{POND, binary_pond};
use crate::support::{Dense, objective_file};

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    Reader::default()
        .parse(bytes.as_ref())
        .unwrap_err()
        .to_string()
}

#[track_caller]
fn assert_refused(cases: &[(&str, &str, &str)]) {
    for (old, new, expected) in cases {
        let message = refusal(POND.replacen(old, new, 1));
        assert!(message.contains(expected), "{new}: {message}");
    }
}

#[test]
fn what_is_not_supported_is_named() {
    assert_refused(&[
        (
            "o44",
            "o13",
            "line 39: karush does not support the operator `floor`",
        ),
        ("o44", "o57", "`round`"),
        ("o44", "o60", "`numberof`"),
        ("o44", "f0 1", "imported functions"),
        (
            "S0 1",
            "F0 1 -1 gamma\nS0 1",
            "line 11: karush does not support imported functions, such as `gamma`",
        ),
        ("priority", "sosno", "special ordered sets"),
        (
            " 3 3 2 1 1",
            " 3 3 2 1 1 4",
            "line 2: karush does not support logical constraints",
        ),
        (
            " 2 2\n",
            " 2 2 1 0 0 0\n",
            "line 3: karush does not support complementarity",
        ),
        ("1 9\n", "5 1 2\n", "complementarity"),
        (
            " 0 0 0 0 0",
            " 0 1 0 0 0",
            "line 7: karush does not support integer variables",
        ),
    ]);
    let reader = Reader {
        relax_integers: true,
        ..Reader::default()
    };
    let integer = POND.replacen(" 0 0 0 0 0", " 0 1 0 0 0", 1);
    assert_eq!(
        reader.parse(integer.as_bytes()).unwrap().relaxed_integers,
        1
    );
}

#[test]
fn damage_is_located() {
    assert_refused(&[
        ("v3", "v4", "line 23: variable 4 is out of range"),
        (
            "v1",
            "v3",
            "line 18: variable 3 is used before its `V` segment",
        ),
        ("C2", "C1", "line 30: constraint 1 has a second `C` segment"),
        ("J2 2", "J3 2", "constraint 3 is out of range"),
        ("0 1.5", "0 1,5", "line 44: expected a number, found `1,5`"),
        ("0 1.5", "0 NaN", "line 44: expected a number"),
        (
            "0 1.5",
            "0 1 5",
            "line 44: expected the end of the line, found `5`",
        ),
        ("o44", "o99", "`o99` is not a known operator"),
        (
            " 7 3",
            " 8 3",
            "the `J` segments have 7 entries, and the header says 8",
        ),
        (
            " 3 3 2",
            " 999999999999 3 2",
            "line 2: the header declares 999999999999 variables",
        ),
        (
            "o12\n3",
            "o12\n999999999999",
            "line 30: expected the rest of an expression",
        ),
    ]);
    assert!(refusal("").contains("empty"));
    assert!(refusal("# a model\nvar x;\nminimize f: x^2;\n").contains(".mod file"));
    assert!(refusal("budget,cost\n1,2\n").contains("not a .nl file"));
    let deep = objective_file(1, &("o16 ".repeat(MAX_NESTING + 1) + "v0"));
    assert!(refusal(deep).contains("nesting deeper than 100000"));
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    for len in 0..POND.trim_end().len() {
        assert!(refusal(&POND[..len]).starts_with("line "));
    }
    let binary = binary_pond(false);
    for len in 200..binary.len() {
        assert!(refusal(&binary[..len]).starts_with("byte "));
    }
}

/// Whatever is read can be evaluated.
fn exercise(bytes: &[u8]) {
    if let Ok(mut file) = Reader::default().parse(bytes) {
        let structure = file.model.structure().clone();
        let weights = vec![1.0; 1 + structure.constraints()];
        let dense = Dense::of(&mut file.model, &structure.start, &weights);
        let explanation = file.model.explain_failure(&structure.start);
        assert!(explanation.is_some() || dense.values.iter().all(|value| value.is_finite()));
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 5000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn changed_bytes_never_panic(binary: bool, changes in prop::collection::vec(any::<(Index, u8)>(), 1..4)) {
        let mut bytes = if binary { binary_pond(false) } else { POND.into() };
        for (place, byte) in changes {
            let place = place.index(bytes.len());
            bytes[place] = if !binary && byte < 200 { b'0' + byte % 10 } else { byte };
        }
        exercise(&bytes);
    }

    #[test]
    fn moved_lines_never_panic(moves in prop::collection::vec(any::<(Index, Index, u8)>(), 1..4)) {
        let mut lines: Vec<&str> = POND.lines().collect();
        for (from, to, how) in moves {
            let (from, to) = (from.index(lines.len()), to.index(lines.len()));
            match how % 4 {
                0 => lines.swap(from, to),
                1 => lines.insert(to, lines[from]),
                2 => drop(lines.remove(from)),
                _ => lines[to] = ["n0", "n-1e999", "o43", "o5", "o54", "v3"][from % 6],
            }
        }
        exercise(lines.join("\n").as_bytes());
    }
}

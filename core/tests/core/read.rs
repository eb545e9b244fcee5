//! Sound files, in every form that they come in.

use karush_core::nl::{Answer, Reader};
use karush_core::{Model, Problem, Sense};

use crate::support::{Dense, assert_near, objective_file, parse};

pub const POND: &str = include_str!("../data/pond.nl");

#[track_caller]
fn assert_is_pond(mut model: Model) {
    let (structure, far) = (model.structure(), f64::INFINITY);
    assert_eq!(structure.sense, Sense::Minimize);
    assert_eq!(structure.lower, [0.5, -1.0, -far]);
    assert_eq!(structure.upper, [far, 3.0, far]);
    assert_eq!(structure.start, [1.5, 2.0, 0.0]);
    assert_eq!(structure.constraint_lower, [1.0, -far, 0.25]);
    assert_eq!(structure.constraint_upper, [20.0, 9.0, 0.25]);
    assert_eq!(structure.linear, [false, false, true]);
    assert_eq!(structure.start_duals, Some(vec![0.0, -1.5, 0.0]));
    // Here d = 7.
    let dense = Dense::of(&mut model, &[1.5, 2.0, 1.0], &[1.0, 10.0, 1.0, 1.0]);
    assert_eq!(dense.values, [10.0, 10.5, 5.0, 0.5]);
    let first = [
        [12.0, 24.0, 1.0],
        [10.0, 6.0, 0.0],
        [0.0, 1.0, 3.0],
        [1.0, 0.0, -1.0],
    ];
    assert_eq!(dense.first, first);
    assert_eq!(
        dense.second,
        [[48.0, 56.0, 0.0], [56.0, 74.0, 0.0], [0.0; 3]]
    );
}

/// The binary form of the pond.
pub fn binary_pond(big_endian: bool) -> Vec<u8> {
    let lines: Vec<&str> = POND
        .lines()
        .filter_map(|line| line.split('\t').next())
        .collect();
    let arithmetic = format!(" 0 0 {} 1", 1 + u8::from(big_endian));
    let header = lines[..10]
        .join("\n")
        .replacen('g', "b", 1)
        .replace(" 0 0 0 1", &arithmetic);
    let mut bytes = format!("{header}\n").into_bytes();
    // The kinds of the fields of the current segment's records.
    let mut records = "";
    for line in &lines[10..] {
        let key = line.as_bytes()[0];
        let (has_key, kinds) = match key {
            b'S' => (true, "ii$"),
            b'n' if *line == "n2" => (true, "s"),
            b'n' => (true, "f"),
            b'0'..=b'9' => (records == "ff", records),
            _ => (true, "iii"),
        };
        records = match key {
            b'S' if line.starts_with("S0") => "ii",
            b'S' | b'V' | b'd' | b'x' | b'J' | b'G' => "if",
            b'r' | b'b' => "ff",
            b'k' | b'o' => "i",
            _ => records,
        };
        bytes.extend(has_key.then_some(if kinds == "s" { b's' } else { key }));
        for (field, kind) in line[usize::from(has_key)..]
            .split_whitespace()
            .zip(kinds.chars())
        {
            let mut number = match kind {
                'i' => field.parse::<i32>().unwrap().to_le_bytes().to_vec(),
                's' => field.parse::<i16>().unwrap().to_le_bytes().to_vec(),
                'f' => field.parse::<f64>().unwrap().to_le_bytes().to_vec(),
                _ => (field.len() as i32).to_le_bytes().to_vec(),
            };
            if big_endian {
                number.reverse();
            }
            bytes.extend(number);
            bytes.extend(if kind == '$' { field.as_bytes() } else { &[] });
        }
    }
    bytes
}

#[test]
fn text_and_binary_files() {
    assert_is_pond(parse(POND));
    assert_is_pond(parse(binary_pond(false)));
    assert_is_pond(parse(binary_pond(true)));
}

#[test]
fn files_as_editors_save_them() {
    let crlf = POND.replace('\n', "\r\n");
    let utf16 = |mark: &str, unit: fn(u16) -> [u8; 2]| {
        format!("{mark}{crlf}")
            .encode_utf16()
            .flat_map(unit)
            .collect::<Vec<_>>()
    };
    let latin1 = POND
        .bytes()
        .map(|byte| if byte == b'^' { 0xE9 } else { byte });
    let variants: [Vec<u8>; 11] = [
        crlf.clone().into(),
        POND.replace('\n', "\r").into(),
        POND.replace('\n', " \n\n").into(),
        format!("\u{FEFF}{POND}").into(),
        format!("{POND}\n\r\n  \n").into(),
        POND.trim_end().into(),
        latin1.collect(),
        utf16("\u{FEFF}", u16::to_le_bytes),
        utf16("\u{FEFF}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        utf16("", u16::to_be_bytes),
    ];
    variants.into_iter().map(parse).for_each(assert_is_pond);
}

#[test]
fn another_objective_can_be_chosen() {
    let reader = |objective| Reader {
        objective: Some(objective),
        ..Reader::default()
    };
    let mut model = reader(1).parse(POND.as_bytes()).unwrap().model;
    assert_eq!(model.structure().sense, Sense::Maximize);
    assert_eq!(model.values(&[2.0, 0.0, 5.0], &mut [0.0; 3]), 2.0_f64.exp());
    let error = reader(2).parse(POND.as_bytes()).unwrap_err();
    assert_eq!(
        error.to_string(),
        "there is no objective number 3: the file has 2"
    );
}

#[test]
fn operators_that_the_writer_never_uses() {
    let e = 2.0_f64.exp();
    let cases = [
        ("o6 v0 n1", 3.0, [2.0, 1.0]),
        ("o6 v0 n1", 0.0, [0.0, 0.0]),
        ("o35 o29 v0 n1 v0 n7", 1.0, [7.0, 0.0]),
        ("o35 o28 v0 n1 v0 n7", 1.0, [1.0, 1.0]),
        (
            "o35 o70 3 o22 n0 v0 o22 n1 v0 o22 n2 v0 v0 n7",
            1.5,
            [7.0, 0.0],
        ),
        (
            "o35 o71 3 o22 n0 v0 o22 n1 v0 o22 n2 v0 v0 n7",
            0.5,
            [0.5, 1.0],
        ),
        ("o35 o73 o22 v0 n0 o22 v0 n1 v0 n7", 2.0, [2.0, 1.0]),
        ("o11 3 n4 v0 n3", 2.0, [2.0, 1.0]),
        ("o77 v0", 3.0, [9.0, 6.0]),
        ("o79 v0", 2.0, [e / (1.0 + e), e / (1.0 + e).powi(2)]),
        ("o79 v0", -2.0, [1.0 / (1.0 + e), e / (1.0 + e).powi(2)]),
        ("o79 v0", -1000.0, [0.0, 0.0]),
        ("o80 v0 n1.5", -4.0, [-8.0, 3.0]),
    ];
    for (expression, x, expected) in cases {
        println!("{expression}");
        let dense = Dense::of(&mut parse(objective_file(1, expression)), &[x], &[1.0]);
        assert_near(&[dense.values[0], dense.first[0][0]], &expected, 1e-15);
    }
}

#[test]
fn deep_nesting_is_read_without_recursion() {
    const DEPTH: usize = 50_000;
    let mut model = parse(objective_file(1, &("o41 ".repeat(DEPTH) + "v0")));
    let step = |(value, slope): (f64, f64), _| (value.sin(), slope * value.cos());
    let (value, slope) = (0..DEPTH).fold((1.0, 1.0), step);
    let dense = Dense::of(&mut model, &[1.0], &[1.0]);
    assert_near(
        &[dense.values[0] / value, dense.first[0][0] / slope],
        &[1.0; 2],
        1e-10,
    );
}

#[test]
fn defined_variables_are_not_expanded() {
    // Each is the mean of the one before with itself, so the last is a tree of 2^2000 leaves.
    let define = |at: usize| format!("V{} 0 0\no2\nn0.5\no0\nv{at}\nv{at}\n", at + 1);
    let defined: String = (0..2000).map(define).collect();
    let file = objective_file(1, "o5 v2000 n3");
    let file = file.replace(" 0 0 0 0 0\nO0", &format!(" 0 0 2000 0 0\n{defined}O0"));
    let dense = Dense::of(&mut parse(file), &[2.0], &[1.0]);
    assert_eq!(
        [dense.values[0], dense.first[0][0], dense.second[0][0]],
        [8.0, 12.0, 12.0]
    );
}

#[test]
fn names_come_from_files_that_fit() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mare à canards.v2.nl");
    std::fs::write(&path, POND).unwrap();
    std::fs::write(
        path.with_extension("col"),
        "\u{FEFF}width\r\nlength['a b']\r\ndepth",
    )
    .unwrap();
    std::fs::write(path.with_extension("row"), "left over\n").unwrap();
    let model = Reader::default().open(&path).unwrap().model;
    assert_eq!(
        [0, 1, 2].map(|at| model.variable_name(at)),
        ["width", "length['a b']", "depth"]
    );
    assert_eq!(model.constraint_name(0), "c[0]");
}

#[test]
fn an_answer_repeats_the_options() {
    let answer = Answer {
        message: "first\n\nsecond",
        code: 400,
        x: &[1.0, 2.5, -1e-30],
        duals: &[0.0, f64::NAN, 0.0],
    };
    let mut text = Vec::new();
    let file = Reader::default().parse(POND.as_bytes()).unwrap();
    file.write_sol(&answer, &mut text).unwrap();
    let expected =
        "first\nsecond\n\nOptions\n3\n1\n1\n0\n3\n0\n3\n3\n1.0\n2.5\n-1e-30\nobjno 0 400\n";
    assert_eq!(String::from_utf8(text).unwrap(), expected);
}

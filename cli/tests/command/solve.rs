//! `karush solve`.

use serde_json::Value;

use crate::{DISC, FILE, Folder, assert_near};

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

fn numbers(array: &Value) -> impl Iterator<Item = f64> {
    array
        .as_array()
        .unwrap()
        .iter()
        .map(|n| n.as_f64().unwrap())
}

#[test]
fn json_is_one_object_and_the_trace_has_every_iterate() {
    let folder = Folder::with(DISC);
    let ended = folder.run(&[
        "solve",
        FILE,
        "--json",
        "--threads",
        "1",
        "--trace",
        "t.jsonl",
    ]);
    assert_eq!((ended.code, ended.err.as_str()), (0, ""));
    let answer = json(&ended.out);
    assert_eq!(answer["status"], "optimal");
    assert_near(answer["objective"].as_f64(), &[2.0]);
    assert_near(answer["violation"].as_f64(), &[0.0]);
    assert_near(numbers(&answer["x"]), &[1.0, 1.0]);
    assert_near(numbers(&answer["duals"]), &[0.5]);
    assert!(answer["seconds"].as_f64().unwrap() > 0.0);

    let trace: Vec<Value> = folder.read("t.jsonl").lines().map(json).collect();
    assert_eq!(answer["iterations"], trace.len() - 1);
    assert!(
        trace
            .iter()
            .enumerate()
            .all(|(number, line)| line["number"] == number)
    );
    assert_near(numbers(&trace[0]["x"]), &[0.5, 0.0]);
    assert_near(
        ["objective", "violation", "step"].map(|key| trace[0][key].as_f64().unwrap()),
        &[0.5, 0.0, 0.0],
    );
    assert_eq!(folder.files(), 2);
}

#[test]
fn the_summary_has_names() {
    let folder = Folder::with(DISC);
    std::fs::write(folder.path(FILE).with_extension("col"), "east\nnorth\n").unwrap();
    std::fs::write(folder.path(FILE).with_extension("row"), "reach\ngain\n").unwrap();
    let ended = folder.run(&["solve", FILE]);
    let row = |name: &str| -> Vec<f64> {
        let line = ended
            .out
            .lines()
            .find_map(|line| line.strip_prefix(name))
            .unwrap();
        line.split_whitespace()
            .map(|n| n.parse().unwrap())
            .collect()
    };
    assert_near(row("north"), &[1.0, 0.0]);
    assert_near(row("reach"), &[2.0, 0.5]);
    let quiet = folder.run(&["solve", FILE, "--quiet"]);
    assert!(quiet.out.lines().count() + 3 < ended.out.lines().count());
}

#[test]
fn any_other_status_has_the_exit_code_1() {
    for (flag, status) in [
        ("--max-iterations=1", "iteration-limit"),
        ("--time-limit=0", "time-limit"),
    ] {
        let ended = Folder::with(DISC).run(&["solve", FILE, "--json", flag]);
        assert_eq!(
            (ended.code, &json(&ended.out)["status"]),
            (1, &status.into())
        );
    }
    let undefined = DISC.replace("O0 1\nn0", "O0 1\no43\no0\nv0\nn-5");
    let ended = Folder::with(&undefined).run(&["solve", FILE, "--json"]);
    assert_eq!(json(&ended.out)["status"], "evaluation-error");
    assert!(ended.err.contains("`ln` of -4.5"), "{}", ended.err);
}

#[test]
fn bad_input_has_the_exit_code_2_and_leaves_files_alone() {
    let folder = Folder::with(DISC);
    let cases: [(&[&str], &str); 7] = [
        (&["missing.nl"], "missing.nl: "),
        (&[FILE, "--tolerance", "-1e-8"], "between 0 and 1"),
        (&[FILE, "--time-limit", "-1"], "seconds"),
        (&[FILE, "--threads", "0"], "at least 1"),
        (&[FILE, "--hessian", "exakt"], "exact"),
        (&[FILE, "--trace", "no/folder"], "cannot write no/folder"),
        (&[FILE, "--trace", FILE], "would replace the problem"),
    ];
    for (arguments, cause) in cases {
        folder
            .run(&[&["solve"], arguments].concat())
            .assert_refused(cause);
    }
    assert_eq!((folder.files(), folder.read(FILE).as_str()), (1, DISC));
    let cut = Folder::with(&DISC[..DISC.find("v1").unwrap()]);
    cut.run(&["solve", FILE])
        .assert_refused("line 16: the file ends");
}

#[test]
fn integers_are_refused_unless_relaxed() {
    let folder = Folder::with(&DISC.replacen(" 0 0 0 0 0", " 0 0 0 1 0", 1));
    folder
        .run(&["solve", FILE])
        .assert_refused("--relax-integers");
    let ended = folder.run(&["solve", FILE, "--relax-integers"]);
    assert_eq!(ended.code, 0);
    assert!(ended.out.contains("1 integer variable as continuous"));
}

/// The trace goes to a pipe that is not read, which holds the run still until the signal is there.
#[cfg(unix)]
#[test]
fn ctrl_c_still_reports_a_point() {
    use std::process::Command;

    let (_folder, child) = stuck_in_its_trace();
    let kill = format!("kill -INT {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );

    let output = child.wait_with_output().unwrap();
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (output.status.code(), &answer["status"]),
        (Some(1), &"interrupted".into())
    );
    assert_near(numbers(&answer["x"]), &vec![9.876_543_21; N]);
}

/// So many variables that one line of a trace fills a pipe.
#[cfg(unix)]
const N: usize = 30_000;

/// A run that waits for its trace to be read.
#[cfg(unix)]
fn stuck_in_its_trace() -> (Folder, std::process::Child) {
    use std::io::Read;
    use std::process::Stdio;

    let terms: String = (0..N).map(|index| format!("o45\nv{index}\n")).collect();
    let starts: String = (0..N)
        .map(|index| format!("{index} 9.87654321\n"))
        .collect();
    let folder = Folder::with(&format!(
        "g3 1 1 0\n {N} 0 1 0 0\n 0 1\n 0 0\n 0 {N} 0\n 0 0 0 1\n 0 0 0 0 0\n 0 0\n 0 0\n \
         0 0 0 0 0\nO0 0\no54\n{N}\n{terms}x{N}\n{starts}b\n{}",
        "3\n".repeat(N)
    ));
    let mut command = folder.command(&["solve", FILE, "--json", "--trace", "/dev/stderr"]);
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    (folder, child)
}

#[cfg(unix)]
#[test]
fn a_second_signal_ends_the_process() {
    use std::os::unix::process::ExitStatusExt;

    for (signal, number) in [("INT", 2), ("TERM", 15)] {
        let (_folder, mut child) = stuck_in_its_trace();
        let kill = format!("kill -{signal} {}", child.id());
        // Signals that come close together may count as one.
        let status = (0..500).find_map(|_| {
            std::process::Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap();
            std::thread::sleep(std::time::Duration::from_millis(10));
            child.try_wait().unwrap()
        });
        assert_eq!(status.unwrap().signal(), Some(number));
    }
}

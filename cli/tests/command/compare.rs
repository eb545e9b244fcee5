//! `karush compare`: failures, shards and resuming.

use std::fs;

use karush::lab::{Results, Study};

use crate::{DISC, FILE, Folder, STUB, assert_near};

/// Five problems in `set`, of which one is damaged, and two have the same stem.
fn set() -> Folder {
    let folder = Folder::with(DISC);
    fs::create_dir_all(folder.path("set/deeper")).unwrap();
    for (name, text) in [
        ("disc2.nl", DISC),
        ("disc10.nl", &DISC.replace("r\n1 2", "r\n1 8")),
        ("deeper/disc2.nl", &DISC.replace("r\n1 2", "r\n1 18")),
        ("cut.nl", &DISC[..90]),
        ("=é, \"<b>\".nl", DISC),
        ("notes.txt", "not a problem"),
    ] {
        fs::write(folder.path("set").join(name), text).unwrap();
    }
    folder
}

#[track_caller]
fn compare(folder: &Folder, flags: &[&str]) -> String {
    let common = ["compare", "set", "--method", "sqp,interior-point"];
    let ended = folder.run(&[&common, flags].concat());
    assert_eq!((ended.code, ended.err.as_str()), (0, ""));
    ended.out
}

/// All that the files say of each run, but for its time.
fn timeless(folder: &Folder, files: &[&str]) -> Vec<String> {
    let results = Results::read(files.iter().map(|file| folder.path(file))).unwrap();
    let runs = results.runs().iter().cloned().map(|mut run| {
        run.seconds = 0.0;
        format!("{run:?}")
    });
    runs.collect()
}

#[test]
fn a_study_goes_on_past_files_that_cannot_be_read() {
    let folder = set();
    let more = ["gone.nl", FILE, "set/disc10.nl"];
    let flags = ["--csv", "all.csv", "--html", "all.html"];
    let table = compare(&folder, &[&more[..], &flags].concat());
    assert!(table.contains("28 runs on 7 problems"), "{table}");
    assert_eq!(table.matches("5 of 7").count(), 4, "{table}");
    assert!(table.contains("cut, error: set/cut.nl: "), "{table}");
    assert!(table.contains("gone, error: gone.nl: "), "{table}");

    // The greatest x + y in x² + y² ≤ r is √(2r).
    let results = Results::read([folder.path("all.csv")]).unwrap();
    for (name, optimum) in [
        (STUB, 2.0),
        ("=é, \"<b>\"", 2.0),
        ("set/disc2.nl", 2.0),
        ("disc10", 4.0),
        ("set/deeper/disc2.nl", 6.0),
    ] {
        let runs = results.runs().iter().filter(|run| run.problem == name);
        assert_near(runs.map(|run| run.objective), &[optimum; 4]);
    }

    let report = folder.run(&["report", "all.csv", "--html", "again.html"]);
    assert_eq!((report.code, report.out), (0, table));
    assert_eq!(folder.read("again.html"), folder.read("all.html"));
}

#[test]
fn the_union_of_the_shards_is_the_whole() {
    let folder = set();
    compare(&folder, &["--csv", "whole.csv", "--threads", "1"]);
    let whole = timeless(&folder, &["whole.csv"]);
    assert_eq!(whole.len(), 20);
    for count in [2, 3, 4, 23] {
        let name = |number| format!("{number}of{count}.csv");
        let files: Vec<String> = (1..=count).map(name).collect();
        let mut rows = 0;
        for (index, file) in files.iter().enumerate() {
            let shard = format!("{}/{count}", index + 1);
            compare(&folder, &["--shard", &shard, "--csv", file]);
            let own = folder.read(file).lines().count() - 1;
            assert!(own.abs_diff(20 / count) <= 1);
            rows += own;
        }
        assert_eq!(rows, 20);
        let files: Vec<&str> = files.iter().map(String::as_str).collect();
        assert_eq!(timeless(&folder, &files), whole);
    }
    let part = folder.run(&["report", "1of2.csv"]).out;
    assert!(part.contains("Runs missing: 10 of 20"), "{part}");
}

#[test]
fn a_study_resumes_from_a_file_cut_at_any_byte() {
    let folder = Folder::with(DISC);
    let path = folder.path("cut.csv");
    let study = Study::new().csv(&path).resume(true);
    let study = study.problem_with("é \"q\"", |_| Err(karush::Error::Model("no, ∇".into())));
    let expected = study.run().unwrap().to_string();
    let whole = fs::read(&path).unwrap();
    let sorted = |text: String| {
        let mut lines: Vec<String> = text.split_inclusive('\n').map(str::to_owned).collect();
        lines.sort();
        lines
    };
    let lines = sorted(folder.read("cut.csv"));
    assert_eq!(lines.len(), 3);
    for cut in 0..=whole.len() {
        // A new file, since a process that another test is starting may inherit the old one's lock.
        fs::remove_file(&path).unwrap();
        fs::write(&path, &whole[..cut]).unwrap();
        assert_eq!(study.run().unwrap().to_string(), expected, "{cut}");
        assert_eq!(sorted(folder.read("cut.csv")), lines, "{cut}");
    }
}

#[test]
fn resuming_keeps_the_finished_rows_and_adds_the_rest() {
    let folder = set();
    compare(&folder, &["--csv", "whole.csv", "--resume"]);
    let whole = folder.read("whole.csv");
    let kept: String = whole.split_inclusive('\n').take(8).collect();
    fs::write(folder.path("cut.csv"), &whole.as_bytes()[..kept.len() + 70]).unwrap();
    let torn = folder.run(&["report", "cut.csv"]).out;
    assert!(
        torn.contains("7 runs") && torn.contains("cut short"),
        "{torn}"
    );

    let table = compare(&folder, &["--csv", "cut.csv", "--resume"]);
    assert!(table.contains("20 runs"), "{table}");
    assert!(folder.read("cut.csv").starts_with(&kept));
    assert_eq!(folder.read("cut.csv").lines().count(), 21);
    let expected = timeless(&folder, &["whole.csv"]);
    assert_eq!(timeless(&folder, &["cut.csv"]), expected);
}

#[test]
fn bad_input_is_refused_before_any_run_and_nothing_is_lost() {
    let folder = Folder::with(DISC);
    fs::create_dir(folder.path("empty")).unwrap();
    assert_eq!(folder.run(&["compare", FILE, "--csv", "old.csv"]).code, 0);
    let (old, files) = (folder.read("old.csv"), folder.files());
    let resume = ["--csv", "old.csv", "--resume", "--tolerance", "1e-4"];
    for (flags, cause) in [
        (&["--csv", "old.csv"][..], "it exists"),
        (&resume, "its runs had tolerance 1e-8"),
        (&["--csv", FILE, "--resume"], "not a study's CSV file"),
        (&["--resume"], "--csv"),
        (&["--html", "old.csv"], "would replace"),
        (&["--html", "same", "--csv", "./same"], "would replace"),
        (&["--html", "no/a.html", "--csv", "new.csv"], "cannot write"),
        (&["--csv", "no/a.csv"], "cannot write"),
        (&["--shard", "0/4"], "from 1 to N"),
        (&["--shard", "5/4"], "from 1 to N"),
        (&["--method", "sqp,qpfree"], "qp-free"),
        (&["--threads", "0"], "at least 1"),
        (&["empty"], "holds no .nl file"),
    ] {
        let ended = folder.run(&[&["compare", FILE], flags].concat());
        ended.assert_refused(cause);
    }
    folder.run(&["compare", "typo"]).assert_refused("typo: ");

    let writer = fs::File::open(folder.path("old.csv")).unwrap();
    writer.lock().unwrap();
    let second = folder.run(&["compare", FILE, "--csv", "old.csv", "--resume"]);
    second.assert_refused("another study is writing");
    drop(writer);
    assert_eq!((folder.read("old.csv"), folder.files()), (old, files));
    assert_eq!(folder.read(FILE), DISC);
}

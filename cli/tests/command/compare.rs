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
        let text = format!("{run:?}");
        // The last three figures are times too.
        let (start, end) = (
            text.find("figures: [").unwrap(),
            text.find("], order").unwrap(),
        );
        let figures = Vec::from_iter(text[start..end].split(", ").take(8));
        format!("{}{figures:?}{}", &text[..start], &text[end..])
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
            assert!(own.is_multiple_of(4) && (own / 4).abs_diff(5 / count) <= 1);
            rows += own;
        }
        assert_eq!(rows, 20);
        let files: Vec<&str> = files.iter().map(String::as_str).collect();
        assert_eq!(timeless(&folder, &files), whole);
    }
    let part = folder.run(&["report", "1of2.csv"]).out;
    assert!(part.contains("Runs missing: 8 of 20"), "{part}");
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
        (&["--sweep", "lbfgs.memory=2,3"], "no effect on this study"),
        (&["--sweep", "bfgs.damping=0.1,1"], "must lie in [0, 1)"),
        (&["--sweep", "bfgs.damping"], "expected a name"),
        (
            &["--sweep", "bfgs.damping=0", "--set", "bfgs.damping=0"],
            "twice",
        ),
        (
            &["--set", "bfgs.dumping=0.1"],
            "Choose one of: bfgs.damping",
        ),
        (&["--stopping-rule", "paper"], "as published"),
        (&["--export", FILE], "cannot write"),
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

#[test]
fn the_report_names_every_run_of_lost_shards_and_rows() {
    let folder = Folder::with(DISC);
    fs::create_dir(folder.path("set")).unwrap();
    (10..22).for_each(|k| fs::write(folder.path(format!("set/p{k}.nl")), DISC).unwrap());
    for (shard, file) in [("1/4", "1.csv"), ("3/4", "3.csv")] {
        compare(
            &folder,
            &["--shard", shard, "--csv", file, "--threads", "1"],
        );
    }
    // The first rows of a file hold its plan. Here go the first, and all of a later problem.
    let is_kept = |line: &&str| {
        !line.starts_with(r#""p12","interior-point","exact""#) && !line.starts_with(r#""p16""#)
    };
    let kept = String::from_iter(folder.read("3.csv").split_inclusive('\n').filter(is_kept));
    fs::write(folder.path("3.csv"), kept).unwrap();
    let report = folder.run(&["report", "1.csv", "3.csv"]).out;
    for words in [
        "Runs missing: 29 of 48.",
        "Unfinished shards: 2/4, 3/4, 4/4.",
        "Missing in every series: p11, p13, p15, p16, p17, p19, p21.",
        "Missing in interior-point, exact: p12.",
        "4 of 12",
    ] {
        assert!(report.contains(words), "{words}\n{report}");
    }
    assert_eq!(report.matches("Missing in").count(), 2);
    let alone = folder.run(&["report", "3.csv"]).out;
    assert!(alone.contains("Runs missing: 41 of 48."), "{alone}");
}

#[test]
fn a_sweep_makes_a_series_of_each_value_where_it_has_an_effect() {
    let folder = Folder::with(DISC);
    let flags = [
        "compare",
        FILE,
        "--hessian",
        "exact,lbfgs",
        "--csv",
        "a.csv",
        "--resume",
    ];
    let ended = folder.run(&[&flags[..], &["--sweep", "lbfgs.memory=10,2"]].concat());
    let results = Results::read([folder.path("a.csv")]).unwrap();
    let memories = Vec::from_iter(results.runs().iter().map(|run| run.setting("lbfgs.memory")));
    assert_eq!(memories, [None, Some(2.0), Some(10.0)]);
    assert!(
        ended.out.contains("auto, lbfgs, lbfgs.memory=10"),
        "{}",
        ended.out
    );
    assert_eq!(folder.run(&["report", "a.csv"]).out, ended.out);

    // An older file has no column in which to tell such runs apart.
    fs::write(folder.path("a.csv"), include_str!("../study-1.csv")).unwrap();
    let old = folder.run(&[&flags[..], &["--set", "lbfgs.memory=3"]].concat());
    old.assert_refused("no column `settings`");
    let listed = folder.run(&["settings", "lbfgs"]).out;
    assert!(
        listed.contains("default 8") && listed.contains("{1, ..., 1000}"),
        "{listed}"
    );
}

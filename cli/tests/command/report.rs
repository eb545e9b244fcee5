//! `karush report`, and the CSV format.

use std::fs;

use karush::lab::Results;

use crate::{DISC, FILE, Folder, assert_near};

/// The first format, which every release has to read. Its figures are made up: the errors of the
/// exact runs follow e² and 0.1·e^1.5, and those of BFGS halve.
const STUDY: &str = include_str!("../study-1.csv");

fn read(bytes: impl AsRef<[u8]>) -> Result<Results, String> {
    let folder = Folder::with(DISC);
    fs::write(folder.path("study.csv"), bytes).unwrap();
    Results::read([folder.path("study.csv")]).map_err(|error| error.to_string())
}

/// As a German spreadsheet saves it, with the columns reversed and one added.
fn resaved() -> String {
    let line = |line: &str| {
        let number = |cell: &str| cell.parse::<f64>().map(|_| cell.replace('.', ","));
        let cell = |cell: &str| number(cell).unwrap_or(cell.to_owned());
        let cells: Vec<String> = line.rsplit(',').map(cell).collect();
        format!("{};Notiz\r\n", cells.join(";").replace(";3000;", ";3.000;"))
    };
    let rows: String = STUDY.lines().map(line).collect();
    format!("\u{feff}Meine Studie;;\r\n\r\n{rows};;;\r\n")
}

#[test]
fn an_older_file_keeps_its_orders_and_the_report_warns_of_them() {
    let results = read(STUDY).unwrap();
    let orders: Vec<Option<f64>> = results.runs().iter().map(|run| run.order()).collect();
    assert_eq!(orders[..4], [2.0, 1.0, 1.5, 1.0].map(Some));
    // Not solved, too short, not solved, refused.
    assert_eq!(orders[4..], [None; 4]);
    let table = results.to_string();
    assert!(table.contains("older release") && table.contains("No file holds the plan"));
}

#[test]
fn mixed_tolerances_are_joined_only_on_request() {
    let folder = Folder::with(DISC);
    fs::write(folder.path("a.csv"), STUDY).unwrap();
    let other = STUDY
        .replace("1e-8,3000", "1e-6,3000")
        .replace("sqp", "jian");
    fs::write(folder.path("b.csv"), other).unwrap();
    (folder.run(&["report", "a.csv", "b.csv"])).assert_refused("--allow-mixed");
    let joined = folder
        .run(&["report", "a.csv", "b.csv", "--allow-mixed"])
        .out;
    assert!(joined.contains("16 runs") && joined.contains("differ in their tolerance"));
}

#[test]
fn an_old_file_and_a_new_one_can_be_joined_end_to_end() {
    let folder = Folder::with(DISC);
    folder.run(&["compare", FILE, "--csv", "new.csv"]);
    let joined = read(STUDY.to_owned() + &folder.read("new.csv"));
    assert_eq!(joined.unwrap().runs().len(), 10);
}

#[test]
fn exports_leave_out_different_optima_and_keep_names_as_text() {
    let folder = Folder::with(DISC);
    let study = STUDY
        .replace("p10", "a_b%&#$~^\\{[∇]")
        .replace("p1,", "<p1>,");
    fs::write(folder.path("a.csv"), study).unwrap();
    let table = folder.run(&["report", "a.csv", "--export", "out"]).out;
    assert!(
        table.contains("p2: sqp, exact") && table.contains("1300.25"),
        "{table}"
    );
    // Without p2 there are three problems, and BFGS is the best on two.
    let points = folder.read("out/profile-iterations.csv");
    assert!(
        points.contains(&format!("\"sqp, bfgs\",1,{}", 200.0 / 3.0)),
        "{points}"
    );
    folder.run(&[
        "report",
        "a.csv",
        "--export",
        "out",
        "--keep-different-optima",
    ]);
    assert!(
        folder
            .read("out/profile-iterations.csv")
            .contains("\"sqp, bfgs\",2,75.0")
    );

    let figure = folder.read("out/error--p1-.svg");
    for part in [
        "&lt;p1&gt;",
        "sqp, exact",
        "sqp, bfgs",
        "stroke-dasharray=\"18 9\"",
    ] {
        assert!(figure.contains(part), "{part}");
    }
    let name = r"a\_b\%\&\#\$\textasciitilde{}\textasciicircum{}\textbackslash{}\{{[}{[}U+2207]]";
    let latex = folder.read("out/iterations.tex");
    assert!(
        latex.contains(&format!("{name} & iteration-limit & 1 \\\\")),
        "{latex}"
    );
}

#[test]
fn the_table_has_the_counts_and_the_medians() {
    let table = read(STUDY).unwrap().to_string();
    let squeeze = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    let lines: Vec<String> = table.lines().map(squeeze).collect();
    for line in [
        "p2 4 8",
        "p10 iteration-limit 1",
        "sqp, exact 2 of 4 4 15 250 ms 1.75",
        "sqp, bfgs 3 of 4 4 15 200 ms 1.00",
    ] {
        assert!(lines.iter().any(|found| found == line), "{line}\n{table}");
    }
}

#[test]
fn what_spreadsheets_and_shells_do_to_a_file_changes_nothing() {
    let runs = |bytes: &[u8]| format!("{:?}", read(bytes).unwrap().runs());
    let tabs = format!("\u{feff}{}", STUDY.replace(',', "\t"));
    for variant in [
        resaved().into_bytes(),
        tabs.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        STUDY.trim_end().into(),
        STUDY.replace('\n', "\r").into(),
        STUDY.replace("1e-8", "1.00E-08").into(),
        STUDY.replace("sqp,", " SQP ,").into(),
        STUDY.replace("1234.5", "\"1.234,5\"").into(),
        STUDY.replace("1234.5", "\"1,234.50\"").into(),
        STUDY.repeat(2).into(),
    ] {
        assert_eq!(runs(&variant), runs(STUDY.as_bytes()));
    }
}

#[test]
fn a_study_resumes_in_the_layout_that_a_spreadsheet_left() {
    let folder = Folder::with(DISC);
    fs::write(folder.path("a.csv"), resaved()).unwrap();
    let ended = folder.run(&["compare", FILE, "--csv", "a.csv", "--resume"]);
    assert_eq!(ended.code, 0, "{}", ended.err);
    assert!(folder.read("a.csv").starts_with(&resaved()));
    let results = Results::read([folder.path("a.csv")]).unwrap();
    assert_eq!(results.runs().len(), 10);
    assert_near(results.runs()[..2].iter().map(|r| r.objective), &[2.0; 2]);
}

#[test]
fn a_damaged_file_is_refused_with_the_place() {
    for (from, to, cause) in [
        ("study-1", "study-2", "line 2: the column `format`"),
        (
            "\np2",
            "\nTotal,,,9\np2",
            "line 4: the column `format` is empty",
        ),
        ("bfgs", "dfp", "line 3: `dfp` is not a known Hessian"),
        (",8,9,", ",8.5,9,", "line 5: the column `iterations`"),
        ("0.3,", "-0.3,", "line 4: the column `seconds`"),
        ("[0:1e0", "[0:x", "line 3: the column `history`"),
        ("1e-8", "0.00", "scientific format"),
        (",status,", ",state,", "the column `status` is missing"),
        (",order,", ",seconds,", "two columns are named `seconds`"),
    ] {
        let error = read(STUDY.replacen(from, to, 1)).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
    let latin = (STUDY.bytes()).map(|byte| if byte == b'<' { 0xe9 } else { byte });
    let error = read(latin.collect::<Vec<u8>>()).unwrap_err();
    assert!(error.contains("CSV UTF-8"), "{error}");
    // A mistake in a last row that lacks only its line end is no tear.
    let error = read(STUDY.trim_end().replace("refused", "refuse")).unwrap_err();
    assert!(error.contains("line 9"), "{error}");
}

#[test]
fn a_report_that_fails_leaves_the_old_page() {
    let folder = Folder::with(DISC);
    fs::write(folder.path("a.csv"), STUDY).unwrap();
    fs::write(folder.path("b.csv"), STUDY.replace("1e-8", "1e-6")).unwrap();
    fs::write(folder.path("page.html"), "old").unwrap();
    let mixed = folder.run(&["report", "a.csv", "b.csv", "--html", "page.html"]);
    mixed.assert_refused("Report the two studies apart");
    let glob = folder.run(&["report", "--html", "a.csv", "b.csv"]);
    glob.assert_refused("would replace");
    assert_eq!(
        (folder.read("page.html"), folder.files()),
        ("old".into(), 4)
    );
}

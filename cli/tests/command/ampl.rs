//! `karush STUB -AMPL`.

use crate::{DISC, Ended, FILE, Folder, STUB, assert_near};

const SOL: &str = "mon modèle.v2.sol";

fn ending(folder: &Folder) -> String {
    let sol = folder.read(SOL);
    sol.lines()
        .find(|line| line.starts_with("objno"))
        .unwrap()
        .to_owned()
}

#[test]
fn the_answer_goes_beside_the_stub() {
    for stub in [STUB, FILE] {
        let folder = Folder::with(DISC);
        let ended = folder.run(&[stub, "-AMPL", "print_level=0", "max_cpu_time=1e20"]);
        assert_eq!((ended.code, ended.out.as_str()), (0, ""));
        let sol = folder.read(SOL);
        let (message, rest) = sol
            .split_once("\n\nOptions\n3\n1\n1\n0\n1\n1\n2\n2\n")
            .unwrap();
        assert!(message.contains("optimal"));
        let values = rest.split_once("objno 0 0\n").unwrap().0.lines();
        assert_near(values.map(|line| line.parse().unwrap()), &[0.5, 1.0, 1.0]);
        assert_eq!(folder.files(), 2);
    }
}

#[test]
fn arguments_override_the_environment() {
    let folder = Folder::with(DISC);
    let code = |arguments: &[&str]| {
        let mut command = folder.command(&[&[STUB, "-AMPL"], arguments].concat());
        command.env(
            "karush_options",
            "tol = 1e-7 max_iter 1 hessian_approximation='exact'",
        );
        assert_eq!(Ended::of(&mut command).code, 0);
        ending(&folder)
    };
    assert_eq!(code(&[]), "objno 0 400");
    assert_eq!(code(&["max_iter=1e3"]), "objno 0 0");
    assert_eq!(
        code(&["max_iter=1e3", "max_wall_time=0", "max_cpu_time=9"]),
        "objno 0 401"
    );
}

#[test]
fn a_bad_option_is_named_and_nothing_is_written() {
    let folder = Folder::with(DISC);
    let cases = [
        ("max_itr=5", "`max_itr`. The nearest is `max_iter`"),
        ("tol=small", "`tol=small`: expected a number"),
        ("max_iter=-1", "whole number"),
        ("max_iter", "needs a value"),
        ("objno=2", "no objective number 2"),
    ];
    for (option, cause) in cases {
        folder.run(&[STUB, "-AMPL", option]).assert_refused(cause);
    }
    assert_eq!(folder.files(), 1);
}

#[test]
fn it_tells_its_version_and_options() {
    let folder = Folder::with("");
    assert!(folder.run(&["-v"]).out.contains(env!("CARGO_PKG_VERSION")));
    assert!(folder.run(&["-="]).out.contains("hessian_approximation"));
    assert!(folder.run(&["--help"]).out.contains("Examples:"));
}

#[test]
fn the_options_file_overrides_the_arguments_and_names_a_bad_line() {
    let folder = Folder::with(DISC);
    let arguments = [STUB, "-AMPL", "max_iter=99", "option_file_name=my options"];
    let write = |text: &str| std::fs::write(folder.path("my options"), text).unwrap();
    write("\u{feff}# few\r\nmaxit 1 # steps\r\ntol 1d-7\r\nmu_init 1\r\nmu_init 2\r\n");
    assert!(
        folder
            .run(&arguments)
            .out
            .contains("no effect in karush: mu_init.\n")
    );
    assert_eq!(ending(&folder), "objno 0 400");
    write("tol 1e-7\nmu_stratgy adaptive");
    (folder.run(&arguments)).assert_refused("line 2: unknown option `mu_stratgy`");
}

#[test]
fn a_wrong_model_gets_an_answer_with_its_code() {
    let binary = DISC.replacen(" 0 0 0 0 0", " 1 0 0 0 0", 1);
    for (problem, code, words) in [
        (
            DISC.replace("b\n3\n", "b\n0 2 1\n"),
            200,
            "no number lies between",
        ),
        (binary.replace("b\n3\n3\n", "b\n3\n0 1 1\n"), 0, "optimal"),
        (binary, 502, "integer variables"),
        (DISC.replace("C0\n", "C0\no13\n"), 502, "`floor`"),
    ] {
        let folder = Folder::with(&problem);
        assert_eq!(folder.run(&[STUB, "-AMPL"]).code, 0);
        assert_eq!(ending(&folder), format!("objno 0 {code}"));
        assert!(folder.read(SOL).contains(words));
    }
}

#[test]
fn it_keeps_the_other_conventions() {
    let folder = Folder::with(DISC);
    let ended = folder.run(&[STUB, "wantsol=2", "version"]);
    assert!(ended.out.starts_with("karush ") && ended.out.contains("variable  value\nx[0]"));
    assert_eq!(folder.files(), 1);
    folder.run(&["-s", STUB, "objno=0"]);
    assert_eq!(ending(&folder), "objno -1 0");
    folder.run(&[STUB, "-AMPLls", "obj_scaling_factor=-1"]);
    assert!(folder.read(SOL).contains("objective -2\n"));
}

#[test]
fn the_manual_has_the_table_of_options() {
    let manual = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/ipopt.md");
    let manual = std::fs::read_to_string(manual).unwrap();
    let list = Folder::with("").run(&["-="]).out;
    let row = |line: &str| {
        let (names, help) = line.split_once("  ").unwrap();
        format!("| `{}` | {} |\n", names.replace(", ", "`, `"), help.trim())
    };
    let table: String = list
        .lines()
        .take_while(|line| !line.is_empty())
        .map(row)
        .collect();
    assert!(manual.contains(&table), "docs/ipopt.md needs:\n{table}");
}

//! `karush STUB -AMPL`.

use crate::{DISC, Ended, FILE, Folder, STUB, assert_near};

const SOL: &str = "mon modèle.v2.sol";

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
        let values = rest.strip_suffix("objno 0 0\n").unwrap().lines();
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
        folder.read(SOL).lines().last().unwrap().to_owned()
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

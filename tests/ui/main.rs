//! Each mistake that the compiler catches gives one message, on the offending tokens.
//!
//! A case with several mistakes marks each with `// mistake`.
//! `TRYBUILD=overwrite cargo test --test ui` renews the expected messages.

use std::fs;

#[test]
fn each_mistake_gives_its_message() {
    // With no case that must pass, trybuild only checks, and builds no library.
    trybuild::TestCases::new().compile_fail("tests/ui/cases/*.rs");

    let files = fs::read_dir("tests/ui/cases")
        .unwrap()
        .map(|entry| entry.unwrap().path());
    for case in files.filter(|path| path.extension().is_some_and(|extension| extension == "rs")) {
        let expected = fs::read_to_string(case.with_extension("stderr")).unwrap();
        let messages = expected
            .lines()
            .filter(|line| line.starts_with("error") || line.starts_with("warning"));
        let marked = fs::read_to_string(&case)
            .unwrap()
            .matches("// mistake")
            .count();
        assert_eq!(
            messages.count(),
            marked.max(1),
            "{} has follow-on messages",
            case.display()
        );
    }
}

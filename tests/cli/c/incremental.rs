//! An edit reaches exactly the functions that it changes. [`Watched`] checks each round against a cold run.

use serde_json::json;

use super::{ASSEMBLY, CALLER, CONTRACT, NEXT, STEPPING};
use crate::fixtures::{column, item, project, rechecked, verify};
use crate::incremental::Watched;

#[test]
fn an_edit_to_a_header_reaches_the_users_of_what_it_changes() {
    let source = format!("#include \"outer.h\"\n{NEXT}{STEPPING}");
    let (mut watched, _) = Watched::new(&[
        ("a.c", &source),
        ("outer.h", "#include \"step.inc\"\n"),
        ("step.inc", "#define STEP 1\n"),
    ]);
    assert!(
        rechecked(&watched.save("step.inc", "// A comment.\r\nint other;\r\n#define STEP 1\r\n")).is_empty()
    );
    let round = watched.save("step.inc", "#define STEP 0\n");
    assert_eq!((rechecked(&round), &item(&round, "step")["status"]), (vec!["step"], &json!("refuted")));
    assert_eq!(column(&watched.save("step.inc", "#define STEP 1\n#error\n"), "errors", "file"), ["step.inc"]);
    assert!(rechecked(&watched.save("step.inc", "#define STEP 1\n")).is_empty());
}

#[test]
fn a_header_that_appears_is_seen() {
    let database = json!([{"directory": ".", "file": "src/a.c", "command": "cc -Ifirst -Isecond src/a.c"}]);
    let source = format!("#include \"step.h\"\n{STEPPING}");
    let (mut watched, first) = Watched::new(&[
        ("src/a.c", &source),
        ("compile_commands.json", &database.to_string()),
        ("first/other.h", ""),
        ("second/other.h", ""),
    ]);
    assert_eq!(column(&first, "errors", "code"), ["compile"]);
    for (folder, step, status) in [("second", 1, "verified"), ("first", 0, "refuted"), ("src", 2, "verified")]
    {
        let round = watched.save(&format!("{folder}/step.h"), &format!("#define STEP {step}\n"));
        assert_eq!(column(&round, "items", "status"), [status]);
    }
}

#[test]
fn an_edit_to_the_database_reaches_the_functions_that_it_changes() {
    let database =
        |flags: &str| json!([{"directory": ".", "file": "a.c", "command": format!("cc {flags} a.c")}]);
    let (mut watched, _) = Watched::new(&[("a.c", &format!("{NEXT}{STEPPING}"))]);
    let mut set = |flags| watched.save("compile_commands.json", &database(flags).to_string());
    assert_eq!(rechecked(&set("-DSTEP=1")), ["next", "step"]);
    assert!(rechecked(&set("-DSTEP=1 -DOTHER -Wall")).is_empty());
    assert_eq!(rechecked(&set("-DSTEP=0")), ["step"]);
}

#[test]
fn a_flag_reaches_the_functions_that_it_changes() {
    let project = project(&[("a.c", &format!("{NEXT}{STEPPING}"))]);
    verify(&project, &["-DSTEP=1"]).expect(0);
    assert!(rechecked(&verify(&project, &["-DSTEP=1", "-DOTHER"]).expect(0).json()).is_empty());
    assert_eq!(rechecked(&verify(&project, &["-DSTEP=0"]).expect(1).json()), ["step"]);
}

#[test]
fn what_is_trusted_follows_the_other_files() {
    let (mut watched, first) = Watched::new(&[("a.c", CALLER), ("next.h", CONTRACT), ("next.c", "")]);
    assert_eq!(column(&first, "assumptions", "name"), ["next"]);
    assert_eq!(watched.save("next.c", NEXT)["assumptions"], json!([]));
    let round = watched.save("next.c", &NEXT.replace("100", "50"));
    assert_eq!(column(&round, "errors", "code"), ["conflicting-contracts"]);
    assert_eq!(column(&watched.save("next.c", "int (\n"), "assumptions", "name"), ["next"]);
}

#[test]
fn a_function_in_a_header_follows_the_files_that_include_it() {
    let including = |step| format!("#define STEP {step}\n#include \"step.h\"\n");
    let header = STEPPING.replace("int step", "static int step");
    let (mut watched, _) = Watched::new(&[("step.h", &header), ("a.c", &including(1)), ("b.c", "")]);
    assert_eq!(column(&watched.save("b.c", &including(0)), "items", "status"), ["refuted"]);
    assert_eq!(column(&watched.save("b.c", ASSEMBLY), "items", "status"), ["unknown", "verified"]);
    assert_eq!(column(&watched.save("a.c", ""), "items", "name"), ["pause_briefly"]);
}

//! The SMT-LIB of `--dump-smt` and `show ford`, as solvers read it.

use std::ffi::{CStr, CString};
use std::fs;

use itertools::Itertools;

use crate::support::{Project, Run, command, files_below, repository};

/// One of each kind: commands, reserved words, and symbols of the standard's theories and of the solvers' own.
const TAKEN: &str = "push pop exit reset echo par as lambda and xor ite distinct div abs to_int is_int select \
                     concat bvadd fp RNE char sin exp sqrt bag tuple sep";

/// What Z3 prints for a script, errors included.
fn z3(script: &str) -> String {
    let script = CString::new(script).unwrap();
    // SAFETY: each handle is used only while it lives, and the answer is copied before its context ends.
    unsafe {
        let config = z3_sys::Z3_mk_config().unwrap();
        let context = z3_sys::Z3_mk_context(config).unwrap();
        z3_sys::Z3_set_error_handler(context, None);
        let answer = CStr::from_ptr(z3_sys::Z3_eval_smtlib2_string(context, script.as_ptr()));
        let answer = answer.to_string_lossy().into_owned();
        z3_sys::Z3_del_context(context);
        z3_sys::Z3_del_config(config);
        answer
    }
}

fn cvc5(project: &Project, script: &str) -> String {
    project.write("script.smt2", script);
    let arguments = ["--incremental", "--strict-parsing", "script.smt2"];
    Run::of(command("cvc5", project.path()).args(arguments)).expect(0).stdout
}

fn script_with_taken_names(project: &Project) -> String {
    let functions = TAKEN.split(' ').map(|name| format!("fn {name}(n: int): int {{ n }}\n")).join("");
    let params = TAKEN.split(' ').map(|name| format!("{name}: int")).join(", ");
    project.write("a.fl", format!("{functions}pred all({params}) {{ push > 0 && pop > 0 }}"));
    project.run(&["show", "ford", "a.fl", "--format", "smtlib"]).expect(0).stdout + "(check-sat)"
}

/// The queries for some files, and for a program with taken names, products, a quotient and a false claim.
fn dumps(project: &Project, files: &[&str]) -> Vec<String> {
    project.write(
        "names.fl",
        "fn and(n: int): int;
         proc linear(push: int, pop: int) requires and(push) + push < pop ensures and(push) + push + 1 <= pop {}
         proc product(n: int) requires n > 1 ensures n * n > n && n / 2 < n {}
         proc wrong(n: int) ensures n > 0 {}",
    );
    project.run(&[&["verify", "--dump-smt=queries", "names.fl"], files].concat()).expect(1);
    files_below(&project.path().join("queries"))
        .iter()
        .map(|path| fs::read_to_string(path).unwrap())
        .collect()
}

#[test]
fn names_that_smtlib_has_taken_are_renamed() {
    let script = script_with_taken_names(&Project::new());
    assert!(script.lines().find(|line| !line.starts_with(';')) == Some("(set-logic ALL)"), "{script}");
    for name in TAKEN.split(' ') {
        assert!(script.contains(&format!("(define-fun {name}! ")), "{name} in {script}");
    }
    assert_eq!(z3(&script), "sat\n");
}

#[test]
fn a_dump_names_its_logic_and_stays_within_it() {
    let dumps = dumps(&Project::new(), &[]);
    let logics = dumps.iter().map(|dump| dump.lines().find(|line| !line.starts_with(';')).unwrap());
    assert_eq!(logics.sorted().dedup().collect_vec(), ["(set-logic QF_UFLIA)", "(set-logic QF_UFNIA)"]);
    let answers = dumps.iter().map(|dump| z3(dump)).join("");
    assert_eq!(answers.lines().sorted().dedup().collect_vec(), ["sat", "unsat"]);
}

#[test]
fn each_assertion_of_a_dump_says_why_it_holds() {
    let dumps = dumps(&Project::new(), &[repository().join("examples").to_str().unwrap()]);
    let pairs = dumps.iter().flat_map(|dump| dump.lines().tuple_windows());
    let reasons =
        pairs.filter(|(_, line)| line.starts_with("(assert")).map(|(above, _)| above).unique().collect_vec();
    assert!(reasons.iter().all(|reason| reason.starts_with("; ")), "{reasons:?}");
    for axiom in ["; hypothesis", "; unfolding", "; frame", "; lemma instance"] {
        assert!(reasons.contains(&axiom), "{axiom} in {reasons:?}");
    }
}

#[test]
#[ignore = "needs cvc5"]
fn cvc5_reads_every_script_and_agrees_with_z3() {
    let project = Project::new();
    let dumps = dumps(&project, &[repository().join("examples").to_str().unwrap()]);
    assert!(dumps.len() > 20, "only {} queries were dumped", dumps.len());
    for script in dumps.into_iter().chain([script_with_taken_names(&project)]) {
        assert_eq!(cvc5(&project, &script), z3(&script), "{script}");
    }
}

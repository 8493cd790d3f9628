//! The standard layout, and printing core values.

use framelog_core::Sort;
use framelog_frontend::{expression, print, program};
use itertools::Itertools;

const SAMPLE: &str = include_str!("sample.fl");

#[test]
fn the_standard_layout_stays() {
    assert_eq!(print::formatted(SAMPLE).unwrap(), SAMPLE);
}

#[test]
fn indentation_and_spacing_are_restored() {
    let ragged = SAMPLE
        .replace("\n   of", " of")
        .replace("moved, and", "moved and")
        .replace("language, in", "language in");
    let flat = ragged.lines().map(str::trim).join("\n\t").replace(" == ", "==").replace(", ", " ,  ");
    assert_eq!(print::formatted(&flat).unwrap(), ragged);
}

#[test]
fn a_comment_between_any_two_tokens_is_kept() {
    let meaning = program(SAMPLE).unwrap();
    let code_ends = |&(at, _): &(usize, &str)| {
        let (before, line) = (&SAMPLE[..at], SAMPLE[..at].rsplit('\n').next().unwrap());
        !line.contains("//") && before.matches("/*").count() == before.matches("*/").count()
    };
    for (at, _) in SAMPLE.match_indices([' ', '\n', '(', ')', ',', ';', '.']).filter(code_ends) {
        for comment in [" /* mark */ ", " // mark\n", "\n\n// mark\n\n"] {
            let text = format!("{}{comment}{}", &SAMPLE[..at], &SAMPLE[at..]);
            let once = print::formatted(&text).unwrap();
            assert_eq!(once.matches("mark").count(), 1, "{once}");
            assert_eq!(print::formatted(&once).unwrap(), once, "from {text}");
            assert!(program(&once).unwrap() == meaning, "{once}");
        }
    }
}

#[test]
fn a_printed_program_reads_back() {
    let printed = print::program(&program(SAMPLE).unwrap());
    assert_eq!(print::program(&program(&printed).unwrap()), printed);
}

#[test]
fn expressions_get_the_parentheses_and_names_that_they_need() {
    let vocabulary = program("field next: loc; const c: int;").unwrap();
    let vars = [("x", Sort::Loc), ("a", Sort::Int), ("p", Sort::Bool)];
    for (written, printed) in [
        ("a - (a - 1) - (-2) * (a + 1)", "a - (a - 1) - -2 * (a + 1)"),
        ("((p ==> p) ==> (p ==> p))", "(p ==> p) ==> p ==> p"),
        ("(if p then x else nil).next == x", "(if p then x else nil).next == x"),
        ("!(x == nil) && !(p || a in {1})", "x != nil && !(p || a in {1})"),
        ("(let a = a + 1; a) + a", "(let a_2 = a + 1; a_2) + a"),
        ("sl { x.next |-> _ ** emp } && x.next |-> _", "acc(x) && acc(x)"),
        ("c + (let c = 1; c)", "c + (let c_2 = 1; c_2)"),
        ("let s: set<loc> = {}; x in s", "let s: set<loc> = {}; x in s"),
    ] {
        assert_eq!(print::expr(&expression(&vocabulary, &vars, written).unwrap()), printed);
    }
}

#[test]
fn a_constant_with_the_name_of_a_built_in_reads_back() {
    let text = "const max: int = 9; pred small(a: int) { max(a, 0) < max }";
    let printed = print::program(&program(text).unwrap());
    assert!(printed.contains("max(a, 0) < max\n"), "{printed}");
    assert_eq!(print::program(&program(&printed).unwrap()), printed);
}

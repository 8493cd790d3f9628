//! Each definition of `std/paper.fl` is true of a small heap, and false after a change to it.

use crate::query;
use crate::support::Project;

/// `a` is a sorted, doubly linked list, and `t` a balanced, threaded search tree.
const HEAP: &str = r#"{"heap": {
    "a": {"next": "b", "key": 1}, "b": {"next": "c", "prev": "a", "key": 1}, "c": {"prev": "b", "key": 4},
    "t": {"left": "l", "right": "r", "tnext": "r", "key": 5}, "r": {"key": 8},
    "l": {"left": "m", "tnext": "t", "key": 3}, "m": {"tnext": "l", "key": 2}}}"#;

#[test]
fn each_definition_is_true_and_false() {
    let project = Project::new();
    project.write("a.fl", "import \"std/paper.fl\";").write("h.json", HEAP);
    for (formula, change) in [
        ("list(a)", r#""c": {"next": "b"}"#),
        ("dll(a)", r#""c": {"prev": "a"}"#),
        ("lseg(a, c)", r#""b": {"next": "a"}"#),
        ("length(a, 3)", r#""c": {"next": "a"}"#),
        ("slist(a)", r#""b": {"key": 5}"#),
        ("mkeys(a, multiset{1, 4, 1})", r#""b": {"key": 4}"#),
        ("btree(t)", r#""r": {"left": "m"}"#),
        ("minkey(t, 2)", r#""r": {"key": 1}"#),
        ("maxkey(t, 8)", r#""m": {"key": 9}"#),
        ("bst(t)", r#""l": {"right": "n"}, "n": {"key": 6}"#),
        ("height(t, 3)", r#""l": {"left": null}"#),
        ("bfac(t, -1)", r#""r": {"right": "c"}"#),
        ("avl(t)", r#""t": {"right": null}"#),
        ("ttree(t)", r#""m": {"tnext": "t"}"#),
        ("pttree(l, t)", r#""l": {"tnext": null}"#),
    ] {
        let run = project
            .run_with_input(&query("monitor", formula, &[]), format!("{{\"heap\": {{{change}}}}}"))
            .expect(0);
        assert_eq!(run.stdout, "{\"value\":true}\n{\"value\":false}\n", "{formula}");
    }
}

//! Counterexamples in the words of C, and as programs.

use serde_json::json;

use crate::fixtures::{column, item, project, verify};
use crate::support::{Run, shell};

const FAULTS: &str = r#"#include <assert.h>
#include <stdlib.h>
struct node { int key; struct node *next; };
struct pair { int low, high; };
int limit;

/*@ requires acc(*x); ensures acc(*x); */
int second(struct node *x) { return x->next->key; }

/*@ requires acc(*x) && acc(*p); ensures acc(*x) && acc(*p); */
void alias(struct node *x, int *p) { x->key = 1; *p = 2; assert(x->key == 1); }

/*@ ensures block(result); */
struct node *unchecked(void) { struct node *x = malloc(sizeof *x); x->key = 0; return x; }

/*@ requires block(x); */
void reused(struct node *x) {
    free(x);
    struct node *y = malloc(sizeof *y);
    assert(x != y);
    free(y);
}

/*@ requires block(x); */
int stale(struct node *x) { free(x); return x->key; }

/*@ requires acc(*x); may_leak; */
void no_block(struct node *x) { free(x); }

/*@ requires block(x); */
void leaky(struct node *x) { x->key = 0; }

/*@ requires 0 < n && n < 4 && acc(a[0..n]); ensures acc(a[0..n]); */
int past(int *a, int n) { return a[n]; }

/*@ requires acc(limit); ensures acc(limit); */
int sum(struct pair p) { return p.low + limit + STEP; }

/*@ ensures true; */
void grid(void (*hook)(int)) { int t[2][2]; t[1][1] = 4; assert(!hook || t[1][1] == 5); }

/*@ ensures true; */
void garbage(void) { int *p = malloc(sizeof *p); if (p) assert(*p != 7); free(p); }
"#;

#[test]
fn a_counterexample_speaks_c() {
    let project = project(&[("a.c", FAULTS)]);
    let text = project.run(&["verify", "-DSTEP=0", "--report", "out.html"]).expect(1).stdout;
    let expected = [
        "struct node *a: a->key = 0, a->next = NULL",
        "the pointer is NULL",
        "x = a, p = &a->key",
        "`malloc(sizeof *x)` returns NULL",
        "returns a, the address that was freed",
        "`*a` is freed already",
        "the block at `a` is still owned",
        "p.low = ",
        "t[1][1] = 4",
        "void (*a)(int)",
    ];
    expected.iter().for_each(|words| assert!(text.contains(words), "{words}: {text}"));
    let report = verify(&project, &["-DSTEP=0"]).json();
    for output in [text, project.read("out.html"), report.to_string()] {
        assert!(!output.contains('$') && !output.contains("nil"), "{output}");
    }
    let start = &item(&report, "alias")["diagnostics"][0]["counterexample"];
    assert_eq!(
        json!([start["vars"], start["types"]]),
        json!([{"x": "a", "p": "&a->key"}, {"a": "struct node"}])
    );
}

#[test]
fn saved_tests_fail_under_the_sanitizers() {
    let project = project(&[("a.c", FAULTS), ("out/second.c", "// Someone's own file.\n")]);
    let report = verify(&project, &["-DSTEP=0", "--save-tests", "out"]).expect(1).json();
    let faults = [
        ("second-2", "null pointer"),
        ("alias", "x->key == 1"),
        ("unchecked", "null pointer"),
        ("reused", "x != y"),
        ("stale", "heap-use-after-free"),
        ("no_block", "not malloc()-ed"),
        ("leaky", "memory leaks"),
        ("past", "buffer-overflow"),
        ("sum", "signed integer overflow"),
        ("grid", "!hook"),
        ("garbage", "*p != 7"),
    ];
    for (name, words) in faults {
        let script = r#"cc -fsanitize=address,undefined "out/$1.c" && ./a.out"#;
        let run = Run::of(shell(project.path(), script).arg(name));
        assert!(run.code != 0 && run.stderr.contains(words), "{name}: {run:?}");
    }
    let again = verify(&project, &["-DSTEP=1"]).json();
    assert_eq!(column(&again, "items", "name"), column(&report, "items", "name"));
    assert_eq!(again["errors"], json!([]));
}

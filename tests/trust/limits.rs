//! Hard and huge inputs end soon. The limits are on CPU time, and far above what is needed.

use std::time::Duration;

use framelog_engine::Deadline;
use framelog_engine::prover::Reason;
use itertools::Itertools;
use serde_json::Value;

use crate::support::{BINARY, Project, Run, shell};
use crate::{prover_with, search, task};

/// The report, from a run that may take this many seconds of CPU time in each process.
fn verify(text: &str, timeout: &str, seconds: u32) -> Value {
    let script = "ulimit -c 0 -t $2; exec framelog verify a.fl -j 1 --no-cache --timeout $1 --format json";
    let project = Project::new();
    let run =
        Run::of(shell(project.write("a.fl", text).path(), script).args([timeout, &seconds.to_string()]));
    assert!(matches!(run.code, 0 | 1), "{run:?}");
    run.json()
}

fn status(report: &Value) -> &str {
    report["items"][0]["status"].as_str().unwrap()
}

#[test]
fn nested_guards_take_no_time() {
    let nest = |claim: &str| {
        (0..200).fold(claim.to_owned(), |inner, at| {
            format!("exists b{at}: bool where b{at} == ({inner}) :: b{at}")
        })
    };
    assert_eq!(status(&verify(&format!("lemma l() ensures {}", nest("true")), "60", 20)), "verified");
    assert_ne!(status(&verify(&format!("lemma l(k: int) ensures {}", nest("k > 0")), "1", 20)), "verified");
}

#[test]
fn ten_thousand_conjuncts_are_one_query() {
    let conjuncts = (1..=10_000).map(|bound| format!("r > n - {bound}")).join(" && ");
    let report =
        verify(&format!("proc p(n: int) -> (r: int) ensures {conjuncts} {{ r = n + 1; }}"), "60", 30);
    assert_eq!((status(&report), &report["stats"]["solver_queries"]), ("verified", &1.into()));
}

#[test]
fn an_item_that_has_timed_out_does_not_wait_for_each_of_its_other_goals() {
    // The solver's process is what spends the time here, and each time-out would cost one such process.
    let claims = (3..200).map(|power| {
        format!(
            "assert {0} + {1} != {2};",
            vec!["a"; power].join(" * "),
            vec!["b"; power].join(" * "),
            vec!["c"; power].join(" * ")
        )
    });
    let text = format!(
        "proc p(a: int, b: int, c: int) requires a > 0 && b > 0 && c > 0 {{ {} }}",
        claims.format("\n")
    );
    let report = verify(&text, "0.2", 20);
    assert_eq!(status(&report), "unknown");
    assert!(report["stats"]["solver_queries"].as_u64().unwrap() < 100, "{}", report["stats"]);
}

#[test]
fn thousands_of_false_conjuncts_are_not_tried_one_by_one() {
    let claims = (0..3_000).map(|at| format!("f(n + {at}) > 0")).join(" && ");
    let report = verify(&format!("fn f(n: int): int; proc p(n: int) ensures {claims} {{}}"), "30", 100);
    assert_eq!(status(&report), "refuted");
    assert!(report["stats"]["solver_queries"].as_u64().unwrap() < 200, "{}", report["stats"]);
}

#[test]
fn work_that_needs_no_solver_is_stopped_too() {
    // Each definition doubles the size of the one before it in a way that no sharing undoes.
    let definitions = (1..12)
        .map(|at| format!("fn f{at}(n: int): int {{ f{0}(2 * n) + f{0}(2 * n + 1) }}", at - 1))
        .join("\n");
    let calls = (0..2_000).map(|at| format!("r = f11(r + {at});")).join("\n");
    let text = format!(
        "fn g(n: int): int;\nfn f0(n: int): int {{ g(n) }}\n{definitions}\nproc p() -> (r: int) ensures r > 0 {{ {calls} }}"
    );
    let program = framelog_frontend::program(&text).unwrap();
    let task = task(&program, search::items(&program).next().unwrap());
    let outcome =
        prover_with(BINARY.into(), Duration::from_millis(100)).prove(&task, &Deadline::default()).unwrap();
    assert_eq!(outcome.unproved.iter().map(|unproved| unproved.reason).collect_vec(), [Reason::Timeout]);
    assert_eq!(outcome.stats.obligations, 0);
}

//! Input at and past the limits, through the binary and under a cap on memory and time.

use itertools::Itertools;

use crate::support::{self, Project, Run};

fn verify(text: &str) -> Run {
    verify_in(Project::new().write("a.fl", text))
}

fn verify_in(project: &Project) -> Run {
    Run::of(&mut support::shell(
        project.path(),
        "ulimit -d 2000000 -t 60; framelog verify a.fl --no-cache --jobs 1",
    ))
}

#[test]
fn past_a_limit_comes_a_refusal() {
    let doubling = (1..64).map(|i| format!("fn f{i}(): int {{ f{0}() + f{0}() }}", i - 1)).join("\n");
    for text in [
        format!("lemma l() ensures {}true{}", "(".repeat(100_000), ")".repeat(100_000)),
        format!("fn f0(): int {{ 1 }} {doubling} lemma l() ensures f63() > 0"),
        format!("lemma l() ensures {} > 0", "9".repeat(1_000)),
    ] {
        let run = verify(&text).expect(2);
        assert!((run.stdout + &run.stderr).contains("error[limit]"), "{}", &text[..40]);
    }
}

#[test]
fn a_long_procedure_and_a_long_contract_are_verified() {
    let contract = (0..500).map(|i| format!("x.key != {i}")).join(" && ");
    let body = "x.key = x.key + 1; r = r + 1;\n".repeat(1_000);
    let text = format!(
        "field key: int;
         proc long(x: loc) -> (r: int) requires acc(x) ensures x.key == old(x.key) + r {{ {body} }}
         proc wide(x: loc) requires x.key < 0 ensures {contract} {{}}"
    );
    verify(&text).expect(0);
}

#[test]
fn a_long_chain_of_imports_takes_little_memory() {
    const FILES: usize = 10_000;
    let project = Project::new();
    project.write("0.fl", "const c0: int;");
    for number in 1..=FILES {
        let text = format!("import \"0.fl\"; import \"{}.fl\"; const c{number}: int;", number - 1);
        project.write(&format!("{number}.fl"), text);
    }
    project.write("a.fl", format!("import \"{FILES}.fl\"; proc p() requires c1 > c2 {{ assert c2 < c1; }}"));
    verify_in(&project).expect(0);
}

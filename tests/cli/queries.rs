//! Which of the prover's memoised queries an edit runs again, as `FRAMELOG_LOG` shows it.

use itertools::Itertools;

use crate::fixtures::{LIST, project, rechecked, save};
use crate::support::{Child, Project, Run};

const PROCEDURES: &str = "
proc first(x: loc) -> (k: int) borrows list(x) && x != nil ensures k >= x.key { k = x.key + 0; }
proc caller(x: loc) borrows list(x) && x != nil && len(x) > 0 { var k = first(x); }
proc other(n: int) -> (r: int) ensures r > n { r = n + 1; }
";

const NEEDS_DISCOVERY: &str = "proc long(x: loc) borrows list(x) { assert len(x) >= 0; }";

/// The queries that ran, sorted, with the item if there is one. A line ends with the span that closes.
fn ran(log: &str) -> Vec<String> {
    let spans = log.lines().filter_map(|line| line.split_once(": close")?.0.rsplit([':', ' ']).next());
    let is_query =
        |span: &&str| ["inference", "discovery", "conditions"].iter().any(|it| span.starts_with(it));
    spans.filter(is_query).map(|span| span.replace("{item=", " ").replace('}', "")).sorted().collect()
}

/// What a `watch` runs for these versions of a file, beyond the first.
fn after_edits(versions: &[&str]) -> Vec<String> {
    let log = |versions: &[&str]| {
        let project = project(&[("a.fl", versions[0])]);
        let mut command = project.command();
        let mut watch =
            Child::of(command.env("FRAMELOG_LOG", "debug").args(["watch", "--no-cache", "--format=json"]));
        watch.json();
        for version in &versions[1..] {
            save(&project, "a.fl", version);
            assert_eq!(watch.json()["summary"]["unknown"], 0);
        }
        watch.process.kill().unwrap();
        ran(&watch.finish().stderr)
    };
    let mut all = log(versions);
    for query in log(&versions[..1]) {
        all.remove(all.iter().position(|it| *it == query).unwrap());
    }
    all
}

#[test]
fn an_edit_runs_only_the_queries_that_depend_on_it() {
    let text = format!("{LIST}{PROCEDURES}");
    let edited = |from, to| after_edits(&[&text, &text.replace(from, to)]);
    assert_eq!(edited("x.key + 0", "x.key + 1"), ["conditions first"]);
    assert_eq!(edited("k >= x.key", "k == x.key"), ["conditions caller", "conditions first"]);
    assert_eq!(edited("1 + len", "2 + len"), ["conditions caller", "inference"]);
    assert_eq!(after_edits(&[&text, &text.replace("n + 1", "n + 2"), &text]), ["conditions other"]);
}

#[test]
fn a_new_lemma_leaves_the_conditions_as_they_are() {
    let text = format!("{LIST}{PROCEDURES}");
    let lemma = "lemma natural(x: loc) requires list(x) && x.key > 0 && len(x) > 1 ensures x != nil";
    assert_eq!(after_edits(&[&text, &format!("{text}{lemma}")]), ["conditions natural"]);
}

#[test]
fn what_is_inferred_about_definitions_is_kept_on_disk() {
    let project = Project::new();
    let verify = |procedure: &str| {
        project.write("a.fl", format!("{LIST}{procedure}"));
        let run = Run::of(project.command().env("FRAMELOG_LOG", "debug").args(["verify", "--format=json"]));
        let run = run.expect(0);
        assert_eq!(rechecked(&run.json()), ["long"]);
        ran(&run.stderr).into_iter().dedup().collect_vec()
    };
    assert_eq!(verify(NEEDS_DISCOVERY), ["conditions long", "discovery", "inference"]);
    assert_eq!(verify(&NEEDS_DISCOVERY.replace(">= 0", "> -1")), ["conditions long"]);
}

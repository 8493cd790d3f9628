//! Known ways in which incremental results come to differ from a cold run's, and what each kind of edit may cost.

use serde_json::{Value, json};

use crate::fixtures::{GOOD, LEAKY, LIST, column, item, list, project, rechecked, save, verify};
use crate::support::{Child, Project};
use crate::watch::link;

/// A running `watch --format=json`, and what its rounds so far add up to.
pub(crate) struct Rounds {
    watch: Child,
    items: Vec<Value>,
}

impl Rounds {
    pub(crate) fn of(watch: Child) -> Self {
        Self { watch, items: Vec::new() }
    }

    /// The next round, with every item in it.
    #[track_caller]
    pub(crate) fn next(&mut self) -> Value {
        let mut round = self.watch.json();
        let [changed, removed] =
            ["items", "removed"].map(|key| list(&round, key).iter().map(identity).collect::<Vec<_>>());
        assert!(!changed.iter().any(|item| removed.contains(item)), "{round}");
        self.items.retain(|item| !changed.contains(&identity(item)) && !removed.contains(&identity(item)));
        self.items.iter_mut().for_each(|item| item["cached"] = true.into());
        self.items.extend_from_slice(list(&round, "items"));
        round["items"] = json!(self.items);
        sorted(round)
    }

    /// A change of several steps may take several rounds.
    #[track_caller]
    pub(crate) fn until(&mut self, test: impl Fn(&Value) -> bool) -> Value {
        loop {
            let round = self.next();
            if test(&round) {
                return round;
            }
        }
    }
}

fn identity(item: &Value) -> (String, String) {
    (item["file"].to_string(), item["name"].to_string())
}

pub(crate) fn sorted(mut report: Value) -> Value {
    report["items"].as_array_mut().unwrap().sort_by_key(identity);
    report
}

/// A project with a running `watch`, and a cache for runs of `verify`.
pub(crate) struct Watched {
    project: Project,
    rounds: Rounds,
}

impl Watched {
    pub(crate) fn new(files: &[(&str, &str)]) -> (Self, Value) {
        let project = project(files);
        let rounds = Rounds::of(project.spawn(&["watch", "--no-cache", "--format=json"]));
        let mut watched = Self { project, rounds };
        let first = watched.round();
        (watched, first)
    }

    /// The round that the save causes, with every item in it.
    #[track_caller]
    pub(crate) fn save(&mut self, name: &str, text: &str) -> Value {
        save(&self.project, name, text);
        self.round()
    }

    #[track_caller]
    fn edit(&mut self, name: &str, from: &str, to: &str) -> Value {
        let text = self.project.read(name);
        assert!(text.contains(from));
        self.save(name, &text.replacen(from, to, 1))
    }

    /// Checks that watch, a restart from the cache and a cold run agree, and that the first two redo the same items.
    #[track_caller]
    fn round(&mut self) -> Value {
        let round = self.rounds.next();
        let [restarted, cold] =
            [&[][..], &["--no-cache"]].map(|args| sorted(verify(&self.project, args).json()));
        assert_eq!(findings(&round), findings(&cold), "watch and a cold run");
        assert_eq!(findings(&restarted), findings(&cold), "a restart and a cold run");
        assert_eq!(rechecked(&round), rechecked(&restarted), "watch and a restart");
        round
    }
}

pub(crate) fn findings(report: &Value) -> Value {
    let mut findings =
        json!(["items", "errors", "warnings", "assumptions", "skipped", "summary"].map(|key| &report[key]));
    findings[0].as_array_mut().unwrap().iter_mut().for_each(|item| item["cached"] = Value::Null);
    findings
}

#[test]
fn a_definition_that_is_used_only_indirectly_is_a_dependency() {
    let (mut watched, first) = Watched::new(&[
        ("base.fl", "const floor: int = 5;\n"),
        (
            "lib.fl",
            "import \"base.fl\";\npred big(n: int) { n > floor }\nproc make() -> (r: int) ensures big(r);\n",
        ),
        ("app.fl", &format!("import \"lib.fl\";\nproc user() {{ var n = make(); assert n > 3; }}\n{GOOD}")),
    ]);
    assert_eq!(first["summary"]["verified"], 2);
    let round = watched.edit("base.fl", "5", "0");
    assert_eq!((rechecked(&round), &item(&round, "user")["status"]), (vec!["user"], &json!("refuted")));
}

#[test]
fn a_lemma_is_a_dependency_of_just_the_items_that_it_bears_on() {
    let (mut watched, _) = Watched::new(&[
        ("lib.fl", &format!("{LIST}lemma bound(x: loc) requires list(x) ensures len(x) >= 0\n")),
        ("middle.fl", "import \"lib.fl\";\nproc shape(x: loc) requires list(x) ensures list(x) {}\n"),
        (
            "app.fl",
            "import \"middle.fl\";\nproc user(x: loc) requires list(x) ensures list(x) && len(x) >= 0 {}\n",
        ),
    ]);
    assert_eq!(rechecked(&watched.edit("lib.fl", ">= 0", ">= -1")), ["user", "bound"]);
    let round = watched.edit("lib.fl", "1 + len(x.next)", "len(x.next) - 1");
    assert_eq!((rechecked(&round), &round["summary"]["refuted"]), (vec!["user", "bound"], &json!(2)));
}

#[test]
fn nothing_stays_verified_above_a_syntax_error() {
    let (mut watched, _) =
        Watched::new(&[("lib.fl", GOOD), ("app.fl", "import \"lib.fl\";\nproc app() {}\n")]);
    let round = watched.edit("lib.fl", "}", "");
    assert_eq!(
        (column(&round, "errors", "code"), &round["summary"]["verified"]),
        (vec!["syntax"], &json!(0))
    );
    let round = watched.save("lib.fl", GOOD);
    assert_eq!((rechecked(&round), &round["summary"]["verified"]), (vec![], &json!(2)));
}

#[test]
fn a_failure_goes_when_only_the_contract_is_fixed_and_returns_with_its_counterexample() {
    let (mut watched, first) = Watched::new(&[("a.fl", LEAKY)]);
    assert_eq!(watched.edit("a.fl", "acc(x)", "acc(x) ensures acc(x)")["summary"]["verified"], 1);
    let undone = watched.save("a.fl", LEAKY);
    assert!(rechecked(&undone).is_empty());
    assert_eq!(item(&undone, "leaky")["diagnostics"], item(&first, "leaky")["diagnostics"]);
    assert!(item(&undone, "leaky")["diagnostics"][0]["counterexample"]["heap"].is_object());
}

#[test]
fn a_counterexample_runs_through_the_file_that_a_link_now_leads_to() {
    let (mut watched, _) = Watched::new(&[("one.fl", GOOD), ("two.fl", &GOOD.replace('1', "5"))]);
    link(&watched.project, "lib.fl", "one.fl");
    watched.round();
    let before =
        watched.save("app.fl", "import \"lib.fl\";\nproc app() { var r = good(0); assert r > 3; }\n");
    link(&watched.project, "lib.fl", "two.fl");
    assert_ne!(item(&watched.round(), "app")["diagnostics"], item(&before, "app")["diagnostics"]);
}

#[test]
fn positions_follow_the_text_without_a_solver_call() {
    let twins = "proc twins() {\n  var n = 1;\n  assert n > 0;\n  n = 0;\n  assert n > 0;\n}\n";
    let (mut watched, first) = Watched::new(&[("a.fl", &format!("{twins}{GOOD}"))]);
    let line = |round: &Value| item(round, "twins")["diagnostics"][0]["line"].clone();
    assert_eq!(line(&first), 5);
    for (text, expected) in [
        (format!("// one\n// two\n{twins}{GOOD}"), 7),
        (format!("{GOOD}{twins}"), 6),
        (format!("{}{GOOD}", twins.replace(";\n", " ;\n\n")), 8),
    ] {
        let round = watched.save("a.fl", &text);
        assert_eq!(line(&round), expected);
        assert_eq!([&round["stats"]["solver_queries"], &round["stats"]["items_rechecked"]], [0, 0]);
    }
}

#[test]
fn a_contract_reaches_direct_callers_and_a_body_nobody() {
    let (mut watched, _) = Watched::new(&[
        ("a.fl", GOOD),
        ("b.fl", "import \"a.fl\";\nproc caller(n: int) -> (r: int) ensures r >= n { r = good(n); }\n"),
        ("c.fl", "import \"b.fl\";\nproc far(n: int) { var r = caller(n); }\n"),
    ]);
    assert_eq!(rechecked(&watched.edit("a.fl", "n + 1", "n + 2")), ["good"]);
    assert_eq!(rechecked(&watched.edit("a.fl", "r > n", "r >= n")), ["good", "caller"]);
}

#[test]
fn only_the_changed_queries_of_an_edited_body_reach_the_solver() {
    let program = "proc two(a: int, b: int) requires 2 * a + 3 * b > 9 && 0 < a && a < b {
        var i = 0;
        while i < b invariant 2 * i < 3 * b + a { i = i + 1; }
        var j = 0;
        while j < b invariant 3 * j < 5 * b + a { j = j + 1; }
    }";
    let (mut watched, first) = Watched::new(&[("a.fl", program)]);
    let round = watched.edit("a.fl", "j + 1", "j + 0");
    let [before, after] = [&first, &round].map(|round| round["stats"]["solver_queries"].as_u64().unwrap());
    assert!(
        round["summary"]["verified"] == 1 && after < before,
        "{after} of {before} queries were asked again"
    );
}

//! Seeded sequences of edits. After each, `watch` and a restart from the cache must agree with a cold run, and must
//! have rechecked exactly the items that a table of dependencies, written out here, says they should.
//!
//! `FRAMELOG_SEEDS=N` runs more sequences.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::Value;

use crate::fixtures::list;
use crate::incremental::Watched;

const EDITS: usize = 40;

/// A piece of text with several versions, not all of them correct.
struct Part {
    name: &'static str,
    versions: &'static [&'static str],
}

const fn part(name: &'static str, versions: &'static [&'static str]) -> Part {
    Part { name, versions }
}

const PARTS: &[Part] = &[
    part("list", &["acc(x) ** list(n)", "list(n) ** acc(x)"]),
    part("len", &["1 + len(x.next)", "len(x.next) + 1", "len(x.next) - 1"]),
    part("floor", &["0", "-5", "1"]),
    part("bound", &[">= 0", ">= -1", ">= 1"]),
    part("push:contract", &["== old(len(x)) + 1", "> old(len(x))", ">= old(len(x))"]),
    part("push:body", &["r.next = x;", "r.next = x; r.key = 7;", "r.key = 7;"]),
    part("reset:body", &["1", "2", "0"]),
    part("inc:contract", &["r > n", "r >= n", "r == n + 1"]),
    part("inc:body", &["n + 1", "1 + n", "n"]),
    part("add2:contract", &["r > n", "r > n + 1"]),
    part("add2:body", &["r = inc(n); r = inc(r);", "r = inc(n); r = r + 1;"]),
    part("twin:body", &["n + 5", "n - 5"]),
    part("base:top", &["", "// a comment\n\n", "import \"app.fl\";\n", "pred unused(n: int) { n > 0 }\n"]),
    part("lib:top", &["", "/* a\n comment */ ", "junk\n"]),
    part("app:top", &["", "import \"base.fl\";\n", "import \"missing.fl\";\n", "proc spare();\n"]),
];

/// Each declaration's file and text, in which `<part>` stands for a version of that part.
const DECLARATIONS: &[(&str, &str)] = &[
    ("base", "field next: loc; field key: int;"),
    ("base", "pred list(x: loc) { if x == nil then true else let n = x.next; <list> }"),
    ("base", "fn len(x: loc): int { if x == nil then 0 else <len> }"),
    ("base", "const floor: int = <floor>;"),
    ("base", "pred positive(x: loc) { x.key > floor }"),
    ("base", "lemma bound(x: loc) requires list(x) ensures len(x) <bound>;"),
    (
        "lib",
        "proc push(x: loc) -> (r: loc) requires list(x) ensures list(r) && len(r) <push:contract>\n{ r = alloc(); <push:body> }",
    ),
    ("lib", "proc reset(x: loc) requires acc(x) ensures positive(x)\n{ x.key = <reset:body>; }"),
    ("lib", "proc inc(n: int) -> (r: int) ensures <inc:contract>\n{ r = <inc:body>; }"),
    (
        "app",
        "proc grow(x: loc) -> (r: loc) requires list(x) ensures list(r) && len(r) > old(len(x))\n{ r = push(x); }",
    ),
    ("app", "proc keep(x: loc) requires list(x) ensures list(x) {}"),
    ("app", "proc renew(x: loc) requires acc(x) ensures x.key > 0\n{ reset(x); }"),
    ("app", "proc add2(n: int) -> (r: int) ensures <add2:contract>\n{ <add2:body> }"),
    ("app", "proc top(n: int)\n{ var r = add2(n); assert r > n + 1; }"),
    ("twin", "proc inc(n: int) -> (r: int) ensures r > n\n{ r = <twin:body>; }"),
];

const FILES: [(&str, &str); 4] = [
    ("base", "<base:top>"),
    ("lib", "import \"base.fl\";\n<lib:top>"),
    ("app", "import \"lib.fl\";\n<app:top>"),
    ("twin", ""),
];

/// Each item, the parts that its proof depends on, and the further ones that a counterexample runs through.
const ITEMS: &[(&str, &[&str], &[&str])] = &[
    ("base.fl bound", &["list", "len", "bound"], &[]),
    ("lib.fl push", &["list", "len", "bound", "push:contract", "push:body"], &[]),
    ("lib.fl reset", &["floor", "reset:body"], &[]),
    ("lib.fl inc", &["inc:contract", "inc:body"], &[]),
    ("app.fl grow", &["list", "len", "bound", "push:contract"], &["push:body"]),
    ("app.fl keep", &["list"], &[]),
    ("app.fl renew", &["floor"], &["reset:body"]),
    ("app.fl add2", &["inc:contract", "add2:contract", "add2:body"], &["inc:body"]),
    ("app.fl top", &["add2:contract"], &["add2:body", "inc:contract", "inc:body"]),
    ("twin.fl inc", &["twin:body"], &[]),
];

#[derive(Clone)]
struct Codebase {
    versions: Vec<usize>,
    order: Vec<usize>,
}

impl Codebase {
    fn version(&self, name: &str) -> usize {
        self.versions[PARTS.iter().position(|part| part.name == name).unwrap()]
    }

    fn files(&self) -> [(String, String); 4] {
        FILES.map(|(file, top)| {
            let own = self.order.iter().map(|&index| DECLARATIONS[index]).filter(|(home, _)| *home == file);
            let text = own.fold(top.to_owned(), |text, (_, declaration)| text + declaration + "\n");
            let fill = |text: String, part: &Part| {
                text.replace(&format!("<{}>", part.name), part.versions[self.version(part.name)])
            };
            (format!("{file}.fl"), PARTS.iter().fold(text, fill))
        })
    }

    fn edited(&self, rng: &mut Rng) -> Self {
        let mut next = self.clone();
        if rng.u8(..8) == 0 {
            let from = rng.usize(1..next.order.len());
            if DECLARATIONS[next.order[from]].0 == DECLARATIONS[next.order[from - 1]].0 {
                next.order.swap(from, from - 1);
            }
        } else {
            let index = rng.usize(..PARTS.len());
            next.versions[index] = rng.usize(..PARTS[index].versions.len());
        }
        next
    }
}

/// The questions that have been put so far: an item, and the version of each part that matters.
#[derive(Default)]
struct Asked(BTreeSet<(String, Vec<Option<usize>>)>);

impl Asked {
    #[track_caller]
    fn check(&mut self, codebase: &Codebase, round: &Value) {
        let items = list(round, "items");
        let lemma_holds = items.iter().any(|item| item["name"] == "bound" && item["status"] == "verified");
        for item in items {
            let name = format!("{} {}", item["file"].as_str().unwrap(), item["name"].as_str().unwrap());
            let (_, proof, run) = ITEMS.iter().find(|(known, ..)| *known == name).unwrap();
            let parts = proof.iter().chain(run.iter().filter(|_| item["status"] != "verified"));
            let unusable = |part: &str| part == "bound" && !lemma_holds && item["kind"] == "proc";
            let versions = parts.map(|part| (!unusable(part)).then(|| codebase.version(part))).collect();
            assert_eq!(item["cached"], !self.0.insert((name.clone(), versions)), "whether {name} is cached");
        }
    }
}

fn run(seed: u64) -> BTreeSet<String> {
    let mut rng = Rng::with_seed(seed);
    let mut history =
        vec![Codebase { versions: vec![0; PARTS.len()], order: (0..DECLARATIONS.len()).collect() }];
    let mut files = history[0].files();
    let (mut watched, mut round) = Watched::new(&files.each_ref().map(|(name, text)| (&**name, &**text)));
    let (mut asked, mut seen) = (Asked::default(), BTreeSet::new());
    asked.check(&history[0], &round);
    let mut edits = 0;
    while edits < EDITS {
        let undo_percent = if list(&round, "errors").is_empty() { 15 } else { 70 };
        if history.len() > 1 && rng.u8(..100) < undo_percent {
            history.pop();
        } else {
            history.push(history.last().unwrap().edited(&mut rng));
        }
        let codebase = history.last().unwrap();
        let before = std::mem::replace(&mut files, codebase.files());
        let Some((name, text)) = files.iter().find(|file| !before.contains(file)) else { continue };
        edits += 1;
        round = watched.save(name, text);
        asked.check(codebase, &round);
        let outcomes = list(&round, "items").iter().map(|item| &item["status"]);
        seen.extend(
            outcomes.chain(list(&round, "errors").iter().map(|error| &error["code"])).map(Value::to_string),
        );
    }
    seen
}

/// All the outcomes that the sequences met. A failure names its seed.
pub(crate) fn outcomes_of_seeds(run: fn(u64) -> BTreeSet<String>) -> BTreeSet<String> {
    let seeds = std::env::var("FRAMELOG_SEEDS").map_or(2, |count| count.parse().unwrap());
    let in_thread =
        |seed| std::thread::Builder::new().name(format!("seed {seed}")).spawn(move || run(seed)).unwrap();
    (0..seeds).flat_map(|seed| in_thread(seed).join().unwrap()).collect()
}

#[test]
fn random_edits_agree_with_cold_runs_and_recheck_no_more_than_they_must() {
    let seen = outcomes_of_seeds(run);
    for outcome in ["verified", "refuted", "syntax", "import-not-found", "import-cycle"] {
        assert!(seen.contains(&format!("\"{outcome}\"")), "no edit led to {outcome}");
    }
}

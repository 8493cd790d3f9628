//! What a user sees of a counterexample: in the terminal, in JSON, in saved heap files and on the web page.

use serde_json::json;

use crate::support::{Project, corpus, files_below, repository};

const LIST: &str = "field next: loc;
field key: int;
pred list(x: loc) { if x == nil then true else let n = x.next; acc(x) ** list(n) }
";

const POP: &str = "proc pop(x: loc, k: int) -> (r: loc) requires list(x) ensures list(r) {
  r = x;
  if x != nil && x.key > k + 2 {
    var inner = x.next;
    r = inner;
  }
}
";

fn project(procedures: &str) -> Project {
    let project = Project::new();
    project.write("a.fl", format!("{LIST}{procedures}"));
    project
}

#[test]
fn json_holds_the_start_as_a_heap_file_and_the_path_to_the_failure() {
    let report = project(POP).run(&["verify", "a.fl", "--format", "json"]).expect(1).json();
    let leak = &report["items"][0]["diagnostics"][0];
    let heap = json!({"a": {"key": 3, "next": null}});
    assert_eq!(leak["counterexample"], json!({"vars": {"x": "a", "k": 0}, "heap": heap}));
    let path = [(5, "r = a"), (6, "`x != nil && x.key > k + 2` is true"), (7, "inner = nil"), (8, "r = nil")];
    let trace = json!({
        "start": "entry",
        "line": 4,
        "path": path.map(|(line, step)| json!({"line": line, "step": step})),
        "end": {"vars": {"x": "a", "k": 0, "r": null}, "heap": heap},
        "cells": ["a"],
    });
    assert_eq!(leak["trace"], trace);
}

#[test]
fn only_variables_in_scope_are_shown_and_cells_do_not_take_their_names() {
    let procedure = "proc p(a: loc, n: int) requires acc(a) may_leak {
      if n > 0 { var gone = 1; }
      a.next = alloc();
      var here = 2;
      assert n <= 0;
      var later = 3;
    }";
    let shown = project(procedure).run(&["verify", "a.fl"]).expect(1).stdout;
    let state = shown.split_once("at the failure").unwrap().1;
    assert!(state.contains("a → b → new1 → nil") && state.contains("n = 1, here = 2"), "{shown}");
    assert!(!state.contains("gone") && !state.contains("later") && !shown.contains("new_"), "{shown}");
}

#[test]
fn every_saved_heap_replays_to_a_failure() {
    let project = Project::new();
    for file in files_below(&repository().join("tests/programs/refuted")) {
        project.write(file.file_name().unwrap().to_str().unwrap(), std::fs::read(&file).unwrap());
    }
    project.write("two words.fl", format!("{LIST}{POP}")).write("twin.fl", format!("{LIST}{POP}"));
    std::fs::remove_file(project.path().join("unknown.fl")).unwrap();
    let run = project.run(&["verify", "--save-heaps", "out", "--format", "json"]).expect(1);
    let report = run.json();
    let diagnostics =
        report["items"].as_array().unwrap().iter().flat_map(|item| item["diagnostics"].as_array().unwrap());
    let real: Vec<_> = diagnostics.filter(|diagnostic| diagnostic["trace"]["start"] == "entry").collect();
    let commands: Vec<_> = run.stderr.lines().filter_map(|line| line.strip_prefix("to replay: ")).collect();
    assert!(real.len() > 20 && commands.len() == real.len(), "{}", run.stderr);
    assert_eq!(files_below(&project.path().join("out")).len(), real.len());
    for (command, diagnostic) in commands.into_iter().zip(real) {
        let replay = crate::support::Run::of(&mut crate::support::shell(project.path(), command)).expect(1);
        let code = format!("[{}]", diagnostic["code"].as_str().unwrap());
        assert!(replay.stdout.contains(&code) || replay.stderr.contains(&code), "{command}: {replay:?}");
    }
}

#[test]
fn the_page_stands_alone_and_keeps_text_as_text() {
    let project = project(&format!("// </pre><script>alert(1)</script>\n{POP}proc fine() {{}}\n"));
    project.write("<img src=x>.fl", "proc broken( {");
    project.run(&["verify", "--report", "out.html"]).expect(2);
    let page = project.read("out.html");
    for part in
        ["1 verified", "1 refuted", "1 skipped", "&lt;script&gt;", "&lt;img src=x&gt;.fl", "At the failure"]
    {
        assert!(page.contains(part), "{part} is missing from\n{page}");
    }
    assert_eq!(page.matches("<svg").count(), 2);
    assert!(["<script", "<img", "<link", "url("].iter().all(|outside| !page.contains(outside)), "{page}");
}

#[test]
fn a_file_that_cannot_be_written_is_an_error_and_a_program_is_never_overwritten() {
    let project = project(POP);
    let before = project.read("a.fl");
    assert!(project.run(&["verify", "--report", "a.fl"]).expect(2).stderr.contains("is a program"));
    assert!(project.run(&["verify", "--report", "no/out.html"]).expect(2).stderr.contains("cannot write"));
    assert!(project.run(&["verify", "--save-heaps", "a.fl"]).expect(2).stderr.contains("cannot create"));
    assert_eq!(project.read("a.fl"), before);
}

#[test]
#[ignore = "needs the corpus"]
fn the_wrong_red_black_insertion_of_the_corpus_fails_on_one_node() {
    let (project, file) = (Project::new(), corpus().join("fsl/fl/rbt_insert.fsl"));
    let file = file.to_str().unwrap();
    let report = project.run(&["verify", file, "--only", "rbt_insert", "--format", "json"]).expect(1).json();
    let diagnostics = report["items"][0]["diagnostics"].as_array().unwrap();
    let real = diagnostics.iter().find(|it| it["trace"]["start"] == "entry").expect("a real run");
    assert_eq!(real["counterexample"]["heap"].as_object().unwrap().len(), 1, "{real}");
    project.write("heap.json", real["counterexample"].to_string());
    let replay = project.run(&["run", file, "rbt_insert", "--heap", "heap.json"]).expect(1);
    assert!((replay.stdout + &replay.stderr).contains("[postcondition]"));
}

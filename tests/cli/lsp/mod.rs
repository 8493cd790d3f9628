//! The language server, through a scripted editor and through Neovim.

mod c;
pub(crate) mod editor;
mod files;
mod protocol;

use serde_json::{Value, json};

use self::editor::{Editor, range};
use crate::fixtures::{GOOD, LEAKY, LIST, project, save};
use crate::support::{Run, repository, shell};

const APP: &str = "\
import \"lib.fl\";
proc keep(x: loc) requires list(x) ensures list(x) { var y = x; }
proc outer(x: loc) requires list(x) ensures list(x) { keep(x); }
";

fn editing(files: &[(&str, &str)]) -> Editor {
    let mut editor = Editor::start(project(files), json!({}));
    editor.open(files[0].0);
    editor
}

fn texts(list: &Value, pointer: &str) -> Vec<String> {
    list.as_array()
        .unwrap()
        .iter()
        .map(|entry| entry.pointer(pointer).unwrap().as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn diagnostics_follow_the_typing_in_utf16_columns() {
    let text = "\u{FEFF}// первая\r\nproc проверка(n: int) { /* 😀 */ assert n > n; }\r\n";
    let mut editor = editing(&[("a b.fl", text)]);
    let failure = &editor.diagnostics("a b.fl", 1)[0];
    assert_eq!(
        (&failure["code"], &failure["range"]["start"]),
        (&json!("assertion"), &json!({"line": 1, "character": 33}))
    );
    editor.edit("a b.fl", 1, (44, 45), "m");
    let error = &editor.diagnostics("a b.fl", 1)[0];
    assert_eq!((&error["code"], &error["range"]), (&json!("unknown-name"), &range(1, 44, 45)));
    editor.edit("a b.fl", 1, (44, 45), "n - 1");
    editor.has_statuses("a b.fl", &["✓ verified"]);
    editor.diagnostics("a b.fl", 0);
}

#[test]
fn a_diagnostic_shows_its_counterexample() {
    let mut editor = editing(&[("a.fl", LEAKY)]);
    let message = editor.diagnostics("a.fl", 1)[0]["message"].to_string();
    assert!(message.contains("x → "), "{message}");
    assert_eq!(editor.statuses("a.fl"), ["✗ refuted"]);
    editor.close("a.fl");
    editor.has_statuses("a.fl", &[]);
}

#[test]
fn an_import_counts_as_typed_if_it_is_open_and_else_as_saved() {
    let app = "import \"lib.fl\";\nproc app() { var r = good(0); assert r > 0; }\n";
    let mut editor = editing(&[("app.fl", app), ("lib.fl", GOOD)]);
    editor.diagnostics("app.fl", 0);
    save(&editor.project, "lib.fl", &GOOD.replace('}', ""));
    assert_eq!(
        editor.diagnostics("app.fl", 1)[0]["message"],
        "this file is not verified, as `lib.fl` has errors"
    );
    assert_eq!(editor.ask("codeLens", "app.fl", (0, 0)), json!([]));
    save(&editor.project, "lib.fl", GOOD);
    editor.open("lib.fl");
    editor.edit("lib.fl", 0, (40, 41), ">=");
    assert_eq!(editor.diagnostics("app.fl", 1)[0]["code"], "assertion");
}

#[test]
fn hover_shows_sorts_contracts_and_support_equations() {
    let mut editor = editing(&[("app.fl", APP), ("lib.fl", LIST)]);
    let mut hover =
        |at| editor.ask("hover", "app.fl", at)["contents"]["value"].as_str().unwrap_or("").to_owned();
    assert!(hover((1, 57)).contains("y: loc"));
    assert!(hover((2, 55)).contains("requires list(x)"));
    let definition = hover((1, 28));
    assert!(
        definition.contains("pred list(x: loc)") && definition.contains("sp(list(x)) =="),
        "{definition}"
    );
    assert_eq!(hover((1, 20)), "");
}

#[test]
fn names_lead_to_their_definitions_and_back() {
    let other = "pred list(n: int) { n > 0 }\n";
    let mut editor = editing(&[("app.fl", APP), ("lib.fl", LIST), ("unrelated.fl", other)]);
    let list = json!({"uri": editor.uri("lib.fl"), "range": range(2, 5, 9)});
    assert_eq!(editor.ask("definition", "app.fl", (1, 28)), list);
    assert_eq!(editor.ask("definition", "app.fl", (1, 61))["range"], range(1, 10, 11));
    assert_eq!(editor.ask("definition", "app.fl", (0, 9))["uri"], list["uri"]);
    let files = texts(&editor.ask("references", "app.fl", (1, 28)), "/uri");
    assert_eq!(files, [vec![editor.uri("app.fl"); 4], vec![editor.uri("lib.fl"); 2]].concat());
    assert_eq!(texts(&editor.ask("references", "app.fl", (1, 61)), "/uri").len(), 4);
    assert_eq!(texts(&editor.ask("documentSymbol", "app.fl", (0, 0)), "/name"), ["keep", "outer"]);
    assert_eq!(
        texts(&editor.request("workspace/symbol", json!({"query": "LT"}))["result"], "/name"),
        ["list", "list"]
    );
}

#[test]
fn a_definition_in_the_library_opens_as_a_file() {
    let mut editor = editing(&[("a.fl", "import \"std/list.fl\";\npred mine(x: loc) { list(x) }\n")]);
    let place = editor.ask("definition", "a.fl", (1, 21));
    let path = url::Url::parse(place["uri"].as_str().unwrap()).unwrap().to_file_path().unwrap();
    let line = place["range"]["start"]["line"].as_u64().unwrap() as usize;
    assert!(std::fs::read_to_string(&path).unwrap().lines().nth(line).unwrap().starts_with("pred list("));
    editor.server.stdin.take();
    editor.server.wait().unwrap();
    assert!(!path.exists());
}

#[test]
fn a_file_is_formatted_unless_it_has_syntax_errors() {
    let mut editor = editing(&[("a.fl", "field  key:int; // 😀")]);
    let edit = json!({"range": range(0, 0, 21), "newText": "field key: int; // 😀\n"});
    assert_eq!(editor.ask("formatting", "a.fl", (0, 0)), json!([edit]));
    editor.edit("a.fl", 0, (0, 1), "");
    assert_eq!(editor.ask("formatting", "a.fl", (0, 0)), Value::Null);
}

#[test]
fn statuses_are_hints_where_there_are_no_lenses() {
    let mut editor =
        Editor::start(project(&[("a.fl", "proc t();\n")]), json!({"textDocument": {"inlayHint": {}}}));
    editor.open("a.fl");
    assert_eq!(texts(&editor.ask("inlayHint", "a.fl", (0, 0)), "/label"), ["! trusted"]);
}

#[test]
fn bad_requests_get_errors_and_the_server_goes_on() {
    let mut editor = editing(&[("a.fl", GOOD)]);
    assert_eq!(editor.request("textDocument/hover", json!({"position": 1}))["error"]["code"], -32602);
    assert_eq!(editor.request("no/such", json!({}))["error"]["code"], -32601);
    assert_eq!(editor.ask("hover", "a.fl", (99, 99)), Value::Null);
    assert_eq!(editor.ask("hover", "never opened.fl", (0, 0)), Value::Null);
    editor.edit("a.fl", 99, (7, 3), "junk");
    assert_eq!(editor.diagnostics("a.fl", 1)[0]["code"], "syntax");
    editor.request("shutdown", Value::Null);
    editor.notify("exit", Value::Null);
    assert!(editor.server.wait().unwrap().success());
}

#[test]
#[cfg(target_os = "linux")]
fn slow_proofs_show_progress_and_end_with_the_editor() {
    use crate::processes::{busy_solver, ends, hard};

    let mut editor =
        Editor::start(project(&[("a.fl", &hard("pigeons"))]), json!({"window": {"workDoneProgress": true}}));
    editor.open("a.fl");
    editor.wait_for("$/progress", |params| params["value"]["kind"] == "begin");
    assert_eq!(editor.statuses("a.fl"), ["… verifying"]);
    let outdated = busy_solver(editor.server.id());
    editor.edit("a.fl", 0, (0, 0), "// ");
    editor.wait_for("$/progress", |params| params["value"]["kind"] == "end");
    ends(outdated);
    editor.edit("a.fl", 0, (0, 3), "");
    let solver = busy_solver(editor.server.id());
    editor.server.stdin.take();
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));
    ends(solver);
}

#[test]
#[ignore = "needs Neovim"]
fn neovim_verifies_as_one_types() {
    let project = project(&[("a.fl", "proc проверка(n: int) { /* 😀 */ assert n > n; }\n")]);
    let mut neovim = shell(project.path(), r#"nvim --headless --clean -n -u "$1" a.fl -c "luafile $2""#);
    let files =
        ["editors/neovim/framelog.lua", "tests/cli/lsp/neovim.lua"].map(|file| repository().join(file));
    assert_eq!(
        Run::of(neovim.args(files).env("XDG_CACHE_HOME", project.path())).expect(0).stdout,
        "passed\n"
    );
}

//! C in an editor.

use serde_json::{Value, json};

use super::editing;
use crate::c::{ASSEMBLY, STEPPING};

#[test]
fn an_unsaved_header_counts_and_has_its_own_diagnostics() {
    let source = format!("#include \"step.h\"\n{STEPPING}{ASSEMBLY}");
    let mut editor = editing(&[("a.c", &source), ("step.h", "#define STEP 1\n")]);
    editor.has_statuses("a.c", &["✓ verified", "? unknown"]);
    editor.open("step.h");
    editor.edit("step.h", 0, (13, 14), "0");
    editor.shows("a.c", &["postcondition", "unsupported"]);
    editor.edit("step.h", 1, (0, 0), "#error");
    editor.shows("step.h", &["compile"]);
    assert!(editor.diagnostics("a.c", 1)[0]["message"].to_string().contains("step.h` has errors"));
    editor.close("step.h");
    editor.shows("step.h", &[]);
    editor.has_statuses("a.c", &["✓ verified", "? unknown"]);
}

#[test]
fn a_failure_in_an_inlined_function_shows_in_the_header_and_at_the_call() {
    let source = "#include \"get.h\"\n/*@ ensures true; */\nint read_null(void) { return get(0); }\n";
    let mut editor = editing(&[("a.c", source), ("get.h", "static int get(int *p) { return *p; }\n")]);
    editor.shows("get.h", &["access"]);
    let at_call = &editor.diagnostics("a.c", 1)[0];
    assert_eq!(at_call["range"]["start"], json!({"line": 2, "character": 29}));
    assert_eq!(at_call["relatedInformation"][0]["location"]["uri"], editor.uri("get.h"));
}

#[test]
fn the_rest_is_left_to_the_server_for_c() {
    let mut editor = editing(&[("a.c", "int  (\n")]);
    for method in ["hover", "definition", "references", "documentSymbol", "formatting"] {
        assert_eq!(editor.ask(method, "a.c", (0, 1)), Value::Null);
    }
    assert!(editor.statuses("a.c").is_empty() && editor.shown.is_empty());
    let initialize =
        json!({"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {"capabilities": {}}});
    let input = super::editor::frame(&initialize.to_string());
    let answer = editor.project.run_with_input(&["lsp", "--verdicts-only"], input).stdout;
    assert!(answer.contains("codeLensProvider") && !answer.contains("Formatting"), "{answer}");
}

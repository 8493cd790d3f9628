//! `eval`, its pictures, and `show datalog`.

use serde_json::json;

use crate::support::shapes::{shapes, tangle};
use crate::{THREE, long_list, project, query};

#[test]
fn gives_the_value_and_the_support() {
    let project = project("", THREE);
    for (expr, value, support) in [
        ("list(x)", json!(true), json!(["a", "b", "c"])),
        ("keys(x.next) + {k + 1}", json!([3, 4, 5]), json!(["a", "b", "c"])),
        ("-size(b)", json!(-2), json!(["b", "c"])),
        ("x.next.next.next.next", json!(null), json!([null, "a", "b", "c"])),
        ("complement(sp(x.key))", json!({"complement": ["a"]}), json!(["a"])),
    ] {
        assert_eq!(
            project.run(&query("eval", expr, &[])).expect(0).json(),
            json!({"value": value, "support": support})
        );
    }
}

#[test]
fn says_why_a_formula_is_false() {
    let why =
        project("", THREE).run(&query("eval", "list(x) && sorted(x)", &[])).expect(0).json()["why"].take();
    assert_eq!(
        [&why["conjunct"], &why["line"], &why["locations"]],
        [&json!("x.key <= x.next.key"), &json!(4), &json!(["b"])]
    );
}

#[test]
fn quotes_what_is_false_as_it_is_written() {
    let project = project("pred falls(x: loc) { x.key >= x.next.key }", THREE);
    for (expr, sentence) in [
        ("x.key > k", "`x.key > k` is false, where x = a, k = 3, x.key = 1"),
        ("falls(x)", "`x.key >= x.next.key` is false, where x = a, x.key = 1, x.next.key = 5"),
        ("x.key /* too small */ == k", "`x.key == k` is false"),
    ] {
        let report = project.run(&query("eval", expr, &[])).expect(0).json();
        assert!(report["why"]["message"].as_str().unwrap().contains(sentence), "{report}");
    }
}

#[test]
fn says_where_a_recursion_does_not_end() {
    let project = project("", THREE.replace(r#""c": {"#, r#""c": {"next": "b", "#));
    let report = project.run(&query("eval", "size(x)", &[])).expect(0).json();
    assert_eq!(report["value"], 0);
    assert_eq!(
        report["notes"],
        json!(["the recursion of size(a) does not end, so its value is the default, 0"])
    );
}

#[test]
fn refuses_by_name_what_has_no_finite_evaluation() {
    let project = project("", THREE);
    for (expr, words) in [
        ("exists n: int :: down(n) == 1", "nothing bounds `n`"),
        ("exists m: int :: m * m == k", "nothing bounds `m`"),
        ("down(-k)", "`down` has no finite evaluation"),
    ] {
        let run = project.run(&query("eval", expr, &[])).expect(2);
        assert!(run.stderr.contains(words) && run.stdout.is_empty(), "{run:?}");
    }
}

#[test]
fn no_depth_overflows_the_stack() {
    let project = project("", long_list(20_000).replace(r#""key":19999"#, r#""key":0"#));
    let report =
        project.run(&query("eval", "list(x) && size(x) == 20000 && sorted(x)", &[])).expect(0).json();
    assert_eq!(report["why"]["locations"], json!(["n19998"]));
}

#[test]
fn work_grows_no_faster_than_it_must() {
    let project = project("", long_list(8_000));
    let choices: String =
        (0..40).map(|n| format!("let a{} = if x.key > {n} then a{n} + size(x) else a{n}; ", n + 1)).collect();
    for expr in ["forall z: loc :: list(z)".to_owned(), format!("let a0 = size(x); {choices} a40 == 8000")] {
        let report = project.run(&query("eval", &expr, &[])).expect(0).json();
        assert!(report["value"] == true && report["support"].as_array().unwrap().len() == 8_000, "{expr}");
    }
}

#[test]
fn heap_files_may_be_saved_in_any_way() {
    let text = THREE.replacen("\"a\"", "\"и\u{306}\"", 1).replace("\"a\"", "\"й\"").replace('\n', "\r\n");
    let wide = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    for bytes in [format!("\u{FEFF}{text}").into_bytes(), text.replace(' ', "\u{A0}").into_bytes(), wide] {
        assert_eq!(project("", bytes).run(&query("eval", "x", &[])).expect(0).json()["value"], "й");
    }
    let legacy = project("", b"{\"heap\": {\"\xE9\": {}}}").run(&query("eval", "1", &[])).expect(2);
    assert!(legacy.stderr.contains("not UTF-8"), "{legacy:?}");
}

#[test]
fn an_error_in_a_heap_file_says_where() {
    let run = project("", THREE.replace("\"key\": 5", "\"kye\": 5")).run(&query("eval", "x", &[])).expect(2);
    assert!(run.stderr.contains("h.json:2:59") && run.stderr.contains("did you mean `key`?"), "{run:?}");
}

#[test]
fn pictures_shade_the_support_and_keep_names_as_text() {
    let project = project("", THREE.replace("\"c\"", r#""<c&\">""#));
    for (file, name) in [("h.svg", "&lt;c&amp;\"&gt;"), ("h.dot", "<c&amp;\\\">")] {
        project.run(&query("eval", "x.next.key", &["--draw", file])).expect(0);
        let picture = project.read(file);
        assert!(picture.matches("#cfe3fb").count() == 2 && picture.contains(name), "{picture}");
    }
    project.run(&query("eval", "x", &["--draw", "h.png"])).expect(2);
}

#[test]
fn the_pointers_from_a_cell_to_itself_share_one_open_loop() {
    let project = project("field other: loc;", r#"{"heap": {"a": {"next": "a", "other": "a"}}}"#);
    project.run(&query("eval", "true", &["--draw", "h.svg"])).expect(0);
    let picture = project.read("h.svg");
    let curves: Vec<&str> =
        picture.split("<path d=\"").skip(1).flat_map(|rest| rest.split('"').next()).collect();
    let points: Vec<&str> = curves[0].split(' ').filter(|word| word.contains(',')).collect();
    assert!(curves.len() == 1 && points.first() != points.last(), "{picture}");
    assert!(picture.contains(">next, other<"), "{picture}");
}

#[test]
fn any_heap_can_be_drawn() {
    let project = project("field other: loc;", "{}");
    let theory = framelog_frontend::program(&project.read("a.fl")).unwrap().theory;
    for seed in 0..24 {
        let model =
            framelog_testing::model(&mut fastrand::Rng::with_seed(seed), &theory, (seed * seed / 4) as u32);
        project.write("h.json", framelog_rules::concrete::heap_file::HeapFile::new(model, []).to_text());
        project.run(&query("eval", "true", &["--draw", "h.svg"])).expect(0);
        assert!(!project.read("h.svg").contains("NaN"), "seed {seed}");
    }
}

/// The layout's time depends on the number of waypoints, and each is the start of one curve of an arrow.
#[test]
fn a_picture_has_few_waypoints_and_loses_no_pointer() {
    let project = project("", "");
    for shape in shapes() {
        project.write("a.fl", &shape.program).write("h.json", &shape.heap);
        project.run(&query("eval", "true", &["--draw", "h.svg"])).expect(0);
        let (picture, name) = (project.read("h.svg"), shape.name);
        assert!(picture.matches(" S ").count() <= 700 && !picture.contains("NaN"), "{name}");
        let texts = picture.lines().filter_map(|line| line.strip_suffix("</text>")?.rsplit('>').next());
        let shown =
            texts.map(|text| match text.strip_prefix("… ").and_then(|rest| rest.strip_suffix(" more")) {
                Some(hidden) => hidden.parse().unwrap(),
                None => text.matches('f').count(),
            });
        assert_eq!(shown.sum::<usize>(), shape.pointers, "{name}");
        if name.starts_with("doubly") || name.starts_with("tree") {
            assert!(!picture.contains(": n"), "{name} has a pointer that is no arrow");
        }
    }
}

#[test]
fn tangled_heaps_can_be_drawn() {
    let project = project("", "");
    for shape in (0..150).map(tangle) {
        project.write("a.fl", &shape.program).write("h.json", &shape.heap);
        project.run(&query("eval", "true", &["--draw", "h.svg"])).expect(0);
    }
}

#[test]
fn shows_the_rules_of_a_definition() {
    let project = project("pred odd(x: loc) { exists n: int :: down(n) == x.key }", THREE);
    let rules = project.run(&["show", "datalog", "a.fl", "size"]).expect(0).stdout;
    assert!(rules.contains("size.last(X, 0) :- size.at(X, _), X = nil."), "{rules}");
    let all = project.run(&["show", "datalog", "a.fl"]).expect(2);
    assert!(
        all.stdout.contains("===== keys(x) =====") && all.stderr.contains("`odd` has no rules"),
        "{all:?}"
    );
}

//! Reading, writing and patching heap files.

use std::time::{Duration, Instant};

use fastrand::Rng;
use framelog_core::{Element, Program, Sort};
use framelog_frontend::program;
use framelog_rules::concrete::heap_file::{ChangingHeap, HeapFile};
use framelog_testing as random;

use crate::heap;

fn vocabulary() -> Program {
    program("field next: loc; field key: int; field tags: set<int>; const c: bool; fn g(x: loc, n: int): seq<int>;").unwrap()
}

fn random_file(rng: &mut Rng, program: &Program) -> HeapFile {
    use Sort::*;
    let size = rng.u32(..5);
    let model = random::model(rng, &program.theory, size);
    let sorts =
        [Loc, Int, Bool, Sort::LOC_SET, Sort::INT_SET, Sort::MULTISET, Seq(Element::Int), Seq(Element::Loc)];
    HeapFile::new(model, sorts.map(|sort| (format!("{sort:?}").into(), random::value(rng, sort, size))))
}

#[test]
fn what_is_written_is_read_back() {
    let program = vocabulary();
    for seed in 0..100 {
        let file = random_file(&mut Rng::with_seed(seed), &program);
        assert_eq!(heap(&program, &[], &file.to_text()), file);
    }
}

#[test]
fn many_constants_are_read() {
    let names = Vec::from_iter((0..30_000).map(|i| format!("c{i}")));
    let declarations = Vec::from_iter(names.iter().map(|name| format!("const {name}: int;")));
    let values = Vec::from_iter(names.iter().map(|name| format!("\"{name}\": 1")));
    let text = format!("{{\"consts\": {{{}}}}}", values.join(", "));
    assert_eq!(
        heap(&program(&declarations.concat()).unwrap(), &[], &text).model.symbols.0.len(),
        names.len()
    );
}

#[test]
fn errors_point_at_their_cause() {
    let long = format!(r#"{{"vars": {{"k": {}}}}}"#, "9".repeat(1000));
    let deep = format!(r#"{{"vars": {{"k": {}{}}}}}"#, "[".repeat(100_000), "]".repeat(100_000));
    for (text, at, message) in [
        (r#"{"heap": {"a": {"nxet": null}}}"#, "\"nxet\"", "there is no field `nxet`"),
        (r#"{"haep": {}}"#, "\"haep\"", "there is no key `haep`"),
        (r#"{"heap": {"a": {}, "\u0061": {}}}"#, "\"\\u0061\"", "the key `a` is given twice"),
        (r#"{"heap": {"a": {"key": "1"}}}"#, "\"1\"", "expected an integer, found a string"),
        (r#"{"heap": {"a": {"key": 1.5}}}"#, "1.5", "expected an integer, found a number with a fraction"),
        (r#"{"heap": {"a": {"tags": [1, 2, 1 ]}}}"#, "1 ]", "this element is in the set twice"),
        (r#"{"heap": {"я": {"next": "b"}}}"#, "\"b\"", "the location `b` is not declared"),
        (r#"{"heap": {"nil": {}}}"#, "\"nil\"", "a location cannot be named"),
        (r#"{"heap": {"a": null}}"#, "null", "expected an object of fields, found null"),
        (r#"{"functions": {"g": [{"args": [1], "value": []}]}}"#, "[1]", "`g` has 2 parameters"),
        ("{\"vars\":\n {\"я\": 1,}}", "}}", "this is not JSON"),
        ("[]", "[]", "expected an object"),
        (&long, "999", "this number is longer than the limit"),
        (&deep, "[[", "expected an integer, found an array"),
    ] {
        let error = HeapFile::read(text, &vocabulary().theory, &[]).unwrap_err();
        assert!(error.message.starts_with(message), "{error}");
        assert!(text[error.span.start as usize..].starts_with(at), "{error:?}");
    }
}

#[test]
fn a_patch_takes_effect_whole_or_not_at_all() {
    let program = vocabulary();
    let start = r#"{"vars": {"x": "a"}, "heap": {"a": {"next": "b", "key": 1}, "b": {}}}"#;
    let mut changing = ChangingHeap::new(heap(&program, &[], start));
    let before = changing.file().to_text();
    for bad in [
        r#"{"heap": {"b": null}}"#,
        r#"{"heap": {"c": {}, "a": {"key": 2, "next": "d"}}}"#,
        r#"{"heap": {"a": {"next": null}, "b": null}, "vars": {"x": "b"}}"#,
        r#"{"vars": {"y": 1, "x": 1}}"#,
        r#"{"heap": null}"#,
    ] {
        assert!(changing.patch(bad, &program.theory).is_err(), "{bad}");
        assert_eq!(changing.file().to_text(), before, "{bad}");
    }
    changing
        .patch(r#"{"heap": {"b": null, "a": {"next": "c", "key": null}, "c": {}}}"#, &program.theory)
        .unwrap();
    let end = r#"{"vars": {"x": "a"}, "heap": {"a": {"next": "c"}, "c": {}}}"#;
    assert_eq!(changing.file().to_text(), heap(&program, &[], end).to_text());
}

#[test]
fn null_for_what_is_absent_does_nothing() {
    let program = vocabulary();
    let mut changing =
        ChangingHeap::new(heap(&program, &[], r#"{"vars": {"x": "a"}, "heap": {"a": {"key": 1}}}"#));
    let before = changing.file().to_text();
    for patch in [
        r#"{"vars": {"y": null}}"#,
        r#"{"heap": {"b": null, "nil": null}}"#,
        r#"{"heap": {"a": {"undeclared": null}}}"#,
        r#"{"consts": {"undeclared": null}, "functions": {"undeclared": null}}"#,
        r#"{"undeclared": null}"#,
    ] {
        assert_eq!(changing.patch(patch, &program.theory).unwrap(), [], "{patch}");
        assert_eq!(changing.file().to_text(), before, "{patch}");
    }
    // The `null` has given `y` no sort.
    changing.patch(r#"{"vars": {"y": 1}}"#, &program.theory).unwrap();
}

/// Replaces a value, or else any stretch of text.
fn damage(rng: &mut Rng, text: &mut String) {
    const VALUES: [&str; 9] =
        ["null", "null", "\"a\"", "7", "1e9", "[]", "{}", "{\"complement\": []}", "\"\\ud800\""];
    const SCRAPS: [&str; 10] = ["{", "}", "[", "]", "\"", ",", ":", "-", "я", "\n"];
    let Some((colon, _)) = rng.choice(Vec::from_iter(text.match_indices(':'))) else { return };
    let rest = &text[colon + 1..];
    let mut values = serde_json::Deserializer::from_str(rest).into_iter::<serde_json::Value>();
    let (length, piece) = match values.next() {
        Some(Ok(_)) if rng.u8(..4) > 0 => (values.byte_offset(), VALUES[rng.usize(..VALUES.len())]),
        _ => (rest.floor_char_boundary(rng.usize(..20)), SCRAPS[rng.usize(..SCRAPS.len())]),
    };
    text.replace_range(colon + 1..colon + 1 + length, piece);
}

/// `FRAMELOG_FUZZ_SECONDS` makes it go on for that long.
#[test]
fn damaged_text_never_panics() {
    let program = vocabulary();
    let seconds = std::env::var("FRAMELOG_FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
    let deadline = Instant::now() + Duration::from_secs(seconds);
    let mut accepted = 0;
    for seed in (0..).take_while(|&seed| seed < 300 || Instant::now() < deadline) {
        let rng = &mut Rng::with_seed(seed);
        let mut changing = ChangingHeap::new(random_file(rng, &program));
        for _ in 0..10 {
            let mut text = random_file(rng, &program).to_text();
            for _ in 0..rng.u8(1..3) {
                damage(rng, &mut text);
            }
            if let Err(error) = HeapFile::read(&text, &program.theory, &[]) {
                assert!(text.get(error.span.range()).is_some(), "seed {seed}: {error:?}");
            }
            let before = changing.file().to_json();
            match changing.patch(&text, &program.theory) {
                Ok(_) => accepted += 1,
                Err(_) => assert_eq!(changing.file().to_json(), before, "seed {seed}"),
            }
            heap(&program, &[], &changing.file().to_text());
        }
    }
    assert!(accepted > 30, "only {accepted} patches were accepted");
}

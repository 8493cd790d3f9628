//! Past each limit comes a refusal, and large input within them is read.

use framelog_frontend::limits::{ERRORS, GROUP, NESTING};
use framelog_frontend::{Code, Language, Scope, check, entailment, parse, print, program, program_in};
use itertools::Itertools;

use crate::with_stack;

fn refused(text: &str, language: Language) {
    let errors = program_in(text, language).map(drop).expect_err(&text[..60]);
    assert!(errors.diagnostics.iter().any(|error| error.code == Code::Limit), "{errors}");
    assert!(errors.diagnostics.len() <= ERRORS + 1);
}

/// Every way to nest in `.fl`, this deep.
fn nested(depth: usize) -> Vec<String> {
    let around =
        |open: &str, core: &str, close: &str| format!("{}{core}{}", open.repeat(depth), close.repeat(depth));
    let formulas = [
        around("(", "true", ")"),
        around("!", "true", ""),
        around("true ==> ", "true", ""),
        around("if x == nil then true else ", "true", ""),
        around("let x = x.f; ", "true", ""),
        around("", "x", ".f") + " == x",
        around("", "0", " + 1") + " == 0",
    ];
    let bodies = [around("if true { ", "", "}"), around("if true {} else ", "{}", "")];
    let definitions = formulas.map(|formula| format!("field f: loc; pred p(x: loc) {{ {formula} }}"));
    definitions.into_iter().chain(bodies.map(|body| format!("proc p() {{ {body} }}"))).collect()
}

#[test]
fn deep_nesting_is_refused() {
    with_stack(|| {
        nested(100_000).iter().for_each(|text| refused(text, Language::Fl));
        let parentheses = "(".repeat(100_000) + &")".repeat(100_000);
        refused(&parentheses, Language::Fsl(None));
        assert_eq!(entailment::read(&parentheses).unwrap_err().code, Code::Limit);
        refused(&format!("(Var k Int) (lemma (k) (= k (+ {})))", "k ".repeat(100_000)), Language::Fsl(None));
    });
}

#[test]
fn nesting_within_the_limit_is_read_and_printed() {
    with_stack(|| {
        for text in nested(NESTING / 4) {
            program(&print::program(&program(&text).unwrap())).unwrap();
            program(&print::formatted(&text).unwrap()).unwrap();
        }
        nested(NESTING - 10).iter().for_each(|text| drop(program(text).unwrap()));
    });
}

#[test]
fn deep_nesting_is_printed_in_linear_space() {
    with_stack(|| {
        let depth = NESTING / 4;
        let body = format!("proc p() {{ {}{} }}", "if true { ".repeat(depth), "}".repeat(depth));
        let formula = format!(
            "pred p(k: int) {{ {}true{} }}",
            "k > 0 || (let k = k + 1; ".repeat(depth / 2),
            ")".repeat(depth / 2)
        );
        for text in [body, formula] {
            let once = print::formatted(&text).unwrap();
            assert!(once.lines().all(|line| line.len() - line.trim_start().len() < 100));
            assert_eq!(print::formatted(&once).unwrap(), once);
        }
    });
}

#[test]
fn many_variables_of_one_name_are_numbered_in_order() {
    with_stack(|| {
        let stores = "x.f = alloc(); ".repeat(30_000);
        let text = format!("field f: loc; proc p(x: loc) {{ if true {{ {stores} }} x.f = alloc(); }}");
        let printed = print::program(&program(&text).unwrap());
        assert!(printed.contains("x.f = new_f_30000;"));
        assert_eq!(printed.matches("x.f = new_f;").count(), 2);
    });
}

#[test]
fn what_doubles_at_each_step_is_refused() {
    with_stack(|| {
        let chain =
            (1..100).map(|i| format!("pred p{i}(x: loc) {{ p{0}(x) && p{0}(x.f) }}", i - 1)).join("\n");
        refused(&format!("field f: loc; pred p0(x: loc) {{ acc(x) }} {chain}"), Language::Fl);

        let conditions = (0..60)
            .fold("(= (f x) x)".to_owned(), |inner, _| format!("(and (ite {inner} True False) (= (f x) x))"));
        let text = format!(
            "(Function f Loc Loc) (Var x Loc) (Program p (x) ()) (Pre (* True {conditions})) (Post True)"
        );
        refused(&text, Language::Fsl(None));

        let fields = (0..1_000).map(|i| format!("(Function f{i} Loc Int)")).join(" ");
        let allocations = "(alloc x)".repeat(1_000);
        refused(
            &format!("{fields} (Var x Loc) (Program p () ()) (Pre True) (Post True) {allocations}"),
            Language::Fsl(None),
        );

        let choices = "(or (pto x x) (_ emp R R)) ".repeat(100);
        let script = format!(
            "(declare-sort R 0) (declare-heap (R R)) (declare-const x R) (assert (sep {choices})) (check-sat)"
        );
        assert_eq!(entailment::read(&script).unwrap_err().code, Code::Unsupported);
    });
}

#[test]
fn long_integers_large_groups_and_endless_errors_are_refused() {
    let digits = "9".repeat(1_000);
    refused(&format!("const c: int = {digits};"), Language::Fl);
    refused(&format!("(lemma () (< (IntConst {digits}) (IntConst 0)))"), Language::Fsl(None));
    assert_eq!(
        entailment::read(&format!("(assert (< {digits} 0)) (check-sat)")).unwrap_err().code,
        Code::Limit
    );
    refused(
        &(0..=GROUP).map(|i| format!("pred p{i}() {{ p{}() }}", (i + 1) % (GROUP + 1))).join("\n"),
        Language::Fl,
    );
    refused(&"proc ? ".repeat(100_000), Language::Fl);
}

#[test]
fn what_is_not_shown_is_not_worded() {
    let variables = (0..10_000).map(|i| format!("(Var variable{i} Loc) (assign variable{i} nil)")).join(" ");
    let slips = (0..10_000).map(|i| format!("(assign wariable{i} nil)")).join(" ");
    refused(&format!("(Program p () ()) (Pre True) (Post True) {variables} {slips}"), Language::Fsl(None));

    let suspects = vec!["(x == nil || x.key > 0)"; 50_000].join(" && ");
    let text = format!("field key: int; proc p(x: loc) requires {suspects};");
    let diagnostics = check(&parse(&text, Language::Fl), &Scope::default()).diagnostics;
    assert_eq!(diagnostics.iter().filter(|warning| warning.code == Code::NilRead).count(), ERRORS);
}

#[test]
fn the_cells_of_a_long_exists_may_come_in_any_order() {
    with_stack(|| {
        let vars = (1..=1_500).map(|i| format!("v{i}: loc")).join(", ");
        let cells = (1..=1_500).rev().map(|i| format!("v{}.f |-> v{i}", i - 1)).join(" ** ");
        program(&format!("field f: loc; proc p(v0: loc) requires sl {{ exists {vars} :: {cells} }};"))
            .unwrap();
    });
}

#[test]
fn long_procedures_and_contracts_are_read() {
    let contract = (0..500).map(|i| format!("x.key != {i}")).join(" && ");
    let body = (0..2_000).map(|i| format!("var v{i} = x.key + {i};")).join("\n");
    let text = format!("field key: int; proc p(x: loc) requires {contract} ensures {contract} {{ {body} }}");
    let read = program(&text).unwrap();
    assert_eq!(read.procedures["p"].body.as_ref().unwrap().statements.len(), 2_000);
    assert_eq!(program(&print::formatted(&text).unwrap()).unwrap(), read);
}

#[test]
fn a_legacy_code_page_is_accepted_in_comments_and_named_elsewhere() {
    let read =
        |bytes: &[u8], language| program_in(&framelog_frontend::text::decode(bytes).unwrap(), language);
    read(b"// caf\xE9\nfield f: int;", Language::Fl).unwrap();
    for (bytes, language) in
        [(&b"field caf\xE9: int;"[..], Language::Fl), (b"(Var caf\xE9 Int)", Language::Fsl(None))]
    {
        assert_eq!(read(bytes, language).unwrap_err().diagnostics[0].code, Code::Encoding);
    }
}

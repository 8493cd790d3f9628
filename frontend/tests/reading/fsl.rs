//! What the forms of `.fsl` mean, as the `.fl` that they print as.

use framelog_core::Declaration;
use framelog_frontend::{Dialect, Language, print, program_in};
use itertools::Itertools;

const VOCABULARY: &str =
    "(Function next Loc Loc) (Function key Loc Int) (RecFunction L Loc Bool) (RecDef (L x) (= (next x) x))
    (Var x Loc) (Var y Loc) (Var r Loc) (Var t Loc) (Var k Int) (Var c Int)";

/// The lemmas and procedures, on one line.
fn read(dialect: Dialect, text: &str) -> String {
    let program = program_in(&format!("{VOCABULARY} {text}"), Language::Fsl(Some(dialect))).unwrap();
    let lemmas = program.lemmas.into_iter().map(Declaration::Lemma);
    let all = lemmas.chain(program.procedures.into_values().map(Declaration::Procedure));
    print::declarations(&all.collect_vec()).split_whitespace().join(" ")
}

fn precondition(dialect: Dialect, formula: &str) -> String {
    let printed = read(dialect, &format!("(Program p (x y) ()) (Pre {formula}) (Post True)"));
    printed.split(" requires ").skip(1).join(" && ").strip_suffix(" {}").unwrap().to_owned()
}

#[test]
fn frame_logic_terms() {
    for (written, meant) in [
        ("(=> (L x) (L y))", "!L(x) || L(y)"),
        ("(IsMember x (SPL (next x)))", "x in (let argument = x.next; sp(L(argument)))"),
        ("(IsEmpty (SetDel (Sp (L x)) x y))", "sp(L(x)) - {x, y} == {}"),
        ("(IsMember x (Sp (L (antiSp (next x)))))", "let x_next = x.next; x in sp(L(x_next))"),
        (
            "(ite (= x nil) False (L (antiSp (next x))))",
            "if x == nil then false else let x_next = x.next; L(x_next)",
        ),
    ] {
        assert_eq!(precondition(Dialect::FrameLogic, written), meant);
    }
}

#[test]
fn separation_logic_terms() {
    for (written, meant) in [
        ("(* (L x) (nonsepand (L y) (= x y)))", "L(x) ** (L(y) && x == y)"),
        ("(and (L x) (and (L y)))", "L(x) && L(y) && sp(L(x)) == sp(L(y))"),
        ("(and (L x) (= x y))", "L(x) && x == y && {} == sp(L(x))"),
        (
            "(Exists (= x y) (= y x) (= (next x) y))",
            "let y_2 = x; let x_2 = y; let y_3 = y_2; x_2.next == y_3",
        ),
        ("(Exists (= z (next x)) (L (antiSp (next z))))", "let z = x.next; let z_next = z.next; L(z_next)"),
    ] {
        assert_eq!(precondition(Dialect::Separation, written), meant);
    }
}

#[test]
fn hints_become_lemmas_over_all_but_the_constants() {
    let text = "(RecFunction M Loc Int) (RecDef (M x) c) (EqSp (L (M))) (lemma (x) (=> (L x) (< k c))) (lemma (k) True)";
    assert_eq!(
        read(Dialect::FrameLogic, text),
        "lemma EqSp_L_M(x: loc) ensures sp(L(x)) == sp(M(x)) \
         lemma lemma_1(x: loc, k: int) requires L(x) ensures k < c lemma lemma_2(k: int)"
    );
}

#[test]
fn a_local_in_a_postcondition_is_a_result_that_callers_do_not_see() {
    let text = "(Program p (x) (r)) (Pre True) (Post (= t r)) (assign t x) (call p (x) (r))";
    assert_eq!(
        read(Dialect::FrameLogic, text),
        "proc p(x: loc) -> (r: loc, t: loc) ensures t == r { t = x; (r, _) = p(x); }"
    );
}

#[test]
fn only_what_may_be_read_unassigned_is_arbitrary() {
    let text = "(Program p (x) (r)) (Pre True) (Post (= r nil))
        (assign y x) (If (= y nil) Then (assign t y) Else (return)) (If (= t x) Then (assign k c)) (assume (< k c)) (assign r t)";
    let printed = read(Dialect::FrameLogic, text);
    assert!(
        printed.contains("{ r = *; var k: int = *; var y = x;") && printed.matches('*').count() == 2,
        "{printed}"
    );
}

#[test]
fn a_new_location_has_minus_one_and_a_condition_reads_all_its_operands() {
    let text = "(Program p (x) ()) (Pre True) (Post True) (alloc r) (If (or (= x nil) (L x)) Then (free r))";
    assert_eq!(
        read(Dialect::FrameLogic, text),
        "proc p(x: loc) { var r = alloc(); r.key = -1; if (let operand = L(x); x == nil || operand) { free(r); } }"
    );
}

#[test]
fn names_that_fl_cannot_spell_are_changed() {
    let printed = print::program(&program_in(include_str!("sample.fsl"), Language::Fsl(None)).unwrap());
    assert!(printed.contains("var in_ = add_one(x.next, k + 1);"), "{printed}");
    framelog_frontend::program(&printed).unwrap();
}

#[test]
fn under_old_a_variable_for_a_field_that_nothing_writes_is_that_field_at_entry() {
    let with = |body| {
        let post = "(Exists (= z (next x)) (= (key z) (Old (key z))))";
        read(Dialect::Separation, &format!("(Program p (x) ()) (Pre True) (Post {post}) {body}"))
    };
    assert!(
        with("(assign (key x) c)")
            .contains("let old_z = old(x.next); let z = x.next; z.key == old(old_z.key)")
    );
    for body in ["(assign (next x) x)", "(alloc r)"] {
        assert!(with(body).contains("ensures let z = x.next; z.key == old(z.key)"));
    }
}

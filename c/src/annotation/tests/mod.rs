use std::thread;

use framelog_frontend::Code;
use framelog_frontend::limits::{NESTING, STACK_BYTES};

use self::mock::{read, show_part};
use super::Parsed;

mod fuzz;
mod mock;

#[track_caller]
fn parts(text: &str) -> Vec<String> {
    let parsed = read(text);
    assert_eq!(parsed.errors, [], "{text}");
    parsed.parts.iter().map(|(_, part)| show_part(part)).collect()
}

#[track_caller]
fn assert_formulas(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(parts(&format!("assert {text};")), [format!("assert {expected}")], "{text}");
    }
}

#[test]
fn precedence() {
    assert_formulas(&[
        ("a && b ** c == d ** e || f", "(Or (And a (Star b (Eq c d) e)) f)"),
        ("a & 1 ** b | c ^ d", "(Star (BitAnd a 1) (BitOr b (BitXor c d)))"),
        ("a * *b ** **c", "(Star (Mul a (* b)) (* (* c)))"),
        ("a**b", "(Star a b)"),
        ("a ==> b ==> c <==> d ? e : f ? g : h", "(? (<==> (==> a (==> b c)) d) e (? f g h))"),
        ("a - b - c << 1 < d", "(Lt (ShiftLeft (Sub (Sub a b) c) 1) d)"),
        ("a + 1 in s == b !in t", "(Eq (in (Add a 1) s) (Not (in b t)))"),
        ("!in in in", "(in (Not in) in)"),
        ("-x->next[1].key", "(Minus (. ([] (. (* x) next) 1) key))"),
        ("a && let int v = 1; v || b", "(And a (let v:int 1 (Or v b)))"),
        ("!forall int i, *j, list *k where i :: j ? 1 : 2", "(Not (Forall i:int j:int* k:#0* i (? j 1 2)))"),
        ("acc(a[0..n])", "(acc (.. a 0 n))"),
        (
            "({} + {1, 2}) == multiset{1} + [a][0]",
            "(Eq (Add (Set) (Set 1 2)) (Add (Multiset 1) ([] (Seq a) 0)))",
        ),
    ]);
}

#[test]
fn literals() {
    assert_formulas(&[
        (
            "[0, 017, 0x1Fu, 0b11, 1'000LL, 18446744073709551615UL]",
            "(Seq 0 15 31 3 1000 18446744073709551615)",
        ),
        (r"['a', '\n', '\0', '\'', '\xff', L'é']", "(Seq 97 10 0 39 -1 233)"),
    ]);
}

#[test]
fn casts_and_names() {
    assert_formulas(&[
        (
            "list(list) && len(len) && set < seq && pred && exists",
            "(And (list list) (len len) (Lt set seq) pred exists)",
        ),
        ("listLength(list)", "(. (* list) len)"),
        ("(list) ** (list) - 1", "(Star list (Sub list 1))"),
        ("(size_t) - 1", "(unsigned long: (Minus 1))"),
        ("(size_t) in s", "(in size_t s)"),
        ("let int size_t = 1; (size_t) - 1", "(let size_t:int 1 (Sub size_t 1))"),
        ("(list const **)p", "(#0**: p)"),
        ("(long unsigned int)(bool)p", "(unsigned long: (_Bool: p))"),
        ("sizeof(list) + sizeof *p + sizeof(int[2][3])", "(Add (Add 40 (sizeof (* p))) 24)"),
    ]);
}

#[test]
fn macros() {
    assert_formulas(&[
        ("NULL", "(void*: 0)"),
        ("UINT_MAX", "(Add (Mul 2147483647 2) 1)"),
        ("CAT(1, UL) + CAT(, x) + CAT(UINT_, MAX)", "(Add (Add 1 x) (Add (Mul 2147483647 2) 1))"),
        ("SELF + ID(SELF)", "(Add (Add SELF 1) (Add SELF 1))"),
        ("ID(ID)(1) + ID", "(Add (ID 1) ID)"),
        ("ALIAS(ID(2))", "2"),
        ("[CALL(f), CALL(f, 1, (2)), OPT(f), OPT(f, 1)]", "(Seq (f 0) (f 0 1 2) (f 0) (f 0 1))"),
        ("true && max(max, 1)", "(And true (max 9 1))"),
        ("a * STAR b", "(Mul a (* b))"),
    ]);
    assert_eq!(parts("requires requires; ensures result;"), ["requires 7", "ensures result"]);
}

#[test]
fn offsets() {
    assert_formulas(&[
        ("offsetof(list, links[1 + 0].next)", "24"),
        ("(size_t)&((list *)0)->links[1]", "16"),
        ("container_of(p, list, len)", "(let __mptr p (#0*: (Sub (char*: __mptr) 32)))"),
        ("let list *l = p; (typeof(*l) *)q", "(let l:#0* p (#0*: q))"),
    ]);
}

#[test]
fn declarations() {
    let text = "pred list(list *list, int a[]) { true } // A comment.
        @ fn seq<struct link *> f(void); const set<int> c; const int d = 1;
        @ lemma l(int n) requires n; ensures n; ensures tr\\\r\nue;
        borrows p; may_leak; invariant 1; use l(1); unfold list(p, q);";
    let expected = [
        "list(list:#0* a:int*) true",
        "f() seq<#1*>",
        "c() set<int>",
        "d() int 1",
        "l(n:int) requires n ensures n ensures true",
        "borrows p",
        "may_leak",
        "invariant 1",
        "use (l 1)",
        "unfold (list p q)",
    ];
    assert_eq!(parts(text), expected);
}

#[test]
fn errors_have_a_place_and_advice() {
    for (text, place, advice) in [
        ("ensures \\result > 0;", "\\result", "write `result`"),
        ("loop invariant i > 0;", "loop", "write `invariant"),
        ("assigns *p;", "assigns", "leave it out"),
        ("requires x = 1;", "=", "`==`"),
        ("requires x++ > 1;", "++", "side effect"),
        ("requires (a, b);", ",", "comma"),
        ("requires 0 <= i < n;", "<", "`&&`"),
        ("requires if a then b else c;", "if", "c ? a : b"),
        ("requires abc", "abc", "expected `;`"),
        ("requires 1.5;", "1.5", "floating-point"),
        ("requires ID(1, 2);", "ID", "takes 1 argument, not 2"),
        ("requires STRING(a);", "STRING(a)", "string"),
        ("requires offsetof(list, size);", "size", "no member"),
        ("pred p(x: loc) { true }", "x", "struct node *x"),
        ("pred p(link *x) { true }", "link", "struct link"),
        ("fn f(int x) { x }", "f", "result type"),
        ("lemma l(int x) requires +; ensures x;", ";", "expected a formula"),
    ] {
        let Parsed { parts, errors, .. } = read(text);
        let ([], [error]) = (&parts[..], &errors[..]) else { panic!("{text}: {parts:?} {errors:?}") };
        assert_eq!(&text[error.span.start as usize..error.span.end as usize], place, "{text}");
        assert!(format!("{} {:?}", error.message, error.help).contains(advice), "{text}: {error:?}");
    }
}

#[test]
fn recovery() {
    for (text, parts, has_faulty_clause) in [
        ("requires a\n ensures b;", 1, true),
        ("requires let int v = ; v; ensures b;", 1, true),
        ("requires ID(a; ensures b;", 1, true),
        ("pred p(int x) { x + } requires a;", 1, false),
        ("pred p(int x) { x + borrows a;", 0, true),
        ("requirs a; ensures b;", 1, true),
        ("invariant +; invariant b;", 1, false),
    ] {
        let parsed = read(text);
        let found = (parsed.parts.len(), parsed.errors.len(), parsed.has_faulty_clause);
        assert_eq!(found, (parts, 1, has_faulty_clause), "{text}");
    }
}

#[test]
fn limits() {
    let check = || {
        let code =
            |formula: String| read(&format!("assert {formula};")).errors.first().map(|error| error.code);
        for (before, after) in
            [("(", ")"), ("!", ""), ("", "+a"), ("a==>", ""), ("", ".f"), ("f(", ")"), ("let int v = 1;", "")]
        {
            let nest = |depth| format!("{}a{}", before.repeat(depth), after.repeat(depth));
            assert_eq!(code(nest(NESTING - 10)), None, "{before}{after}");
            assert_eq!(code(nest(NESTING + 10)), Some(Code::Limit), "{before}{after}");
        }
        let sum = "+a".repeat(NESTING * 2 / 3);
        assert_eq!(code(format!("(a{sum}){sum}")), Some(Code::Limit));
        assert_eq!(code(format!("a{}", " && a ** a".repeat(NESTING * 2))), None);
        assert_eq!(code(format!("{}a{}", "TWICE(".repeat(40), ")".repeat(40))), Some(Code::Limit));
        assert_eq!(code("1".repeat(201)), Some(Code::Limit));
    };
    thread::Builder::new().stack_size(STACK_BYTES).spawn(check).unwrap().join().unwrap();
}

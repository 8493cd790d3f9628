use framelog_c::tree::ExprKind;
use framelog_frontend::Code;
use framelog_frontend::limits::NESTING;

use crate::{check, function, read, text};

#[test]
fn the_clauses_of_for() {
    let expected = "{p; while(_; _) {}} {while(p; _) {}} {while(_; p) {}} {while(p; q) {}} {while(_; _) {}}";
    check("void f(int p, int q) { for (p;;); for (;p;); for (;;p); for (;p;q); for (;;); }", expected);
    check(
        "#define F(a, b, c) for (a; b; c);\nvoid f(int p, int q) { F(p,,) F(,p,) F(,,p) F(,p,q) F(,,) }",
        expected,
    );
    check(
        "void f(void) { for (int i = 0, j;; i++) continue; }",
        "{int i = 0; int j = _; while(_; PostAdd(i)) continue;}",
    );
}

#[test]
fn text_that_looks_like_for() {
    check(
        "void f(int p) { sizeof \"for (;\\\"\"; sizeof(({ for (p;;); 1; })); for (;({ for (;;';'); p; });); }",
        "8; 4; {while(({{while(_; 59) {}} p;}); _) {}}",
    );
}

#[test]
fn labels_are_statements() {
    check(
        "void f(unsigned x) { switch (x) { case -1: case 2 ... 3: x++; __attribute__((fallthrough)); default: break; } if (x) l: goto l; }",
        "switch x {case 4294967295..4294967295: case 2..3: PostAdd(x); {} default: break;} if x {l: goto l;}",
    );
    check("void f(int x) { switch (x) case 1: return; }", "switch x {case 1..1: return _;}");
    check(
        "#define M { __label__ l; goto l; l:; }\nvoid f(void) { M M }",
        "{goto l; l: {}} {goto l'2; l'2: {}}",
    );
}

#[test]
fn heads() {
    let reading = read(
        "void f(int x) { if ((x)) {} while (x /* c */ ) x--; for (;;) {} do x++; while (x); switch (x) {} }",
    );
    let statements = &function(&reading, "f").body.as_ref().unwrap().statements;
    let heads: Vec<_> = statements.iter().map(|statement| text(&reading, statement.position.span)).collect();
    assert_eq!(heads, ["if ((x))", "while (x /* c */ )", "for (;;)", "while (x)", "switch (x)"]);
}

#[test]
fn globals() {
    let source = "extern int a[]; int a[2]; static const int b[1] = {1}; extern int c; int d; int d = 2;
        void f(void) { static int e = 1; extern int c; typedef int t; void g(t); e = c; }";
    check(source, "global e; global c; ::e = ::c;");
    let reading = read(source);
    let globals = reading.unit.globals.iter();
    let facts: Vec<_> = globals
        .map(|it| (&*it.name, it.is_const, it.is_internal, it.is_defined, it.initialiser.is_some()))
        .collect();
    assert_eq!(
        facts,
        [
            ("a", false, false, true, false),
            ("b", true, true, true, true),
            ("c", false, false, false, false),
            ("d", false, false, true, true),
            ("e", false, true, true, true)
        ]
    );
    assert_eq!(*reading.unit.globals[3].initialiser.as_ref().unwrap().kind, ExprKind::Int(2.into()));
}

#[test]
fn nesting_is_limited() {
    let deep = || {
        let reading =
            read(&format!("int f(int x) {{ return x{}; }} void g(void) {{}}", " + x".repeat(NESTING + 1)));
        let errors = |name| {
            function(&reading, name)
                .body
                .as_ref()
                .unwrap()
                .errors
                .iter()
                .map(|error| error.code)
                .collect::<Vec<_>>()
        };
        assert_eq!((errors("f"), errors("g")), (vec![Code::Limit], vec![]));
    };
    std::thread::Builder::new().stack_size(64 << 20).spawn(deep).unwrap().join().unwrap();
}

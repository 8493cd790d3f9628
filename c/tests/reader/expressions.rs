use framelog_c::tree::{ExprKind, StatementKind, Type};

use crate::{check, function, printed, read, read_files, text};

#[test]
fn conversions_are_casts() {
    check("long f(char c, unsigned u) { return c < u; }", "return (long)Lt((unsigned int)c, u);");
    check(
        "void f(char c, long l) { c += 1; c *= l; l <<= c; c++; --c; }",
        "c Add= 1; c Mul= l; l ShiftLeft= (int)c; PostAdd(c); PreSub(c);",
    );
    check(
        "void f(const int *p) { _Bool b = p; int *q = 0; q = (int *)p; }",
        "_Bool b = (_Bool)p; int* q = (int*)0; q = (int*)p;",
    );
    check("void g(long, ...); void f(char c) { g(c, c); }", "g((long)c, (int)c);");
    check("enum e { A = -1, B }; int f(enum e x) { return x ? A : 'a'; }", "return (x ? -1 : 97);");
}

#[test]
fn constants_keep_their_values() {
    check("void f(void) { 18446744073709551615u; '\\xff'; L'\\xff'; }", "18446744073709551615; -1; 255;");
    check("void f(int i) { sizeof(i++); _Alignof(long); sizeof(int[3]); }", "4; 8; 12;");
    check(
        "#include <stddef.h>\nstruct s { int a, b[4]; }; void f(void) { offsetof(struct s, b); offsetof(struct s, b[2]); }",
        "4; 12;",
    );
    let c23 = read_files(&[("main.c", "void f(void) { bool b = true; int *p = nullptr; }")], &["-std=c2x"]);
    assert_eq!(printed(&c23), "_Bool b = 1; int* p = (int*)(void*)0;");
}

#[test]
fn strings_keep_their_elements() {
    check(
        r#"void f(void) { "a\0\n\"\\" "\xff" "1é"; }"#,
        "(char*)[97, 0, 10, 34, 92, 255, 49, 195, 169, 0];",
    );
    check(
        r#"void f(void) { L"\x1234" "5"; u"😀"; }"#,
        "(int*)[4660, 53, 0]; (unsigned short*)[55357, 56832, 0];",
    );
    check("void f(void) { __func__; &__func__; }", "(char*)[102, 0]; &[102, 0];");
}

#[test]
fn parameters_are_pointers() {
    check(
        "void f(int a[4], int i) { a[i] = i[a]; a++; *a; f(a + 1, 0); }",
        "a[i] = a[i]; PostAdd(a); (*a); f(Add(a, 1), 0);",
    );
    check(
        "void f(int a[4]) { __typeof__(a) b; __auto_type c = a; int d[4]; f(d); }",
        "int* b = _; int* c = a; int[4] d = _; f((int*)d);",
    );
    check(
        "void f(int n, int a[n], int b[][2]) { __typeof__(b) c; a[0] = b[0][1]; }",
        "int[2]* c = _; a[0] = (int*)b[0][1];",
    );
    check("void f(int g(char)) { g(1); (*g)(1); }", "g((char)1); (fn*)(*g)((char)1);");
    check("void f(const char *s[]) { f((const char *[]){\"\"}); }", "f((char**)new {0: (char*)[0]});");
}

#[test]
fn members_go_through_anonymous_structs() {
    check(
        "struct s { int a; struct { int b; struct { struct { int c, d; }; }; }; }; void f(struct s *p) { p->b = p->d; }",
        "(*p).1.0 = (*p).1.1.0.1;",
    );
}

#[test]
fn a_struct_that_is_completed_later_is_one_record() {
    let reading = read(
        "struct s; void g(struct s *); typedef struct { char c; } t; struct s { t x; struct s *next; }; void f(const struct s *p) {}",
    );
    assert_eq!(function(&reading, "f").params, function(&reading, "g").params);
    let [s, t] = &reading.unit.records[..] else { panic!() };
    assert_eq!((&*s.spelling, s.size, s.members[1].offset, &*t.spelling), ("struct s", 16, 8, "t"));
    assert_eq!(s.members[1].ty, function(&reading, "f").params[0]);
}

#[test]
fn the_target_decides_sizes() {
    let reading = read_files(
        &[("main.c", "void f(long l, char c) {}")],
        &["--target=i386-linux-gnu", "-funsigned-char"],
    );
    let [Type::Int(long), Type::Int(char)] = &function(&reading, "f").params[..] else { panic!() };
    assert_eq!(
        (reading.unit.target.pointer_size, reading.unit.target.int_size, long.size, char.is_signed),
        (4, 4, 4, false)
    );
}

#[test]
fn assert_is_ordinary() {
    let reading = read("#include <assert.h>\nvoid f(int x) { assert(x > 0); }");
    let body = printed(&reading);
    assert!(body.contains("Gt(x, 0)") && body.contains("__assert_fail(") && !body.contains('<'), "{body}");
    assert!(function(&reading, "__assert_fail").is_system);
    check("#define NDEBUG\n#include <assert.h>\nvoid f(int x) { assert(x); }", "(void)0;");
}

#[test]
fn built_ins() {
    let reading = read("void f(int x) { if (__builtin_expect(x, 0)) __builtin_unreachable(); }");
    assert_eq!(printed(&reading), "if __builtin_expect((long)x, (long)0) __builtin_unreachable();");
    assert!(function(&reading, "__builtin_expect").is_system && !function(&reading, "f").is_system);
    check(
        "void f(int x) { __builtin_choose_expr(__builtin_types_compatible_p(int, long), 1.0, x) = __builtin_constant_p(3); }",
        "x = 1;",
    );
    check("void f(int x, long y) { _Generic(x, int: x, long: y); _Generic(y, int: 1, long: 2); }", "x; 2;");
}

#[test]
fn the_library_is_the_systems_unless_it_is_defined() {
    let reading = read("void *malloc(__SIZE_TYPE__); int abs(int x) { return x; } void other(void);");
    assert_eq!(
        ["malloc", "abs", "other"].map(|name| function(&reading, name).is_system),
        [true, false, false]
    );
}

#[test]
fn positions_in_macros() {
    let source = "#define NEXT(p) (p)->next\n#define ID(e) e\nstruct s { struct s *next; };\n\
        void f(struct s *x) { NEXT(x); ID(x->next); ID(NEXT(x)); NEXT(x) == x; }";
    let reading = read(source);
    let statements = &function(&reading, "f").body.as_ref().unwrap().statements;
    let places: Vec<_> = statements
        .iter()
        .map(|statement| {
            let StatementKind::Expr(expr) = &statement.kind else { panic!() };
            assert!(matches!(*expr.kind, ExprKind::Member(..) | ExprKind::Binary(..)));
            (text(&reading, expr.position.span), expr.position.in_macro.map(|span| text(&reading, span)))
        })
        .collect();
    let inner = Some("(p)->next");
    assert_eq!(places, [("NEXT(x)", inner), ("x->next", None), ("NEXT(x)", inner), ("NEXT(x) == x", None)]);
}

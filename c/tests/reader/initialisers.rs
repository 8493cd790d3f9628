use crate::{printed, read};

const TYPES: &str = "struct p { int x; long y; }; struct r { struct p a; char s[3]; struct p b; };
    struct n { int : 3; int x; struct { int y, z; }; }; struct u { union { int i; } u; double d; int x; };";

#[track_caller]
fn check(declaration: &str, expected: &str) {
    let body = printed(&read(&format!("{TYPES} void f(struct p q, int i) {{ {declaration}; }}")));
    assert_eq!(body.split_once(" = ").unwrap().1.trim_end_matches(';'), expected, "{declaration}");
}

#[test]
fn missing_braces() {
    check("struct r v = {1, 2, \"a\", q}", "{0: {0: 1, 1: (long)2}, 1: {0: 97, 1: 0}, 2: q}");
    check(
        "struct r v = {{1}, 2, 3, 4, 5}",
        "{0: {0: 1}, 1: {0: (char)2, 1: (char)3, 2: (char)4}, 2: {0: 5}}",
    );
    check("int v[][2] = {1, 2, 3}", "{0: {0: 1, 1: 2}, 1: {0: 3}}");
    check("struct n v = {1, 2, 3}", "{1: 1, 2: {0: 2, 1: 3}}");
    check("long v = {i}", "(long)i");
    check("int *v = {}", "(int*)0");
}

#[test]
fn designators() {
    check("struct r v = {.b.y = 1, .a.y = 2, 3}", "{0: {1: (long)2}, 1: {0: (char)3}, 2: {1: (long)1}}");
    check("struct n v = {.y = 1, 2}", "{2: {0: 1, 1: 2}}");
    check("int v[2][2] = {[0][1] = 1, 2}", "{0: {1: 1}, 1: {0: 2}}");
    check("int v[2][2] = {[0 ... 1] = {1}}", "{0: {0: 1}, 1: {0: 1}}");
    check("int v[] = {[1 ... 2] = -1, 2}", "{1: Minus(1), 2: Minus(1), 3: 2}");
    check("struct p v[2] = {[1].y = i}", "{1: {1: (long)i}}");
    check("struct u v = {.x = 1}", "{2: 1}");
}

#[test]
fn later_values_override() {
    check("struct r v = {.a = {1, 2}, .a.x = 3}", "{0: {0: 3, 1: (long)2}}");
    check("struct r v = {.a.y = 3, .a = {1}}", "{0: {0: 1}}");
    check("struct r v = {.a = q, .a.x = 1}", "<an initialiser that overrides an earlier one>");
    check("int v[1] = {i++, [0] = 1}", "<an initialiser that overrides an earlier one>");
    check("int v[2] = {[0 ... 1] = i++}", "<a range of elements whose value is not a literal>");
    check(
        "struct p v[2] = {[0 ... 1].x = 1, 2}",
        "<a value without a designator after part of a range of elements>",
    );
    check("int v[1] = {1, i++}", "<an initialiser with more values than there is room for>");
}

#[test]
fn strings_and_zero() {
    check("char v[2] = \"a\\xff\"", "{0: 97, 1: -1}");
    check("unsigned char v[9] = {\"\\xff\"}", "{0: 255, 1: 0}");
    check("char *v[1] = {\"\"}", "{0: (char*)[0]}");
    check("char v[2][2] = {\"a\"}", "{0: {0: 97, 1: 0}}");
    check("struct u v = {0}", "{}");
}

use crate::print::Printer;
use crate::{function, printed, read};

/// A file, and part of the reason for which `f` is refused.
const CASES: &[(&str, &str)] = &[
    ("void g(int *); void f(void) { int x __attribute__((cleanup(g))); }", "`cleanup`"),
    (
        "#define C __attribute__((unused, __cleanup__(g)))\nvoid g(int *); void f(void) { C int cleanup; }",
        "`cleanup`",
    ),
    ("void g(int *); void f(void) { [[gnu::cleanup(g)]] int x; }", "`cleanup`"),
    ("void f(int n) { int a[n]; }", "variable length"),
    ("void f(int n) { typedef int t[n++]; }", "variable length"),
    ("void f(int n) { sizeof(int[n++]); }", "variable length"),
    ("void f(int n, void *p) { (int (*)[n++])p; }", "variable length"),
    ("void f(int n, int a[n++]) {}", "variable length"),
    ("void f(int n, int a[][n]) {}", "variable length"),
    ("struct s { int a[2]; }; void f(int i) { __builtin_offsetof(struct s, a[(i++, 1)]); }", "offsetof"),
    ("struct s { int a[2]; }; void f(int i) { __builtin_offsetof(struct s, a[i]); }", "offsetof"),
    ("int f(volatile int *p) { return *p; }", "volatile"),
    ("int f(volatile int a[]) { return a[0]; }", "volatile"),
    ("volatile int a[2][2]; void f(void) { a[0][0] = 1; }", "volatile"),
    ("struct s { int x; }; void f(volatile struct s *p) { p->x = 1; }", "volatile"),
    ("void f(void) { volatile int x = 1; }", "volatile"),
    ("void f(_Atomic int *p) { ++*p; }", "_Atomic"),
    ("void f(int *p) { __atomic_load_n(p, 0); }", "__atomic_load_n"),
    ("union u { int i; }; int f(union u *p) { return p->i; }", "union"),
    ("struct s { union { int i; }; }; int f(struct s *p) { return p->i; }", "union"),
    ("struct s { union { int i; }; }; void f(void) { struct s v = {.i = 1}; }", "union"),
    ("struct s { int b : 1; }; void f(struct s *p) { p->b = 1; }", "bit-field"),
    ("struct s { int b : 1; }; void f(void) { struct s v = {1}; }", "bit-field"),
    ("int f(void) { return 1.5; }", "floating"),
    ("int f(int x) { return (double)x > 0; }", "double"),
    ("void f(_BitInt(7) x) { x++; }", "_BitInt"),
    ("void f(__int128 x) { switch (x) { case (__int128)1 << 64:; } }", "`switch`"),
    ("void f(void) { __asm__(\"\"); }", "assembly"),
    ("void f(void *p) { l: goto *p; &&l; }", "computed"),
    ("#include <setjmp.h>\nvoid f(jmp_buf b) { setjmp(b); }", "setjmp"),
    ("#include <stdarg.h>\nint f(va_list v) { return va_arg(v, int); }", "va_arg"),
    ("int f(c) char c; { return c; }", "without a prototype"),
    ("int g(); void f(void) { g(1); } int g(long x) { return 0; }", "without a prototype"),
    ("void f(int (*g)()) { g(1); }", "no prototype"),
    ("__attribute__((weak)) void f(void) {}", "`weak`"),
    ("void f(void) {}\n#pragma weak f", "attribute"),
    ("void g(void) {} void h(void) __attribute__((alias(\"g\"))); void f(void) { h(); }", "`alias`"),
    ("int a; extern int b __asm__(\"a\"); void f(void) { b = 1; }", "assembly"),
    ("_Thread_local int t; void f(void) { t = 1; }", "thread-local"),
    ("int f(int x) { return x ?: 1; }", "`?:`"),
    ("int f(int x) { return __builtin_constant_p(x); }", "__builtin_constant_p"),
    ("int f(int x) { return _Generic(x, int: x + 1, long: x + 2); }", "_Generic"),
    ("void f(int x) { { enum { x }; } }", "hides"),
];

#[test]
fn each_is_refused() {
    let is_refused = |body: &str, reason| body.split('<').skip(1).any(|what| what.contains(reason));
    let bodies = CASES.iter().map(|&(source, reason)| (source, reason, printed(&read(source))));
    let missed: Vec<_> = bodies.filter(|(_, reason, body)| !is_refused(body, *reason)).collect();
    assert!(missed.is_empty(), "{missed:#?}");
}

#[test]
fn harmless_attributes_and_pointers_to_opaque_types_pass() {
    let source = "#include <stdio.h>\n#include <stdlib.h>\nstruct s { double d; };
        static inline __attribute__((always_inline, nonnull)) _Noreturn void f(struct s *p, int u __attribute__((unused))) {
            _Alignas(8) double *d = &p->d;
            sscanf(\"\", \"\");
            #pragma unroll
            while (d) exit(0);
        }";
    let body = printed(&read(source));
    assert!(!body.contains('<'), "{body}");
}

#[test]
fn a_constructor_runs_before_main() {
    let reading =
        read("int g; __attribute__((constructor)) static void c(void) { g = 1; } int main(void) {}");
    let body = function(&reading, "main").body.as_ref().unwrap();
    assert!(
        Printer { reading: &reading, locals: &[] }.statements(&body.statements).contains("before or after")
    );
}

use framelog_c::annotation::tree::{Clause, FormulaKind, Hint, Outer};
use framelog_c::reader::Reading;
use framelog_c::tree::StatementKind;
use framelog_frontend::Code;

use crate::{check, function, printed, read, read_files, text};

/// For each contract of a function, the text of its formulas.
fn contracts<'a>(reading: &'a Reading, name: &str) -> Vec<Vec<&'a str>> {
    let clause = |clause: &Clause| match clause {
        Clause::Requires(formula) | Clause::Ensures(formula) | Clause::Borrows(formula) => {
            text(reading, formula.span)
        }
        Clause::MayLeak => "may_leak",
    };
    function(reading, name)
        .contracts
        .iter()
        .map(|contract| contract.clauses.iter().map(clause).collect())
        .collect()
}

/// What each `assert` in `f` means: a number, or else `?`.
fn asserted(reading: &Reading) -> String {
    printed(reading);
    let statements = &function(reading, "f").body.as_ref().unwrap().statements;
    let values = statements.iter().filter_map(|statement| match &statement.kind {
        StatementKind::Hint(Hint::Assert(formula)) => Some(match &*formula.kind {
            FormulaKind::Int(value) | FormulaKind::Name(_, Some(Outer::Enumerator(value))) => {
                value.to_string()
            }
            _ => "?".to_owned(),
        }),
        _ => None,
    });
    values.collect::<Vec<_>>().join(" ")
}

#[test]
fn contracts_go_to_the_next_function() {
    let reading = read(
        "#define API\n\
        /*@ requires a > 0; @*/ /* plain */\n//@ ensures\n//@   a;\n#if 0\nint g(void);\n#endif\nAPI struct s *f(int a);\n\
        /*@ pred p() { true } may_leak; */ [[nodiscard]] struct s *f(int) ;\n\
        /*@ requires b; */ struct s *f(int b) { return 0; } void g(void);",
    );
    assert_eq!(reading.unit.diagnostics, []);
    assert_eq!(contracts(&reading, "f"), [vec!["a > 0", "a"], vec!["may_leak"], vec!["b"]]);
    let f = function(&reading, "f");
    assert_eq!(f.contracts.iter().map(|contract| &*contract.params[0]).collect::<Vec<_>>(), ["a", "", "b"]);
    assert_eq!(text(&reading, f.contracts[2].span), "/*@ requires b; */ struct s *f(int b)");
    assert_eq!((reading.unit.declarations.len(), contracts(&reading, "g").len()), (1, 0));
}

#[test]
fn a_faulty_contract_marks_only_its_function() {
    let reading = read(
        "/*@ requires (; */ /*@ ensures 1; */ void f(void); /*@ ensures 1; */ void g(void); void h(void) /*@ ensures 1; */ {}",
    );
    let counts = |name| (contracts(&reading, name).len(), function(&reading, name).contract_errors.len());
    assert_eq!(
        (counts("f"), counts("g"), counts("h"), reading.unit.diagnostics.len()),
        ((0, 1), (1, 0), (0, 1), 0)
    );
}

#[test]
fn some_comments_are_not_annotations() {
    check(
        "/*@{*/ /*@}*/\n//@{\n#if 0\n/*@ ( */ don't\n#elif 1\n#else\n//@ (\n#endif\n\
        void f(/*@null@*/ char *p /*@-x@*/) { sizeof \"/*@ ( */\"; /* /*@ ( */ // //@ (\n // \\\n //@ (\n}",
        "9;",
    );
    let files = [("main.c", "#include <h.h>\nvoid f(void) {}"), ("system/h.h", "/*@ ( */")];
    assert_eq!(printed(&read_files(&files, &["-isystem", "system"])), "");
}

#[test]
fn splices_and_line_endings() {
    check("void f(int x) { /\\\n*\\\n@ assert x; *\\\n/ x++; //@ assert \\\n x;\n}", "@[x] PostAdd(x); @[x]");
    check("void f(int x) {\r\n//@ assert\r\n//@ x;\r\n}\r\n", "@[x]");
}

#[test]
fn hints_are_statements() {
    check(
        "void f(int x) { /*@ assert 1; */ if (x) /*@ assert 2; */ x++; else /*@ assert 3; */ ; l: /*@ assert 4; */ { /*@ assert 5; */ } }",
        "@[1] if x {@[2] PostAdd(x);} else {@[3] {}} l: @[4] {@[5]}",
    );
    check(
        "#define NOTHING(x)\nvoid f(int x) { /*@ assert 1; */ NOTHING(x) x = ({ /*@ assert 2; */ 1; }); }",
        "@[1] x = ({@[2] 1;});",
    );
}

#[test]
fn invariants_go_to_the_next_loop() {
    check(
        "void f(int x) { /*@ invariant 1; invariant 2; */ for (;;) /*@ invariant 3; */ do ; while (x); }",
        "{while(_; _) @[1] @[2] do(x; _) @[3] {}}",
    );
    check(
        "#define EACH(x) for (; x;)\nvoid f(int x) { /*@ invariant 1; */ EACH(x) EACH(x); }",
        "{while(x; _) @[1] {while(x; _) {}}}",
    );
    check(
        "#define M(x) do { x++; while (x); while (x); } while ((_Bool)0)\nvoid f(int x) { /*@ invariant 1; */ M(x); }",
        "do(0; _) {PostAdd(x); while(x; _) @[1] {} while(x; _) {}}",
    );
}

#[test]
fn misplaced_in_a_body() {
    for body in [
        "x = /*@ assert 1; */ 1;",
        "return x /*@ assert 1; */;",
        "ID(/*@ assert 1; */ x++);",
        "ID({ x++; /*@ assert 1; */ })",
        "if (x) {} /*@ assert 1; */ else {}",
        "do {} /*@ invariant 1; */ while (x);",
        "for (/*@ assert 1; */ x = 0;;);",
        "x = ({ 1; /*@ assert 1; */ });",
        "sizeof(({ /*@ assert 1; */ 1; }));",
        "switch (x) { /*@ assert 1; */ case 1:; }",
        "/*@ invariant 1; */ x++; while (x);",
        "/*@ invariant 1; */ ID(do {} while (0)); while (x);",
        "/*@ invariant 1; */ do { while (x); } while (0);",
        "/*@ invariant 1; */",
        "/*@ requires 1; */ void g(void);",
        "/*@ pred p() { true } */",
        "\n#define M /*@ assert 1; */\n x++;",
        "\n#if 0\n#else //@ assert 1;\n x++;\n#endif\n",
    ] {
        let reading = read(&format!("#define ID(e) e\nint f(int x) {{ {body} }}"));
        let errors = &function(&reading, "f").body.as_ref().unwrap().errors;
        assert_eq!(
            errors.iter().map(|error| error.code).collect::<Vec<_>>(),
            [Code::MisplacedAnnotation],
            "{body}"
        );
        assert_eq!(reading.unit.diagnostics, [], "{body}");
    }
}

#[test]
fn misplaced_at_file_level() {
    for source in [
        "/*@ requires 1; */ int x; void f(void);",
        "/*@ requires 1; */ struct s; void f(void);",
        "/*@ requires 1; */ void f(void), g(void);",
        "/*@ requires 1; */\n#include <stddef.h>\nvoid f(void);",
        "void f(void); /*@ requires 1; */",
        "void f(void); /*@ assert 1; */",
        "void f(void); struct s { /*@ pred p() { true } */ int x; };",
        "#define M /*@ requires 1; */\nM void f(void);",
    ] {
        let reading = read(source);
        let codes: Vec<_> = reading.unit.diagnostics.iter().map(|error| error.code).collect();
        assert_eq!((codes, contracts(&reading, "f").len()), (vec![Code::MisplacedAnnotation], 0), "{source}");
    }
}

#[test]
fn macros_are_those_of_the_place() {
    let source = "void f(void) {\n//@ assert N;\n#define N 1\n//@ assert N;\n#pragma push_macro(\"N\")\n#undef N\n//@ assert N;\n\
        #define N /* c */ \\\n 2\n#if 0\n#undef N\n#endif\n//@ assert N;\n#pragma pop_macro(\"N\")\n//@ assert N;\n\
        #include <h.h>\n//@ assert N;\n#define SECOND(a, rest...) rest\n#define P (7)\n\
        //@ assert D; assert U; assert __CHAR_BIT__; assert SECOND(1, 6); assert P;\n}";
    let files = [("main.c", source), ("system/h.h", "#undef N")];
    let reading = read_files(&files, &["-DD=5", "-DU=1", "-U", "U", "-isystem", "system"]);
    assert_eq!(asserted(&reading), "? 1 ? 2 1 ? 5 ? 8 6 7");
}

#[test]
fn names_are_those_of_the_place() {
    let reading = read(
        "#include <stdlib.h>\ntypedef char t; struct s { enum { A = 3 } e; struct inner { short x; } i; };
        void f(void) {
            /*@ assert sizeof(t); assert A; assert LATER; assert sizeof(struct inner); assert sizeof(div_t); */
            { typedef short t; }
            /*@ assert sizeof(t); assert sizeof(unsigned long long); assert sizeof(long double); */
            typedef int t; enum { A = -4 };
            /*@ assert sizeof(t); assert A; */
        }
        enum { LATER };",
    );
    assert_eq!(asserted(&reading), "1 3 ? 2 8 1 8 16 4 -4");
}

#[test]
fn a_header_that_is_entered_twice() {
    let header = "/*@ pred p() { true } */\n#ifdef SECOND\n/*@ requires 2; */\n#else\n/*@ requires 1; */\n#endif\n\
        void NAME(void) { /*@ assert N; */ }\n/*@ ensures 3; */ void h(void);";
    let main = "#define NAME g\n#define N 1\n#include \"h.h\"\n#undef NAME\n#undef N\n\
        #define NAME f\n#define N 2\n#define SECOND\n#include \"./h.h\"\n";
    let reading = read_files(&[("main.c", main), ("h.h", header)], &[]);
    assert_eq!(["g", "f", "h"].map(|name| contracts(&reading, name)), [[["1"]], [["2"]], [["3"]]]);
    assert_eq!(
        (asserted(&reading).as_str(), reading.unit.declarations.len(), reading.unit.files.len()),
        ("2", 1, 2)
    );
}

#[test]
fn a_guarded_header_is_read_once() {
    let header = "#ifndef H\n#define H\n/*@ requires 1; */ void f(void);\n#endif\nextern int x;";
    let main = "#include \"h.h\"\n#include \"h.h\"\n";
    let reading = read_files(&[("main.c", main), ("h.h", header)], &["-include", "h.h"]);
    assert_eq!((contracts(&reading, "f"), &reading.unit.diagnostics[..]), (vec![vec!["1"]], &[][..]));
}

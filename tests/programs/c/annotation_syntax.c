// An annotation that cannot be read is an error, with advice on habits from ACSL and `.fl`. It hides no other function.

#include <stddef.h>

/*@ ensures \result == 0; */ //~ syntax "write `result`"
int acsl_result(void) { return 0; }

/*@ requires \valid(p); */ //~ syntax "acc(*p)"
void acsl_valid(int *p) {}

/*@ assigns *p; */ //~ syntax "leave it out"
void acsl_assigns(int *p) {}

/*@ requires true; */
void acsl_loop(int n) {
    //@ loop invariant n >= 0; //~ syntax "write `invariant"
    while (n > 0)
        n--;
}

/*@ requires 0 <= i < n; */ //~ syntax "`&&`"
void chained(int i, int n) {}

/*@ requires n = 0; */ //~ syntax "side effect"
void assignment(int n) {}

/*@ requires n > 0 */ //~ syntax "expected `;`"
void no_semicolon(int n) {}

/*@ ensures result == (if n > 0 then n else 0); */ //~ syntax "c ? a : b"
int conditional(int n) { return n > 0 ? n : 0; }

/*@ pred typed_as_in_fl(x: loc) { true } */ //~ syntax "struct node *x"

/*@ pred no_such_type(widget *w) { true } */ //~ unknown-name "widget"

#define SQUARE(n) ((n) * (n))

/*@ requires SQUARE(n, n) > 0; */ //~ syntax "takes 1 argument"
void macro_arguments(int n) {}

/*@ ensures result == 0; */
int still_refuted(void) {
    return 1; //~ postcondition refuted
}

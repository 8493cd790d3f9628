// A call through a pointer goes by the contract of the pointer's type.

#include <stdlib.h>

//@ requires n > 0; ensures result > 0;
typedef int (*positive)(int n);

struct ops {
    positive apply;
};

static int same(int n) { return n; }
static int less(int n) { return n - 1; }

//@ requires callable(f); ensures result > 0;
int twice(positive f) { return f((*f)(1)); }

//@ ensures result > 0;
int with_a_function_that_meets_it(void) { return twice(same); }

//@ ensures result > 0;
int with_one_that_does_not(void) {
    return twice(&less); //~ postcondition refuted
}

//@ requires callable(f);
int outside_its_precondition(positive f) {
    return f(0); //~ precondition refuted
}

//@ requires f != NULL;
int not_known_to_be_a_function(positive f) {
    return f(1); //~ access refuted
}

//@ ensures true;
int never_written(void) {
    struct ops *ops = malloc(sizeof *ops);
    if (!ops || !ops->apply)
        abort();
    int n = ops->apply(1); //~ access refuted
    free(ops);
    return n;
}

static long wide(long n) { return n; }

//@ ensures true;
int through_another_type(void) {
    return ((positive)wide)(1); //~ access refuted
}

//@ ensures true;
long without_a_contract(long (*f)(long)) {
    return f(1); //~ unsupported unknown
}

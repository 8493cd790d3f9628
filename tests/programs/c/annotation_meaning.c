// Annotations that can be read, but name what is not there or stand where they mean nothing.

#include "imported/list.h"

/*@ requires x != nil; */ //~ unknown-name "NULL"
void null_as_in_fl(struct node *x) {}

/*@ requires tree(x); */ //~ unknown-name
void no_such_predicate(struct node *x) {}

/*@ requires x->value > 0; */ //~ unknown-name
void no_such_member(struct node *x) {}

/*@ requires list(x, x); */ //~ arity
void too_many_arguments(struct node *x) {}

/*@ requires keys(x) == 0; */ //~ sort-mismatch
void a_set_is_no_integer(struct node *x) {}

/*@ requires old(n) > 0; */ //~ misplaced-old
void old_at_entry(int n) {}

/*@ requires true; */ //~ misplaced-annotation
int no_function;

/*@ assert true; */ //~ misplaced-annotation

/*@ requires true; */
void no_loop(int n) {
    //@ invariant n > 0; //~ misplaced-annotation
    n = 0;
}

/*@ requires true; */
void contract_among_statements(int n) {
    //@ requires n > 0; //~ misplaced-annotation
    n = 0;
}

/*@ requires true; */
int inside_an_expression(int n) {
    return n /*@ assert n > 0; */ / 2; //~ misplaced-annotation
}

/*@ requires n > 0; */
void two_contracts(int n);

/*@ requires n > 1; */ //~ conflicting-contracts
void two_contracts(int n) {}

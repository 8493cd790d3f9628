// Preconditions, postconditions, assertions and what is borrowed.

#include <assert.h>

#include "imported/list.h"

// A contract on a prototype uses the prototype's names.
/*@ requires count > 0; ensures result == count - 1; */
int predecessor(int count);

// In `ensures`, a parameter has its value at entry.
int predecessor(int n) {
    n--;
    return n;
}

/*@ requires n >= 0; */
int breaks_a_precondition(int n) {
    return predecessor(n); //~ precondition refuted
}

/*@ requires n > 1; ensures result == n - 2; */
int meets_it(int n) {
    return predecessor(predecessor(n));
}

/*@ requires acc(*p); ensures *p == 0; */
void trusted_reset(int *p);

/*@ requires p != NULL; */
void lends_what_it_lacks(int *p) {
    trusted_reset(p); //~ call-ownership refuted
    exit(0);
}

/*@ requires acc(*x) && x->next == NULL; ensures acc(*x) && x->key == 0 && x->next == NULL; */
void lends_one_member(struct node *x) {
    trusted_reset(&x->key);
}

/*@ ensures result >= a && result >= b; */
int wrong_maximum(int a, int b) {
    if (a > b)
        return a;
    return a; //~ postcondition refuted
}

/*@ ensures result == max(a, b); */
int maximum(int a, int b) {
    return a > b ? a : b;
}

/*@ requires n >= 0; */
void assertion_in_code(int n) {
    assert(n > 0); //~ assertion refuted
}

/*@ requires n >= 0; */
void assertion_in_an_annotation(int n) {
    //@ assert n > 0; //~ assertion refuted
}

/*@ requires n >= 0; */
void assertions_that_hold(int n) {
    //@ assume n != 0;
    assert(n > 0 && "n is positive");
    //@ assert n > 0;
}

/*@ borrows acc(*p); */
void writes_for_a_moment(int *p) {
    int saved = *p;
    *p = saved; //~ borrowed refuted
}

/*@ borrows block(p); */
void frees_what_it_borrows(int *p) {
    free(p); //~ borrowed refuted
}

/*@ borrows acc(*p); */
void passes_it_to_a_writer(int *p) {
    trusted_reset(p); //~ borrowed refuted
}

/*@ borrows list(x); ensures result <==> key in keys(x); */
int has(struct node *x, int key) {
    return x && (x->key == key || has(x->next, key));
}

/*@ requires list(x) && x != NULL && x->key == 1; ensures list(x) && x->key == 1 && result; */
int a_lender_keeps_what_it_knew(struct node *x) {
    return has(x, 1);
}

/*@ lemma head_is_a_key(struct node *x) requires list(x) && x != NULL; ensures x->key in keys(x); */

/*@ lemma zero_is_a_key(struct node *x) requires list(x); ensures 0 in keys(x); //~ lemma refuted
*/

/*@ borrows list(x); requires x != NULL; ensures result in keys(x); */
int with_hints(struct node *x) {
    //@ unfold list(x);
    //@ use head_is_a_key(x);
    return x->key;
}

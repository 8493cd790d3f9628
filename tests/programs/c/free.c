// Only null and the start of an owned block may be freed.

#include "imported/list.h"

/*@ requires block(x); */
void twice(struct node *x) {
    free(x);
    free(x); //~ free refuted
}

/*@ requires block(x); */
void once_and_null(struct node *x) {
    free(x);
    x = NULL;
    free(x);
}

// x may be a local, a global, a member or an element.
/*@ requires acc(*x); */
void without_the_right(struct node *x) {
    free(x); //~ free refuted
}

/*@ requires freeable(x) ** acc(x->key); */
void without_all_the_contents(struct node *x) {
    free(x); //~ free refuted
}

/*@ requires freeable(x) ** acc(x->key) ** acc(x->next); */
void in_pieces(struct node *x) {
    free(x);
}

/*@ requires true; */
void a_local(void) {
    int local = 0;
    int *p = &local;
    free(p); //~ free refuted
}

int global;

/*@ requires acc(global); */
void a_global(void) {
    int *p = &global;
    free(p); //~ free refuted
}

/*@ requires block(x); */
void a_member(struct node *x) {
    free(&x->next); //~ free refuted
}

/*@ requires block(a, 2); */
void an_element(int *a) {
    free(a + 1); //~ free refuted
}

/*@ requires n > 0 && block(a, n); */
void an_array(int *a, int n) {
    free(a);
}

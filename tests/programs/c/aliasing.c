// Pointers are apart only where ownership says so.

#include <assert.h>
#include <stddef.h>

#include "imported/list.h"

/*@ requires acc(*p) && acc(x->key); ensures acc(*p) && acc(x->key); */
void may_be_a_member(int *p, struct node *x) {
    x->key = 1;
    *p = 2;
    assert(x->key == 1); //~ assertion refuted
}

/*@ requires acc(*p) ** acc(x->key); ensures *p == 2 ** x->key == 1; */
void apart_from_the_member(int *p, struct node *x) {
    x->key = 1;
    *p = 2;
}

/*@ requires acc(*p) && acc(a[0..4]); ensures acc(*p) && acc(a[0..4]); */
void may_be_an_element(int *p, int *a) {
    a[3] = 1;
    *p = 2;
    assert(a[3] == 1); //~ assertion refuted
}

/*@ requires acc(*p) ** acc(a[0..4]); ensures acc(*p) ** acc(a[0..4]) && a[3] == 1; */
void apart_from_the_elements(int *p, int *a) {
    a[3] = 1;
    *p = 2;
}

int global;

/*@ requires acc(*p) && acc(global); ensures acc(*p) && acc(global); */
void may_be_a_global(int *p) {
    global = 1;
    *p = 2;
    assert(global == 1); //~ assertion refuted
}

/*@ requires acc(*p); ensures *p == 2 && result == 1; */
int is_no_new_local(int *p) {
    int local;
    int *q = &local;
    *q = 1;
    *p = 2;
    return local;
}

/*@ borrows acc(*x); */
void first_member_is_the_struct(struct node *x) {
    assert((void *)x != (void *)&x->key); //~ assertion refuted
}

/*@ borrows acc(*x); ensures result == x->key; */
int through_the_first_member(struct node *x) {
    assert((void *)x != (void *)&x->next);
    return *(int *)x;
}

/*@ borrows acc(a[0..2]) ** acc(*p); */
void one_past_may_be_another_object(int *a, int *p) {
    assert(a + 2 != p); //~ assertion refuted
}

/*@ borrows acc(a[0..2]) ** acc(*p); */
void an_element_is_not(int *a, int *p) {
    assert(a + 1 != p);
    assert(&a[2] - a == 2);
}

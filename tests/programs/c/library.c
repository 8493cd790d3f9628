// The functions of the library that are built in, and those of SV-COMP.

#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "imported/list.h"

/*@ requires acc(a[0..3]); ensures acc(a[0..3]); */
void memset_too_far(int *a) {
    memset(a, 0, 4 * sizeof *a); //~ access refuted
}

/*@ requires 0 < n && n < 100 && acc(a[0..n]); ensures acc(a[0..n]) && a[n - 1] == 0; */
void memset_a_range(int *a, int n) {
    memset(a, 0, n * sizeof *a);
}

/*@ requires acc(*x); ensures x->key == 0 && x->next == NULL; */
void memset_a_struct(struct node *x) {
    memset(x, 0, sizeof *x);
}

/*@ borrows acc(from[0..1]); requires acc(from[0..1]) ** acc(to[0..2]); ensures acc(to[0..2]); */
void memcpy_reads_too_far(int *to, int *from) {
    memcpy(to, from, 2 * sizeof *to); //~ access refuted "not owned", access refuted "overlap"
}

/*@ borrows acc(*from); requires acc(*from) ** acc(*to); ensures to->key == from->key && to->next == from->next; */
void memcpy_a_struct(struct node *to, struct node *from) {
    memcpy(to, from, sizeof *to);
}

/*@ requires acc(a[0..3]); ensures acc(a[0..3]); */
void memcpy_overlaps(int *a) {
    memcpy(a + 1, a, 2 * sizeof *a); //~ access refuted "overlap"
}

/*@ requires acc(a[0..3]); ensures a[0] == old(a[0]) && a[1] == old(a[0]) && a[2] == old(a[1]); */
void memmove_may_overlap(int *a) {
    memmove(a + 1, a, 2 * sizeof *a);
}

/*@ borrows list(x); */
void printf_evaluates_its_arguments(struct node *x) {
    printf("%d\n", x->key); //~ access refuted
}

/*@ borrows list(x); */
void prints(struct node *x) {
    if (x)
        printf("%d at %p\n", x->key, (void *)x);
    else
        puts("empty");
}

extern int __VERIFIER_nondet_int(void);
extern unsigned char __VERIFIER_nondet_uchar(void);
extern void __VERIFIER_assume(int);
extern void __VERIFIER_error(void);
extern void reach_error(void);

/*@ requires true; */
void each_value_is_new(void) {
    int a = __VERIFIER_nondet_int();
    int b = __VERIFIER_nondet_int();
    if (a != b)
        reach_error(); //~ assertion refuted
}

/*@ requires true; */
void error_is_reached(void) {
    if (__VERIFIER_nondet_uchar() == 255)
        __VERIFIER_error(); //~ assertion refuted
}

/*@ requires true; */
void error_is_not_reached(void) {
    int n = __VERIFIER_nondet_int();
    __VERIFIER_assume(n > 255);
    if (__VERIFIER_nondet_uchar() >= n)
        reach_error();
}

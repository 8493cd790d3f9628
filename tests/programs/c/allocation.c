// The allocator may fail, reuses addresses, and gives no more than it was asked for.

#include <assert.h>
#include <stdint.h>

#include "imported/list.h"

/*@ requires true; */
void unchecked(void) {
    int *p = malloc(sizeof *p);
    *p = 1; //~ access refuted
    free(p);
}

/*@ ensures result != NULL ==> block(result) && *result == 1; */
int *checked(void) {
    int *p = malloc(sizeof *p);
    if (p)
        *p = 1;
    return p;
}

/*@ requires block(p); */
void address_is_reused(int *p) {
    free(p);
    int *q = malloc(sizeof *q);
    assert(q != p); //~ assertion refuted
    free(q);
}

/*@ requires block(p); */
void live_address_is_not(int *p) {
    int *q = malloc(sizeof *q);
    assert(q != p);
    free(q);
    free(p);
}

/*@ borrows acc(*x); */
void stale_member(struct node *x) {
    struct node *fresh = malloc(sizeof *fresh);
    if (fresh)
        assert(x->next != fresh); //~ assertion refuted
    free(fresh);
}

/*@ requires true; */
void unwritten_member(void) {
    struct node *x = malloc(sizeof *x);
    if (x)
        assert(x->next != x); //~ assertion refuted
    free(x);
}

/*@ requires true; */
void malloc_does_not_zero(void) {
    struct node *x = malloc(sizeof *x);
    if (x)
        assert(x->key == 0); //~ assertion refuted
    free(x);
}

/*@ requires true; */
void calloc_zeroes(void) {
    struct node *x = calloc(1, sizeof *x);
    if (x)
        assert(x->key == 0 && x->next == NULL);
    free(x);
}

/*@ requires true; */
void size_of_the_pointer(void) {
    struct node *x = malloc(sizeof(x));
    if (x)
        x->next = NULL; //~ access refuted
    free(x);
}

/*@ requires n > 0; */
void size_wraps(size_t n) {
    int *a = malloc(n * sizeof *a);
    if (a)
        a[n - 1] = 0; //~ access refuted
    free(a);
}

/*@ requires n > 0 && n <= SIZE_MAX / sizeof(int); */
void size_is_bounded(size_t n) {
    int *a = malloc(n * sizeof *a);
    if (a)
        a[n - 1] = 0;
    free(a);
}

/*@ requires n > 0; */
void calloc_checks_the_product(size_t n) {
    int *a = calloc(n, sizeof *a);
    if (a)
        assert(a[n - 1] == 0);
    free(a);
}

/*@ requires block(a, 2); */
void failed_realloc_keeps_the_block(int *a) {
    a = realloc(a, 4 * sizeof *a);
    free(a);
} //~ leak refuted

/*@ requires block(a, 2); */
void realloc_may_move(int *a) {
    int *b = realloc(a, 4 * sizeof *a);
    a[0] = 1; //~ access refuted
    free(b ? b : a);
}

/*@ requires block(a, 2) && a[1] == 7; */
void realloc_keeps_the_contents(int *a) {
    int *b = realloc(a, 4 * sizeof *a);
    if (b) {
        a = b;
        a[3] = 0;
    }
    assert(a[1] == 7);
    free(a);
}

/*@ ensures true; */
void arrays_and_unrelated_branches(int c, int d) {
    char *p = malloc(40), *q = malloc(40);
    if (c) c = 1;
    if (d) d = 1;
    free(p);
    free(q);
}

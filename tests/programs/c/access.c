// Reads and writes of what is null, freed, out of bounds, of another type or not owned.

#include "imported/list.h"

/*@ borrows list(x); */
int null_read(struct node *x) {
    return x->key; //~ access refuted
}

/*@ borrows list(x); */
int checked_read(struct node *x) {
    return x && x->key > 0 ? x->key : 0;
}

/*@ requires x != NULL; */
void not_owned(struct node *x) {
    x->key = 0; //~ access refuted
}

/*@ requires acc(x->key); ensures acc(x->key); */
void other_member(struct node *x) {
    x->next = NULL; //~ access refuted
}

/*@ requires acc(x->key); ensures x->key == 0; */
void own_member(struct node *x) {
    x->key = 0;
}

/*@ requires block(x); */
int read_after_free(struct node *x) {
    free(x);
    return x->key; //~ access refuted
}

/*@ requires block(x); ensures result == old(x->key); */
int read_before_free(struct node *x) {
    int key = x->key;
    free(x);
    return key;
}

/*@ borrows acc(a[0..n]); requires n > 0; */
int past_the_end(int *a, int n) {
    return a[n]; //~ access refuted
}

/*@ borrows acc(a[0..n]); requires n > 0; */
int before_the_start(int *a, int n) {
    return *(a - 1); //~ access refuted
}

/*@ borrows acc(a[0..n]); requires n > 0; ensures result == a[n - 1]; */
int last(int *a, int n) {
    int *end = a + n;
    return end[-1];
}

/*@ requires 0 <= i && i <= 3; */
int past_a_local_array(int i) {
    int a[3] = {1, 2, 3};
    return a[i]; //~ access refuted
}

/*@ requires 0 <= i && i < 3; ensures result == i + 1; */
int within_a_local_array(int i) {
    int a[3] = {1, 2, 3};
    return a[i];
}

struct pair {
    int side[2];
    int after;
};

/*@ borrows acc(p->side); requires 0 <= i && i <= 2; */
int past_a_member(struct pair *p, int i) {
    return p->side[i]; //~ access refuted
}

/*@ borrows acc(p->side); ensures result == p->side[0] || result == p->side[1]; */
int within_a_member(struct pair *p, int i) {
    return p->side[i != 0];
}

/*@ borrows acc(*p); */
long wrong_type(int *p) {
    void *opaque = p;
    return *(long *)opaque; //~ access refuted
}

/*@ borrows acc(*p); ensures result == *p; */
int same_type(int *p) {
    void *opaque = p;
    return *(int *)opaque;
}

/*@ requires true; */
int out_of_scope(void) {
    int *p;
    {
        int local = 1;
        p = &local;
    }
    return *p; //~ access refuted
}

/*@ ensures result == 2; */
int in_scope(void) {
    int local = 1;
    int *p = &local;
    *p += 1;
    return local;
}

/*@ requires acc(*p); ensures acc(*p); */
void outside_the_invariant(int *p, int n) {
    //@ invariant true;
    while (n > 0) {
        *p = n; //~ access
        n--;
    }
}

/*@ requires acc(*p); ensures acc(*p); */
void inside_the_invariant(int *p, int n) {
    //@ invariant acc(*p);
    while (n > 0)
        *p = n--;
}

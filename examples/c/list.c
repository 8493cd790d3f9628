// Singly linked lists, with loops. A function that only reads says `borrows`. One that writes keeps the nodes
// behind it as a segment.

#include "list.h"

/*@ requires list(x);
    ensures list(result) && keys(result) == old(keys(x)); */
struct node *reverse(struct node *x) {
    struct node *done = NULL;
    //@ invariant list(x) ** list(done) && keys(x) + keys(done) == old(keys(x));
    while (x) {
        struct node *next = x->next;
        x->next = done;
        done = x;
        x = next;
    }
    return done;
}

// If there is no memory, the caller keeps its list.
/*@ requires list(x);
    ensures result == NULL ? list(x) && keys(x) == old(keys(x))
                           : list(result) && keys(result) == old(keys(x)) + {key}; */
struct node *push(struct node *x, int key) {
    struct node *node = malloc(sizeof *node);
    if (!node)
        return NULL;
    node->key = key;
    node->next = x;
    return node;
}

// With no postcondition, nothing may be left over.
//@ requires list(x);
void dispose(struct node *x) {
    //@ invariant list(x);
    while (x != NULL) {
        struct node *next = x->next;
        free(x);
        x = next;
    }
}

// Without the bound, `n++` could overflow.
/*@ borrows list(x);
    requires length(x) <= INT_MAX;
    ensures result == length(x); */
int count(const struct node *x) {
    int n = 0;
    //@ invariant list(p) && n >= 0 && n + length(p) == length(x);
    for (const struct node *p = x; p; p = p->next)
        n++;
    return n;
}

/*@ borrows list(x);
    ensures result <==> key in keys(x); */
bool contains(const struct node *x, int key) {
    //@ invariant list(p) && (key in keys(p) <==> key in keys(x));
    for (const struct node *p = x; p; p = p->next)
        if (p->key == key)
            return true;
    return false;
}

/*@ requires x != NULL && list(x) ** list(y);
    ensures list(x) && keys(x) == old(keys(x) + keys(y)); */
void append(struct node *x, struct node *y) {
    struct node *last = x;
    //@ invariant last != NULL && lseg(x, last) ** list(last);
    //@ invariant seg_keys(x, last) + keys(last) == old(keys(x));
    while (last->next)
        last = last->next;
    last->next = y;
}

/*@ requires list(x);
    ensures list(x) && keys(x) <= {key} && length(x) == old(length(x)); */
void fill(struct node *x, int key) {
    //@ invariant lseg(x, p) ** list(p);
    //@ invariant seg_keys(x, p) <= {key} && seg_length(x, p) + length(p) == old(length(x));
    for (struct node *p = x; p != NULL; p = p->next)
        p->key = key;
}

/*@ requires list(x);
    ensures list(result) && keys(result) - {key} == old(keys(x)) - {key};
    ensures result == NULL || result->key != key; */
struct node *drop_leading(struct node *x, int key) {
    //@ invariant list(x) && keys(x) - {key} == old(keys(x)) - {key};
    while (x && x->key == key) {
        struct node *dead = x;
        x = x->next;
        free(dead);
    }
    return x;
}

// Gives a list of n nodes, or frees what it has built and gives null.
/*@ requires n >= 0;
    ensures list(result) && (result == NULL || length(result) == n); */
struct node *zeros(int n) {
    struct node *x = NULL;
    //@ invariant list(x) && length(x) == i && i <= n;
    for (int i = 0; i < n; i++) {
        struct node *node = calloc(1, sizeof(struct node));
        if (node == NULL) {
            dispose(x);
            return NULL;
        }
        node->next = x;
        x = node;
    }
    return x;
}

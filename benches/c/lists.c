#include <stdlib.h>

struct node { int key; struct node *next; };

/*@ pred list(struct node *x) { x == NULL ? true : block(x) ** list(x->next) }
    fn set<int> keys(struct node *x) { x == NULL ? {} : keys(x->next) + {x->key} } */

//@ requires list(x); ensures list(result) && keys(result) == old(keys(x));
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

//@ requires list(x) ** list(y); ensures list(result) && keys(result) == old(keys(x) + keys(y));
struct node *append(struct node *x, struct node *y) {
    if (!x) return y;
    x->next = append(x->next, y);
    return x;
}

//@ requires list(x); ensures list(result) && keys(result) == old(keys(x)) + {key};
struct node *push(struct node *x, int key) {
    struct node *node = malloc(sizeof *node);
    if (!node) abort();
    node->key = key;
    node->next = x;
    return node;
}

//@ requires list(x); ensures list(result) && keys(result) == old(keys(x)) - {key};
struct node *without(struct node *x, int key) {
    if (!x) return NULL;
    struct node *rest = without(x->next, key);
    if (x->key == key) {
        free(x);
        return rest;
    }
    x->next = rest;
    return x;
}

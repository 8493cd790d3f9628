// Sorted lists, defined by neighbours. That the first key is the least is a lemma that the prover finds.

#include "list.h"

/*@ pred sorted(struct node *x) {
        x == NULL ? true : block(x) ** sorted(x->next) && (x->next != NULL ==> x->key <= x->next->key)
    } */

/*@ requires sorted(x) ** block(node);
    ensures result != NULL && sorted(result) && keys(result) == old(keys(x) + {node->key});
    ensures result->key == old(node->key) || x != NULL && result->key == old(x->key); */
struct node *sorted_insert(struct node *x, struct node *node) {
    if (x == NULL || node->key <= x->key) {
        node->next = x;
        return node;
    }
    x->next = sorted_insert(x->next, node);
    return x;
}

// It stops at the first key that is too large.
/*@ borrows sorted(x);
    ensures result <==> key in keys(x); */
bool sorted_contains(const struct node *x, int key) {
    const struct node *p = x;
    //@ invariant sorted(p) && (key in keys(p) <==> key in keys(x));
    while (p && p->key < key)
        p = p->next;
    return p && p->key == key;
}

/*@ requires list(x);
    ensures sorted(result) && keys(result) == old(keys(x)); */
struct node *insertion_sort(struct node *x) {
    struct node *done = NULL;
    //@ invariant list(x) ** sorted(done) && keys(x) + keys(done) == old(keys(x));
    while (x) {
        struct node *node = x;
        x = x->next;
        done = sorted_insert(done, node);
    }
    return done;
}

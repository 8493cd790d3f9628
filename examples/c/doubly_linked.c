// A doubly linked list, with its contents as a sequence. A typedef and a predicate may share a name.

#include <stdlib.h>

typedef struct dll {
    struct dll *prev, *next;
    int value;
} dll;

/*@ // A list from x, whose first node points back to `before`.
    pred dll(dll *x, dll *before) { x == NULL ? true : x->prev == before && block(x) ** dll(x->next, x) }
    fn seq<int> items(dll *x) { x == NULL ? [] : [x->value] + items(x->next) }
    fn seq<int> reversed(dll *x) { x == NULL ? [] : reversed(x->next) + [x->value] } */

static dll *dll_node(dll *prev, int value, dll *next) {
    dll *node = malloc(sizeof(dll));
    if (node == NULL)
        exit(EXIT_FAILURE);
    node->prev = prev;
    node->value = value;
    node->next = next;
    return node;
}

/*@ requires dll(x, NULL);
    ensures dll(result, NULL) && items(result) == [value] + old(items(x)); */
dll *dll_push(dll *x, int value) {
    dll *node = dll_node(NULL, value, x);
    if (x)
        x->prev = node;
    return node;
}

/*@ requires x != NULL && dll(x, NULL) ** acc(*out);
    ensures dll(result, NULL) ** acc(*out) && old(items(x)) == [*out] + items(result); */
dll *dll_pop(dll *x, int *out) {
    dll *rest = x->next;
    *out = x->value;
    if (rest)
        rest->prev = NULL;
    free(x);
    return rest;
}

/*@ requires x != NULL && dll(x, x->prev);
    ensures dll(x, old(x->prev)) && items(x) == old([x->value, value] + items(x->next)); */
void dll_insert_after(dll *x, int value) {
    dll *node = dll_node(x, value, x->next);
    if (x->next)
        x->next->prev = node;
    x->next = node;
}

/*@ requires x != NULL && dll(x, x->prev) && x->next != NULL;
    ensures dll(x, old(x->prev)) && items(x) == old([x->value] + items(x->next->next)); */
void dll_remove_after(dll *x) {
    dll *dead = x->next;
    x->next = dead->next;
    if (dead->next)
        dead->next->prev = x;
    free(dead);
}

/*@ requires dll(x, NULL);
    ensures dll(result, NULL) && items(result) == old(reversed(x)); */
dll *dll_reverse(dll *x) {
    dll *done = NULL;
    //@ invariant dll(x, done) ** dll(done, x) && reversed(x) + items(done) == old(reversed(x));
    while (x) {
        dll *next = x->next;
        x->next = done;
        x->prev = next;
        done = x;
        x = next;
    }
    return done;
}

//@ requires dll(x, NULL);
void dll_free(dll *x) {
    //@ invariant x != NULL ==> dll(x, x->prev);
    for (dll *next; x; x = next) {
        next = x->next;
        free(x);
    }
}

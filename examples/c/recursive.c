// Singly linked lists, with recursion: a contract is all that each function needs.

#include "list.h"

// A function without a contract is inlined where it is called.
static struct node *cons(int key, struct node *next) {
    struct node *node = malloc(sizeof *node);
    if (!node)
        abort();
    *node = (struct node){.key = key, .next = next};
    return node;
}

/*@ borrows list(x);
    requires length(x) <= INT_MAX;
    ensures result == length(x) && result >= 0; */
int size(const struct node *x) {
    return x ? 1 + size(x->next) : 0;
}

/*@ borrows list(x);
    ensures result <==> key in keys(x); */
bool member(const struct node *x, int key) {
    return x != NULL && (x->key == key || member(x->next, key));
}

/*@ borrows list(x);
    ensures list(x) ** list(result) && keys(result) == keys(x) && length(result) == length(x); */
struct node *copy(const struct node *x) {
    if (x == NULL)
        return NULL;
    struct node *rest = copy(x->next);
    return cons(x->key, rest);
}

/*@ requires list(x) ** list(y);
    ensures list(result) && keys(result) == old(keys(x) + keys(y));
    ensures length(result) == old(length(x) + length(y)); */
struct node *concat(struct node *x, struct node *y) {
    if (!x)
        return y;
    x->next = concat(x->next, y);
    return x;
}

/*@ requires list(x);
    ensures list(result) && keys(result) == old(keys(x)) - {key} && length(result) <= old(length(x)); */
struct node *without(struct node *x, int key) {
    if (!x)
        return NULL;
    struct node *rest = without(x->next, key);
    if (x->key == key) {
        free(x);
        return rest;
    }
    x->next = rest;
    return x;
}

//@ requires list(x);
void destroy(struct node *x) {
    if (x) {
        destroy(x->next);
        free(x);
    }
}

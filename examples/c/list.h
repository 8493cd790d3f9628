// A singly linked list of integers, and the definitions that several examples share.

#ifndef LIST_H
#define LIST_H

#include <limits.h>
#include <stdbool.h>
#include <stdlib.h>

struct node {
    int key;
    struct node *next;
};

/*@ pred list(struct node *x) { x == NULL ? true : block(x) ** list(x->next) }
    fn set<int> keys(struct node *x) { x == NULL ? {} : keys(x->next) + {x->key} }
    fn int length(struct node *x) { x == NULL ? 0 : 1 + length(x->next) }

    // The same for the nodes from x up to, but not including, y.
    pred lseg(struct node *x, struct node *y) { x == y ? true : x != NULL && block(x) ** lseg(x->next, y) }
    fn set<int> seg_keys(struct node *x, struct node *y) { x == y ? {} : seg_keys(x->next, y) + {x->key} }
    fn int seg_length(struct node *x, struct node *y) { x == y ? 0 : 1 + seg_length(x->next, y) } */

#endif

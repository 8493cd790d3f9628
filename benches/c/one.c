#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct node { int key; struct node *next; };

/*@ pred list(struct node *x) { x == NULL ? true : block(x) ** list(x->next) }
    fn set<int> keys(struct node *x) { x == NULL ? {} : keys(x->next) + {x->key} } */

/*@ requires list(x);
    ensures list(result) && keys(result) <= old(keys(x)); */
struct node *small_ones_reversed(struct node *x) {
    struct node *kept = NULL;
    if (x == NULL) {
        puts("nothing to do");
        return NULL;
    }
    //@ invariant list(x) ** list(kept) && keys(x) + keys(kept) <= old(keys(x));
    while (x != NULL) {
        struct node *next = x->next;
        if (x->key > 100) {
            printf("dropping %d\n", x->key);
            free(x);
        } else {
            x->next = kept;
            kept = x;
        }
        x = next;
    }
    return kept;
}

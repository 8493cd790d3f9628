#include <stdlib.h>

struct node {
    int key;
    struct node *next;
};

/*@ pred list(struct node *x) { x == NULL ? true : block(x) ** list(x->next) }
    fn set<int> keys(struct node *x) { x == NULL ? {} : keys(x->next) + {x->key} } */

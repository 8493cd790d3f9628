// A search tree whose children are an array, so that a comparison picks the side and no code is written twice.

#include <stdbool.h>
#include <stdlib.h>

struct node {
    int data;
    struct node *link[2];
};

/*@ fn set<int> keys(struct node *t) { t == NULL ? {} : keys(t->link[0]) + {t->data} + keys(t->link[1]) }

    pred between(set<int> low, int middle, set<int> high) {
        (forall int k where k in low :: k < middle) && (forall int k where k in high :: middle < k)
    }

    pred tree(struct node *t) {
        t == NULL ? true
                  : block(t) ** tree(t->link[0]) ** tree(t->link[1])
                    && between(keys(t->link[0]), t->data, keys(t->link[1]))
    } */

//@ ensures result != NULL && tree(result) && keys(result) == {data};
struct node *make_node(int data) {
    struct node *t = malloc(sizeof *t);
    if (t == NULL)
        exit(1);
    t->data = data;
    t->link[0] = t->link[1] = NULL;
    return t;
}

/*@ borrows tree(root);
    ensures result <==> data in keys(root); */
bool find(struct node *root, int data) {
    //@ invariant tree(it) && (data in keys(it) <==> data in keys(root));
    for (struct node *it = root; it != NULL; it = it->link[it->data < data])
        if (it->data == data)
            return true;
    return false;
}

/*@ requires tree(root);
    ensures tree(result) && keys(result) == old(keys(root)) + {data}; */
struct node *insert(struct node *root, int data) {
    if (root == NULL)
        return make_node(data);
    if (root->data != data) {
        int dir = root->data < data;
        root->link[dir] = insert(root->link[dir], data);
    }
    return root;
}

/*@ requires (dir == 0 || dir == 1) && root != NULL && tree(root) && root->link[1 - dir] != NULL;
    ensures tree(result) && keys(result) == old(keys(root)); */
struct node *rotate(struct node *root, int dir) {
    struct node *top = root->link[!dir];
    root->link[!dir] = top->link[dir];
    top->link[dir] = root;
    return top;
}

// Rotates the left children away, and so needs no stack.
//@ requires tree(root);
void release(struct node *root) {
    //@ invariant tree(root);
    while (root != NULL) {
        if (root->link[0] != NULL) {
            root = rotate(root, 1);
        } else {
            struct node *right = root->link[1];
            free(root);
            root = right;
        }
    }
}

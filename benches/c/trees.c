#include <stdbool.h>
#include <stdlib.h>

struct tree { struct tree *left, *right; int key; };

/*@ fn set<int> keys(struct tree *t) { t == NULL ? {} : keys(t->left) + {t->key} + keys(t->right) }
    pred between(set<int> low, int middle, set<int> high) {
        (forall int k where k in low :: k < middle) && (forall int k where k in high :: middle < k)
    }
    pred bst(struct tree *t) {
        t == NULL ? true : block(t) ** bst(t->left) ** bst(t->right) && between(keys(t->left), t->key, keys(t->right))
    } */

//@ borrows bst(t); ensures result <==> key in keys(t);
bool contains(struct tree *t, int key) {
    if (!t) return false;
    if (key < t->key) return contains(t->left, key);
    if (key > t->key) return contains(t->right, key);
    return true;
}

//@ requires bst(t); ensures bst(result) && keys(result) == old(keys(t)) + {key};
struct tree *insert(struct tree *t, int key) {
    if (!t) {
        t = calloc(1, sizeof *t);
        if (!t) abort();
        t->key = key;
    } else if (key < t->key) {
        t->left = insert(t->left, key);
    } else if (key > t->key) {
        t->right = insert(t->right, key);
    }
    return t;
}

//@ requires bst(t);
void dispose(struct tree *t) {
    if (!t) return;
    dispose(t->left);
    dispose(t->right);
    free(t);
}

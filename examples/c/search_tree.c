// A binary search tree, as a set of keys.

#include <stdbool.h>
#include <stdlib.h>

struct tree {
    struct tree *left, *right;
    int key;
};

/*@ fn set<int> keys(struct tree *t) { t == NULL ? {} : keys(t->left) + {t->key} + keys(t->right) }

    pred between(set<int> low, int middle, set<int> high) {
        (forall int k where k in low :: k < middle) && (forall int k where k in high :: middle < k)
    }

    pred bst(struct tree *t) {
        t == NULL ? true : block(t) ** bst(t->left) ** bst(t->right) && between(keys(t->left), t->key, keys(t->right))
    } */

/*@ borrows bst(root);
    ensures result <==> key in keys(root); */
bool tree_contains(const struct tree *root, int key) {
    const struct tree *t = root;
    //@ invariant bst(t) && (key in keys(t) <==> key in keys(root));
    while (t && t->key != key)
        t = key < t->key ? t->left : t->right;
    return t != NULL;
}

/*@ borrows bst(t);
    requires t != NULL;
    ensures result in keys(t) && forall int k where k in keys(t) :: result <= k; */
int tree_min(const struct tree *t) {
    return t->left ? tree_min(t->left) : t->key;
}

/*@ requires bst(t);
    ensures bst(result) && keys(result) == old(keys(t)) + {key}; */
struct tree *tree_insert(struct tree *t, int key) {
    if (t == NULL) {
        t = calloc(1, sizeof *t);
        if (t == NULL)
            abort();
        t->key = key;
    } else if (key < t->key) {
        t->left = tree_insert(t->left, key);
    } else if (key > t->key) {
        t->right = tree_insert(t->right, key);
    }
    return t;
}

/*@ requires bst(t);
    ensures bst(result) && keys(result) == old(keys(t)) - {key}; */
struct tree *tree_remove(struct tree *t, int key) {
    if (t == NULL)
        return NULL;
    if (key < t->key) {
        t->left = tree_remove(t->left, key);
    } else if (key > t->key) {
        t->right = tree_remove(t->right, key);
    } else if (t->right == NULL) {
        struct tree *left = t->left;
        free(t);
        return left;
    } else {
        t->key = tree_min(t->right);
        t->right = tree_remove(t->right, t->key);
    }
    return t;
}

/*@ requires bst(t) && t != NULL && t->left != NULL;
    ensures bst(result) && keys(result) == old(keys(t)); */
struct tree *tree_rotate_right(struct tree *t) {
    struct tree *top = t->left;
    t->left = top->right;
    top->right = t;
    return top;
}

//@ requires bst(t);
void tree_free(struct tree *t) {
    if (t) {
        tree_free(t->left);
        tree_free(t->right);
        free(t);
    }
}

// A hash set with a fixed number of buckets, each a list.

#include <stdbool.h>
#include <stdlib.h>

enum { BUCKETS = 4 };

#define HASH(key) ((key) % BUCKETS)

struct entry {
    unsigned key;
    struct entry *next;
};

struct table {
    struct entry *bucket[BUCKETS];
};

/*@ pred chain(struct entry *e) { e == NULL ? true : block(e) ** chain(e->next) }
    fn set<int> keys(struct entry *e) { e == NULL ? {} : keys(e->next) + {e->key} }

    pred table(struct table *t) {
        block(t) ** chain(t->bucket[0]) ** chain(t->bucket[1]) ** chain(t->bucket[2]) ** chain(t->bucket[3])
    }
    pred has(struct table *t, unsigned key) { key >= 0 && key in keys(t->bucket[HASH(key)]) }

    // It is arbitrary, so what a contract says of it holds of every key.
    const unsigned other; */

/*@ borrows chain(first);
    ensures result <==> key in keys(first); */
static bool chain_has(const struct entry *first, unsigned key) {
    //@ invariant chain(e) && (key in keys(e) <==> key in keys(first));
    for (const struct entry *e = first; e; e = e->next)
        if (e->key == key)
            return true;
    return false;
}

/*@ requires chain(e);
    ensures chain(result) && keys(result) == old(keys(e)) - {key}; */
static struct entry *chain_remove(struct entry *e, unsigned key) {
    if (!e)
        return NULL;
    struct entry *rest = chain_remove(e->next, key);
    if (e->key != key) {
        e->next = rest;
        return e;
    }
    free(e);
    return rest;
}

//@ requires chain(e);
static void chain_free(struct entry *e) {
    //@ invariant chain(e);
    while (e) {
        struct entry *next = e->next;
        free(e);
        e = next;
    }
}

//@ ensures result != NULL ==> table(result) && !has(result, other);
struct table *table_new(void) {
    return calloc(1, sizeof(struct table));
}

/*@ borrows table(t);
    ensures result <==> has(t, key); */
bool table_has(const struct table *t, unsigned key) {
    return chain_has(t->bucket[HASH(key)], key);
}

/*@ requires table(t);
    ensures table(t) && (result ==> has(t, key));
    ensures other != key ==> (has(t, other) <==> old(has(t, other))); */
bool table_add(struct table *t, unsigned key) {
    if (table_has(t, key))
        return true;
    struct entry *e = malloc(sizeof *e);
    if (!e)
        return false;
    e->key = key;
    e->next = t->bucket[HASH(key)];
    t->bucket[HASH(key)] = e;
    return true;
}

/*@ requires table(t);
    ensures table(t) && !has(t, key);
    ensures other != key ==> (has(t, other) <==> old(has(t, other))); */
void table_remove(struct table *t, unsigned key) {
    unsigned i = HASH(key);
    t->bucket[i] = chain_remove(t->bucket[i], key);
}

//@ requires table(t);
void table_free(struct table *t) {
    chain_free(t->bucket[0]);
    chain_free(t->bucket[1]);
    chain_free(t->bucket[2]);
    chain_free(t->bucket[3]);
    free(t);
}

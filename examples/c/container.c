// A container that owns its payloads, and gives each to a destructor that its user chose.

#include <stdbool.h>
#include <stdlib.h>

struct item {
    int id;
    int weight;
};

// Every function whose address is taken at this type is proved to meet this contract.
//@ requires block((struct item *)payload);
typedef void (*destructor)(void *payload);

struct entry {
    void *payload;
    struct entry *next;
};

struct bag {
    struct entry *first;
    destructor destroy;
};

/*@ pred entries(struct entry *e) {
        e == NULL ? true : block(e) ** block((struct item *)e->payload) ** entries(e->next)
    }
    pred bag(struct bag *b) { acc(*b) ** entries(b->first) && callable(b->destroy) } */

/*@ requires acc(*b) && callable(destroy);
    ensures bag(b) && b->first == NULL; */
void bag_init(struct bag *b, destructor destroy) {
    b->first = NULL;
    b->destroy = destroy;
}

/*@ requires bag(b) ** block((struct item *)payload);
    ensures bag(b); */
bool bag_add(struct bag *b, void *payload) {
    struct entry *e = malloc(sizeof *e);
    if (!e) {
        b->destroy(payload);
        return false;
    }
    *e = (struct entry){.payload = payload, .next = b->first};
    b->first = e;
    return true;
}

/*@ requires bag(b);
    ensures bag(b) && b->first == NULL; */
void bag_clear(struct bag *b) {
    //@ invariant bag(b);
    while (b->first) {
        struct entry *e = b->first;
        b->first = e->next;
        b->destroy(e->payload);
        free(e);
    }
}

static void drop_item(void *payload) {
    free((struct item *)payload);
}

//@ ensures true;
void fill_and_clear(int id) {
    struct bag b;
    bag_init(&b, drop_item);
    struct item *item = calloc(1, sizeof *item);
    if (item) {
        item->id = id;
        bag_add(&b, item);
    }
    bag_clear(&b);
}

// `container_of` only computes an address. What lies there must still be owned.

#include <stddef.h>

#define container_of(ptr, type, member) ((type *)((char *)(ptr) - offsetof(type, member)))

#define checked_container_of(ptr, type, member) ({              \
    const __typeof__(((type *)0)->member) *__mptr = (ptr);      \
    (type *)((char *)__mptr - offsetof(type, member)); })

struct link {
    struct link *next;
};

struct item {
    int key;
    struct link by_age;
    struct link by_name;
};

/*@ borrows acc(*head); requires head->next == head; */
int of_the_sentinel(struct link *head) {
    return container_of(head->next, struct item, by_age)->key; //~ access refuted
}

/*@ borrows acc(*item); */
int wrong_member(struct item *item) {
    struct link *link = &item->by_age;
    return container_of(link, struct item, by_name)->key; //~ access refuted
}

/*@ borrows acc(*item); ensures result == item->key; */
int right_member(struct item *item) {
    struct link *link = &item->by_name;
    return container_of(link, struct item, by_name)->key;
}

/*@ borrows acc(*checked_container_of(link, struct item, by_age));
    ensures result == container_of(link, struct item, by_age)->key; */
int in_a_contract(struct link *link) {
    return checked_container_of(link, struct item, by_age)->key;
}

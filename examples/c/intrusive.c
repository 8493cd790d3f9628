// An intrusive circular list, as in operating systems. The links are embedded in the items and `container_of` leads
// back, except from the head, which is a bare link.

#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>

#define container_of(ptr, type, member) ((type *)((char *)(ptr) - offsetof(type, member)))

struct link {
    struct link *next, *prev;
};

struct task {
    int id;
    struct link link;
};

#define task_of(l) container_of(l, struct task, link)

/*@ // The tasks from x round to the head, and the head's `prev`.
    pred chain(struct link *x, struct link *before, struct link *head) {
        x == head ? head->prev == before : x->prev == before && block(task_of(x)) ** chain(x->next, x, head)
    }
    pred ring(struct link *head) { acc(head->next) ** chain(head->next, head, head) }

    fn set<int> ids_from(struct link *x, struct link *head) {
        x == head ? {} : ids_from(x->next, head) + {task_of(x)->id}
    }
    fn set<int> ids(struct link *head) { ids_from(head->next, head) } */

static inline void link_between(struct link *link, struct link *prev, struct link *next) {
    link->next = next;
    link->prev = prev;
    next->prev = link;
    prev->next = link;
}

static inline void link_remove(struct link *link) {
    link->next->prev = link->prev;
    link->prev->next = link->next;
}

/*@ requires acc(*head);
    ensures ring(head) && ids(head) == {}; */
void ring_init(struct link *head) {
    head->next = head->prev = head;
}

/*@ borrows ring(head);
    ensures result <==> ids(head) == {}; */
bool ring_is_empty(const struct link *head) {
    return head->next == head;
}

/*@ requires ring(head) ** block(task);
    ensures ring(head) && ids(head) == old(ids(head) + {task->id}); */
void ring_add(struct link *head, struct task *task) {
    link_between(&task->link, head, head->next);
}

/*@ requires ring(head) && head->next != head;
    ensures ring(head) ** block(result) && ids(head) + {result->id} == old(ids(head)); */
struct task *ring_take(struct link *head) {
    struct link *first = head->next;
    link_remove(first);
    return task_of(first);
}

/*@ borrows ring(head);
    ensures result <==> id in ids(head); */
bool ring_has(struct link *head, int id) {
    //@ invariant chain(l, l->prev, head) && (id in ids_from(l, head) <==> id in ids(head));
    for (struct link *l = head->next; l != head; l = l->next)
        if (task_of(l)->id == id)
            return true;
    return false;
}

/*@ requires ring(head);
    ensures ring(head) && head->next == head; */
void ring_clear(struct link *head) {
    //@ invariant ring(head);
    while (head->next != head)
        free(ring_take(head));
}

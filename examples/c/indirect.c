// Lists through `struct node **`, which points to the head or to a `next`, so that the first node is no special case.

#include <stddef.h>

#include "list.h"

/*@ pred list_at(struct node **link) { acc(*link) ** list(*link) }

    // The node whose `next` lies at `link`.
    fn struct node *owner(struct node **link) { (struct node *)((char *)link - offsetof(struct node, next)) }

    // A list, split at `link`.
    pred cursor(struct node **head, struct node **link) {
        link == head ? list_at(head) : acc(*head) ** lseg(*head, owner(link)) ** block(owner(link)) ** list(*link)
    } */

/*@ requires list_at(head);
    ensures list_at(head) && keys(*head) == (result ? old(keys(*head)) + {key} : old(keys(*head))); */
bool push_front(struct node **head, int key) {
    struct node *node = malloc(sizeof(*node));
    if (node == NULL)
        return false;
    node->key = key;
    node->next = *head;
    *head = node;
    return true;
}

/*@ requires list_at(head) && *head != NULL;
    ensures list_at(head) && keys(*head) + {result} == old(keys(*head));
    ensures length(*head) == old(length(*head)) - 1; */
int pop_front(struct node **head) {
    struct node *first = *head;
    int key = first->key;
    *head = first->next;
    free(first);
    return key;
}

/*@ requires list_at(head);
    ensures *head == NULL; */
void clear(struct node **head) {
    //@ invariant list_at(head);
    while (*head)
        pop_front(head);
}

/*@ requires list_at(from) ** list_at(to) && *from != NULL;
    ensures list_at(from) ** list_at(to) && keys(*from) + keys(*to) == old(keys(*from) + keys(*to)); */
void move_first(struct node **to, struct node **from) {
    struct node *node = *from;
    *from = node->next;
    node->next = *to;
    *to = node;
}

/*@ requires list_at(link);
    ensures list_at(link) && keys(*link) == old(keys(*link)) - {key}; */
void remove_all(struct node **link, int key) {
    struct node *node = *link;
    if (!node)
        return;
    remove_all(&node->next, key);
    if (node->key == key) {
        *link = node->next;
        free(node);
    }
}

/*@ requires list_at(head) ** list(tail);
    ensures list_at(head); */
void attach(struct node **head, struct node *tail) {
    struct node **link = head;
    //@ invariant cursor(head, link);
    while (*link)
        link = &(*link)->next;
    *link = tail;
}

/*@ requires list_at(head);
    ensures list_at(head); */
void remove_first(struct node **head, int key) {
    //@ invariant cursor(head, link);
    for (struct node **link = head; *link; link = &(*link)->next) {
        struct node *node = *link;
        if (node->key == key) {
            *link = node->next;
            free(node);
            return;
        }
    }
}

// The head may be a local.
//@ ensures list(result) && keys(result) <= {a, b};
struct node *pair(int a, int b) {
    struct node *head = NULL;
    if (!push_front(&head, b) || !push_front(&head, a))
        clear(&head);
    return head;
}

// A first-in, first-out queue: a header that points to both ends of a list.

#include <stdbool.h>
#include <stdlib.h>

struct cell {
    int value;
    struct cell *next;
};

struct queue {
    struct cell *head, *tail;
};

/*@ pred cells(struct cell *x, struct cell *y) { x == y ? true : x != NULL && block(x) ** cells(x->next, y) }
    fn seq<int> values(struct cell *x, struct cell *y) { x == y ? [] : [x->value] + values(x->next, y) }

    pred queue(struct queue *q) {
        q->head == NULL ? acc(*q) : acc(*q) ** cells(q->head, q->tail) ** block(q->tail) && q->tail->next == NULL
    }
    fn seq<int> items(struct queue *q) { q->head == NULL ? [] : values(q->head, q->tail) + [q->tail->value] } */

/*@ requires acc(*q);
    ensures queue(q) && items(q) == []; */
void queue_init(struct queue *q) {
    q->head = q->tail = NULL;
}

/*@ borrows queue(q);
    ensures result <==> items(q) == []; */
bool queue_is_empty(const struct queue *q) {
    return q->head == NULL;
}

/*@ requires queue(q);
    ensures queue(q) && (result == 0 ? items(q) == old(items(q)) + [value] : items(q) == old(items(q))); */
int enqueue(struct queue *q, int value) {
    struct cell *cell = malloc(sizeof *cell);
    if (!cell)
        return -1;
    cell->value = value;
    cell->next = NULL;
    if (q->head)
        q->tail->next = cell;
    else
        q->head = cell;
    q->tail = cell;
    return 0;
}

/*@ requires queue(q) && items(q) != [];
    ensures queue(q) && old(items(q)) == [result] + items(q); */
int dequeue(struct queue *q) {
    struct cell *first = q->head;
    int value = first->value;
    q->head = first->next;
    free(first);
    return value;
}

// Moves all of `other` to the end of q, in constant time.
/*@ requires queue(q) ** queue(other);
    ensures queue(q) ** queue(other) && items(q) == old(items(q) + items(other)) && items(other) == []; */
void queue_splice(struct queue *q, struct queue *other) {
    if (other->head == NULL)
        return;
    if (q->head)
        q->tail->next = other->head;
    else
        q->head = other->head;
    q->tail = other->tail;
    other->head = NULL;
}

/*@ requires queue(q);
    ensures acc(*q); */
void queue_drain(struct queue *q) {
    //@ invariant queue(q);
    while (q->head)
        dequeue(q);
}

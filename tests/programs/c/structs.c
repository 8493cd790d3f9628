// Structs as values, and initialisers.

#include <assert.h>

struct point {
    int x, y;
};

typedef struct {
    struct point corner[2];
    const char *label;
} box;

/*@ requires true; */
void assignment_is_no_alias(void) {
    struct point a = {1, 2}, b;
    b = a;
    a.x = 3;
    assert(b.x == 3); //~ assertion refuted
}

/*@ requires true; */
void assignment_copies(void) {
    struct point a = {1, 2}, b;
    b = a;
    a.x = 3;
    assert(b.x == 1 && b.y == 2);
}

/*@ borrows acc(*from); requires acc(*from) ** acc(to->x); ensures acc(to->x); */
void assignment_writes_every_member(struct point *to, struct point *from) {
    *to = *from; //~ access refuted
}

/*@ borrows acc(*from); requires acc(*from) ** acc(*to); ensures to->x == from->x && to->y == from->y; */
void through_pointers(struct point *to, struct point *from) {
    *to = *from;
}

/*@ ensures result.x == p.y && result.y == p.x; */
struct point mirrored(struct point p) {
    int x = p.x;
    p.x = p.y;
    p.y = x;
    return p;
}

/*@ requires true; */
void an_argument_is_no_alias(void) {
    struct point p = {1, 2};
    mirrored(p);
    assert(p.x == 2); //~ assertion refuted
}

/*@ ensures result == 21; */
int by_value(void) {
    struct point p = {1, 2};
    struct point q = mirrored(p);
    return 10 * q.x + p.x;
}

/*@ requires true; */
void designators_choose(void) {
    struct point p = {.y = 1};
    assert(p.x == 1); //~ assertion refuted
}

/*@ requires true; */
void the_rest_is_zero(void) {
    box b = {.corner[1] = {.y = 4}};
    int a[4] = {1, [2] = 3};
    assert(b.corner[0].x == 0 && b.corner[1].x == 0 && b.corner[1].y == 4 && !b.label);
    assert(a[0] == 1 && a[1] == 0 && a[2] == 3 && a[3] == 0);
}

/*@ requires acc(*b); ensures acc(*b) && b->corner[1].x == 5 && b->corner[0].x == old(b->corner[0].x); */
void a_compound_literal(box *b) {
    b->corner[1] = (struct point){5, 6};
}

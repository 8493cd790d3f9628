// This file and two_files_b.c give one struct tag, macro, predicate and static function different meanings.

#define LIMIT 10

struct cell {
    int value;
};

#include "imported/meaning.h"

/*@ ensures result == 1; */
static int scaled(void) {
    return 1;
}

/*@ borrows small(c); ensures result <= 10; */
int bound_in_a(struct cell *c) {
    return c->value;
}

/*@ ensures result == 1; */
int scale_in_a(void) {
    return scaled();
}

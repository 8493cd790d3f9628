// This file and two_files_a.c give one struct tag, macro, predicate and static function different meanings.

#define LIMIT 20

struct cell {
    long value;
};

#include "imported/meaning.h"

/*@ ensures result == 2; */
static int scaled(void) {
    return 2;
}

/*@ borrows small(c); ensures result <= 10; */
long bound_in_b(struct cell *c) {
    return c->value; //~ postcondition refuted
}

/*@ ensures result == 1; */
int scale_in_b(void) {
    return scaled(); //~ postcondition refuted
}

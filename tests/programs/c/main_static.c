// A `static` local outlives its call.

#include <assert.h>

static int next_id(void) {
    static int id = 10;
    return id++;
}

int main(void) {
    next_id();
    assert(next_id() == 10); //~ assertion refuted
}

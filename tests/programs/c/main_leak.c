// `main` must free every block, even one that a global still points to.

#include <stdlib.h>

static int *kept;

int main(void) {
    kept = malloc(sizeof *kept);
    return 0; //~ leak refuted
}

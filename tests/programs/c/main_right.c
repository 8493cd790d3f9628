// `main` needs no contract, and owns the globals with their initial values.

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

int zero;
static int table[3] = {1, 2};
static int *pointer = &zero;

static int next_id(void) {
    static int id = 10;
    return id++;
}

int main(void) {
    assert(zero == 0 && table[1] == 2 && table[2] == 0);
    *pointer = 4;
    assert(zero == 4);

    int first = next_id();
    int second = next_id();
    assert(first == 10 && second == 11);

    int *p = malloc(sizeof *p);
    if (!p) {
        puts("out of memory");
        return EXIT_FAILURE;
    }
    *p = second;
    printf("%d %s\n", *p, "ids");
    free(p);
}

// Runs generated functions, each time in a new process. A line of input is a function's number and three arguments.
// A line of output is `fails`, or the results for all the ways in which allocations can fail.

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

// Later allocations always succeed, which bounds the number of runs.
enum { FALLIBLE = 6 };

static struct { __int128 result; int allocations; } *shared;
static unsigned failing;
// A count misses no leak, whereas a stale pointer on the stack hides one from LeakSanitizer.
static int live;

static int fails(void) {
    int at = shared->allocations++;
    return at < FALLIBLE && failing >> at & 1;
}

static void *counted(void *block, void *old) {
    live += block && !old;
    return block;
}

static void *fallible_realloc(void *old, size_t size) { return fails() ? NULL : counted(realloc(old, size), old); }

static void counted_free(void *block) {
    live -= block != NULL;
    free(block);
}

#define malloc(size) (fails() ? NULL : counted(malloc(size), NULL))
#define calloc(count, size) (fails() ? NULL : counted(calloc(count, size), NULL))
#define realloc fallible_realloc
#define free counted_free
#define UNSEEN(happens) ((happens) ? abort() : (void)0)
#define OPAQUE(value) ({ volatile __auto_type opaque = (value); opaque; })

// Defines `call`.
#include "subjects.h"

// Tries the failures in `mask`, and then each further one from allocation `first` on.
static int survives(int subject, const unsigned long long *arguments, unsigned mask, int first) {
    int status;
    shared->allocations = 0;
    failing = mask;
    pid_t child = fork();
    if (child == 0) {
        alarm(60);
        shared->result = call(subject, arguments);
        _exit(live != 0);
    }
    if (child < 0 || waitpid(child, &status, 0) < 0)
        exit(2);
    if (status != 0)
        return 0;
    printf("%016llx%016llx ", (unsigned long long)(shared->result >> 64), (unsigned long long)shared->result);
    for (int at = first, count = shared->allocations; at < count && at < FALLIBLE; at++)
        if (!survives(subject, arguments, mask | 1u << at, at + 1))
            return 0;
    return 1;
}

int main(void) {
    int subject;
    unsigned long long arguments[3];
    shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    while (scanf("%d %llu %llu %llu", &subject, arguments, arguments + 1, arguments + 2) == 4)
        puts(survives(subject, arguments, 0, 0) ? "" : "fails");
}

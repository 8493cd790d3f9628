// What all generated code may use.

#include <assert.h>
#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

// Marks a fault that no sanitizer sees. The native driver makes it abort.
#ifndef UNSEEN
#define UNSEEN(happens) ((void)0)
#endif

enum colour { RED, GREEN = 5, BLUE };
enum sign { MINUS = -1, ZERO, PLUS };

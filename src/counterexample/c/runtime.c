void __asan_poison_memory_region(const volatile void *, __SIZE_TYPE__);
void __asan_unpoison_memory_region(const volatile void *, __SIZE_TYPE__);
void *__asan_region_is_poisoned(void *, __SIZE_TYPE__);
const char *__ubsan_default_options(void) { return "halt_on_error=1"; }

enum { FRAMELOG_ROOM = 1 << 16 };
static int framelog_calls;
static int framelog_fails(void);
static int framelog_is_given_again(void *block);
static void *framelog_give(__SIZE_TYPE__ size);

/* An address that the allocator will give, where nothing may be accessed yet. */
void *framelog_reserve(void) {
    void *block = __builtin_calloc(1, FRAMELOG_ROOM);
    __asan_poison_memory_region(block, FRAMELOG_ROOM);
    return block;
}

/* A block of zeros, at the reserved address if there is one. */
void *framelog_block(void *reserved, __SIZE_TYPE__ size) {
    if (!reserved || size > FRAMELOG_ROOM) return __builtin_calloc(1, size);
    __asan_unpoison_memory_region(reserved, size);
    return __builtin_memset(reserved, 0, size);
}

void free(void *block) {
    if (block && framelog_is_given_again(block)) {
        (void)*(volatile char *)block;
        __asan_poison_memory_region(block, FRAMELOG_ROOM);
    } else {
        __builtin_free(block);
    }
}

void *malloc(__SIZE_TYPE__ size) {
    void *block = framelog_fails() ? 0 : framelog_give(size);
    framelog_calls++;
    return block;
}

void *calloc(__SIZE_TYPE__ count, __SIZE_TYPE__ size) {
    void *block = size && count > (__SIZE_TYPE__)-1 / size ? 0 : malloc(count * size);
    return block ? __builtin_memset(block, 0, count * size) : 0;
}

void *realloc(void *old, __SIZE_TYPE__ size) {
    char *end = old ? __asan_region_is_poisoned(old, size) : 0;
    __SIZE_TYPE__ kept = !old ? 0 : end ? (__SIZE_TYPE__)(end - (char *)old) : size;
    void *copy, *block;
    if (old) (void)*(volatile char *)old;
    if (framelog_fails()) return malloc(size);
    copy = __builtin_malloc(kept + 1);
    if (kept) __builtin_memcpy(copy, old, kept);
    free(old);
    block = __builtin_memcpy(malloc(size), copy, kept);
    __builtin_free(copy);
    return block;
}

/* A pointer that is left on the stack would hide a leak. */
__attribute__((noinline, no_sanitize_address)) static void framelog_wipe_stack(void) {
    volatile char stack[1 << 16];
    unsigned at;
    for (at = 0; at < sizeof stack; at++) stack[at] = 0;
}

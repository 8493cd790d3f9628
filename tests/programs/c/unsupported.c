// What is not supported makes one function unknown. It is never read as plain code, and never refuted.

#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

/*@ ensures result == 1; */
int a_volatile(void) {
    volatile int n = 1; return n; //~ unsupported unknown
}

/*@ ensures result == 1; */
int an_atomic(void) {
    _Atomic int n = 1; return n; //~ unsupported unknown
}

union word {
    int whole;
    char bytes[4];
};

/*@ ensures result == 0; */
int a_union(union word *w) {
    w->whole = 0; w->bytes[0] = 1; return w->whole; //~ unsupported unknown
}

struct flags {
    unsigned low : 2;
};

/*@ requires acc(*f); ensures acc(*f) && result == 4; */
unsigned a_bit_field(struct flags *f, unsigned n) {
    return f->low = n; //~ unsupported unknown
}

/*@ ensures result == n; */
int floating_point(int n) {
    return (float)n; //~ unsupported unknown
}

/*@ ensures result == 0; */
int assembly(void) {
    int n = 0;
    __asm__("" : "+r"(n)); //~ unsupported unknown
    return n;
}

static jmp_buf saved;

/*@ ensures result == 0; */
int a_long_jump(void) {
    if (setjmp(saved)) //~ unsupported unknown
        return 1;
    return 0;
}

void *work(void *);

/*@ requires acc(*thread); ensures acc(*thread); */
void a_thread(pthread_t *thread) {
    pthread_create(thread, NULL, work, NULL); //~ unsupported unknown
}

int elsewhere(int);

/*@ ensures result == n; */
int neither_contract_nor_body(int n) {
    return elsewhere(n); //~ unsupported unknown
}

static int down(int n) {
    return n > 0 ? down(n - 1) : 0; //~ unsupported unknown
}

/*@ ensures result == 0; */
int recursion_without_a_contract(int n) {
    return down(n);
}

/*@ ensures result <= 0; */
int backward_goto(int n) {
again:
    if (n > 0) {
        n--;
        goto again; //~ unsupported unknown
    }
    return n;
}

/*@ requires n > 0; */
void variable_length(int n) {
    int a[n]; a[0] = 0; //~ unsupported unknown
}

/*@ requires true; */
int variable_arguments(int n, ...) { //~ unsupported unknown
    va_list list; va_start(list, n); n = va_arg(list, int); va_end(list);
    return n;
}

/*@ ensures result == 0; */
int pointer_without_a_contract(int (*f)(void)) {
    return f(); //~ unsupported unknown
}

// The other functions are still verified, and a pointer to what is not supported is only a pointer.
/*@ ensures result == w; */
union word *passes_it_on(union word *w) {
    return w;
}

/*@ ensures result == 0; */
int and_still_refuted(void) {
    return 1; //~ postcondition refuted
}

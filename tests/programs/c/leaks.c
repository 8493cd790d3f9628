// A function ends owning exactly what its postcondition says.

#include "imported/list.h"

/*@ requires true; */
void lost_block(void) {
    int *p = malloc(sizeof *p);
    if (p)
        *p = 1;
} //~ leak refuted

/*@ may_leak; */
void admitted(void) {
    int *p = malloc(sizeof *p);
    if (p)
        *p = 1;
}

/*@ requires list(x) && x != NULL; */
void lost_tail(struct node *x) {
    free(x);
} //~ leak refuted

/*@ requires list(x) && x != NULL; ensures list(result); */
struct node *returned_tail(struct node *x) {
    struct node *next = x->next;
    free(x);
    return next;
}

/*@ requires block(p); ensures acc(*p); */
void lost_right_to_free(int *p) {
} //~ leak refuted

/*@ requires true; */
int lost_on_failure(void) {
    int *a = malloc(sizeof *a);
    if (!a)
        return -1;
    int *b = malloc(sizeof *b);
    if (!b)
        return -1; //~ leak refuted
    free(a);
    free(b);
    return 0;
}

/*@ ensures result <= 0; */
int cleaned_up(void) {
    int status = -1;
    int *a = malloc(sizeof *a);
    if (!a)
        goto out;
    int *b = malloc(sizeof *b);
    if (!b)
        goto free_a;
    status = 0;
    free(b);
free_a:
    free(a);
out:
    return status;
}

/*@ requires block(p); */
void ends_the_run(int *p, int status) {
    if (status)
        exit(status);
    abort();
}

/*@ ensures acc(*result); */
int *address_of_a_local(void) {
    int local = 0;
    int *p = &local;
    return p; //~ dangling refuted
}

/*@ requires block(p); ensures block(p); */
void claims_what_it_freed(int *p) {
    free(p);
} //~ dangling refuted

/*@ requires acc(*x); ensures acc(*x) && result == &x->key; */
int *address_of_a_member(struct node *x) {
    return &x->key;
}

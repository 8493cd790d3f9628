// The types, globals and callees of generated programs.

#define container_of(pointer, type, member) ((type *)((char *)(pointer) - offsetof(type, member)))

struct inner { int x; short s; unsigned char u; };
struct outer { struct inner head; int items[2]; struct inner tail; long w; };
struct node { struct node *link[2]; int key; };

int global_int = 7;
int global_array[3] = {1, 2};
static const short table[4] = {-3, 0, 300};

static int next_id(void) {
    static int id = 10;
    return id++;
}

static void exchange(int *p, int *q) {
    int saved = *p;
    *p = *q;
    *q = saved;
}

static struct inner changed(struct inner copy, short s) {
    if (s == copy.s)
        return (struct inner){.u = 9};
    copy.x = copy.s;
    copy.s = s;
    return copy;
}

static int *larger(int *p, int *q) { return *p < *q ? q : p; }

/*@ requires acc(*p) && acc(*q); ensures *p == old(*q) && *q == old(*p); */
void swap(int *p, int *q) { exchange(p, q); }

/*@ requires acc(*p) ** acc(*q); ensures *p == 1 ** *q == 2; */
void set_apart(int *p, int *q) {
    UNSEEN(p == q);
    *p = 1;
    *q = 2;
}

/*@ borrows acc(*p); ensures result == p->s + p->u; */
int total(const struct inner *p) { return p->s + p->u; }

/*@ ensures result == NULL ? true : block(result) && result->x == x && result->s == 1 && result->u == 2; */
struct inner *create(int x) {
    struct inner *p = malloc(sizeof *p);
    if (p)
        *p = (struct inner){x, 1, 2};
    return p;
}

/*@ requires block(p); */
void destroy(struct inner *p) { free(p); }

// Algorithms on arrays. `acc(a[0..n])` owns the first n elements, and a quantifier says what they hold.

#include <stdbool.h>
#include <stddef.h>

/*@ requires acc(*a) && acc(*b);
    ensures *a == old(*b) && *b == old(*a); */
void swap(int *a, int *b) {
    int saved = *a;
    *a = *b;
    *b = saved;
}

/*@ requires acc(a[0..n]);
    ensures acc(a[0..n]) && forall int k where 0 <= k && k < n :: a[k] == value; */
void array_fill(int *a, size_t n, int value) {
    //@ invariant acc(a[0..n]) && i <= n && forall int k where 0 <= k && k < i :: a[k] == value;
    for (size_t i = 0; i < n; i++)
        a[i] = value;
}

/*@ borrows acc(from[0..n]);
    requires acc(from[0..n]) ** acc(to[0..n]);
    ensures acc(to[0..n]) && forall int k where 0 <= k && k < n :: to[k] == from[k]; */
void array_copy(int *to, const int *from, size_t n) {
    //@ invariant acc(to[0..n]) && i <= n && forall int k where 0 <= k && k < i :: to[k] == from[k];
    for (size_t i = 0; i < n; i++)
        to[i] = from[i];
}

/*@ borrows acc(a[0..n]);
    requires n >= 0;
    ensures -1 <= result && result < n;
    ensures result >= 0 ? a[result] == key : forall int k where 0 <= k && k < n :: a[k] != key; */
int linear_search(const int *a, int n, int key) {
    //@ invariant 0 <= i && i <= n && forall int k where 0 <= k && k < i :: a[k] != key;
    for (int i = 0; i < n; i++)
        if (a[i] == key)
            return i;
    return -1;
}

/*@ borrows acc(a[0..n]);
    requires n > 0;
    ensures result < n && forall int k where 0 <= k && k < n :: a[k] <= a[result]; */
size_t index_of_max(const int a[], size_t n) {
    size_t best = 0;
    //@ invariant best < i && i <= n && forall int k where 0 <= k && k < i :: a[k] <= a[best];
    for (size_t i = 1; i < n; ++i)
        if (a[i] > a[best])
            best = i;
    return best;
}

/*@ borrows acc(a[0..n]) && acc(b[0..n]);
    ensures result <==> (forall int k where 0 <= k && k < n :: a[k] == b[k]); */
bool array_equal(const int *a, const int *b, size_t n) {
    size_t i = 0;
    //@ invariant i <= n && forall int k where 0 <= k && k < i :: a[k] == b[k];
    while (i < n && a[i] == b[i])
        i++;
    return i == n;
}

// `(low + high) / 2` could overflow.
/*@ borrows acc(a[0..n]);
    requires n >= 0 && forall int i, j where 0 <= i && i <= j && j < n :: a[i] <= a[j];
    ensures -1 <= result && result < n;
    ensures result >= 0 ? a[result] == key : forall int k where 0 <= k && k < n :: a[k] != key; */
int binary_search(const int *a, int n, int key) {
    int low = 0, high = n;
    /*@ invariant 0 <= low && low <= high && high <= n;
        invariant forall int k where 0 <= k && k < low :: a[k] < key;
        invariant forall int k where high <= k && k < n :: a[k] > key; */
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (a[middle] < key)
            low = middle + 1;
        else if (a[middle] > key)
            high = middle;
        else
            return middle;
    }
    return -1;
}

/*@ requires n >= 0 && acc(a[0..n]);
    ensures acc(a[0..n]) && forall int k where 0 <= k && k < n :: a[k] == old(a[n - 1 - k]); */
void array_reverse(int *a, int n) {
    /*@ invariant acc(a[0..n]) && 0 <= i && i + j == n - 1 && i <= j + 1;
        invariant forall int k where 0 <= k && k < i :: a[k] == old(a[n - 1 - k]);
        invariant forall int k where i <= k && k <= j :: a[k] == old(a[k]);
        invariant forall int k where j < k && k < n :: a[k] == old(a[n - 1 - k]); */
    for (int i = 0, j = n - 1; i < j; i++, j--) {
        int saved = a[i];
        a[i] = a[j];
        a[j] = saved;
    }
}

// Moves the elements below the pivot to the front, and counts them.
/*@ requires acc(a[0..n]);
    ensures acc(a[0..n]) && result <= n;
    ensures forall int k where 0 <= k && k < result :: a[k] < pivot;
    ensures forall int k where result <= k && k < n :: a[k] >= pivot; */
size_t partition(int *a, size_t n, int pivot) {
    size_t low = 0;
    /*@ invariant acc(a[0..n]) && low <= i && i <= n;
        invariant forall int k where 0 <= k && k < low :: a[k] < pivot;
        invariant forall int k where low <= k && k < i :: a[k] >= pivot; */
    for (size_t i = 0; i < n; i++) {
        if (a[i] < pivot) {
            swap(&a[i], &a[low]);
            low++;
        }
    }
    return low;
}

// Annotations see C's types and macros, and keep their own names apart from them.

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct list {
    int len, set, in, result;
} list;

#define listLength(l) ((l)->len)

/*@ pred list(list *list) { acc(*list) && listLength(list) >= 0 }
  @ fn int twice(int n) { 2 * n } // A comment.
  @ fn int opaque(int n);
  @ const int fixed;
  @ const int ten = twice(5);
  @*/

/*@ borrows list(list); ensures result == listLength(list) && result > 0; */
int wrong_length(list *list) {
    return listLength(list); //~ postcondition refuted
}

/*@ borrows list(list); requires list->in in {1, 2} && list->set !in [0]; ensures result == list->result; */
int members_named_as_keywords(list *list) {
    return list->result;
}

/*@ requires result > 0; */
void result_is_a_name_elsewhere(int result) {
    //@ assert result >= 1;
}

/*@ ensures fixed == 0; */
void a_constant_is_arbitrary(void) {
} //~ postcondition refuted

/*@ requires n == fixed; ensures opaque(n) == opaque(fixed) && ten == 10 && twice(INT_MAX) > INT_MAX; */
void but_fixed(int n) {}

/*@ borrows acc(*p); requires a == 2; ensures result == a * *p; */
long long a_product(int a, int *p) {
    return (long long)a * *p;
}

/*@ ensures len([1, 2] + [3]) == 3 && multiset{1} + multiset{1} != multiset{1};
    ensures let int size = sizeof(list); size == 4 * sizeof(int) && offsetof(list, set) == sizeof(int);
    ensures exists int i where 0 <= i && i < 3 :: i * 2 == 4; */
void built_ins(void) {}

/*@ requires n > 0; ensures result == n; */
int one_contract_twice(int n);

/*@ requires m>0;
    ensures  result==m; */
int one_contract_twice(int m) { return m; }

// These are ordinary comments.
/*@{*/
int splint(/*@null@*/ int *p);
/*@}*/

#if 0
/*@ this is not read */
#endif

/* Growing arrays whose capacity is not stored: it is the length, rounded up to a power of two. */
#ifndef RV_ARRAY_H
#define RV_ARRAY_H

#include <stdlib.h>

static inline size_t rv_capacity_for(size_t length) {
    size_t capacity = 1;
    while (capacity < length) {
        capacity *= 2;
    }
    return capacity;
}

/* The array, with room for `more` items; or NULL, and then the old one is untouched. */
static inline void *rv_grown(void *array, size_t length, size_t more, size_t item_size) {
    size_t capacity = rv_capacity_for(length + more);
    return array && capacity == rv_capacity_for(length) ? array
                                                        : realloc(array, capacity * item_size);
}

#endif

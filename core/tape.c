/* The history tape: the words that CLRA took out of RA, oldest first. */
#include "tape.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 64 };

bool rv_tape_reserve(RvTape *tape, uint32_t length) {
    if (length <= tape->capacity) {
        return true;
    }
    if (length > tape->limit) {
        return false;
    }
    uint32_t capacity = FIRST_CAPACITY;
    while (capacity < length) {
        capacity *= 2;
    }
    capacity = capacity < tape->limit ? capacity : tape->limit;
    RvWord *words = realloc(tape->words, capacity * sizeof(RvWord));
    if (!words) {
        return false;
    }
    tape->words = words;
    tape->capacity = capacity;
    return true;
}

bool rv_tape_push(RvTape *tape, RvWord word) {
    if (!rv_tape_reserve(tape, tape->length + 1)) {
        return false;
    }
    tape->words[tape->length++] = word;
    return true;
}

bool rv_tape_copy(RvTape *copy, const RvTape *tape) {
    *copy = (RvTape){.limit = tape->limit};
    if (tape->length == 0) {
        return true;
    }
    if (!rv_tape_reserve(copy, tape->length)) {
        return false;
    }
    memcpy(copy->words, tape->words, tape->length * sizeof(RvWord));
    copy->length = tape->length;
    return true;
}

bool rv_tape_equal(const RvTape *a, const RvTape *b) {
    return a->length == b->length &&
           (a->length == 0 || memcmp(a->words, b->words, a->length * sizeof(RvWord)) == 0);
}

void rv_tape_free(RvTape *tape) {
    free(tape->words);
    *tape = (RvTape){0};
}

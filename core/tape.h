/* The history tape: the words that CLRA took out of RA, oldest first. */
#ifndef RV_TAPE_H
#define RV_TAPE_H

#include "word.h"

enum { RV_MAX_TAPE = 1 << 30 };

typedef struct {
    RvWord *words;
    uint32_t length;
    uint32_t capacity;
    uint32_t limit;
} RvTape;

/* Make room for `length` words in all. False past the limit, or when the host has no room. */
bool rv_tape_reserve(RvTape *tape, uint32_t length);
bool rv_tape_push(RvTape *tape, RvWord word);
bool rv_tape_copy(RvTape *copy, const RvTape *tape);
bool rv_tape_equal(const RvTape *a, const RvTape *b);
void rv_tape_free(RvTape *tape);

#endif

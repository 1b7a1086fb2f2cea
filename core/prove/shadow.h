/*
 * A shadow: a machine whose registers, words and tape are values of a case.
 *
 * Memory is a word for each address, plus the changes that have been made at unknown addresses:
 *
 *     [x]  =  word(x)  +  the sum of (x == address ? amount : 0) over all changes
 *
 * The order of changes does not matter, any two addresses may be one, and a change that has been
 * uncomputed has the amount 0 and goes. One that only some inputs have made has the amount 0 for
 * the others, so arms that push different numbers of words can still be joined. For loops,
 * see `pin_rounds` in access.c.
 */
#ifndef RV_SHADOW_H
#define RV_SHADOW_H

#include "case.h"

typedef struct {
    RvValue address, amount;
    RvRange reach; /* in which the conditions keep the address, unless the amount is 0 */
} RvChange;

typedef struct {
    RvValue word;
    RvValue is_there; /* 1 or 0, as an arm may have put fewer words on the tape than its partner */
} RvTapeEntry;

struct RvShadow {
    RvCase *owner;
    /* Gives the words at the start, the instructions and the traps. It must never run or change. */
    RvMachine *machine;
    RvValue registers[RV_REGISTERS];
    RvValue **pages; /* NULL for one that is as at the start */
    RvChange *changes;
    uint32_t change_count;
    RvTapeEntry *tape;
    uint32_t tape_length;
    /* Steps are counted by the longest way, and the true count is `steps` - `spared`. */
    int64_t steps;
    RvValue spared;
    int64_t calls;      /* how many more procedures it is in than at the start */
    int64_t busy_words; /* how many more words of its pages are not 0 */
};

static inline RvGraph *rv_shadow_graph(const RvShadow *shadow) {
    return &shadow->owner->path.graph;
}

static inline RvWord rv_shadow_pages(const RvShadow *shadow) {
    return (shadow->machine->memory.size + RV_PAGE_WORDS - 1) / RV_PAGE_WORDS;
}

/* Without the changes. Past the end of memory it is 0. */
static inline RvValue rv_shadow_word(const RvShadow *shadow, RvWord address) {
    const RvMemory *memory = &shadow->machine->memory;
    if (address >= memory->size) {
        return rv_constant(0);
    }
    const RvValue *page = shadow->pages[address / RV_PAGE_WORDS];
    return page ? page[address % RV_PAGE_WORDS] : rv_constant(memory->words[address]);
}

/* 1 while its case runs forward, and else -1. */
static inline int64_t rv_shadow_sign(const RvShadow *shadow) {
    return shadow->owner->path.direction == RV_FORWARD ? 1 : -1;
}

/* Whether it is between the departure of a jump and its landing. */
static inline bool rv_is_in_flight(const RvShadow *shadow) {
    return rv_has_jumped(shadow->registers[RV_DIP].offset);
}

static inline void rv_shadow_exchange(RvShadow *a, RvShadow *b) {
    RvShadow first = *a;
    *a = *b;
    *b = first;
}

/* These return false when the host is out of memory. The shadow must be freed either way. */
bool rv_shadow_init(RvShadow *shadow, RvCase *owner, RvMachine *machine);
bool rv_shadow_copy(RvShadow *copy, const RvShadow *shadow);
void rv_shadow_free(RvShadow *shadow);

/* The two parts of memory. */
void rv_shadow_set_word(RvShadow *shadow, RvWord address, RvValue value);
void rv_shadow_add_change(RvShadow *shadow, RvChange change);

/* No summary of a routine may rest on a word that some shadow of the machine changes. */
void rv_shadow_mark_variable(RvShadow *shadow, RvWord address);

void rv_shadow_push(RvShadow *shadow, RvTapeEntry entry);

/* Make it a condition which of the tape's last `count` words are there, and drop the others. */
void rv_shadow_pin_tape(RvShadow *shadow, uint32_t count);

/* The first address, from `from` on, at which two shadows may differ; else the size of memory. */
RvWord rv_shadow_difference(const RvShadow *a, const RvShadow *b, RvWord from);

#endif

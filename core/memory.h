/* Main memory, in which an untouched page costs neither space nor time. */
#ifndef RV_MEMORY_H
#define RV_MEMORY_H

#include "word.h"

enum { RV_MAX_MEMORY = 1 << 28, RV_PAGE_WORDS = 1024 };

/* Bits of an address's mark. */
enum {
    RV_MARK_TOUCHED = 1,   /* its page may hold something other than zeros */
    RV_MARK_TRAP = 2,      /* a trap is set here */
    RV_MARK_CODE = 4,      /* the fast engine may have built this word into a trace */
    RV_MARK_PATCHED = 8,   /* it has been written since it was first built in */
    RV_MARK_VARIABLE = 16, /* it changes too often for that, or a trace writes it */
    RV_MARK_LANDING = 32,  /* the top three bits count the jumps that have landed here */
    RV_MARK_HOT = 7 * RV_MARK_LANDING
};

typedef struct {
    RvWord *words;
    uint8_t *marks;   /* one an address, and one more: a program may halt just past the end */
    uint8_t *touched; /* one flag a page, so that scans skip the rest */

    RvWord size;
    RvWord highest_code;
    bool code_changed; /* no trace can be trusted */
} RvMemory;

/* Both return false when the host is out of memory, and then leave nothing to free. */
bool rv_memory_init(RvMemory *memory, RvWord size);
bool rv_memory_copy(RvMemory *copy, const RvMemory *memory);
void rv_memory_free(RvMemory *memory);

/* Record that a word is about to be written. */
void rv_memory_touch(RvMemory *memory, RvWord address);

static inline void rv_memory_store(RvMemory *memory, RvWord address, RvWord word) {
    if ((memory->marks[address] & (RV_MARK_TOUCHED | RV_MARK_CODE)) != RV_MARK_TOUCHED) {
        rv_memory_touch(memory, address);
    }
    memory->words[address] = word;
}

/* Count a jump's landing at an address in memory, and say whether many have landed there. */
static inline bool rv_memory_land(RvMemory *memory, RvWord address) {
    if (memory->marks[address] >= RV_MARK_HOT) {
        return true;
    }
    memory->marks[address] += RV_MARK_LANDING;
    return false;
}

/* The first address, from `from` on, at which two memories of one size differ; else the size. */
RvWord rv_memory_difference(const RvMemory *a, const RvMemory *b, RvWord from);

#endif

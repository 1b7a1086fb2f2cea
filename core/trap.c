/* Traps: the states in which a run hands control back. */
#include "trap.h"

#include <stdlib.h>
#include <string.h>

/* An array's capacity is not stored: it is its length, rounded up to a power of two. */
static size_t capacity_for(size_t length) {
    size_t capacity = 1;
    while (capacity < length) {
        capacity *= 2;
    }
    return capacity;
}

static void *grown(void *array, size_t length, size_t more, size_t item_size) {
    size_t capacity = capacity_for(length + more);
    return array && capacity == capacity_for(length) ? array : realloc(array, capacity * item_size);
}

bool rv_traps_add(RvTraps *traps, RvMemory *memory, RvWord address, RvDirection direction,
                  const RvTerm *terms, size_t count) {
    RvTrap *list = grown(traps->traps, traps->count, 1, sizeof(RvTrap));
    if (!list) {
        return false;
    }
    traps->traps = list;
    RvTerm *pool = grown(traps->terms, traps->term_count, count, sizeof(RvTerm));
    if (!pool) {
        return false;
    }
    traps->terms = pool;
    memcpy(pool + traps->term_count, terms, count * sizeof(RvTerm));
    list[traps->count++] = (RvTrap){address, direction, traps->term_count, count};
    traps->term_count += count;
    traps->sorted = false;
    memory->marks[address] |= RV_MARK_TRAP;
    memory->code_changed = true;
    return true;
}

bool rv_traps_copy(RvTraps *copy, RvMemory *memory, const RvTraps *traps) {
    for (size_t i = 0; i < traps->count; i++) {
        const RvTrap *trap = &traps->traps[i];
        if (!rv_traps_add(copy, memory, trap->address, trap->direction,
                          traps->terms + trap->first_term, trap->term_count)) {
            return false;
        }
    }
    return true;
}

void rv_traps_free(RvTraps *traps) {
    free(traps->traps);
    free(traps->terms);
    *traps = (RvTraps){0};
}

static int by_address(const void *a, const void *b) {
    const RvTrap *left = a;
    const RvTrap *right = b;
    if (left->address != right->address) {
        return left->address < right->address ? -1 : 1;
    }
    return (left->first_term > right->first_term) - (left->first_term < right->first_term);
}

size_t rv_traps_at(RvTraps *traps, RvWord address, const RvTrap **first) {
    if (traps->count == 0) {
        return 0;
    }
    if (!traps->sorted) {
        qsort(traps->traps, traps->count, sizeof(RvTrap), by_address);
        traps->sorted = true;
    }
    size_t low = 0;
    size_t high = traps->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (traps->traps[middle].address < address) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    while (high < traps->count && traps->traps[high].address == address) {
        high++;
    }
    *first = traps->traps + low;
    return high - low;
}

bool rv_traps_spring(RvTraps *traps, RvDirection direction, const RvWord *registers,
                     const RvMemory *memory) {
    const RvTrap *trap = NULL;
    for (size_t left = rv_traps_at(traps, registers[RV_IP], &trap); left > 0; left--, trap++) {
        if (trap->direction == direction && rv_formula_value(traps->terms + trap->first_term,
                                                             trap->term_count, registers, memory)) {
            return true;
        }
    }
    return false;
}

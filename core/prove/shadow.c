/* A shadow's memory. */
#include "shadow.h"

#include <string.h>

#include "../array.h"
#include "../symbolic/ranges.h"

/* A copy in an array that rv_grown can grow. */
static void *duplicate(const void *items, size_t count, size_t item_size) {
    void *copy = rv_grown(NULL, 0, count, item_size);
    return copy && count > 0 ? memcpy(copy, items, count * item_size) : copy;
}

bool rv_shadow_init(RvShadow *shadow, RvCase *owner, RvMachine *machine) {
    *shadow = (RvShadow){.owner = owner, .machine = machine, .steps = machine->steps};
    for (int i = 0; i < RV_REGISTERS; i++) {
        shadow->registers[i] = rv_constant(machine->registers[i]);
    }
    for (uint32_t i = 0; i < machine->tape.length; i++) {
        rv_shadow_push(shadow, (RvTapeEntry){rv_constant(machine->tape.words[i]), rv_constant(1)});
    }
    shadow->pages = calloc(rv_shadow_pages(shadow) + 1, sizeof(RvValue *));
    return shadow->pages != NULL;
}

bool rv_shadow_copy(RvShadow *copy, const RvShadow *shadow) {
    *copy = *shadow;
    copy->changes = duplicate(shadow->changes, shadow->change_count, sizeof(RvChange));
    copy->tape = duplicate(shadow->tape, shadow->tape_length, sizeof(RvTapeEntry));
    copy->pages = calloc(rv_shadow_pages(shadow) + 1, sizeof(RvValue *));
    bool is_whole = copy->changes && copy->tape && copy->pages;
    for (RvWord page = 0; is_whole && page < rv_shadow_pages(shadow); page++) {
        if (shadow->pages[page]) {
            copy->pages[page] = duplicate(shadow->pages[page], RV_PAGE_WORDS, sizeof(RvValue));
            is_whole = copy->pages[page] != NULL;
        }
    }
    return is_whole;
}

void rv_shadow_free(RvShadow *shadow) {
    for (RvWord page = 0; shadow->pages && page < rv_shadow_pages(shadow); page++) {
        free(shadow->pages[page]);
    }
    free(shadow->pages);
    free(shadow->changes);
    free(shadow->tape);
    *shadow = (RvShadow){0};
}

void rv_shadow_push(RvShadow *shadow, RvTapeEntry entry) {
    RvTapeEntry *tape = rv_grown(shadow->tape, shadow->tape_length, 1, sizeof entry);
    if (!tape) {
        rv_shadow_graph(shadow)->overflowed = true;
        return;
    }
    shadow->tape = tape;
    tape[shadow->tape_length++] = entry;
}

void rv_shadow_pin_tape(RvShadow *shadow, uint32_t count) {
    RvTapeEntry *tape = shadow->tape;
    uint32_t end = shadow->tape_length;
    uint32_t first = end;
    for (uint32_t found = 0; first > 0 && found < count;) {
        found += rv_path_pin(&shadow->owner->path, tape[--first].is_there);
    }
    shadow->tape_length = first;
    for (uint32_t i = first; i < end; i++) {
        if (rv_sample(rv_shadow_graph(shadow), tape[i].is_there)) {
            tape[shadow->tape_length++] = (RvTapeEntry){tape[i].word, rv_constant(1)};
        }
    }
}

void rv_shadow_mark_variable(RvShadow *shadow, RvWord address) {
    RvMemory *memory = &shadow->machine->memory;
    if (address < memory->size) {
        uint8_t *mark = &memory->marks[address];
        memory->code_changed = memory->code_changed || *mark & RV_MARK_CODE;
        *mark = (uint8_t)((*mark & ~RV_MARK_CODE) | RV_MARK_VARIABLE);
    }
}

void rv_shadow_set_word(RvShadow *shadow, RvWord address, RvValue value) {
    RvValue **page = &shadow->pages[address / RV_PAGE_WORDS];
    if (!*page) {
        RvValue *words = malloc(RV_PAGE_WORDS * sizeof(RvValue));
        if (!words) {
            rv_shadow_graph(shadow)->overflowed = true;
            return;
        }
        for (RvWord i = 0; i < RV_PAGE_WORDS; i++) {
            words[i] = rv_shadow_word(shadow, address - address % RV_PAGE_WORDS + i);
        }
        *page = words;
    }
    RvValue *word = &(*page)[address % RV_PAGE_WORDS];
    shadow->busy_words += rv_is_zero(*word) - rv_is_zero(value);
    *word = value;
    rv_shadow_mark_variable(shadow, address);
}

void rv_shadow_add_change(RvShadow *shadow, RvChange change) {
    RvGraph *graph = rv_shadow_graph(shadow);
    if (rv_is_zero(change.amount)) {
        return;
    }
    for (RvChange *old = shadow->changes; old < shadow->changes + shadow->change_count; old++) {
        if (rv_same(old->address, change.address)) {
            old->amount = rv_graph_add(graph, old->amount, change.amount);
            old->reach = rv_hull(old->reach, change.reach);
            if (rv_is_zero(old->amount)) {
                *old = shadow->changes[--shadow->change_count];
            }
            return;
        }
    }
    RvChange *changes = rv_grown(shadow->changes, shadow->change_count, 1, sizeof(RvChange));
    if (!changes) {
        graph->overflowed = true;
        return;
    }
    shadow->changes = changes;
    changes[shadow->change_count++] = change;
}

/* The first address from `from` on that a change may reach, but at most `end`. */
static RvWord next_changed(const RvShadow *shadow, RvWord from, RvWord end) {
    for (uint32_t i = 0; i < shadow->change_count; i++) {
        RvRange reach = shadow->changes[i].reach;
        RvWord first = rv_in_range(from, reach) ? from : reach.low;
        end = first >= from && first < end ? first : end;
    }
    return end;
}

RvWord rv_shadow_difference(const RvShadow *a, const RvShadow *b, RvWord from) {
    RvWord end = next_changed(a, from, next_changed(b, from, a->machine->memory.size));
    for (RvWord at = from; at < end; at++) {
        if (!a->pages[at / RV_PAGE_WORDS] && !b->pages[at / RV_PAGE_WORDS]) {
            at |= RV_PAGE_WORDS - 1;
        } else if (!rv_same(rv_shadow_word(a, at), rv_shadow_word(b, at))) {
            return at;
        }
    }
    return end;
}

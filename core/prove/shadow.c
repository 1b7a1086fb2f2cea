/* A shadow's memory. */
#include "shadow.h"

#include <string.h>

#include "../array.h"
#include "../symbolic/reach.h"
#include "reading.h"

/* An address that may lie further afield makes a case for each stretch of so many words. */
enum { WIDEST_REACH = 4096 };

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

/* No summary of a routine may rest on a word that some shadow of the machine changes. */
static void mark_variable(RvMemory *memory, RvWord address) {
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
    mark_variable(&shadow->machine->memory, address);
}

RvValue rv_shadow_read(RvShadow *shadow, RvWord address) {
    return rv_shadow_read_in(shadow, rv_constant(address), (RvRange){address, 0});
}

/*
 * A loop that has pushed in each round is followed for one number of rounds at a time after all.
 * That makes few cases, and to uncompute all its lengths at once would make hard ones.
 */
static void pin_rounds(RvCase *owner, RvValue address) {
    bool might_fork = owner->may_fork;
    owner->may_fork = false;
    RvNodeId flag = rv_loop_flag_in(owner, address);
    for (; flag != RV_ZERO_NODE && !owner->path.stuck && !owner->path.graph.overflowed;
         flag = rv_loop_flag_in(owner, address)) {
        rv_path_pin(&owner->path, rv_node_value(flag));
    }
    owner->may_fork = might_fork;
}

/*
 * Interval arithmetic on many choices may bound an address poorly, or not at all. The samples of a
 * case that merges then give a guess. A reach that took in a routine would spoil its summary.
 */
static RvRange likely_reach(RvCase *owner, RvValue address) {
    RvGraph *graph = &owner->path.graph;
    const RvMemory *memory = &owner->path.machine->memory;
    RvRange reach = rv_reach_of(graph, address);
    bool is_bounded = reach.span < memory->size;
    if (!graph->has_choices || (is_bounded && !rv_in_range(memory->highest_code, reach))) {
        return reach;
    }
    RvRange seen = rv_samples_range(&owner->samples, graph, &owner->context->samples, address);
    if (is_bounded && seen.low > memory->highest_code) {
        RvWord low = memory->highest_code + 1;
        return (RvRange){low, reach.span - (low - reach.low)};
    }
    return !is_bounded && seen.span < WIDEST_REACH ? seen : reach;
}

/*
 * Keep an address in memory and in a short reach, which is one word only for a constant. If it is
 * outside memory, keep it there and note the fault.
 */
static bool confine(RvPath *path, RvValue *address, RvRange *reach) {
    RvWord size = path->machine->memory.size;
    RvWord sample = rv_sample(&path->graph, *address);
    if (sample >= size) {
        RvCase *owner = rv_case_of(path);
        rv_path_require(path, *address, (RvRange){size, UINT32_MAX - size});
        if (owner->fault == RV_OK) {
            owner->fault = RV_FAULT_ACCESS;
            owner->culprit = *address;
        }
        return false;
    }
    *reach = (RvRange){sample, 0};
    if (!rv_is_constant(*address)) {
        RvRange guess = likely_reach(rv_case_of(path), *address);
        rv_path_require(path, *address, (RvRange){0, size - 1});
        if (guess.span < size) {
            RvWord skipped = (sample - guess.low) / WIDEST_REACH * WIDEST_REACH;
            RvWord span = guess.span - skipped;
            *reach = (RvRange){guess.low + skipped, span < WIDEST_REACH ? span : WIDEST_REACH - 1};
        }
        rv_path_require(path, *address, *reach);
    }
    *address = reach->span == 0 ? rv_constant(sample) : *address;
    return true;
}

static RvValue read_word(RvPath *path, RvValue address) {
    RvRange reach;
    return confine(path, &address, &reach)
               ? rv_shadow_read_in(rv_case_of(path)->shadow, address, reach)
               : rv_constant(0);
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

static RvValue exchange_word(RvPath *path, RvValue address, RvValue value) {
    RvShadow *shadow = rv_case_of(path)->shadow;
    RvRange reach;
    pin_rounds(shadow->owner, address);
    if (!confine(path, &address, &reach) || shadow->owner->has_forked) {
        return value;
    }
    shadow->owner->may_fork = false; /* the step can no longer be taken back */
    RvValue old = rv_shadow_read_in(shadow, address, reach);
    if (reach.span > 0) {
        for (RvWord i = 0; i <= reach.span; i++) {
            mark_variable(&shadow->machine->memory, reach.low + i);
        }
        rv_shadow_add_change(
            shadow, (RvChange){address, rv_graph_subtract(&path->graph, value, old), reach});
    } else {
        RvValue changed = rv_graph_subtract(&path->graph, old, rv_shadow_word(shadow, reach.low));
        rv_shadow_set_word(shadow, reach.low, rv_graph_subtract(&path->graph, value, changed));
    }
    return old;
}

static RvValue read_immediate(RvPath *path, RvWord address) {
    RvCase *owner = rv_case_of(path);
    if (address < path->machine->memory.size) {
        return rv_shadow_read(owner->shadow, address);
    }
    owner->fault = RV_FAULT_IMMEDIATE;
    owner->culprit = rv_constant(address);
    return rv_constant(0);
}

RvPath *rv_shadow_enter(RvShadow *shadow) {
    static const RvWorld world = {read_word, exchange_word, read_immediate, rv_case_guard};
    RvPath *path = &shadow->owner->path;
    shadow->owner->shadow = shadow;
    path->world = &world;
    path->machine = shadow->machine;
    memcpy(path->registers, shadow->registers, sizeof path->registers);
    return path;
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

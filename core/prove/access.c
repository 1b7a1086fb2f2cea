/* Each access first confines its address to a short reach, by conditions on the case's inputs. */
#include "access.h"

#include <string.h>

#include "../symbolic/reach.h"
#include "reading.h"

/* An address that may lie further afield makes a case for each stretch of so many words. */
enum { WIDEST_REACH = 4096 };

/*
 * If an address depends on how many rounds a merged loop has run, pin that number. That makes few
 * cases, and to undo all lengths of the loop at once is too hard for the solver.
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
    if (is_bounded && rv_sample(graph, address) >= seen.low && seen.low > memory->highest_code) {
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
            rv_shadow_mark_variable(shadow, reach.low + i);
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

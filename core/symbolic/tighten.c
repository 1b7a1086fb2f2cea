/*
 * As a path is recorded, a guard is dropped only if an earlier one on the same node implies it.
 * Once all guards are known, two more things can be done.
 *
 * A loose cell whose address the guards confine to a range, as a check of an array's bounds does,
 * is an *element*. If that whole range is apart from the code, the fixed cells and the window, the
 * cell needs no guard but the one on its range, and the trace tests once for all elements that the
 * code lies below them and the window above.
 *
 * Then the guards are gone through again, with interval arithmetic, and each that follows from
 * those before it is dropped. That drops the guards on all but the first element at an index, on a
 * masked index, on the distance between elements of two arrays, and on the stack's overflow.
 */
#include "tighten.h"

#include "reach.h"

/* So many pages may be marked as touched in advance, which a copy of the machine then pays for. */
enum { MOST_NEW_PAGES = 16 };

static bool touch_pages(RvMemory *memory, RvRange range) {
    RvWord first = range.low / RV_PAGE_WORDS;
    RvWord last = (range.low + range.span) / RV_PAGE_WORDS;
    RvWord untouched = 0;
    for (RvWord page = first; page <= last && untouched <= MOST_NEW_PAGES; page++) {
        untouched += !memory->touched[page];
    }
    for (RvWord page = first; page <= last && untouched <= MOST_NEW_PAGES; page++) {
        memory->touched[page] = 1;
    }
    return untouched <= MOST_NEW_PAGES;
}

/* Spare the stores to an element the marking of their page. */
static void touch_element(RvPath *path, RvValue address, RvRange range) {
    bool is_touched = false;
    for (RvStore *store = path->stores; store < path->stores + path->store_count; store++) {
        if (rv_same(store->address, address)) {
            is_touched = is_touched || touch_pages(&path->machine->memory, range);
            if (!is_touched) {
                return;
            }
            store->is_touched = true;
        }
    }
}

/* Turn a loose cell's guard into one on its range, if it is an element. */
static void try_element(RvPath *path, RvGuard *guard) {
    RvRange range = rv_reach_of(&path->graph, guard->a);
    RvWord high = range.low + range.span;
    int64_t sp = path->graph.nodes[RV_REGISTER_NODES + RV_SP].sample;
    bool is_below_window =
        path->window_low > path->window_high || (int64_t)high < sp + path->window_low;
    if (!rv_range_holds(guard->range, range) || range.low <= path->machine->memory.highest_code ||
        !is_below_window) {
        return;
    }
    guard->kind = RV_GUARD_RANGE;
    guard->range = range;
    guard->is_early = true;
    path->highest_fixed = high > path->highest_fixed ? high : path->highest_fixed;
    path->lowest_element = range.low < path->lowest_element ? range.low : path->lowest_element;
    path->machine->tiers.elements++;
    touch_element(path, guard->a, range);
}

/* Have the test of the window see to a guard that keeps SP from falling below some address. */
static void raise_floor(RvPath *path, const RvGuard *guard) {
    RvNodeId sp = RV_REGISTER_NODES + RV_SP;
    int64_t floor = (int64_t)guard->range.low + path->window_low - 1;
    if (path->window_low <= path->window_high && rv_same(guard->a, rv_node_value(sp)) &&
        guard->range.low <= path->graph.nodes[sp].sample && floor > path->highest_fixed &&
        (uint64_t)guard->range.low + guard->range.span >= path->machine->memory.size) {
        path->highest_fixed = (RvWord)floor;
    }
}

static void drop_implied(RvPath *path) {
    RvGraph *graph = &path->graph;
    for (RvNode *node = graph->nodes; node < graph->nodes + graph->node_count; node++) {
        node->known = RV_ANY_WORD;
    }
    if (path->window_low <= path->window_high) {
        RvWord lowest = path->highest_fixed + 1 - (RvWord)path->window_low;
        RvWord highest = path->machine->memory.size - 1 - (RvWord)path->window_high;
        graph->nodes[RV_REGISTER_NODES + RV_SP].known = (RvRange){lowest, highest - lowest};
    }
    uint32_t kept = 0;
    for (uint32_t i = 0; i < path->guard_count; i++) {
        RvGuard guard = path->guards[i];
        if (guard.kind == RV_GUARD_RANGE) {
            if (!guard.is_given && rv_range_holds(guard.range, rv_reach_of(graph, guard.a))) {
                continue;
            }
            rv_graph_learn(graph, guard.a, guard.range);
        }
        path->exits[guard.exit].speculative |= guard.is_early;
        path->guards[kept++] = guard;
    }
    path->machine->tiers.implied_guards += path->guard_count - kept;
    path->guard_count = kept;
}

void rv_path_tighten(RvPath *path) {
    for (RvGuard *guard = path->guards; guard < path->guards + path->guard_count; guard++) {
        if (guard->kind == RV_GUARD_LOOSE && !path->cautious) {
            try_element(path, guard);
        } else if (guard->kind == RV_GUARD_RANGE && !guard->is_given && !path->cautious) {
            raise_floor(path, guard);
        }
    }
    drop_implied(path);
}

/*
 * The tests on which paths are merged. A *truth* is a value that is 1 or 0: a constant, a flag
 * (../symbolic/graph.h), or 1 - a flag.
 */
#ifndef RV_FLAGS_H
#define RV_FLAGS_H

#include "../symbolic/path.h"

static inline RvValue rv_negated(RvValue truth) {
    return rv_plus(rv_times(truth, RV_MINUS_ONE), 1);
}

/*
 * The same guard, on the comparisons that its gates compute where those can be found. The sample
 * must meet it.
 */
RvGuard rv_plain_guard(RvGraph *graph, RvGuard guard);

/* Whether a guard holds. A guard and its opposite have the same flag. */
RvValue rv_truth_of(RvGraph *graph, RvGuard guard);

/* Simplifies values for the inputs at which one truth is 1. */
typedef struct {
    RvGraph *graph;
    RvValue truth;
    uint32_t node_count; /* of the graph when it was started */
    struct RvRestricted *results;
} RvRestriction;

/* If the host has no room, the graph overflows. */
RvRestriction rv_restriction_new(RvGraph *graph, RvValue truth);
void rv_restriction_free(RvRestriction *restriction);

/* The value with a constant in the place of the flag. */
RvValue rv_restrict(RvRestriction *restriction, RvValue value);

#endif

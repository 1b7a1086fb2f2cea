/* Finds the comparison that a guard on a sum of gates amounts to. */
#ifndef RV_COMPARISON_H
#define RV_COMPARISON_H

#include "graph.h"

/* That `a` lies in `range`; or if `is_order`, that a < b is as in the recorded run. */
typedef struct {
    bool is_order;
    RvValue a, b;
    RvRange range;
    bool pins; /* wherever it holds, the guarded value is the same as its sample */
} RvComparison;

/*
 * A comparison that holds in the recorded run, and makes sure that `value` lies in `range`, as its
 * sample must. False if the value has no gates, or none is found.
 */
bool rv_comparison_find(RvGraph *graph, RvValue value, RvRange range, RvComparison *found);

/* Likewise, but it holds just where the value lies in the range, which must not be all words. */
bool rv_comparison_find_exact(RvGraph *graph, RvValue value, RvRange range, RvComparison *found);

#endif

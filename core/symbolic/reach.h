/* Bounds on a value, from what a path's guards say of its parts. */
#ifndef RV_REACH_H
#define RV_REACH_H

#include "graph.h"

/* A range that the value lies in whenever each node lies in its known range. It has the sample. */
RvRange rv_reach_of(const RvGraph *graph, RvValue value);

/* Likewise for a - b, without making its node. The samples need not lie in the known ranges. */
RvRange rv_reach_of_difference(const RvGraph *graph, RvValue a, RvValue b);

#endif

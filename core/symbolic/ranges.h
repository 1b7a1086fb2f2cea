/* Interval arithmetic on words. */
#ifndef RV_RANGES_H
#define RV_RANGES_H

#include "../word.h"

/* The words from `low` up to `low + span`, which may wrap. */
typedef struct {
    RvWord low;
    RvWord span;
} RvRange;

#define RV_ANY_WORD ((RvRange){0, UINT32_MAX})

static inline bool rv_in_range(RvWord word, RvRange range) {
    return word - range.low <= range.span;
}

static inline bool rv_range_holds(RvRange outer, RvRange inner) {
    return outer.span == UINT32_MAX ||
           (inner.span <= outer.span && inner.low - outer.low <= outer.span - inner.span);
}

static inline bool rv_ranges_overlap(RvRange a, RvRange b) {
    return rv_in_range(a.low, b) || rv_in_range(b.low, a);
}

/* The words that are not in a range, which must leave some. */
static inline RvRange rv_complement(RvRange range) {
    return (RvRange){range.low + range.span + 1, ~range.span - 1};
}

static inline RvRange rv_narrower(RvRange a, RvRange b) { return a.span < b.span ? a : b; }

RvRange rv_range_sum(RvRange a, RvRange b);

/* Of scale * x + offset, for x in a range. */
RvRange rv_range_scaled(RvRange range, RvWord scale, RvWord offset);

/* The shortest range that holds two others. */
RvRange rv_hull(RvRange a, RvRange b);

#endif

/* The operations on ranges. */
#include "ranges.h"

static RvRange spanning(RvWord low, uint64_t span) {
    return span < UINT32_MAX ? (RvRange){low, (RvWord)span} : RV_ANY_WORD;
}

RvRange rv_range_sum(RvRange a, RvRange b) {
    return spanning(a.low + b.low, (uint64_t)a.span + b.span);
}

/* From the start of one range on, until it holds both. */
static RvRange reaching(RvRange from, RvRange to) {
    uint64_t end = (uint64_t)(to.low - from.low) + to.span;
    return spanning(from.low, end > from.span ? end : from.span);
}

RvRange rv_hull(RvRange a, RvRange b) { return rv_narrower(reaching(a, b), reaching(b, a)); }

RvRange rv_range_scaled(RvRange range, RvWord scale, RvWord offset) {
    bool falls = rv_signed(scale) < 0;
    RvWord first = falls ? range.low + range.span : range.low;
    RvWord step = falls ? -scale : scale;
    return spanning(scale * first + offset, (uint64_t)range.span * step);
}

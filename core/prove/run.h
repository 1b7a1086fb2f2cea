/* Runs a shadow. */
#ifndef RV_RUN_H
#define RV_RUN_H

#include "shadow.h"

/* So that the steps which a run has spared fit a word. */
enum { RV_LONGEST_SHADOW_RUN = 1 << 30 };

/*
 * As rv_reference_run, but it may also return RV_OK early, and RV_TRAPPED for a trap that does not
 * spring. A fault happens for all the case's inputs, but a trap may spring for only some. Unless
 * `is_plain`, it looks at the traps, skips routines if the machine's engine does, and merges paths
 * if the case does.
 */
RvStatus rv_shadow_run(RvShadow *shadow, RvDirection direction, int64_t budget, bool is_plain);

#endif

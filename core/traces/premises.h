/*
 * A trace's premises are what its first guards make sure of: where the window and the elements lie,
 * and which registers and words of the free stack are zeros. A loop seldom changes any of that. So
 * an exit that comes back to the start with the premises still true is a *round*, and goes on after
 * those guards.
 */
#ifndef RV_PREMISES_H
#define RV_PREMISES_H

#include "../symbolic/path.h"

/* The fields with the names of a path's mean the same. */
typedef struct {
    RvWord ip, dip;
    int32_t window_low, window_high;
    int32_t zeros_low, zeros_high;
    RvWord highest_fixed, lowest_element;
    unsigned zero_registers; /* a bit for each */
} RvPremises;

/* Those of a path as it stands, with all of its zeros. */
RvPremises rv_premises_of(const RvPath *path);

/* Before a path's first step, take the places of a window and of elements as given. */
void rv_premises_give(const RvPremises *premises, RvPath *path);

/* Whether a guard is the guess that a register starts as 0. */
bool rv_is_zero_register(const RvGuard *guard);

/* Whether the last exit of a finished path is a round. Its window must hold the premises' own. */
bool rv_premises_kept(const RvPremises *premises, const RvPath *path);

#endif

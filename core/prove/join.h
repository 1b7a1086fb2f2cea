/* Parts a shadow's state into those of two arms, and makes one of them again. */
#ifndef RV_JOIN_H
#define RV_JOIN_H

#include "flags.h"
#include "shadow.h"

/* The state of an arm. It began as a copy of the shadow at the fork, under this restriction. */
typedef struct {
    RvShadow shadow;
    RvRestriction restriction;
} RvSide;

/* For the inputs at which a truth is 1. False if the host has no room; free it either way. */
bool rv_side_init(RvSide *side, const RvShadow *fork, RvValue truth);
void rv_side_free(RvSide *side);

/* Simplify a shadow by a truth that is known to be 1, if the host has room. */
void rv_shadow_restrict(RvShadow *shadow, RvValue truth);

/*
 * Bring the shadow at the fork to where its two sides are, with the same CM, IP and DIP. Each of
 * its words becomes a choice between theirs.
 */
void rv_shadow_join(RvShadow *shadow, RvSide *yes, RvSide *no);

#endif

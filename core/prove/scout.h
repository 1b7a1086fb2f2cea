/* Finds the best place to join two arms that have met. */
#ifndef RV_SCOUT_H
#define RV_SCOUT_H

#include "shadow.h"

typedef struct {
    const RvShadow *shadow;
    RvContext *context;
    int64_t budget;
} RvScouted;

/* The address at which to join. `joins` is the case's `joined_count` at the fork. */
RvWord rv_place_to_join(const RvScouted arms[2], uint32_t joins);

#endif

/* Finds the best place to join two arms that have met. */
#ifndef RV_SCOUT_H
#define RV_SCOUT_H

#include "shadow.h"

typedef struct {
    const RvShadow *shadow;
    RvContext *context;
    int64_t budget;
} RvScouted;

/* Its address, in the procedure where they are. The case had made so many `joins` at their fork. */
RvWord rv_place_to_join(const RvScouted arms[2], uint32_t joins);

#endif

/* One step of a shadow, in the direction of its case's path. */
#ifndef RV_ADVANCE_H
#define RV_ADVANCE_H

#include "shadow.h"

typedef enum {
    RV_PLAIN,    /* exactly one step */
    RV_SKIPPING, /* or a whole routine, if the machine's engine skips them */
    RV_FORKING   /* and none at all, if the case's samples disagree on how it goes */
} RvManner;

typedef struct {
    RvStatus status;
    bool forks; /* nothing has changed, and the case has the guard */
} RvOutcome;

/* CM, IP and DIP must be constants, and stay so. `budget` is at least 1. */
RvOutcome rv_shadow_advance(RvShadow *shadow, int64_t budget, RvManner manner);

/* True if no trap springs for any input. False if one may spring for the followed sample. */
bool rv_shadow_passes_traps(RvShadow *shadow);

#endif

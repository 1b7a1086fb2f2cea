/* Takes both arms of a conditional as one step of a shadow. */
#ifndef RV_ARMS_H
#define RV_ARMS_H

#include "shadow.h"

/*
 * As rv_shadow_advance; but where the case's samples part, it goes on until they have met again.
 * If they do not, it leaves the way of the sample that is followed as a condition.
 */
RvStatus rv_shadow_advance_merging(RvShadow *shadow, int64_t budget);

#endif

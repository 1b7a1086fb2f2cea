/* Reads a shadow's memory at an address that may be unknown. */
#ifndef RV_READING_H
#define RV_READING_H

#include "shadow.h"

/* The conditions must keep the address in `reach`, which is short. */
RvValue rv_shadow_read_in(const RvShadow *shadow, RvValue address, RvRange reach);

/* Of an address in memory. The shadow must have been entered (access.h). */
RvValue rv_shadow_read(RvShadow *shadow, RvWord address);

/* An unknown flag by which a value depends on the rounds of a loop; or else RV_ZERO_NODE. */
RvNodeId rv_loop_flag_in(const RvCase *owner, RvValue value);

#endif

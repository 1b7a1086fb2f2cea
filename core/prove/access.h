/* Lets the symbolic evaluator read and change a shadow's memory. */
#ifndef RV_ACCESS_H
#define RV_ACCESS_H

#include "shadow.h"

/* Lend a shadow's state to its case's path, to be evaluated there. The registers are a copy. */
RvPath *rv_shadow_enter(RvShadow *shadow);

#endif

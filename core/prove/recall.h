/* Tells that a fork is the uncomputation of a conditional whose arms were joined earlier. */
#ifndef RV_RECALL_H
#define RV_RECALL_H

#include "shadow.h"

/* The guard of the case's fork, or one on an earlier flag that parts the samples alike. */
RvGuard rv_guard_to_fork_on(RvCase *owner);

/* Take apart the choices whose flags have become known in the open context without a fork. */
void rv_use_known_flags(RvShadow *shadow);

#endif

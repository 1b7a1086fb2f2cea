/*
 * The reference engine: the definition of a step, executed literally.
 *
 *     forward  ->  CM += [IP]   operation 1 ... operation n   CM -= [IP]   IP += DIP
 *                  CM -= [IP]   inverse 1   ... inverse n     CM += [IP]   IP -= DIP  <-  backward
 *
 * Backward needs no record of the way forward: each part is undone from the state alone.
 */
#ifndef RV_REFERENCE_H
#define RV_REFERENCE_H

#include "machine.h"

/* Perform one elementary operation. On a fault the machine is unchanged. */
RvStatus rv_perform(RvMachine *machine, RvOperation operation);

/* Take one step, whatever the traps. On a fault the machine is unchanged. */
RvStatus rv_step(RvMachine *machine, RvDirection direction);

/* Take `budget` steps, or fewer if one faults or arrives at a trap that springs. */
RvStatus rv_reference_run(RvMachine *machine, RvDirection direction, int64_t budget);

/* The same, but it also stops where a jump lands on an address that many have landed on. */
RvStatus rv_reference_run_to_jump(RvMachine *machine, RvDirection direction, int64_t budget);

#endif

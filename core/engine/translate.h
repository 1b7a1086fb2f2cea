/* Makes traces: decides which routines a path skips, and where it ends. */
#ifndef RV_TRANSLATE_H
#define RV_TRANSLATE_H

#include "cache.h"

/*
 * Translate the steps that the machine is about to take, for every run that gets to this IP and
 * DIP, or if `from` is not NULL, only for those that leave by that guard's exit. NULL if there is
 * no gain, or if a routine on the way cannot be afforded yet. The work is added to the machine's
 * debt. `steady` is as in a path.
 */
RvTrace *rv_translate(RvMachine *machine, RvDirection direction, RvExit *from, unsigned steady);

/*
 * The machine is about to enter a compiled root, `trunk`. Make a trace that does without the exit
 * by which it would leave the tree: a root to replace the trunk, in which that conditional is
 * merged, or else a branch (branch.c). The caller must compile it and lead there. NULL if there is
 * none.
 */
RvTrace *rv_translate_again(RvMachine *machine, RvDirection direction, RvTrace *trunk);

/*
 * The summary of the routine that a path has just entered: from the cache, or made now unless the
 * machine is in debt. NULL if there is none.
 */
const RvRoutine *rv_routine_ahead(RvPath *path);

#endif

/* Counts a run's steps by instruction, address and chain of calls. */
#ifndef RV_PROFILE_H
#define RV_PROFILE_H

#include "machine.h"

/* A chain of calls. Number 0 is the main program, and a recursive call reuses its ancestor's. */
typedef struct {
    uint32_t caller;
    RvWord site;  /* the jump that made the call */
    RvWord entry; /* the Subr, or going backward the Ret */
    int64_t calls;
} RvCall;

typedef struct {
    uint32_t call;
    RvWord address, opcode;
    int64_t steps; /* 0 in an unused entry */
    uint32_t kept; /* by the tallies that count no steps; see profile.c */
} RvTally;

struct RvProfile {
    RvTally *tallies; /* a hash table */
    uint32_t tally_count, tally_capacity;
    RvCall *calls;
    uint32_t call_count;
    uint32_t *open; /* the chains to return to */
    uint32_t depth;
    uint32_t current;
    RvWord lowest_sp; /* that a stack instruction has left */
    bool incomplete;  /* the host had no room for something */
};

/* NULL when the host has no room. */
RvProfile *rv_profile_new(const RvMachine *machine);
void rv_profile_free(RvProfile *profile);

/* As rv_reference_run, counting in the machine's profile. */
RvStatus rv_profile_run(RvMachine *machine, RvDirection direction, int64_t budget);

#endif

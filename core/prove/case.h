/*
 * A case of a proof: all the inputs that go the same way as one sample of them.
 *
 * Machines run on values in terms of the unknown inputs (shadow.h), with the symbolic
 * evaluator. Whatever they decide by the sample becomes a condition. So what has been found of the
 * sample is true of all inputs that meet the conditions, and the rest are left to other cases.
 *
 * A case with several samples merges paths. Where they disagree on a guard, it may *fork* instead:
 * each arm is run in a *context* of its own, whose conditions bind only the inputs that take it.
 */
#ifndef RV_CASE_H
#define RV_CASE_H

#include "../symbolic/path.h"
#include "samples.h"

enum { RV_LOOPS = 64 };

typedef struct {
    RvGuard guard;
    RvValue when;    /* it binds the inputs for which this is not 0 */
    RvWord site;     /* IP when it arose */
    bool might_fork; /* a sample that failed the guard would have caused a fork */
} RvCondition;

/*
 * Its range is exchanged with the node's `known` as its context opens and closes. So it is the
 * outer range while the context is open, and the learnt one while that is closed.
 */
typedef struct {
    RvNodeId node;
    RvRange range;
} RvFact;

/* The inputs that take some arms, one inside the other, and what is known only of them. */
typedef struct RvContext {
    struct RvContext *outer;
    RvValue when;
    RvSampleSet samples; /* that are among those inputs, and have met the conditions so far */
    uint32_t sample;     /* that is followed */
    RvFact *facts;
    uint32_t fact_count;
    uint32_t facts_used; /* how many of them rv_use_known_flags has applied */
} RvContext;

/* A jump back, for saying where a proof's time has gone. */
typedef struct {
    RvWord from, to;
    int64_t last; /* the case's effort when it was last taken */
} RvLoop;

typedef struct {
    RvNodeId flag;
    uint32_t node_count; /* of the graph when it was made */
    bool is_loop;        /* one arm came to the same fork again */
} RvJoin;

typedef struct RvShadow RvShadow;

typedef struct {
    RvPath path;      /* first, so that it leads to the case */
    RvShadow *shadow; /* whose registers and words the path has now */
    RvCondition *conditions;
    uint32_t condition_count;
    int64_t effort; /* steps evaluated, in which a routine counts as one; and merging's own work */
    RvLoop loops[RV_LOOPS];
    RvStatus fault; /* of the current operation */
    RvValue culprit;

    RvSamples samples;
    RvContext all, *context; /* the outermost, and the innermost that is open */
    bool may_fork;           /* at a guard that some sample fails; a fork abandons the step */
    bool has_forked;
    RvGuard fork;
    bool is_scouting; /* the steps will be thrown away, so their guards make no conditions */
    RvJoin *joined;   /* in order */
    uint32_t joined_count;
} RvCase;

static inline RvCase *rv_case_of(RvPath *path) { return (RvCase *)path; }

/*
 * With room for `capacity` nodes, a power of two; NULL if the host has none. Once the graph has
 * `overflowed`, which it also does when the host has no room, only the conditions so far hold.
 */
RvCase *rv_case_new(uint32_t capacity, uint32_t samples);
void rv_case_free(RvCase *self);

/* The unknown input of this number, with a word in its range for each sample. */
RvValue rv_case_input(RvCase *self, RvWord number, const RvWord *words, RvRange range);

/* The `guard` of a world whose paths are cases. */
void rv_case_guard(RvPath *path, RvGuard guard);

/* Add a condition of the open context, and learn nothing from it. */
void rv_case_add_condition(RvCase *self, RvGuard guard);

/*
 * Note that a guard holds, for as long as the innermost context is open. `truth` is its value.
 * Samples that fail it leave the context.
 */
void rv_case_assume(RvCase *self, RvGuard guard, RvValue truth);

/* For the inputs of the open context at which a truth is 1. Some of its samples must be such. */
RvContext rv_context_new(RvCase *self, RvValue truth);
void rv_context_free(RvContext *context);

void rv_case_open(RvCase *self, RvContext *context);
void rv_case_close(RvCase *self);

/* Narrow the open context to one that was made in it. The caller has made that a condition. */
void rv_case_adopt(RvCase *self, const RvContext *inner);

void rv_case_note_join(RvCase *self, RvJoin join);

/* The latest join on a flag, ignoring the first `skipped` joins. */
const RvJoin *rv_case_find_join(const RvCase *self, RvNodeId flag, uint32_t skipped);

void rv_case_note_loop(RvCase *self, RvWord from, RvWord to);

#endif

/*
 * At a fork, each arm gets a copy of the state, and one of the samples that take it. The arm that
 * is behind runs: the one that is in more procedures, or else at the earlier address. So whichever
 * has jumped ahead waits at its landing, and a loop's early leavers wait at its end, whatever
 * macro has laid the pair down. An arm merges its own forks in the same way.
 *
 * The arms are joined only if they are at the very same step, so a poor guess at who is behind
 * costs time and nothing else. If one faults, halts, prints or takes too long, the arm of the
 * followed sample is kept, and the other is left to another case.
 */
#include "arms.h"

#include "access.h"
#include "advance.h"
#include "join.h"
#include "recall.h"
#include "scout.h"

/* The most effort for a fork, with those that are nested in it. */
enum { MOST_EFFORT = 1 << 21, MOST_NESTED = 200 };

typedef struct {
    int64_t last_step, last_effort;
    int nested; /* how many forks enclose this one */
} Limits;

typedef struct {
    RvSide side;
    RvContext context;
    bool has_left_fork;
} Arm;

/* `own` has the sample that was being followed. */
typedef struct {
    RvCase *owner;
    Arm own, other;
    Limits limits;
    const RvShadow *start;
    bool is_loop;
} Fork;

static RvStatus advance(RvShadow *shadow, Limits limits);

static int64_t budget_of(const RvShadow *shadow, Limits limits) {
    return (limits.last_step - shadow->steps) * rv_shadow_sign(shadow);
}

/* Running the arms */

static bool is_together(const RvShadow *a, const RvShadow *b) {
    return a->calls == b->calls && rv_same(a->registers[RV_IP], b->registers[RV_IP]) &&
           rv_same(a->registers[RV_DIP], b->registers[RV_DIP]) &&
           rv_same(a->registers[RV_CM], b->registers[RV_CM]);
}

/* Where a shadow is, as far as that tells who is behind. */
typedef struct {
    int64_t calls;
    RvWord ip;
} Position;

static Position position_of(const RvShadow *shadow) {
    return (Position){shadow->calls, shadow->registers[RV_IP].offset};
}

/* A shadow whose jump has yet to land is behind everything. */
static bool is_behind(const RvShadow *shadow, Position position) {
    int64_t lead = (int64_t)position.ip - shadow->registers[RV_IP].offset;
    return rv_is_in_flight(shadow) || shadow->calls > position.calls ||
           (shadow->calls == position.calls && lead * rv_shadow_sign(shadow) > 0);
}

/* False if it can go no further. Its context is open. The traps at the fork have been passed. */
static bool step_arm(Fork *fork, Arm *arm) {
    RvShadow *shadow = &arm->side.shadow;
    bool goes_on = budget_of(shadow, fork->limits) > 0 &&
                   fork->owner->effort < fork->limits.last_effort &&
                   (!arm->has_left_fork || rv_shadow_passes_traps(shadow)) &&
                   advance(shadow, fork->limits) == RV_OK;
    arm->has_left_fork = true;
    fork->is_loop = fork->is_loop || is_together(shadow, fork->start);
    return goes_on && !rv_shadow_graph(shadow)->overflowed;
}

/* Run an arm for one step, and then while it is behind. False if it can go no further. */
static bool catch_up(Fork *fork, Arm *arm, Position position) {
    bool goes_on = true;
    rv_case_open(fork->owner, &arm->context);
    do {
        goes_on = step_arm(fork, arm);
    } while (goes_on && is_behind(&arm->side.shadow, position));
    rv_case_close(fork->owner);
    return goes_on;
}

static bool meet(Fork *fork) {
    const RvShadow *own = &fork->own.side.shadow;
    const RvShadow *other = &fork->other.side.shadow;
    bool goes_on = true;
    while (goes_on && !is_together(own, other)) {
        goes_on = is_behind(other, position_of(own))
                      ? catch_up(fork, &fork->other, position_of(own))
                      : catch_up(fork, &fork->own, position_of(other));
    }
    return goes_on;
}

static bool meet_beyond(Fork *fork, Position position) {
    return catch_up(fork, &fork->own, position) && catch_up(fork, &fork->other, position) &&
           meet(fork);
}

static RvScouted scouted(const Fork *fork, Arm *arm) {
    const RvShadow *shadow = &arm->side.shadow;
    return (RvScouted){shadow, &arm->context, budget_of(shadow, fork->limits)};
}

static bool run_to_join(Fork *fork) {
    const RvShadow *own = &fork->own.side.shadow;
    uint32_t joins = fork->owner->joined_count;
    const Position anywhere = {.calls = INT64_MAX};
    if (!meet_beyond(fork, anywhere)) {
        return false;
    }
    const RvScouted arms[] = {scouted(fork, &fork->own), scouted(fork, &fork->other)};
    Position best = {own->calls, rv_place_to_join(arms, joins)};
    return best.ip == position_of(own).ip || meet_beyond(fork, best);
}

/* Forks */

static bool start_arm(Arm *arm, const RvShadow *shadow, RvGuard guard, RvValue truth) {
    RvCase *owner = shadow->owner;
    arm->context = rv_context_new(owner, truth);
    rv_case_open(owner, &arm->context);
    rv_case_assume(owner, guard, truth);
    rv_case_close(owner);
    arm->context.facts_used = arm->context.fact_count;
    return rv_side_init(&arm->side, shadow, truth);
}

static void free_arm(Arm *arm) {
    rv_side_free(&arm->side);
    rv_context_free(&arm->context);
}

static void join(Fork *fork, RvShadow *shadow) {
    RvSampleSet *samples = &fork->owner->context->samples;
    for (uint32_t i = 0; i < RV_MAX_SAMPLES; i++) {
        samples->has[i] = fork->own.context.samples.has[i] || fork->other.context.samples.has[i];
    }
    rv_shadow_join(shadow, &fork->own.side, &fork->other.side);
    RvNodeId flag = fork->own.side.restriction.truth.node;
    rv_case_note_join(fork->owner,
                      (RvJoin){flag, rv_shadow_graph(shadow)->node_count, fork->is_loop});
}

static void keep_own_arm(Fork *fork, RvShadow *shadow) {
    rv_shadow_exchange(shadow, &fork->own.side.shadow);
    rv_case_adopt(fork->owner, &fork->own.context);
}

/* The way of the own arm is a condition from the start, and is withdrawn once both are joined. */
static void merge(RvShadow *shadow, Limits limits) {
    RvCase *owner = shadow->owner;
    RvGraph *graph = rv_shadow_graph(shadow);
    RvGuard guard = rv_guard_to_fork_on(owner);
    RvValue truth = rv_truth_of(graph, guard);
    uint32_t condition = owner->condition_count;
    rv_shadow_enter(shadow);
    rv_case_add_condition(owner, guard);
    if (graph->overflowed) {
        return;
    }
    Fork fork = {.owner = owner, .limits = limits, .start = shadow};
    fork.limits.nested++;
    if (!start_arm(&fork.own, shadow, guard, truth) ||
        !start_arm(&fork.other, shadow, rv_opposite(guard), rv_negated(truth))) {
        graph->overflowed = true;
    } else if (run_to_join(&fork)) {
        owner->conditions[condition].when = rv_constant(0);
        join(&fork, shadow);
    } else {
        keep_own_arm(&fork, shadow);
    }
    free_arm(&fork.own);
    free_arm(&fork.other);
}

static RvStatus advance(RvShadow *shadow, Limits limits) {
    RvManner manner = limits.nested < MOST_NESTED ? RV_FORKING : RV_SKIPPING;
    for (int64_t start = shadow->steps;
         shadow->steps == start && !rv_shadow_graph(shadow)->overflowed;) {
        rv_use_known_flags(shadow);
        RvOutcome outcome = rv_shadow_advance(shadow, budget_of(shadow, limits), manner);
        if (!outcome.forks) {
            return outcome.status;
        }
        merge(shadow, limits);
    }
    return RV_OK;
}

RvStatus rv_shadow_advance_merging(RvShadow *shadow, int64_t budget) {
    int64_t last_step = shadow->steps + budget * rv_shadow_sign(shadow);
    return advance(shadow, (Limits){last_step, shadow->owner->effort + MOST_EFFORT, 0});
}

/*
 * Arms meet at the landing of their pair, where the test that the landing needs is still in the
 * registers. Its uncomputation cancels in each arm by itself, but not on choices between them. So a
 * copy of each arm is run on, and they are joined where the fewest words are in use.
 *
 * The copy stops at a jump back, at a return, and at a new fork, which both arms would have to
 * take. It passes a fork that only undoes one from inside the arms, as the uncomputation of &&
 * does.
 */
#include "scout.h"

#include "advance.h"
#include "flags.h"
#include "recall.h"

enum { FURTHEST = 4096, MOST_STATIONS = 1024 };

/* A state in which arms could be joined. */
typedef struct {
    int64_t distance; /* from where they are, in addresses */
    int64_t words_in_use;
} Station;

typedef struct {
    Station stations[MOST_STATIONS];
    uint32_t count;
} Survey;

static int64_t words_in_use(const RvShadow *shadow) {
    const RvValue *r = shadow->registers;
    int64_t registers = !rv_is_zero(r[RV_RA]) + !rv_is_zero(r[RV_RB]) + !rv_is_zero(r[RV_RC]);
    int64_t stack = -(int64_t)rv_signed(r[RV_SP].offset);
    return registers + stack + shadow->busy_words + shadow->change_count;
}

/* Take the sample's side of the case's fork, if that undoes a recent join. */
static bool pass_fork(RvShadow *shadow, uint32_t joins) {
    RvCase *owner = shadow->owner;
    RvGuard guard = rv_guard_to_fork_on(owner);
    RvValue truth = rv_truth_of(rv_shadow_graph(shadow), guard);
    bool undoes_join = rv_case_find_join(owner, truth.node, joins) != NULL;
    if (undoes_join) {
        rv_case_assume(owner, guard, truth);
    }
    return undoes_join;
}

static bool go_on(RvShadow *shadow, int64_t budget, uint32_t joins) {
    if (budget <= 0 || rv_shadow_graph(shadow)->overflowed || !rv_shadow_passes_traps(shadow)) {
        return false;
    }
    rv_use_known_flags(shadow);
    RvOutcome outcome = rv_shadow_advance(shadow, budget, RV_FORKING);
    return outcome.forks ? pass_fork(shadow, joins) : outcome.status == RV_OK;
}

/* False if the copy has gone too far. */
static bool add_station(Survey *survey, const RvShadow *copy, const RvShadow *start) {
    if (copy->calls != start->calls || rv_is_in_flight(copy)) {
        return copy->calls >= start->calls;
    }
    int64_t distance = (int64_t)copy->registers[RV_IP].offset - start->registers[RV_IP].offset;
    distance *= rv_shadow_sign(copy);
    if (survey->count > 0 && distance < survey->stations[survey->count - 1].distance) {
        return false;
    }
    survey->stations[survey->count++] = (Station){distance, words_in_use(copy)};
    return survey->count < MOST_STATIONS;
}

static void explore(Survey *survey, const RvScouted *arm, uint32_t joins) {
    const RvShadow *start = arm->shadow;
    RvShadow copy;
    bool goes_on = rv_shadow_copy(&copy, start);
    for (int i = 0; goes_on && i < FURTHEST; i++) {
        int64_t budget = arm->budget - (copy.steps - start->steps) * rv_shadow_sign(start);
        goes_on = add_station(survey, &copy, start) && go_on(&copy, budget, joins);
    }
    rv_shadow_free(&copy);
}

/* In a context of its own, so that nothing is left of what it has assumed. */
static void scout(Survey *survey, const RvScouted *arm, uint32_t joins) {
    RvCase *owner = arm->shadow->owner;
    rv_case_open(owner, arm->context);
    RvContext context = rv_context_new(owner, rv_constant(1));
    rv_case_open(owner, &context);
    owner->is_scouting = true;
    survey->count = 0;
    explore(survey, arm, joins);
    owner->is_scouting = false;
    rv_case_close(owner);
    rv_case_close(owner);
    rv_context_free(&context);
}

RvWord rv_place_to_join(const RvScouted arms[2], uint32_t joins) {
    Survey first;
    Survey second;
    scout(&first, &arms[0], joins);
    scout(&second, &arms[1], joins);
    Station best = {0, INT64_MAX};
    for (uint32_t i = 0, j = 0; i < first.count && j < second.count;) {
        Station a = first.stations[i];
        Station b = second.stations[j];
        if (a.distance == b.distance && a.words_in_use + b.words_in_use < best.words_in_use) {
            best = (Station){a.distance, a.words_in_use + b.words_in_use};
        }
        i += a.distance <= b.distance;
        j += b.distance <= a.distance;
    }
    const RvShadow *shadow = arms[0].shadow;
    return shadow->registers[RV_IP].offset + (RvWord)(best.distance * rv_shadow_sign(shadow));
}

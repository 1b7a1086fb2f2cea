/* Takes a shadow's steps until a trap, a fault or a pause. */
#include "run.h"

#include "../engine/cache.h"
#include "access.h"
#include "advance.h"
#include "arms.h"

/* A run pauses after this much work, so that its caller can give up in time. */
enum { PAUSE_EFFORT = 1 << 14, PAUSE_CONDITIONS = 64 };

static RvStatus advance(RvShadow *shadow, int64_t budget, bool is_plain) {
    if (is_plain || !rv_shadow_graph(shadow)->has_choices) {
        return rv_shadow_advance(shadow, budget, is_plain ? RV_PLAIN : RV_SKIPPING).status;
    }
    return rv_shadow_advance_merging(shadow, budget);
}

static RvStatus run(RvShadow *shadow, int64_t budget, bool is_plain) {
    RvCase *owner = shadow->owner;
    int64_t last_effort = owner->effort + PAUSE_EFFORT;
    uint32_t last_condition = owner->condition_count + PAUSE_CONDITIONS;
    while (budget > 0 && !owner->path.graph.overflowed) {
        int64_t before = shadow->steps;
        RvStatus status = advance(shadow, budget, is_plain);
        if (status != RV_OK) {
            return status;
        }
        budget -= (shadow->steps - before) * rv_shadow_sign(shadow);
        if (!is_plain) {
            if (!rv_shadow_passes_traps(shadow)) {
                return RV_TRAPPED;
            }
            if (owner->effort >= last_effort || owner->condition_count >= last_condition) {
                break;
            }
        }
    }
    return RV_OK;
}

RvStatus rv_shadow_run(RvShadow *shadow, RvDirection direction, int64_t budget, bool is_plain) {
    static const RvRegister steering[] = {RV_CM, RV_IP, RV_DIP};
    RvMachine *machine = shadow->machine;
    RvPath *path = rv_shadow_enter(shadow);
    if (!machine->cache && machine->engine != RV_REFERENCE) {
        machine->cache = rv_cache_new();
    }
    path->direction = direction;
    for (size_t i = 0; i < sizeof steering / sizeof *steering; i++) {
        RvValue *value = &shadow->registers[steering[i]];
        *value = rv_constant(rv_path_pin(path, *value));
    }
    return run(shadow, budget, is_plain);
}

/*
 * Takes a shadow's next step, in the shape of ../reference.c. The elementary operations are those
 * of the evaluator, in ../symbolic/step.c, but for the two on the tape. Unlike a path of the fast
 * engine, a shadow follows faults and code that changes itself. It skips the routines that the
 * engine's cache has summarised.
 */
#include "advance.h"

#include <string.h>

#include "../engine/translate.h"
#include "../symbolic/reach.h"
#include "../symbolic/step.h"
#include "access.h"
#include "reading.h"

/* Where SP may be further off than this, no routine is skipped. */
enum { WIDEST_SP = 256 };

static void fail(RvCase *owner, RvStatus status, RvValue culprit) {
    owner->fault = status;
    owner->culprit = culprit;
}

static void pin_register(RvPath *path, RvRegister name) {
    path->registers[name] = rv_constant(rv_path_pin(path, path->registers[name]));
}

static void clear(RvShadow *shadow, RvValue *ra) {
    uint32_t limit = shadow->machine->tape.limit;
    if (shadow->tape_length == limit) {
        rv_shadow_pin_tape(shadow, limit);
    }
    if (shadow->tape_length == limit) {
        fail(shadow->owner, RV_FAULT_TAPE_FULL, rv_constant(limit));
        return;
    }
    rv_shadow_push(shadow, (RvTapeEntry){*ra, rv_constant(1)});
    *ra = rv_constant(0);
}

static void unclear(RvShadow *shadow, RvValue *ra) {
    RvPath *path = &shadow->owner->path;
    rv_shadow_pin_tape(shadow, 1);
    if (shadow->tape_length == 0) {
        fail(shadow->owner, RV_FAULT_TAPE_EMPTY, rv_constant(0));
        return;
    }
    rv_path_keep_truth(path, *ra);
    if (rv_sample(&path->graph, *ra) != 0) {
        fail(shadow->owner, RV_FAULT_NOT_CLEAR, *ra);
        return;
    }
    *ra = shadow->tape[--shadow->tape_length].word;
}

/* An operation that faults changes nothing. */
static RvStatus perform(RvShadow *shadow, RvOperation operation, bool steers) {
    RvCase *owner = shadow->owner;
    RvValue *ra = &owner->path.registers[RV_RA];
    RvValue before = *ra;
    owner->fault = RV_OK;
    if (operation != RV_CLRA && operation != RV_UCLA) {
        rv_path_perform(&owner->path, operation, steers);
    } else if (!owner->has_forked) {
        owner->may_fork = false; /* the step can no longer be taken back */
        (operation == RV_CLRA ? clear : unclear)(shadow, ra);
    }
    *ra = owner->fault == RV_OK ? *ra : before;
    return owner->fault;
}

static RvStatus perform_all(RvShadow *shadow, const RvNanoprogram *nanoprogram) {
    RvDirection direction = shadow->owner->path.direction;
    bool steers = false;
    for (int done = 0; done < nanoprogram->length; done++) {
        RvOperation operation = rv_operation_at(nanoprogram, direction, done);
        steers = steers != (operation == RV_SWP_DIP);
        RvStatus status = perform(shadow, operation, steers);
        if (status != RV_OK) {
            while (done-- > 0) {
                perform(shadow, rv_inverse(rv_operation_at(nanoprogram, direction, done)), false);
            }
            return status;
        }
    }
    return RV_OK;
}

/* All of a step but the move of IP. */
static RvStatus execute(RvShadow *shadow, RvPath *path) {
    const RvMachine *machine = shadow->machine;
    RvValue *r = path->registers;
    RvWord ip = r[RV_IP].offset;
    if (ip >= machine->memory.size) {
        shadow->owner->culprit = r[RV_IP];
        return RV_FAULT_FETCH;
    }
    RvValue opcode = rv_plus(rv_shadow_read(shadow, ip), r[RV_CM].offset);
    RvWord count = machine->instruction_count;
    if (rv_sample(&path->graph, opcode) >= count) {
        rv_path_require(path, opcode, (RvRange){count, UINT32_MAX - count});
        shadow->owner->culprit = opcode;
        return RV_FAULT_OPCODE;
    }
    rv_path_require(path, opcode, (RvRange){0, count - 1});
    RvWord number = rv_path_pin(path, opcode);
    RvStatus status = perform_all(shadow, &machine->nanoprograms[number]);
    r[RV_CM] = rv_graph_subtract(&path->graph, opcode, rv_shadow_read(shadow, ip));
    pin_register(path, RV_CM);
    pin_register(path, RV_DIP);
    if (status == RV_OK && !shadow->owner->has_forked) {
        shadow->calls += number == rv_entering_opcode(path->direction);
        shadow->calls -= number == rv_leaving_opcode(path->direction);
    }
    return status;
}

/* Note a jump back as a loop, unless it is a call or a return. */
static void note_loop(RvShadow *shadow, RvWord from, RvWord to) {
    if (to <= from && rv_shadow_read(shadow, from).offset != RV_RET &&
        rv_shadow_read(shadow, to).offset != RV_SUBR) {
        rv_case_note_loop(shadow->owner, from, to);
    }
}

static RvStatus step(RvShadow *shadow, RvPath *path) {
    RvWord *ip = &path->registers[RV_IP].offset;
    const RvWord *dip = &path->registers[RV_DIP].offset;
    RvWord start = *ip;
    *ip = rv_next_step(start, *dip, path->direction).address;
    RvStatus status = execute(shadow, path);
    if (status != RV_OK) {
        *ip = start;
    } else if (path->direction == RV_FORWARD) {
        *ip += *dip;
        note_loop(shadow, start, *ip);
    }
    return status;
}

/*
 * Scratch that has been uncomputed across a join may be 0 without looking so. If it is 0 for every
 * sample, make that a condition, and clear the word.
 */
static void clear_if_seems_zero(RvShadow *shadow, RvWord address) {
    RvCase *owner = shadow->owner;
    RvGraph *graph = rv_shadow_graph(shadow);
    RvValue word = rv_shadow_read(shadow, address);
    if (rv_is_constant(word) || !graph->has_choices) {
        return;
    }
    RvRange seen = rv_samples_range(&owner->samples, graph, &owner->context->samples, word);
    if (seen.low != 0 || seen.span != 0) {
        return;
    }
    rv_path_require(&owner->path, word, seen);
    if (!owner->path.stuck) {
        rv_shadow_set_word(shadow, address,
                           rv_graph_subtract(graph, rv_shadow_word(shadow, address), word));
    }
}

/* Whether so many words from SP down are zeros for all inputs, and no routine's code. */
static bool has_free_stack(RvShadow *shadow, RvValue sp, RvWord words) {
    const RvMemory *memory = &shadow->machine->memory;
    RvRange reach = rv_reach_of(rv_shadow_graph(shadow), sp);
    bool is_free = reach.span <= WIDEST_SP && reach.low < memory->size &&
                   reach.span < memory->size - reach.low &&
                   reach.low >= memory->highest_code + words;
    for (RvWord below = 0; is_free && below < words; below++) {
        RvRange place = {reach.low - below, reach.span};
        if (place.span == 0) {
            clear_if_seems_zero(shadow, place.low);
        }
        is_free = rv_is_zero(rv_shadow_read_in(shadow, rv_plus(sp, -below), place));
    }
    return is_free;
}

/* Skip the routine that starts here. Returns its steps, or 0 if there is none to skip. */
static uint32_t skip_routine(RvShadow *shadow, RvPath *path, int64_t budget) {
    RvMachine *machine = shadow->machine;
    if (!machine->cache || path->registers[RV_CM].offset != 0) {
        return 0;
    }
    if (machine->memory.code_changed) {
        rv_cache_flush(machine->cache);
        machine->memory.code_changed = false;
    }
    machine->debt = 0;
    const RvRoutine *routine = rv_routine_ahead(path);
    if (!routine || routine->steps > budget ||
        !has_free_stack(shadow, path->registers[RV_SP], routine->depth)) {
        return 0;
    }
    path->length = path->steps = 0;
    path->spared = rv_constant(0);
    rv_routine_skip(routine, path);
    if (!shadow->owner->has_forked) {
        RvValue spared = rv_times(path->spared, (RvWord)rv_shadow_sign(shadow));
        shadow->spared = rv_graph_add(&path->graph, shadow->spared, spared);
    }
    return routine->steps;
}

RvOutcome rv_shadow_advance(RvShadow *shadow, int64_t budget, RvManner manner) {
    RvCase *owner = shadow->owner;
    RvPath *path = rv_shadow_enter(shadow);
    owner->effort++;
    owner->may_fork = manner == RV_FORKING;
    uint32_t skipped = manner == RV_PLAIN ? 0 : skip_routine(shadow, path, budget);
    RvStatus status = skipped > 0 ? RV_OK : step(shadow, path);
    bool forks = owner->has_forked;
    owner->may_fork = owner->has_forked = path->stuck = false;
    if (forks) {
        return (RvOutcome){.status = RV_OK, .forks = true};
    }
    memcpy(shadow->registers, path->registers, sizeof shadow->registers);
    if (status == RV_OK) {
        shadow->steps += rv_shadow_sign(shadow) * (skipped > 0 ? skipped : 1);
    }
    return (RvOutcome){.status = status};
}

bool rv_shadow_passes_traps(RvShadow *shadow) {
    RvPath *path = rv_shadow_enter(shadow);
    rv_path_pass_traps(path);
    bool passes = !path->stuck;
    path->stuck = false;
    return passes;
}

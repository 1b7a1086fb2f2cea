/* The fast engine's driver: it interprets, translates what is hot, and runs what is translated. */
#include "fast.h"

#include "../reference.h"
#include "cache.h"

enum {

    HOT_EXIT = 8,
    MOST_DETOURS = 12,
    /*
     * Translating is paid for by interpreting: it waits until so many steps have been interpreted
     * for each that was translated. So it adds only a fraction to code that gains nothing from it.
     */
    PRICE_PER_STEP = 40,
    PRICE_PER_PATH = 1500,
    PRICE_OF_CACHE = 5000,
    MOST_SAVED = 1 << 20
};

static RvTrace *translate(RvMachine *machine, RvDirection direction, const RvExit *from) {
    RvTrace *trace = rv_cache_translate(machine->cache, machine, direction, from);
    machine->debt += PRICE_PER_PATH + (int64_t)PRICE_PER_STEP * machine->cache->path.steps;
    return trace;
}

/* The trace for the machine's IP and DIP, translated now if that can be afforded. */
static RvTrace *root_trace(RvMachine *machine, RvDirection direction) {
    const RvWord *r = machine->registers;
    const RvRoot *root = rv_cache_find(machine->cache, r[RV_IP], r[RV_DIP], direction);
    if (root) {
        return root->trace;
    }
    return machine->debt <= 0 ? translate(machine, direction, NULL) : NULL;
}

/* The trace to enter from the interpreter, if this state is hot. */
static RvTrace *hot_trace(RvMachine *machine, RvDirection direction) {
    RvMemory *memory = &machine->memory;
    RvWord ip = machine->registers[RV_IP];
    if (ip >= memory->size || machine->registers[RV_CM] != 0) {
        return NULL;
    }
    if (!rv_memory_land(memory, ip)) {
        return NULL;
    }
    if (!machine->cache && machine->debt < -PRICE_OF_CACHE) {
        machine->cache = rv_cache_new();
    }
    if (!machine->cache) {
        return NULL;
    }
    if (memory->code_changed || rv_cache_is_full(machine->cache)) {
        rv_cache_flush(machine->cache);
        memory->code_changed = false;
    }
    RvTrace *trace = root_trace(machine, direction);
    if (!trace) {
        memory->marks[ip] -= RV_MARK_HOT;
    }
    return trace;
}

/* The trace that goes on from an exit that has none linked. It is linked if there is one. */
static RvTrace *continuation(RvMachine *machine, RvDirection direction, RvExit *exit) {
    RvTrace *trace = NULL;
    if (exit->is_end && !rv_cache_is_full(machine->cache)) {
        trace = root_trace(machine, direction);
    } else if (exit->detours < MOST_DETOURS && ++exit->heat >= HOT_EXIT && machine->debt <= 0 &&
               !rv_cache_is_full(machine->cache)) {
        trace = translate(machine, direction, exit);
        exit->detours =
            (uint8_t)(exit->detours +
                      !trace); /* a trap or a fault may have been in the way just this once */
        exit->heat = 0;
    }
    if (trace) {
        exit->next = trace->micros;
        exit->next_steps = trace->steps;
    }
    return trace;
}

/* Returns the steps taken. `*hit_wall` says that the next is one that no trace could take. */
static int64_t run_traces(RvMachine *machine, RvDirection direction, int64_t budget,
                          bool *hit_wall) {
    const RvTrace *trace = hot_trace(machine, direction);
    *hit_wall = false;
    int64_t left = budget;
    while (trace && trace->steps <= left) {
        RvExit *exit = rv_trace_run(trace, machine, machine->cache->slots, &left);
        *hit_wall = !exit->next && (exit->is_end || exit->detours >= MOST_DETOURS);
        trace = exit->next ? NULL : continuation(machine, direction, exit);
    }
    machine->steps += direction == RV_FORWARD ? budget - left : left - budget;
    machine->translated_steps += budget - left;
    return budget - left;
}

RvStatus rv_fast_run(RvMachine *machine, RvDirection direction, int64_t budget, int64_t pause) {
    /* Room for a whole trace after the pause, so that a pause leaves no tail to interpret. */
    int64_t end = budget - pause > RV_MAX_PATH_STEPS ? pause + RV_MAX_PATH_STEPS : budget;
    int64_t stop = end < budget ? pause : budget;
    int64_t taken = 0;
    bool hit_wall = false;
    if (budget > RV_MAX_PATH_STEPS && rv_has_jumped(machine->registers[RV_DIP])) {
        /* Most likely the last call paused between two traces. */
        taken = run_traces(machine, direction, end, &hit_wall);
    }
    while (taken == 0 || !rv_machine_trapped(machine, direction)) {
        if (taken >= stop) {
            return RV_OK;
        }
        int64_t before = machine->steps;
        RvStatus status = rv_reference_run_to_jump(machine, direction, hit_wall ? 1 : stop - taken);
        int64_t interpreted =
            direction == RV_FORWARD ? machine->steps - before : before - machine->steps;
        machine->debt =
            machine->debt - interpreted > -MOST_SAVED ? machine->debt - interpreted : -MOST_SAVED;
        taken += interpreted;
        if (status != RV_OK || taken >= stop) {
            return status;
        }
        taken += run_traces(machine, direction, end - taken, &hit_wall);
    }
    return RV_TRAPPED;
}

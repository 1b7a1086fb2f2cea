/* The fast engine's driver: it interprets, translates what is hot, and runs what is translated. */
#include "fast.h"

#include "../reference.h"
#include "cache.h"

enum {
    HOT_LANDING = 24,
    HOT_EXIT = 8,
    MOST_DETOURS = 12,
    /*
     * Translating is paid for by interpreting: it waits until so many steps have been interpreted
     * for each that was translated. So it adds only a fraction to code that gains nothing from it.
     */
    PRICE_PER_STEP = 40,
    PRICE_PER_PATH = 1500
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
    if (memory->heat[ip] < HOT_LANDING) {
        memory->heat[ip]++;
        return NULL;
    }
    if (!machine->cache && !(machine->cache = rv_cache_new())) {
        return NULL;
    }
    if (memory->code_changed || rv_cache_is_full(machine->cache)) {
        rv_cache_flush(machine->cache);
        memory->code_changed = false;
    }
    return root_trace(machine, direction);
}

/* The trace that goes on from an exit that has none linked. It is linked if there is one. */
static RvTrace *continuation(RvMachine *machine, RvDirection direction, RvExit *exit) {
    RvTrace *trace = NULL;
    if (exit->is_end && !rv_cache_is_full(machine->cache)) {
        trace = root_trace(machine, direction);
    } else if (exit->detours < MOST_DETOURS && ++exit->heat >= HOT_EXIT && machine->debt <= 0 &&
               !rv_cache_is_full(machine->cache)) {
        trace = translate(machine, direction, exit);
        exit->detours += !trace; /* a trap or a fault may have been in the way just this once */
        exit->heat = 0;
    }
    if (trace) {
        exit->next = trace->micros;
        exit->next_steps = trace->steps;
    }
    return trace;
}

/* Returns the steps taken. `*hit_wall` says that the next is one that no trace could take. */
static int64_t run_traces(RvMachine *machine, RvDirection direction, const RvTrace *trace,
                          int64_t budget, bool *hit_wall) {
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
    bool hit_wall = false;
    for (int64_t taken = 0; taken < stop;) {
        RvStatus status = rv_step(machine, direction);
        if (status != RV_OK) {
            return status;
        }
        taken++;
        machine->debt -= machine->debt > 0;
        if (hit_wall || rv_has_jumped(machine->registers[RV_DIP])) {
            const RvTrace *trace = taken < end ? hot_trace(machine, direction) : NULL;
            hit_wall = false;
            taken += trace ? run_traces(machine, direction, trace, end - taken, &hit_wall) : 0;
        }
        if (rv_machine_trapped(machine, direction)) {
            return RV_TRAPPED;
        }
    }
    return RV_OK;
}

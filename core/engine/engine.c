/*
 * Runs a machine on the engine that it has asked for, and drives the fast one.
 *
 * The fast engine interprets as the reference engine does, and counts how often each jump lands. At
 * a hot landing it has the steps ahead translated into a trace (translate.h), and it links the
 * traces' exits as they get hot in turn. A trace that stays hot is compiled (../native). Whatever
 * is unusual, such as a fault, a trap that springs or a write into code, makes a trace exit before
 * that step, which the interpreter then takes.
 *
 * Translating adds to the machine's *debt*, each interpreted step pays off one, and native code
 * pays a little. A root or side trace waits until the debt is paid, unless a loop has been moved to
 * it. The traces that `look` makes are not charged for, and wait for the next look instead.
 */
#include "engine.h"

#include <time.h>

#include "../reference.h"
#include "translate.h"

enum {
    MOST_DETOURS = 12,
    /* These three are in interpreted steps, as the machine's debt is. */
    PRICE_OF_CACHE = 250000,
    /* A trace for the interpreter to enter needs this much credit, so that hot exits come first. */
    RESERVE = 20000,
    MOST_SAVED = 1 << 20,
    NATIVE_STEPS_PER_STEP = 32, /* that pay off as much as an interpreted one */
    /* See `look`. The first is after so many steps, and the waits are in runs of a trace. */
    FIRST_LOOK = 1 << 25,
    WAIT_PER_LOOK = 128,
    FIRST_WAIT = 8192,
    LOOKS_PER_DOUBLING = 4,
    MOST_IDLE_LOOKS = 48,
    WAIT_PER_BRANCH = 1024,
    STEPS_PER_TRACE = 512, /* what a trace costs beyond its steps */
    MOST_BRANCHES = 128,
    /* A run of traces reads the clock every SLICE steps, and pauses after LONGEST_TURN ns. */
    SLICE = 1 << 24,
    LONGEST_TURN = 20 * 1000 * 1000
};

/*
 * Note a visit, and say whether to translate now. That takes two visits, to see which registers are
 * the same each time: `*steady` gets a bit for each of those.
 */
static bool is_due(const RvMachine *machine, RvVisits *visits, bool can_afford, unsigned *steady) {
    bool has_been = visits->has_been;
    *steady = 0;
    for (int i = 0; i < RV_REGISTERS; i++) {
        *steady |= (unsigned)(visits->registers[i] == machine->registers[i]) << i;
        visits->registers[i] = machine->registers[i];
    }
    visits->has_been = true;
    return has_been && can_afford;
}

/* The trace for the machine's IP and DIP, translated now if that is due. */
static RvTrace *root_trace(RvMachine *machine, RvDirection direction, int64_t reserve) {
    const RvWord *r = machine->registers;
    RvRoot *root = rv_cache_root(machine->cache, r[RV_IP], r[RV_DIP], direction);
    unsigned steady = 0;
    if (!root || root->is_translated) {
        return root ? root->trace : NULL;
    }
    /* A loop whose start has been moved here has already waited at its old start. */
    bool can_afford = machine->debt <= -reserve || root->is_chosen;
    return is_due(machine, &root->visits, can_afford, &steady)
               ? rv_translate(machine, direction, NULL, steady)
               : NULL;
}

static void flush(RvMachine *machine) {
    if (machine->profile) {
        rv_profile_settle(machine->profile);
        rv_profile_forget(machine->profile);
    }
    rv_cache_flush(machine->cache);
    machine->memory.code_changed = false;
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
    int64_t reserve = machine->is_hasty ? 0 : RESERVE;
    if (!machine->cache && (machine->debt <= -PRICE_OF_CACHE || machine->is_hasty)) {
        machine->cache = rv_cache_new();
        machine->debt = -reserve;
    }
    if (!machine->cache) {
        return NULL;
    }
    if (memory->code_changed || rv_cache_is_full(machine->cache)) {
        flush(machine);
    }
    RvTrace *trace = root_trace(machine, direction, reserve);
    if (!trace) {
        memory->marks[ip] -= RV_MARK_HOT;
    }
    return trace;
}

/* Link an exit that leads nowhere to a trace, if there is one or it is time to make one. */
static void link_exit(RvMachine *machine, RvDirection direction, RvExit *exit) {
    unsigned steady = 0;
    if (rv_cache_is_full(machine->cache)) {
        return;
    }
    if (exit->is_end) {
        exit->next = root_trace(machine, direction, 0);
    } else if (exit->detours < MOST_DETOURS &&
               is_due(machine, &exit->visits, machine->debt <= 0, &steady)) {
        exit->next = rv_translate(machine, direction, exit, steady);
    }
}

/* Compile a trace, if native code is to be had. False if that failed and the cache was flushed. */
static bool compile(RvMachine *machine, RvTrace *trace) {
    RvCache *cache = machine->cache;
    if (machine->engine == RV_THREADED || cache->lacks_native) {
        trace->patience = INT64_MAX;
        return true;
    }
    if (!cache->native) {
        cache->native = rv_native_new(machine);
        cache->until_look = machine->is_hasty ? 0 : FIRST_LOOK;
    }
    cache->lacks_native = !cache->native || !rv_native_compile(cache->native, trace) ||
                          (trace->parent && !rv_native_fork(cache->native, trace));
    if (cache->lacks_native && cache->native) {
        flush(machine);
        return false;
    }
    if (trace->code) {
        cache->idle_looks = 0;
        trace->patience = 0; /* so threaded code never goes on into it */
        rv_trace_trim(trace);
    }
    return true;
}

/* Put the next look off for as long as so many runs of a trace take. */
static void put_off_look(RvMachine *machine, const RvTrace *trace, int64_t runs) {
    int64_t steps = runs * (trace->steps + STEPS_PER_TRACE);
    machine->cache->until_look = machine->is_hasty ? runs : steps;
}

/*
 * Native code counts nothing. Instead it is stopped now and then as it enters a trace, for a
 * *look*. If it is about to leave a root's tree by a guard, that part is translated again, so the
 * guards that fail most are the likeliest to be seen to. The waits grow with each look that finds
 * nothing and with each new trace, so that both take an ever smaller part of a run that gains
 * nothing from them. Returns the trace to go on with, or NULL if the cache was flushed.
 */
static RvTrace *look(RvMachine *machine, RvDirection direction, RvTrace *trunk) {
    RvCache *cache = machine->cache;
    cache->idle_looks += cache->idle_looks < MOST_IDLE_LOOKS;
    put_off_look(machine, trunk, (int64_t)WAIT_PER_LOOK << cache->idle_looks / LOOKS_PER_DOUBLING);
    if (!trunk->is_root || cache->branch_count == MOST_BRANCHES || rv_cache_is_full(cache)) {
        return trunk;
    }
    RvTrace *trace = rv_translate_again(machine, direction, trunk);
    if (!trace) {
        return trunk;
    }
    int64_t wait = FIRST_WAIT + (int64_t)++cache->branch_count * WAIT_PER_BRANCH;
    put_off_look(machine, trace, machine->is_hasty ? 0 : wait);
    if (!compile(machine, trace)) {
        return NULL;
    }
    if (trace->is_root) {
        rv_cache_replace(cache, trunk, trace, direction);
    }
    return trace->trunk;
}

static void pay_debt(RvMachine *machine, int64_t steps) {
    machine->debt = machine->debt - steps > -MOST_SAVED ? machine->debt - steps : -MOST_SAVED;
}

/* Run linked traces of one back end. */
static RvExit *run_slice(RvMachine *machine, const RvTrace *trace, int64_t *left) {
    RvCache *cache = machine->cache;
    int64_t allowed = *left < SLICE ? *left : SLICE;
    if (trace->code && cache->until_look < allowed) {
        allowed = cache->until_look > trace->tree_steps ? cache->until_look : trace->tree_steps;
    }
    int64_t unused = allowed;
    RvExit *exit = trace->code ? rv_native_run(cache->native, trace, &unused)
                               : rv_trace_run(trace, machine, cache->slots, &unused);
    *(trace->code ? &machine->tiers.native_steps : &machine->tiers.threaded_steps) +=
        allowed - unused;
    *left -= allowed - unused;
    if (trace->code) {
        cache->until_look -= allowed - unused;
        pay_debt(machine, (allowed - unused) / NATIVE_STEPS_PER_STEP);
    }
    machine->registers[RV_IP] = exit->ip;
    machine->registers[RV_DIP] = exit->dip;
    return exit;
}

/* Whether the turn is over. The first call sets `*deadline`, which starts as 0. */
static bool is_late(int64_t *deadline) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    int64_t now = (int64_t)time.tv_sec * 1000000000 + time.tv_nsec;
    *deadline = *deadline ? *deadline : now + LONGEST_TURN;
    return now > *deadline;
}

/*
 * Run traces from the current state, if it is hot, and return the steps taken. `*hit_wall` says
 * that no trace could take the next step.
 */
static int64_t run_traces(RvMachine *machine, RvDirection direction, int64_t budget, int64_t pause,
                          bool *hit_wall) {
    RvTrace *trace = hot_trace(machine, direction);
    int64_t left = budget;
    int64_t deadline = 0;
    *hit_wall = false;
    while (trace && trace->tree_steps <= left) {
        if (!trace->code && --trace->patience <= 0 && !compile(machine, trace)) {
            break;
        }
        RvExit *exit = run_slice(machine, trace, &left);
        *hit_wall = !exit->next && (exit->is_end || exit->detours >= MOST_DETOURS);
        if (!exit->next) {
            link_exit(machine, direction, exit);
        }
        trace = exit->next;
        if (trace && trace->code) {
            exit->code = trace->code;
        }
        bool is_stopped = trace && exit == &trace->start;
        if (is_stopped && machine->cache->until_look < trace->tree_steps) {
            trace = look(machine, direction, trace);
        }
        if (budget - left >= pause) {
            pause = budget - left + SLICE / 2;
            trace = is_late(&deadline) ? NULL : trace;
        }
    }
    machine->steps += direction == RV_FORWARD ? budget - left : left - budget;
    return budget - left;
}

static RvStatus interpret(RvMachine *machine, RvDirection direction, int64_t budget) {
    return machine->profile ? rv_profile_run(machine, direction, budget, true)
                            : rv_reference_run_to_jump(machine, direction, budget);
}

/* As rv_reference_run, with the same result, but it may return RV_OK after `pause` steps. */
static RvStatus run_fast(RvMachine *machine, RvDirection direction, int64_t budget, int64_t pause) {
    int64_t stop = budget < pause ? budget : pause;
    int64_t taken = 0;
    bool hit_wall = false;
    if (budget > RV_MAX_PATH_LENGTH && rv_has_jumped(machine->registers[RV_DIP])) {
        /* Most likely the last call paused between two traces. */
        taken = run_traces(machine, direction, budget, pause, &hit_wall);
    }
    while (taken == 0 || !rv_machine_trapped(machine, direction)) {
        if (taken >= stop) {
            return RV_OK;
        }
        int64_t before = machine->steps;
        RvStatus status = interpret(machine, direction, hit_wall ? 1 : stop - taken);
        int64_t interpreted =
            direction == RV_FORWARD ? machine->steps - before : before - machine->steps;
        pay_debt(machine, interpreted);
        taken += interpreted;
        if (status != RV_OK || taken >= stop) {
            return status;
        }
        taken += run_traces(machine, direction, budget - taken, pause - taken, &hit_wall);
    }
    return RV_TRAPPED;
}

RvStatus rv_engine_run(RvMachine *machine, RvDirection direction, int64_t budget, int64_t pause) {
    if (machine->engine != RV_REFERENCE) {
        return run_fast(machine, direction, budget, pause);
    }
    budget = budget < pause ? budget : pause;
    return machine->profile ? rv_profile_run(machine, direction, budget, false)
                            : rv_reference_run(machine, direction, budget);
}

void rv_engine_release(RvMachine *machine) {
    rv_cache_free(machine->cache);
    rv_profile_free(machine->profile);
    machine->cache = NULL;
    machine->profile = NULL;
}

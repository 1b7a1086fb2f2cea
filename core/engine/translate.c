/*
 * Decides what goes into a trace. It records a path from the machine's state, a step, a routine or
 * a merged conditional at a time, until ending.c says that it is enough.
 *
 * A *root* trace starts at a hot landing or at the end of another trace. A *side* trace starts
 * where a guard has failed. A *branch* starts where its root does (branch.c).
 */
#include "translate.h"

#include "../symbolic/step.h"
#include "../symbolic/tighten.h"
#include "branch.h"
#include "ending.h"

enum {
    MOST_ANALYSES = 4,
    MOST_WRONG_GUESSES = 2, /* at one place, after which a trace makes none */
    PRICE_PER_STEP = 40,
    EFFORT_PER_PATH = 20,
    HASTY_DISCOUNT = 4,
    /* A trace is compiled once it has run for about as long as compiling takes. */
    PATIENCE = 500,
    HASTY_PATIENCE = 3,

    WORTHWHILE = 6,     /* a path that gets stuck sooner costs more to enter than it saves */
    DEEPEST_FORK = 2000 /* the length of a path up to which its guards get branches */
};

/*
 * Add to the machine's debt (engine.c) for each step that was followed. Running pays that off, so
 * translating adds only a fraction to code that gains nothing from it.
 */
static void charge(RvMachine *machine, int64_t effort) {
    machine->debt += machine->is_hasty ? effort / HASTY_DISCOUNT : PRICE_PER_STEP * effort;
}

const RvRoutine *rv_routine_ahead(RvPath *path) {
    RvCache *cache = path->machine->cache;
    const RvValue *r = path->registers;
    RvRoot *root = rv_routine_may_start(path)
                       ? rv_cache_root(cache, r[RV_IP].offset, r[RV_DIP].offset, path->direction)
                       : NULL;
    if (!root) {
        return NULL;
    }
    for (const RvRoutine *routine = root->routines; routine; routine = routine->other_way) {
        if (rv_routine_fits(routine, path)) {
            return routine;
        }
    }
    if (root->analyses == MOST_ANALYSES) {
        return NULL;
    }
    if (path->machine->debt > 0) {
        cache->is_put_off = true;
        return NULL;
    }
    root->analyses++;
    RvRoutine *routine = rv_routine_new(&cache->analysis, path);
    charge(path->machine, cache->analysis.effort);
    if (routine) {
        routine->other_way = root->routines;
        root->routines = routine;
        cache->bytes += sizeof(RvRoutine);
    }
    return routine;
}

/* Merge the conditional that starts here, if runs have been seen to go both ways at it. */
static bool merge(RvCache *cache) {
    RvPath *path = &cache->path;
    RvWord ip = path->registers[RV_IP].offset;
    RvWord dip = path->registers[RV_DIP].offset;
    const RvRoot *known = rv_cache_find(cache, ip, dip, path->direction);
    if (!known || !(known->sides || known->has_tried_merge) ||
        !rv_path_merge(&cache->merger, path)) {
        return false;
    }
    RvRoot *site = rv_cache_root(cache, ip, dip, path->direction);
    if (site) {
        site->has_merged = true;
    }
    return true;
}

/* Add the next step to the path, or a whole routine or conditional. False at the end. */
static bool advance(RvCache *cache, bool merges) {
    RvPath *path = &cache->path;
    if (merges && merge(cache)) {
        return !path->stuck;
    }
    const RvRoutine *routine = rv_routine_ahead(path);
    if (cache->is_put_off) {
        return false;
    }
    RvValue sp = path->registers[RV_SP];
    if (!routine || !rv_path_seems_free(path, sp, routine->depth)) {
        return rv_path_step(path);
    }
    rv_path_pass_traps(path);
    for (RvWord below = 0; below < routine->depth; below++) {
        rv_path_require_free(path, rv_plus(sp, -below));
    }
    return rv_routine_skip(routine, path);
}

/* Follow the steps of a path that has been started, to its end. */
static void follow(RvCache *cache, RvEnding *ending) {
    rv_ending_start(ending, &cache->path);
    while (advance(cache, ending->merges) && !rv_path_is_enough(cache, ending)) {
    }
    rv_path_finish(&cache->path);
}

/* How much a path takes for granted. */
typedef enum { CAUTIOUS, PLAIN, GUESSING } Boldness;

static Boldness boldness_after(const RvExit *from) {
    if (!from || from->steps > 0) {
        return GUESSING;
    }
    if (from->speculative) {
        return CAUTIOUS;
    }
    return from->detours <= MOST_WRONG_GUESSES ? GUESSING : PLAIN;
}

static void record(RvMachine *machine, RvDirection direction, Boldness boldness, unsigned steady,
                   RvEnding *ending) {
    RvCache *cache = machine->cache;
    rv_path_start(&cache->path, machine, machine->registers, direction, boldness == CAUTIOUS);
    cache->path.steady = steady;
    if (boldness == GUESSING) {
        rv_path_guess_zeros(&cache->path);
    }
    follow(cache, ending);
    cache->effort += EFFORT_PER_PATH + cache->path.length;
}

/*
 * A loop is best started between two statements, where its scratch is zeros. Half-way through one,
 * a path cannot know how the words depend on each other, and little cancels. So if the loop that
 * was just recorded has a cleaner place, choose that, and say so.
 */
static bool choose_cleaner_start(RvCache *cache, const RvEnding *ending) {
    const RvWord *r = cache->path.machine->registers;
    RvRoot *root = rv_cache_root(cache, r[RV_IP], r[RV_DIP], cache->path.direction);
    if (!root || root->is_chosen || !ending->has_looped || ending->cleanest == 0) {
        return false;
    }
    RvRoot *cleaner =
        rv_cache_root(cache, ending->cleanest_ip, ending->cleanest_dip, cache->path.direction);
    if (!cleaner || cleaner->is_passed) {
        return false;
    }
    cleaner->is_chosen = true;
    root = rv_cache_root(cache, r[RV_IP], r[RV_DIP], cache->path.direction);
    if (root) {
        root->is_passed = true;
    }
    return true;
}

/* Make a trace of the finished path, and keep it. */
static RvTrace *emit_path(RvCache *cache, const RvOrigin *origin) {
    rv_path_tighten(&cache->path);
    RvTrace *trace = rv_trace_new(&cache->emitter, &cache->path, origin);
    if (trace) {
        trace->patience = cache->path.machine->is_hasty ? HASTY_PATIENCE : PATIENCE;
        trace->older = cache->newest;
        cache->newest = trace;
        cache->bytes += trace->bytes;
    }
    return trace;
}

static RvTrace *new_trace(RvMachine *machine, RvDirection direction, const RvExit *from,
                          unsigned steady) {
    RvCache *cache = machine->cache;
    RvPath *path = &cache->path;
    RvEnding ending = {.kind = from && !from->doubts_root ? RV_SIDE : RV_ROOT};
    Boldness boldness = boldness_after(from);
    record(machine, direction, boldness, steady, &ending);
    if (!from && !cache->is_put_off && choose_cleaner_start(cache, &ending)) {
        ending.limit = ending.cleanest;
        record(machine, direction, boldness, steady, &ending);
    } else if (path->stuck && path->busy_cells > RV_QUIET_CELLS && ending.last_quiet > 0) {
        /* It ran out of room half-way through a computation: end before that starts. */
        ending.limit = ending.last_quiet;
        record(machine, direction, boldness, steady, &ending);
    }
    if (cache->is_put_off || (path->stuck && path->steps < (from ? 1 : WORTHWHILE))) {
        return NULL;
    }
    RvOrigin origin = {.is_root = !from, .detours = from ? from->detours : 0};
    RvTrace *trace = emit_path(cache, &origin);
    if (trace) {
        trace->exits[0].doubts_root = ending.kind == RV_ROOT && boldness == GUESSING;
    }
    return trace;
}

/* A hash of how the next step goes. */
static RvWord next_way(RvMachine *machine, RvDirection direction) {
    const RvPath *path = &machine->cache->path;
    RvEnding ending = {.limit = 1};
    record(machine, direction, PLAIN, 0, &ending);
    return path->registers[RV_DIP].offset * RV_MAX_PATH_STEPS + path->steps;
}

/*
 * A trace assumes nothing about the one before it, so all exits at one place whose next step goes
 * the same way share a side trace. An exit that took no step gets a new one, or else a run could
 * cycle through traces without taking a step.
 */
static RvTrace *side_trace(RvMachine *machine, RvDirection direction, const RvExit *from,
                           unsigned steady) {
    if (from->steps == 0) {
        return new_trace(machine, direction, from, steady);
    }
    RvWord way = next_way(machine, direction);
    const RvRoot *known = rv_cache_find(machine->cache, from->ip, from->dip, direction);
    for (RvTrace *side = known && !machine->cache->is_put_off ? known->sides : NULL; side;
         side = side->other_side) {
        if (side->way == way) {
            return side;
        }
    }
    RvTrace *trace = new_trace(machine, direction, from, steady);
    RvRoot *root = rv_cache_root(machine->cache, from->ip, from->dip, direction);
    if (trace && root) {
        trace->way = way;
        trace->other_side = root->sides;
        root->sides = trace;
    }
    return trace;
}

static RvTrace *root_trace(RvMachine *machine, RvDirection direction, unsigned steady) {
    RvTrace *trace = new_trace(machine, direction, NULL, steady);
    const RvWord *r = machine->registers;
    RvRoot *root = rv_cache_root(machine->cache, r[RV_IP], r[RV_DIP], direction);
    if (root && machine->cache->is_put_off) {
        root->is_chosen = false; /* so that it waits until the debt is paid */
    } else if (root) {
        root->is_translated = true;
        root->trace = trace;
    }
    return trace;
}

RvTrace *rv_translate(RvMachine *machine, RvDirection direction, RvExit *from, unsigned steady) {
    RvCache *cache = machine->cache;
    cache->effort = 0;
    cache->is_put_off = false;
    RvTrace *trace = from ? side_trace(machine, direction, from, steady)
                          : root_trace(machine, direction, steady);
    if (from && !trace && !cache->is_put_off) {
        /* It gets more tries, as a trap or a fault may have been in the way just this once. */
        from->detours++;
    }
    charge(machine, cache->effort);
    return trace;
}

/* False if the path does not get past the exit that it is to replace, which takes `steps`. */
static bool record_branch(RvCache *cache, uint32_t steps) {
    RvPath *path = &cache->path;
    rv_path_guess_zeros(path);
    while (path->steps <= steps) {
        if (!advance(cache, true) || path->length > DEEPEST_FORK) {
            return false;
        }
    }
    RvEnding ending = {.kind = RV_BRANCH, .merges = true, .fork = path->length};
    if (rv_path_is_enough(cache, &ending)) {
        rv_path_finish(path);
    } else {
        follow(cache, &ending);
    }
    return !cache->is_put_off;
}

/* Start a path that is given what is known at the guard by which the run would leave a tree. */
static bool start_branch(RvMachine *machine, RvDirection direction, RvTrace *trunk, RvFork *fork) {
    RvCache *cache = machine->cache;
    cache->is_put_off = false;
    rv_path_start(&cache->path, machine, machine->registers, direction, false);
    cache->path.steady = trunk->steady;
    return rv_find_fork(cache, trunk, fork);
}

static RvTrace *new_branch(RvCache *cache, const RvFork *fork) {
    RvTrace *parent = fork->parent;
    RvMicro *guard = &parent->micros[fork->guard];
    RvOrigin origin = {.parent = parent, .zeros_low = fork->zeros_low};
    RvTrace *branch =
        record_branch(cache, parent->exits[guard->stub].steps) ? emit_path(cache, &origin) : NULL;
    if (!branch) {
        guard->d = cache->is_put_off ? guard->d : 0; /* so that it is not tried again */
        return NULL;
    }
    branch->fork = fork->guard;
    branch->other_branch = parent->branches;
    parent->branches = branch;
    if (branch->steps > parent->trunk->tree_steps) {
        parent->trunk->tree_steps = branch->steps;
    }
    cache->path.machine->tiers.branches++;
    return branch;
}

/* A root trace in place of the trunk, if recording it anew merges the conditional at an exit. */
static RvTrace *merged_root(RvMachine *machine, RvDirection direction, const RvTrace *trunk,
                            const RvExit *exit) {
    RvCache *cache = machine->cache;
    if (rv_cache_find(cache, trunk->start.ip, trunk->start.dip, direction)->is_passed) {
        return NULL;
    }
    RvEnding ending = {.kind = RV_ROOT, .merges = true};
    record(machine, direction, GUESSING, trunk->steady, &ending);
    if (cache->is_put_off || cache->path.steps == 0 ||
        !rv_cache_find(cache, exit->ip, exit->dip, direction)->has_merged) {
        return NULL;
    }
    RvTrace *trace = emit_path(cache, &(RvOrigin){.is_root = true});
    if (trace) {
        trace->exits[0].doubts_root = true;
    }
    return trace;
}

RvTrace *rv_translate_again(RvMachine *machine, RvDirection direction, RvTrace *trunk) {
    RvFork fork;
    if (!start_branch(machine, direction, trunk, &fork)) {
        return NULL;
    }
    const RvExit *exit = &fork.parent->exits[fork.parent->micros[fork.guard].stub];
    RvRoot *site = rv_cache_root(machine->cache, exit->ip, exit->dip, direction);
    if (site && !site->has_tried_merge && !machine->profile) {
        site->has_tried_merge = true;
        RvTrace *root = merged_root(machine, direction, trunk, exit);
        if (root || !start_branch(machine, direction, trunk, &fork)) {
            return root;
        }
    }
    return new_branch(machine->cache, &fork);
}

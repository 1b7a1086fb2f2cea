/*
 * A guard that often fails is dear: its stub writes out a state that is half-way through something,
 * and the side trace reads that back, knowing nothing of it. But no trace changes the machine
 * before it leaves. So a guard can *fork* instead, to a *branch*: a trace that is recorded from the
 * same start as the one that has the guard, and goes the other way. The stores then wait for the
 * exit of the branch, by when most have cancelled. Branches fork in turn, and make a tree on a
 * *trunk*.
 *
 *     trunk:   premises  guard  guard  guard  stores, leave
 *                          |      '--> branch:  guard  stores, leave
 *                          '--> branch:  guard  guard  stores, leave
 *
 * A branch repeats no guard that was passed on the way to it. To learn those, this file evaluates
 * the micro-operations on that way again, in the graph of the branch's path. Their samples say
 * which way the machine is about to go.
 */
#include "branch.h"

typedef struct {
    RvPath *path;
    RvValue *slots;
    const RvTrace *trace;
} Replay;

static RvValue operand(const Replay *replay, uint16_t slot, RvWord scale, RvWord offset) {
    return scale == 0 ? rv_constant(offset) : rv_plus(rv_times(replay->slots[slot], scale), offset);
}

static RvValue first(const Replay *replay, const RvMicro *micro) {
    return operand(replay, micro->a, micro->ka, micro->ca);
}

static RvValue second(const Replay *replay, const RvMicro *micro) {
    return operand(replay, micro->b, micro->kb, micro->cb);
}

/* The guards before a load have kept its address in memory. */
static RvValue load(const Replay *replay, RvValue address) {
    RvGraph *graph = &replay->path->graph;
    RvWord word = replay->path->machine->memory.words[rv_sample(graph, address)];
    return rv_graph_fetch(graph, RV_NODE_LOAD, address, word);
}

static RvValue result(const Replay *replay, const RvMicro *micro) {
    RvGraph *graph = &replay->path->graph;
    const RvTape *tape = &replay->path->machine->tape;
    RvValue a = first(replay, micro);
    RvValue b = second(replay, micro);
    switch (micro->code) {
    case RV_MICRO_COUNT:
    case RV_MICRO_GATE:
        return rv_graph_add(graph, operand(replay, micro->c, micro->kc, 0),
                            rv_graph_gate(graph, a, b));
    case RV_MICRO_TERM:
        return rv_graph_term(graph, (RvTermKind)micro->kc, a, b);
    case RV_MICRO_ORDER:
        return rv_graph_term(graph, RV_TERM_LT, a, b);
    case RV_MICRO_LOAD:
        return load(replay, a);
    case RV_MICRO_PEEK:
        return rv_graph_fetch(graph, RV_NODE_TAPE, a, tape->words[tape->length - micro->ca]);
    default: /* SCALE, MOVE, ADD, SUB and SUM */
        return rv_graph_add(graph, a, b);
    }
}

/* Take a guard that can fork as given, or its opposite if it fails. Returns whether it holds. */
static bool decide(const Replay *replay, const RvMicro *micro) {
    const RvGraph *graph = &replay->path->graph;
    RvGuard guard = {.kind = RV_GUARD_RANGE, .a = first(replay, micro), .range = {0, micro->cb}};
    if (micro->code == RV_MICRO_HOLDS) {
        guard.a = load(replay, guard.a);
        guard.range = (RvRange){micro->cb, 0};
    } else if (micro->code == RV_MICRO_LESS) {
        guard.kind = RV_GUARD_LESS;
        guard.b = second(replay, micro);
        guard.range = (RvRange){micro->kc, 0};
    }
    bool holds = rv_guard_holds(&guard, rv_sample(graph, guard.a), rv_sample(graph, guard.b));
    rv_path_take_as_given(replay->path, holds ? guard : rv_opposite(guard));
    return holds;
}

static bool pass_zeros(const Replay *replay, const RvMicro *micro) {
    RvPath *path = replay->path;
    const RvMachine *machine = path->machine;
    for (RvWord i = 0; i < micro->cb; i++) {
        if (machine->memory.words[machine->registers[RV_SP] + micro->ca + i] != 0) {
            return false;
        }
    }
    path->zeros_low = rv_signed(micro->ca);
    path->zeros_high = replay->trace->premises.zeros_high;
    return true;
}

/* Whether a guard that cannot fork holds. */
static bool pass(const Replay *replay, const RvMicro *micro) {
    const RvMachine *machine = replay->path->machine;
    const RvPremises *premises = &replay->trace->premises;
    RvWord a = rv_sample(&replay->path->graph, first(replay, micro));
    int64_t sp = machine->registers[RV_SP];
    int64_t window_low = sp + premises->window_low;
    int64_t window_high = sp + premises->window_high;
    switch (micro->code) {
    case RV_MICRO_LOOSE:
        return a - micro->kb <= micro->cb && (a < window_low || a > window_high) &&
               !(machine->memory.marks[a] & RV_MARK_CODE);
    case RV_MICRO_WINDOW:
        return window_low > micro->kc && window_high < machine->memory.size;
    case RV_MICRO_ABOVE:
        return a > machine->memory.highest_code;
    case RV_MICRO_ZEROS:
        return pass_zeros(replay, micro);
    case RV_MICRO_ROOM:
        return machine->tape.length >= micro->cb;
    default:
        return false;
    }
}

/* The first guard of the trace that fails, or NULL. */
static const RvMicro *failing_guard(const Replay *replay) {
    const RvTrace *trace = replay->trace;
    for (const RvMicro *micro = trace->micros;
         micro < trace->micros + trace->micro_count && !replay->path->graph.overflowed; micro++) {
        if (rv_gives_result(micro)) {
            replay->slots[micro->d] = result(replay, micro);
        } else if (rv_is_guard(micro) && !(rv_can_fork(micro) ? decide : pass)(replay, micro)) {
            return micro;
        }
    }
    return NULL;
}

static RvTrace *branch_at(const RvTrace *trace, uint32_t guard) {
    RvTrace *branch = trace->branches;
    while (branch && branch->fork != guard) {
        branch = branch->other_branch;
    }
    return branch;
}

bool rv_find_fork(RvCache *cache, RvTrace *trunk, RvFork *fork) {
    RvPath *path = &cache->path;
    Replay replay = {path, cache->slot_values, trunk};
    for (unsigned i = 0; i < RV_REGISTERS; i++) {
        replay.slots[RV_REGISTER_NODES + i] = path->registers[i];
    }
    for (RvTrace *trace = trunk; trace; trace = branch_at(trace, fork->guard)) {
        replay.trace = trace;
        const RvMicro *guard = failing_guard(&replay);
        if (!guard || !rv_can_fork(guard) || guard->d == 0 || path->graph.overflowed) {
            return false;
        }
        *fork = (RvFork){trace, (uint32_t)(guard - trace->micros), path->zeros_low};
    }
    rv_premises_give(&fork->parent->premises, path);
    for (uint32_t id = RV_FIRST_NODE; id < path->graph.node_count; id++) {
        path->graph.nodes[id].is_unused = true;
    }
    return true;
}

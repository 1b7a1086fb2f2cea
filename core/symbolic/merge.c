/*
 * A guard on a condition that goes either way at random costs the host a mispredicted jump. If the
 * two *arms* of the conditional are short and need no guards of their own, it is cheaper to compute
 * both. Each word in which they differ where they join becomes a gate on the condition, and so do
 * the steps that the shorter arm spares.
 *
 * An arm is evaluated under an assumption, which is withdrawn afterwards. The recorded run takes
 * only one of them, so for the other, one node is given a made-up sample that meets the assumption.
 * Samples only choose among ways that are then proved or guarded, and an arm that needs a guard is
 * given up. So a made-up sample can spoil a merge, but cannot make it wrong.
 */
#include "merge.h"

#include <string.h>

#include "comparison.h"
#include "step.h"

/* With more words than this that differ, the gates cost more than a guard. */
enum { MOST_DIFFERENCES = 8 };

/* What holds in one arm, and the sample that the node of `guard.a` has there. */
typedef struct {
    RvGuard guard;
    RvWord sample;
} Assumption;

typedef struct {
    RvMerger *merger;
    RvPath *path;
    RvValue test;
    Assumption taken, other;

    /* As they were before the arms. */
    uint32_t node_count, guard_count, guards_before, busy_cells;
    int32_t filled_cells;
} Merge;

/* Give a node a sample, and work out those that follow. False if one belies what is known. */
static bool resample(RvGraph *graph, RvNodeId changed, RvWord sample) {
    bool is_credible = true;
    graph->nodes[changed].sample = sample;
    for (RvNodeId id = changed; id < graph->node_count; id++) {
        RvNode *node = &graph->nodes[id];
        bool is_computed =
            node->kind == RV_NODE_SUM || node->kind == RV_NODE_GATE || node->kind == RV_NODE_TERM;
        if (id > changed && is_computed) {
            node->sample =
                rv_node_apply(node, rv_sample(graph, node->a), rv_sample(graph, node->b));
        }
        is_credible = is_credible && rv_in_range(node->sample, node->known);
    }
    return is_credible;
}

/* The assumptions */

/* Whether the test, which is not as in the recorded run, stays so all through the other range. */
static bool has_one_boundary(const Merge *merge) {
    RvGraph *graph = &merge->path->graph;
    RvGuard other = merge->other.guard;
    RvComparison found;
    RvRange recorded = rv_sign_range(rv_sample(graph, merge->test));
    bool has_one = resample(graph, other.a.node, merge->other.sample) &&
                   !rv_in_range(rv_sample(graph, merge->test), recorded) &&
                   rv_comparison_find(graph, merge->test, rv_complement(recorded), &found) &&
                   !found.is_order && rv_same(found.a, other.a) &&
                   rv_range_holds(found.range, other.range);
    resample(graph, other.a.node, merge->taken.sample);
    return has_one;
}

/*
 * Probes ask about the comparison that the test computes, and not about the test. So that is what
 * the arms assume, if it holds in just one of them. False if there is no node to assume it of.
 */
static bool choose_assumptions(Merge *merge) {
    RvGraph *graph = &merge->path->graph;
    RvRange range = rv_sign_range(rv_sample(graph, merge->test));
    RvComparison found;
    bool is_comparison = rv_comparison_find(graph, merge->test, range, &found);
    if (!is_comparison) {
        found = (RvComparison){.a = merge->test, .range = range};
    }
    if (!rv_is_unit(found.a.scale) || found.a.node == RV_REGISTER_NODES + RV_SP ||
        found.range.span == UINT32_MAX) {
        return false;
    }
    RvGuard taken = rv_guard_for(graph, &found);
    RvWord other_word = rv_complement(found.range).low;
    if (found.is_order) {
        RvWord right = rv_sample(graph, found.b);
        bool is_less = taken.range.low != 0;
        other_word = is_less ? right : right - 1;
    }
    merge->taken = (Assumption){taken, graph->nodes[found.a.node].sample};
    merge->other = (Assumption){rv_opposite(taken), (other_word - found.a.offset) * found.a.scale};
    return !is_comparison || found.is_order || has_one_boundary(merge);
}

/* The arms */

static void take_snapshot(const RvPath *path, RvSnapshot *snapshot) {
    memcpy(snapshot->registers, path->registers, sizeof path->registers);
    for (uint32_t i = 0; i < path->cell_count; i++) {
        snapshot->cells[i] = path->cells[i].current;
    }
    snapshot->cell_count = path->cell_count;
    snapshot->steps = path->steps;
    snapshot->length = path->length;
}

static RvValue cell_in(const RvSnapshot *snapshot, const RvPath *path, uint32_t cell) {
    return cell < snapshot->cell_count ? snapshot->cells[cell] : path->cells[cell].initial;
}

/* The path is stuck if the samples do not bear the assumption out. */
static void enter_arm(const Merge *merge, const Assumption *assumption, bool is_positive) {
    RvPath *path = merge->path;
    RvGraph *graph = &path->graph;
    RvGuard guard = assumption->guard;
    path->is_arm = true;
    path->stuck = !resample(graph, guard.a.node, assumption->sample) ||
                  !rv_guard_holds(&guard, rv_sample(graph, guard.a), rv_sample(graph, guard.b)) ||
                  rv_positive(rv_sample(graph, merge->test)) != is_positive;
    if (!path->stuck) {
        rv_path_take_as_given(path, guard);
        rv_graph_learn(graph, merge->test, rv_sign_range(is_positive));
    }
    path->guards_before = path->guard_count;
}

/* Put the path back as it was, but for the cells and nodes that it has gained. */
static void leave_arm(const Merge *merge) {
    RvPath *path = merge->path;
    RvGraph *graph = &path->graph;
    const RvSnapshot *start = &merge->merger->start;
    for (RvNodeId id = 0; id < graph->node_count; id++) {
        graph->nodes[id].known = id < merge->node_count ? merge->merger->known[id] : RV_ANY_WORD;
    }
    resample(graph, merge->taken.guard.a.node, merge->taken.sample);
    memcpy(path->registers, start->registers, sizeof path->registers);
    memcpy(path->registers_before, start->registers, sizeof path->registers);
    for (uint32_t i = 0; i < path->cell_count; i++) {
        path->cells[i].current = cell_in(start, path, i);
        path->cells[i].changed_at = UINT32_MAX;
    }
    path->steps = start->steps;
    path->length = start->length;
    path->guard_count = merge->guard_count;
    path->guards_before = merge->guards_before;
    path->busy_cells = merge->busy_cells;
    path->filled_cells = merge->filled_cells;
    path->is_arm = path->stuck = false;
}

/* Follow the other arm for at most so many steps. Returns how many it took. */
static uint32_t follow_other(const Merge *merge, uint32_t most) {
    RvMerger *merger = merge->merger;
    RvPath *path = merge->path;
    uint32_t steps = 0;
    enter_arm(merge, &merge->other, !rv_positive(rv_sample(&path->graph, merge->test)));
    for (; steps < most && !path->stuck && rv_path_step(path); steps++) {
        merger->ips[steps] = path->registers[RV_IP].offset;
        merger->dips[steps] = path->registers[RV_DIP].offset;
    }
    take_snapshot(path, &merger->other);
    leave_arm(merge);
    return steps;
}

/* Follow the taken arm until it meets the other. Returns the other's steps to there, or 0. */
static uint32_t follow_taken(const Merge *merge, uint32_t other_steps) {
    RvMerger *merger = merge->merger;
    RvPath *path = merge->path;
    uint32_t met = 0;
    enter_arm(merge, &merge->taken, rv_positive(rv_sample(&path->graph, merge->test)));
    for (int step = 0; step < RV_LONGEST_ARM && !met && !path->stuck && rv_path_step(path);
         step++) {
        for (uint32_t i = 0; i < other_steps && !met; i++) {
            bool is_same = merger->ips[i] == path->registers[RV_IP].offset &&
                           merger->dips[i] == path->registers[RV_DIP].offset;
            met = is_same ? i + 1 : 0;
        }
    }
    take_snapshot(path, &merger->taken);
    leave_arm(merge);
    return met;
}

/* The join */

static bool is_worth_joining(const Merge *merge) {
    const RvSnapshot *a = &merge->merger->taken;
    const RvSnapshot *b = &merge->merger->other;
    const RvPath *path = merge->path;
    int differences = 0;
    for (int i = 0; i < RV_REGISTERS; i++) {
        bool differs = !rv_same(a->registers[i], b->registers[i]);
        if (differs && i <= RV_MP) {
            return false;
        }
        differences += differs;
    }
    for (uint32_t i = 0; i < path->cell_count; i++) {
        differences += !rv_same(cell_in(a, path, i), cell_in(b, path, i));
    }
    bool has_parted = a->steps + b->steps > 2 * (path->steps + 1);
    return has_parted && differences <= MOST_DIFFERENCES;
}

/* The value that is `taken` where the test has the sign of its sample, and else `other`. */
static RvValue either(const Merge *merge, RvValue taken, RvValue other) {
    RvGraph *graph = &merge->path->graph;
    bool is_positive = rv_positive(rv_sample(graph, merge->test));
    RvValue base = is_positive ? other : taken;
    RvValue difference = rv_graph_subtract(graph, is_positive ? taken : other, base);
    return rv_graph_add(graph, base, rv_graph_gate(graph, merge->test, difference));
}

static void join(const Merge *merge) {
    const RvSnapshot *taken = &merge->merger->taken;
    const RvSnapshot *other = &merge->merger->other;
    RvPath *path = merge->path;
    for (uint32_t i = 0; i < path->cell_count; i++) {
        RvValue value = either(merge, cell_in(taken, path, i), cell_in(other, path, i));
        if (!rv_same(value, path->cells[i].current)) {
            path->world->exchange(path, path->cells[i].address, value);
        }
    }
    for (int i = 0; i < RV_REGISTERS; i++) {
        path->registers[i] = either(merge, taken->registers[i], other->registers[i]);
    }
    const RvSnapshot *longer = taken->steps > other->steps ? taken : other;
    RvValue spared = either(merge, rv_constant(longer->steps - taken->steps),
                            rv_constant(longer->steps - other->steps));
    path->spared = rv_graph_add(&path->graph, path->spared, spared);
    rv_path_end_step(path, (RvStep){0}, longer->steps - path->steps);
    path->length = longer->length;
}

/* An arm cannot make the guess that MP is always the same here, so make it first. */
static void guess_mp(RvPath *path) {
    RvValue mp = rv_graph_settle(&path->graph, path->registers[RV_MP]);
    if (mp.node == RV_REGISTER_NODES + RV_MP && rv_path_seems_constant(path, mp)) {
        rv_path_pin(path, mp);
        rv_path_speculate(path);
    }
}

bool rv_path_merge(RvMerger *merger, RvPath *path) {
    RvGraph *graph = &path->graph;
    Merge merge = {.merger = merger, .path = path, .test = path->registers[RV_RC]};
    /* A profile needs to know which steps were taken. */
    if (path->machine->profile || path->guard_count >= RV_MAX_GUARDS / 2) {
        return false;
    }
    rv_path_pass_traps(path);
    guess_mp(path);
    if (path->stuck || graph->overflowed ||
        rv_graph_knows(graph, merge.test, rv_sign_range(rv_sample(graph, merge.test))) ||
        !choose_assumptions(&merge)) {
        return false;
    }
    merge.node_count = graph->node_count;
    merge.guard_count = path->guard_count;
    merge.guards_before = path->guards_before;
    merge.busy_cells = path->busy_cells;
    merge.filled_cells = path->filled_cells;
    for (RvNodeId id = 0; id < graph->node_count; id++) {
        merger->known[id] = graph->nodes[id].known;
    }
    take_snapshot(path, &merger->start);

    uint32_t steps = follow_other(&merge, RV_LONGEST_ARM);
    steps = steps > 0 ? follow_taken(&merge, steps) : 0;
    if (steps == 0 || follow_other(&merge, steps) != steps || !is_worth_joining(&merge)) {
        return false;
    }
    join(&merge);
    path->machine->tiers.merges++;
    return true;
}

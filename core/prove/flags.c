/* Makes flags of guards, and takes flags out of values. */
#include "flags.h"

#include <stdlib.h>

#include "../symbolic/comparison.h"
#include "../symbolic/reach.h"

/* The results of && and ||, and the counts that they test, are small; data are not. */
enum { WIDEST_SMALL = 1 << 12 };

/* Sums share their gates, so there may be far more ways to a test than nodes. */
enum { DEEPEST_TEST = 6, MOST_TESTS = 1000 };

/* The bounds of the six gates of a comparison may span this much, though their sum is 0 or 1. */
enum { WIDEST_TRUTH = 8 };

/* Deeper nodes are left unsimplified, which is still correct. */
enum { DEEPEST = 1000 };

/* A range and its complement share one flag. True if the flag tests this range. */
static bool has_the_flag(RvRange range) {
    return range.span == 0 || (range.span < UINT32_MAX - 1 && rv_in_range(RV_SIGN_BIT, range));
}

static RvValue flag_for(RvGraph *graph, RvValue value, RvRange range) {
    if (range.span == 0) {
        return rv_graph_term(graph, RV_TERM_EQ, value, rv_constant(range.low));
    }
    RvValue from_least = rv_plus(value, RV_SIGN_BIT - range.low);
    return rv_graph_term(graph, RV_TERM_LE, from_least, rv_constant(RV_SIGN_BIT + range.span));
}

static RvValue lies_in(RvGraph *graph, RvValue value, RvRange range) {
    if (rv_range_holds(range, rv_reach_of(graph, value))) {
        return rv_constant(1);
    }
    if (rv_is_flag(&graph->nodes[value.node])) {
        RvValue if_set = rv_constant(rv_in_range(value.scale + value.offset, range));
        RvValue if_clear = rv_constant(rv_in_range(value.offset, range));
        return rv_graph_choice(graph, rv_node_value(value.node), if_set, if_clear);
    }
    return has_the_flag(range) ? flag_for(graph, value, range)
                               : rv_negated(flag_for(graph, value, rv_complement(range)));
}

RvValue rv_truth_of(RvGraph *graph, RvGuard guard) {
    if (guard.kind == RV_GUARD_RANGE) {
        return lies_in(graph, guard.a, guard.range);
    }
    RvValue is_less = rv_graph_term(graph, RV_TERM_LT, guard.a, guard.b);
    return guard.range.low ? is_less : rv_negated(is_less);
}

/* Plain guards */

static bool is_small(const RvGraph *graph, RvValue value) {
    return !rv_is_constant(value) && graph->nodes[value.node].bounds.span <= WIDEST_SMALL;
}

/* The comparison that the gates of a value compute, if they compute one. */
static RvGuard comparison_for(RvGraph *graph, RvGuard guard) {
    RvComparison found;
    bool is_found = rv_comparison_find_exact(graph, guard.a, guard.range, &found);
    return is_found ? rv_guard_for(graph, &found) : guard;
}

/* How much deeper one way may go, and how many more tests all ways together may make plain. */
typedef struct {
    int depth;
    int *tests;
} Budget;

static RvValue plain_test(RvGraph *graph, RvValue value, RvRange range, Budget budget);

/* The same value, with tests in the place of the gates that count small values. */
static RvValue without_gates(RvGraph *graph, RvValue value, Budget budget) {
    const RvNode *node = &graph->nodes[value.node];
    RvValue sum = value;
    for (uint32_t i = 0; i < node->summands; i++) {
        RvSummand summand = graph->summands[node->first_summand + i];
        const RvNode *gate = &graph->nodes[summand.atom];
        if (gate->kind == RV_NODE_GATE && rv_same(gate->b, rv_constant(1)) &&
            is_small(graph, gate->a)) {
            RvValue test = plain_test(graph, gate->a, rv_sign_range(1), budget);
            RvValue change = rv_graph_subtract(graph, test, rv_node_value(summand.atom));
            sum = rv_graph_add(graph, sum, rv_times(change, summand.times * value.scale));
        }
    }
    return sum;
}

/* The sample must meet the guard. */
static RvGuard plain_guard(RvGraph *graph, RvGuard guard, Budget budget) {
    if (guard.kind != RV_GUARD_RANGE || guard.range.span == UINT32_MAX) {
        return guard;
    }
    guard = comparison_for(graph, guard);
    if (guard.kind != RV_GUARD_RANGE || guard.range.span == UINT32_MAX ||
        !is_small(graph, guard.a) || budget.depth == 0 || *budget.tests <= 0) {
        return guard;
    }
    RvValue value = guard.a;
    const RvNode *node = &graph->nodes[value.node];
    if (node->kind != RV_NODE_CHOICE || node->bounds.span > WIDEST_TRUTH) {
        guard.a = without_gates(graph, value, budget);
        return guard;
    }
    RvValue yes = plain_test(graph, rv_with_node(value, node->a), guard.range, budget);
    RvValue no = plain_test(graph, rv_with_node(value, node->b), guard.range, budget);
    RvValue test = rv_graph_choice(graph, rv_node_value(node->flag), yes, no);
    return (RvGuard){.kind = RV_GUARD_RANGE, .a = test, .range = {1, 0}};
}

/* 1 where a value lies in a range, and else 0. */
static RvValue plain_test(RvGraph *graph, RvValue value, RvRange range, Budget budget) {
    budget.depth--;
    --*budget.tests;
    bool holds = rv_in_range(rv_sample(graph, value), range);
    RvGuard guard = {
        .kind = RV_GUARD_RANGE, .a = value, .range = holds ? range : rv_complement(range)};
    RvValue truth = rv_truth_of(graph, plain_guard(graph, guard, budget));
    return holds ? truth : rv_negated(truth);
}

RvGuard rv_plain_guard(RvGraph *graph, RvGuard guard) {
    int tests = MOST_TESTS;
    return plain_guard(graph, guard, (Budget){DEEPEST_TEST, &tests});
}

/* Restrictions */

/* What has become of one of the nodes after the flag; no node before it can depend on it. */
struct RvRestricted {
    RvValue value;
    bool is_done;
};

RvRestriction rv_restriction_new(RvGraph *graph, RvValue truth) {
    struct RvRestricted *results = calloc(graph->node_count - truth.node, sizeof *results);
    if (!results) {
        graph->overflowed = true;
        return (RvRestriction){.graph = graph, .truth = truth};
    }
    results[0] = (struct RvRestricted){rv_constant(truth.scale == 1), true};
    return (RvRestriction){graph, truth, graph->node_count, results};
}

void rv_restriction_free(RvRestriction *restriction) { free(restriction->results); }

static RvValue restrict_value(RvRestriction *restriction, RvValue value, int depth);

/* By its summands, since its two operands may have parts that cancel. */
static RvValue restrict_sum(RvRestriction *restriction, RvNodeId id, int depth) {
    RvGraph *graph = restriction->graph;
    const RvNode *node = &graph->nodes[id];
    RvValue sum = rv_node_value(id);
    for (uint32_t i = 0; i < node->summands; i++) {
        RvSummand summand = graph->summands[node->first_summand + i];
        RvValue old = rv_times(rv_node_value(summand.atom), summand.times);
        RvValue change = rv_graph_subtract(graph, restrict_value(restriction, old, depth), old);
        sum = rv_graph_add(graph, sum, change);
    }
    return sum;
}

static RvValue restrict_choice(RvRestriction *restriction, const RvNode *node, int depth) {
    RvValue truth = restrict_value(restriction, rv_node_value(node->flag), depth);
    if (rv_is_constant(truth)) {
        return restrict_value(restriction, truth.offset ? node->a : node->b, depth);
    }
    RvValue yes = restrict_value(restriction, node->a, depth);
    RvValue no = restrict_value(restriction, node->b, depth);
    return rv_graph_choice(restriction->graph, truth, yes, no);
}

static RvValue restrict_node(RvRestriction *restriction, RvNodeId id, int depth) {
    const RvNode *node = &restriction->graph->nodes[id];
    if (node->kind == RV_NODE_LOAD) {
        return rv_node_value(id);
    }
    if (node->kind == RV_NODE_CHOICE) {
        return restrict_choice(restriction, node, depth);
    }
    if (node->summands > 1) {
        return restrict_sum(restriction, id, depth);
    }
    RvValue a = restrict_value(restriction, node->a, depth);
    RvValue b = restrict_value(restriction, node->b, depth);
    bool is_unchanged = rv_same(a, node->a) && rv_same(b, node->b);
    return is_unchanged ? rv_node_value(id) : rv_graph_repeat(restriction->graph, node, a, b);
}

static RvValue restrict_value(RvRestriction *restriction, RvValue value, int depth) {
    RvNodeId flag = restriction->truth.node;
    if (value.node < flag || value.node >= restriction->node_count || depth == DEEPEST) {
        return value;
    }
    struct RvRestricted *result = &restriction->results[value.node - flag];
    if (!result->is_done) {
        *result = (struct RvRestricted){restrict_node(restriction, value.node, depth + 1), true};
    }
    return rv_with_node(value, result->value);
}

RvValue rv_restrict(RvRestriction *restriction, RvValue value) {
    return restrict_value(restriction, value, 0);
}

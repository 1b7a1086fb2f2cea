/* Interval arithmetic on the nodes that addresses are usually made of. */
#include "reach.h"

enum { DEEPEST = 8 };

static RvRange of_value(const RvGraph *graph, RvValue value, int depth);

static RvRange of_operands(const RvGraph *graph, const RvNode *node, int depth) {
    if (node->kind == RV_NODE_SUM) {
        return rv_range_sum(of_value(graph, node->a, depth), of_value(graph, node->b, depth));
    }
    if (node->kind == RV_NODE_GATE && rv_same(node->b, rv_constant(1))) {
        return (RvRange){0, 1};
    }
    if (node->kind == RV_NODE_CHOICE) {
        RvRange flag = graph->nodes[node->flag].known;
        return flag.span == 0
                   ? of_value(graph, flag.low ? node->a : node->b, depth)
                   : rv_hull(of_value(graph, node->a, depth), of_value(graph, node->b, depth));
    }
    return node->kind == RV_NODE_TERM ? rv_term_range(node) : RV_ANY_WORD;
}

static RvRange of_value(const RvGraph *graph, RvValue value, int depth) {
    const RvNode *node = &graph->nodes[value.node];
    RvRange own = depth < DEEPEST ? of_operands(graph, node, depth + 1) : RV_ANY_WORD;
    return rv_range_scaled(rv_narrower(node->known, own), value.scale, value.offset);
}

RvRange rv_reach_of(const RvGraph *graph, RvValue value) {
    RvRange reach = of_value(graph, value, 0);
    return rv_in_range(rv_sample(graph, value), reach) ? reach : RV_ANY_WORD;
}

/* A proof asks this very often, so it looks only a little way into each summand. */
RvRange rv_reach_of_difference(const RvGraph *graph, RvValue a, RvValue b) {
    RvSummand summands[2 * RV_LONGEST_SUM];
    uint32_t count = rv_graph_merge(graph, a, rv_times(b, RV_MINUS_ONE), summands);
    RvRange sum = {a.offset - b.offset, 0};
    for (uint32_t i = 0; i < count; i++) {
        RvValue summand = rv_times(rv_node_value(summands[i].atom), summands[i].times);
        sum = rv_range_sum(sum, of_value(graph, summand, DEEPEST - 2));
    }
    return sum;
}

/*
 * Builds symbolic values in a normal form. Nodes are hash-consed: an atom is looked up by its kind
 * and operands, and a sum by its sorted list of summands. Each constructor first folds constants
 * and moves factors out into the value's scale, so that equal values tend to be one node.
 */
#include "graph.h"

#include <string.h>

enum { WORD_BITS = 32 };

static uint32_t mix(uint32_t hash, uint32_t word) {
    hash = (hash ^ word) * 0x9E3779B1U;
    return hash ^ hash >> 15;
}

static uint32_t mix_value(uint32_t hash, RvValue value) {
    return mix(mix(mix(hash, value.node), value.scale), value.offset);
}

static bool has_room(RvGraph *graph) {
    graph->overflowed =
        graph->overflowed || graph->node_count == graph->capacity ||
        graph->summand_count + 2 * RV_LONGEST_SUM > RV_SUMMANDS_PER_NODE * graph->capacity;
    return !graph->overflowed;
}

RvRange rv_term_range(const RvNode *node) {
    RvWord k = node->b.offset;
    if (rv_is_flag(node)) {
        return (RvRange){0, 1};
    }
    if (!rv_is_constant(node->b)) {
        return RV_ANY_WORD;
    }
    if (node->term == RV_TERM_AND) {
        return (RvRange){0, k};
    }
    if ((node->term == RV_TERM_MOD || node->term == RV_TERM_UNSIGNED_MOD) && rv_positive(k)) {
        return (RvRange){0, k - 1};
    }
    bool is_shift = node->term == RV_TERM_LOGICAL_SHR && k < WORD_BITS;
    return is_shift ? (RvRange){0, UINT32_MAX >> k} : RV_ANY_WORD;
}

static RvRange value_bounds(const RvGraph *graph, RvValue value) {
    return rv_range_scaled(graph->nodes[value.node].bounds, value.scale, value.offset);
}

static RvRange bounds_of(const RvGraph *graph, const RvNode *node) {
    RvRange a = value_bounds(graph, node->a);
    RvRange b = value_bounds(graph, node->b);
    if (node->summands > 1) {
        RvRange sum = {0, 0};
        const RvSummand *summands = graph->summands + node->first_summand;
        for (uint32_t i = 0; i < node->summands; i++) {
            RvValue summand = rv_times(rv_node_value(summands[i].atom), summands[i].times);
            sum = rv_range_sum(sum, value_bounds(graph, summand));
        }
        return sum;
    }
    /* clang-format off */
    switch (node->kind) {
    case RV_NODE_SUM:    return rv_range_sum(a, b);
    case RV_NODE_GATE:   return rv_is_constant(node->b) ? rv_hull((RvRange){0, 0}, b) : RV_ANY_WORD;
    case RV_NODE_CHOICE: return rv_hull(a, b);
    case RV_NODE_TERM:   return rv_term_range(node);
    default:             return RV_ANY_WORD;
    }
    /* clang-format on */
}

/*
 * Add a node. The caller has written its `count` summands at the end of the graph's array of them;
 * a count of 0 makes it an atom, which is its own only summand.
 */
static RvNodeId append(RvGraph *graph, RvNode node, uint32_t count) {
    RvNodeId id = graph->node_count++;
    if (count == 0) {
        graph->summands[graph->summand_count] = (RvSummand){id, 1};
    }
    node.first_summand = graph->summand_count;
    node.summands = count ? count : 1;
    node.known = node.bounds = graph->has_choices ? bounds_of(graph, &node) : RV_ANY_WORD;
    node.guard = -1;
    graph->summand_count += node.summands;
    graph->nodes[id] = node;
    return id;
}

void rv_graph_start(RvGraph *graph, const RvWord *registers) {
    memset(graph->buckets, 0, sizeof(RvNodeId) * RV_BUCKETS_PER_NODE * graph->capacity);
    graph->node_count = graph->summand_count = 0;
    graph->overflowed = false;
    append(graph, (RvNode){.kind = RV_NODE_INPUT}, 0);
    for (int i = 0; i < RV_REGISTERS; i++) {
        append(graph, (RvNode){.kind = RV_NODE_INPUT, .sample = registers[i]}, 0);
    }
}

static RvNodeId *bucket_at(RvGraph *graph, uint32_t hash) {
    return &graph->buckets[hash & (RV_BUCKETS_PER_NODE * graph->capacity - 1)];
}

/* The bucket of the node that has this kind and these operands, or the empty one for it. */
static RvNodeId *bucket_of(RvGraph *graph, const RvNode *wanted) {
    uint32_t hash = mix_value(mix_value(mix(wanted->kind, wanted->term), wanted->a), wanted->b);
    for (hash += wanted->flag;; hash++) {
        RvNodeId *bucket = bucket_at(graph, hash);
        const RvNode *node = &graph->nodes[*bucket];
        if (*bucket == RV_ZERO_NODE || (node->kind == wanted->kind && node->term == wanted->term &&
                                        node->flag == wanted->flag && rv_same(node->a, wanted->a) &&
                                        rv_same(node->b, wanted->b))) {
            return bucket;
        }
    }
}

static RvValue atom(RvGraph *graph, RvNode wanted) {
    if (!has_room(graph)) {
        return rv_constant(0);
    }
    RvNodeId *bucket = bucket_of(graph, &wanted);
    if (*bucket == RV_ZERO_NODE) {
        *bucket = append(graph, wanted, 0);
    }
    graph->nodes[*bucket].is_unused = false;
    return rv_node_value(*bucket);
}

uint32_t rv_graph_merge(const RvGraph *graph, RvValue a, RvValue b, RvSummand *out) {
    const RvSummand *left = graph->summands + graph->nodes[a.node].first_summand;
    const RvSummand *right = graph->summands + graph->nodes[b.node].first_summand;
    const RvSummand *left_end = left + graph->nodes[a.node].summands;
    const RvSummand *right_end = right + graph->nodes[b.node].summands;
    uint32_t count = 0;
    while (left < left_end || right < right_end) {
        bool from_left = right == right_end || (left < left_end && left->atom <= right->atom);
        bool from_right = left == left_end || (right < right_end && right->atom <= left->atom);
        RvSummand summand = {from_left ? left->atom : right->atom, 0};
        summand.times += from_left ? left++->times * a.scale : 0;
        summand.times += from_right ? right++->times * b.scale : 0;
        if (summand.times != 0) {
            out[count++] = summand;
        }
    }
    return count;
}

static bool is_sum_of(const RvGraph *graph, const RvNode *node, const RvSummand *summands,
                      uint32_t count) {
    const RvSummand *own = graph->summands + node->first_summand;
    bool same = node->summands == count;
    for (uint32_t i = 0; same && i < count; i++) {
        same = own[i].atom == summands[i].atom && own[i].times == summands[i].times;
    }
    return same;
}

/* a + b, for two different nodes without offsets. A sum and its negation share a node. */
static RvValue sum(RvGraph *graph, RvValue a, RvValue b) {
    RvSummand *summands = graph->summands + graph->summand_count;
    uint32_t count = rv_graph_merge(graph, a, b, summands);
    if (count <= 1) {
        return count ? rv_times(rv_node_value(summands->atom), summands->times) : rv_constant(0);
    }
    RvWord sign = rv_signed(summands->times) < 0 ? RV_MINUS_ONE : 1;
    uint32_t hash = 0;
    for (uint32_t i = 0; i < count; i++) {
        summands[i].times *= sign;
        hash = mix(hash + summands[i].atom, summands[i].times);
    }
    RvNode node = {.kind = RV_NODE_SUM, .a = rv_times(a, sign), .b = rv_times(b, sign)};
    if (count == 2) {
        node.a = rv_times(rv_node_value(summands[0].atom), summands[0].times);
        node.b = rv_times(rv_node_value(summands[1].atom), summands[1].times);
    }
    node.sample = rv_sample(graph, node.a) + rv_sample(graph, node.b);
    if (count > RV_LONGEST_SUM) {
        return rv_times(atom(graph, node), sign);
    }
    RvNodeId *bucket = bucket_at(graph, hash);
    while (*bucket != RV_ZERO_NODE && !is_sum_of(graph, &graph->nodes[*bucket], summands, count)) {
        bucket = bucket_at(graph, ++hash);
    }
    if (*bucket == RV_ZERO_NODE) {
        *bucket = append(graph, node, count);
    }
    return rv_times(rv_node_value(*bucket), sign);
}

RvValue rv_graph_add(RvGraph *graph, RvValue a, RvValue b) {
    RvWord offset = a.offset + b.offset;
    RvValue result = rv_constant(0);
    a.offset = b.offset = 0;
    if (rv_is_constant(a) || rv_is_constant(b)) {
        result = rv_is_constant(a) ? b : a;
    } else if (a.node == b.node) {
        result = rv_times(rv_node_value(a.node), a.scale + b.scale);
    } else if (has_room(graph)) {
        result = sum(graph, a, b);
    }
    result.offset = offset;
    return result;
}

RvValue rv_graph_subtract(RvGraph *graph, RvValue a, RvValue b) {
    return rv_graph_add(graph, a, rv_times(b, RV_MINUS_ONE));
}

RvValue rv_graph_choice(RvGraph *graph, RvValue truth, RvValue yes, RvValue no) {
    bool is_true = rv_sample(graph, truth) != 0;
    if (rv_is_constant(truth)) {
        return is_true ? yes : no;
    }
    /* A count stays a sum, in which each flag can cancel by itself. */
    if (rv_differ_by_constant(yes, no)) {
        return rv_graph_add(graph, no, rv_times(truth, yes.offset - no.offset));
    }
    bool is_negated = truth.scale != 1;
    return atom(graph, (RvNode){.kind = RV_NODE_CHOICE,
                                .flag = truth.node,
                                .a = is_negated ? no : yes,
                                .b = is_negated ? yes : no,
                                .sample = rv_sample(graph, is_true ? yes : no)});
}

static bool is_in_use(RvGraph *graph, const RvNode *wanted) {
    RvNodeId id = *bucket_of(graph, wanted);
    return id != RV_ZERO_NODE && !graph->nodes[id].is_unused;
}

RvValue rv_graph_gate(RvGraph *graph, RvValue test, RvValue value) {
    RvWord sample = rv_sample(graph, test);
    if (rv_is_zero(value) || rv_is_constant(test)) {
        return rv_positive(sample) ? value : rv_constant(0);
    }
    if (graph->has_choices && rv_is_flag(&graph->nodes[test.node])) {
        RvValue if_set = rv_positive(test.scale + test.offset) ? value : rv_constant(0);
        RvValue if_clear = rv_positive(test.offset) ? value : rv_constant(0);
        return rv_graph_choice(graph, rv_node_value(test.node), if_set, if_clear);
    }
    /* Move a sign or a constant factor out, so that such multiples of a gate share its node. */
    RvWord factor = rv_signed(value.scale) < 0 ? RV_MINUS_ONE : 1;
    RvValue unit = rv_times(value, factor);
    if (rv_is_constant(value)) {
        factor = value.offset;
        unit = rv_constant(1);
    }
    RvNode node = {.kind = RV_NODE_GATE, .a = test, .b = unit};
    /*
     * If the guards decide the test, no gate is needed. But one that was made before those guards
     * is used again, so that its uncomputation still cancels it.
     */
    if (!graph->has_choices && rv_graph_knows(graph, test, rv_sign_range(sample)) &&
        !is_in_use(graph, &node)) {
        return rv_positive(sample) ? value : rv_constant(0);
    }
    node.sample = rv_positive(sample) ? rv_sample(graph, unit) : 0;
    return rv_times(atom(graph, node), factor);
}

static bool commutes(RvTermKind term) {
    return term == RV_TERM_MUL || term == RV_TERM_AND || term == RV_TERM_OR || term == RV_TERM_XOR;
}

/* If `a` is b ^ c, replace it by c. */
static bool cancel_xor(const RvGraph *graph, RvValue *a, RvValue b) {
    const RvNode *node = &graph->nodes[a->node];
    bool is_xor = rv_same(*a, rv_node_value(a->node)) && node->kind == RV_NODE_TERM &&
                  node->term == RV_TERM_XOR;
    if (!is_xor || !(rv_same(node->a, b) || rv_same(node->b, b))) {
        return false;
    }
    *a = rv_same(node->a, b) ? node->b : node->a;
    return true;
}

static RvWord trailing_zeros(RvWord word) {
    RvWord count = 0;
    for (; word % 2 == 0; word /= 2) {
        count++;
    }
    return count;
}

/* Put a term with a constant in its cheapest form, so that all its forms are one node. */
static RvValue by_constant(RvGraph *graph, RvNode node) {
    RvWord k = node.b.offset;
    bool is_power_of_two = rv_positive(k) && (k & (k - 1)) == 0;
    if (node.term == RV_TERM_MUL || node.term == RV_TERM_SHL) {
        return rv_times(node.a, rv_term_apply(node.term, 1, k));
    }
    if (k == 0 && (node.term == RV_TERM_XOR || node.term == RV_TERM_OR)) {
        return node.a;
    }
    if (is_power_of_two && node.term == RV_TERM_MOD) {
        node.term = RV_TERM_AND;
        node.b = rv_constant(k - 1);
    } else if (is_power_of_two && node.term == RV_TERM_DIV) {
        node.term = RV_TERM_SHR;
        node.b = rv_constant(trailing_zeros(k));
    }
    return atom(graph, node);
}

/* Whether a comparison with a constant comes out the same all through a value's bounds. */
static bool is_decided(const RvGraph *graph, RvTermKind term, RvValue a, RvValue b) {
    RvRange bounds = value_bounds(graph, a);
    RvWord last = bounds.low + bounds.span;
    if (!rv_is_constant(b) || term < RV_TERM_EQ || term > RV_TERM_GE) {
        return false;
    }
    if (term == RV_TERM_EQ || term == RV_TERM_NE) {
        return !rv_in_range(b.offset, bounds);
    }
    return rv_signed(bounds.low) <= rv_signed(last) &&
           rv_term_apply(term, bounds.low, b.offset) == rv_term_apply(term, last, b.offset);
}

RvValue rv_graph_term(RvGraph *graph, RvTermKind term, RvValue a, RvValue b) {
    RvWord sample = rv_term_apply(term, rv_sample(graph, a), rv_sample(graph, b));
    bool is_equality = term == RV_TERM_EQ || term == RV_TERM_NE;
    bool has_zero = rv_is_zero(a) || rv_is_zero(b);
    bool has_true = (rv_is_constant(a) && a.offset != 0) || (rv_is_constant(b) && b.offset != 0);
    if ((rv_is_constant(a) && rv_is_constant(b)) || (term == RV_TERM_BOTH && has_zero) ||
        (term == RV_TERM_EITHER && has_true) || (is_equality && rv_differ_by_constant(a, b)) ||
        (term == RV_TERM_XOR && rv_same(a, b)) ||
        (graph->has_choices && is_decided(graph, term, a, b))) {
        return rv_constant(sample);
    }
    if (term == RV_TERM_ADD || term == RV_TERM_SUB) {
        return term == RV_TERM_ADD ? rv_graph_add(graph, a, b) : rv_graph_subtract(graph, a, b);
    }
    if (term == RV_TERM_XOR && cancel_xor(graph, &a, b)) {
        return a;
    }
    if (term == RV_TERM_XOR && cancel_xor(graph, &b, a)) {
        return b;
    }
    RvNode node = {.kind = RV_NODE_TERM, .term = term, .a = a, .b = b, .sample = sample};
    if (commutes(term) && a.node < b.node) {
        node.a = b;
        node.b = a;
    }
    return rv_is_constant(node.b) ? by_constant(graph, node) : atom(graph, node);
}

RvValue rv_graph_repeat(RvGraph *graph, const RvNode *node, RvValue a, RvValue b) {
    if (node->kind == RV_NODE_GATE) {
        return rv_graph_gate(graph, a, b);
    }
    return rv_graph_term(graph, node->kind == RV_NODE_SUM ? RV_TERM_ADD : node->term, a, b);
}

RvWord rv_node_apply(const RvNode *node, RvWord a, RvWord b) {
    if (node->kind == RV_NODE_GATE) {
        return rv_positive(a) ? b : 0;
    }
    return node->kind == RV_NODE_SUM ? a + b : rv_term_apply(node->term, a, b);
}

RvValue rv_graph_fetch(RvGraph *graph, RvNodeKind kind, RvValue where, RvWord sample) {
    return atom(graph, (RvNode){.kind = kind, .a = where, .sample = sample});
}

RvValue rv_graph_settle(const RvGraph *graph, RvValue value) {
    RvRange known = graph->nodes[value.node].known;
    return known.span == 0 ? rv_constant(value.scale * known.low + value.offset) : value;
}

RvRange rv_node_range(RvValue value, RvRange range) {
    RvWord low =
        value.scale == 1 ? range.low - value.offset : value.offset - (range.low + range.span);
    return (RvRange){low, range.span};
}

bool rv_graph_knows(const RvGraph *graph, RvValue value, RvRange range) {
    value = rv_graph_settle(graph, value);
    if (rv_is_constant(value)) {
        return rv_in_range(value.offset, range);
    }
    if (!rv_is_unit(value.scale)) {
        return false;
    }
    return rv_range_holds(rv_node_range(value, range), graph->nodes[value.node].known);
}

void rv_graph_learn(RvGraph *graph, RvValue value, RvRange range) {
    if (!rv_is_unit(value.scale)) {
        return;
    }
    RvRange *known = &graph->nodes[value.node].known;
    range = rv_node_range(value, range);
    bool starts_inside = rv_in_range(range.low, *known);
    if (starts_inside && rv_in_range(known->low, range)) {
        /* One holds the other, or they overlap at both ends. */
        *known = range.span < known->span ? range : *known;
        return;
    }
    RvWord low = starts_inside ? range.low : known->low;
    *known =
        (RvRange){low, rv_smaller(range.low + range.span - low, known->low + known->span - low)};
}

RvRange rv_sign_range(RvWord word) {
    return rv_positive(word) ? (RvRange){1, INT32_MAX - 1} : (RvRange){RV_SIGN_BIT, RV_SIGN_BIT};
}

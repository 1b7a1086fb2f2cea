/*
 * A read is a sum over all the words and changes that its address may be (shadow.h). After a merge
 * most of them cannot be meant, but only for a reason that depends on a flag: a word that one arm
 * has pushed lies below the top wherever it is there at all. So the two sides of a choice, in the
 * address or in the word, are each looked at with its flag supposed to be known.
 */
#include "reading.h"

#include "../symbolic/reach.h"

/* Choices share their sides, so there may be far more ways through them than nodes. */
enum { MOST_FLAGS_OF_ADDRESS = 100, MOST_FLAGS_OF_WORD = 3, MOST_SIDES = 1000 };

/* To look at so many changes costs about as much effort as a step. */
enum { CHANGES_PER_STEP = 64 };

typedef struct {
    const RvShadow *shadow;
    RvGraph *graph;
    RvRange reach;
    bool may_compare; /* it may compare addresses; if not, a read that needs to is given up */
    bool is_given_up;
    int flags_left; /* that may yet be supposed */
} Reader;

/* Returns what was known of the flag, to be put back. */
static RvRange suppose(RvGraph *graph, RvNodeId flag, RvRange range) {
    RvRange known = graph->nodes[flag].known;
    graph->nodes[flag].known = range;
    return known;
}

/* The flag of a choice, or of a value that is built on a flag alone; else RV_ZERO_NODE. */
static RvNodeId flag_of(const RvGraph *graph, RvValue value) {
    const RvNode *node = &graph->nodes[value.node];
    return rv_is_flag(node) ? value.node : node->flag;
}

/* Go down through the choices whose flags are known. */
static RvValue decided(const RvGraph *graph, RvValue value) {
    for (RvNodeId flag = flag_of(graph, value);
         flag != RV_ZERO_NODE && graph->nodes[flag].known.span == 0; flag = flag_of(graph, value)) {
        const RvNode *node = &graph->nodes[value.node];
        RvWord is_set = graph->nodes[flag].known.low;
        RvValue side = is_set ? node->a : node->b;
        side = rv_is_flag(node) ? rv_constant(is_set) : side;
        value = rv_with_node(value, side);
    }
    return value;
}

/* The latest flag that a sum is built on and that is not known; else RV_ZERO_NODE. */
static RvNodeId open_flag_of(const RvGraph *graph, RvValue value) {
    const RvNode *node = &graph->nodes[value.node];
    RvNodeId latest = RV_ZERO_NODE;
    for (uint32_t i = 0; i < node->summands; i++) {
        RvValue atom = rv_node_value(graph->summands[node->first_summand + i].atom);
        RvNodeId flag = flag_of(graph, decided(graph, atom));
        latest = flag > latest ? flag : latest;
    }
    return latest;
}

static RvValue compared(Reader *reader, RvValue a, RvValue b, RvValue word) {
    RvGraph *graph = reader->graph;
    reader->is_given_up = !reader->may_compare;
    return reader->is_given_up ? rv_constant(0)
                               : rv_graph_gate(graph, rv_graph_term(graph, RV_TERM_EQ, a, b), word);
}

/* a == b ? word : 0 */
static RvValue if_equal(Reader *reader, RvValue a, RvValue b, RvValue word, int flags) {
    RvGraph *graph = reader->graph;
    word = decided(graph, word);
    RvRange distance = rv_reach_of_difference(graph, decided(graph, a), decided(graph, b));
    if (rv_is_zero(word) || !rv_in_range(0, distance)) {
        return rv_constant(0);
    }
    if (distance.span == 0) {
        return word;
    }
    RvNodeId flag = flag_of(graph, word);
    if (flag == RV_ZERO_NODE || flags == MOST_FLAGS_OF_WORD) {
        return compared(reader, a, b, word);
    }
    RvRange known = suppose(graph, flag, (RvRange){1, 0});
    RvValue yes = if_equal(reader, a, b, word, flags + 1);
    suppose(graph, flag, (RvRange){0, 0});
    RvValue no = if_equal(reader, a, b, word, flags + 1);
    suppose(graph, flag, known);
    return rv_graph_choice(graph, rv_node_value(flag), yes, no);
}

/* sum + (a == b ? word : 0) */
static RvValue add_if_equal(Reader *reader, RvValue sum, RvValue a, RvValue b, RvValue word) {
    if (rv_is_zero(word) || reader->is_given_up) {
        return sum;
    }
    RvValue part =
        reader->graph->has_choices ? if_equal(reader, a, b, word, 0) : compared(reader, a, b, word);
    return rv_graph_add(reader->graph, sum, part);
}

static RvValue sum_at(Reader *reader, RvValue address) {
    const RvShadow *shadow = reader->shadow;
    RvRange reach = rv_is_constant(address) ? (RvRange){address.offset, 0} : reader->reach;
    if (reader->graph->has_choices) { /* a fork cannot pause, and only its effort is limited */
        shadow->owner->effort += reach.span + shadow->change_count / CHANGES_PER_STEP;
    }
    RvValue sum = reach.span == 0 ? rv_shadow_word(shadow, reach.low) : rv_constant(0);
    for (RvWord i = 0; reach.span > 0 && i <= reach.span; i++) {
        RvWord at = reach.low + i;
        sum = add_if_equal(reader, sum, address, rv_constant(at), rv_shadow_word(shadow, at));
    }
    for (uint32_t i = 0; i < shadow->change_count; i++) {
        const RvChange *change = &shadow->changes[i];
        if (rv_ranges_overlap(change->reach, reach)) {
            RvValue changed = rv_graph_settle(reader->graph, change->address);
            sum = add_if_equal(reader, sum, address, changed, change->amount);
        }
    }
    return sum;
}

static RvValue plainest(const RvGraph *graph, RvValue value) {
    value = decided(graph, value);
    RvRange reach = rv_reach_of_difference(graph, value, rv_constant(0));
    return reach.span == 0 ? rv_constant(reach.low) : value;
}

/* It supposes one flag of the address after another, until it is clear which words are meant. */
static RvValue read_by_flags(Reader *reader, RvValue address) {
    RvGraph *graph = reader->graph;
    address = decided(graph, address);
    RvValue word = sum_at(reader, address);
    RvNodeId flag = open_flag_of(graph, address);
    if (!reader->is_given_up || flag == RV_ZERO_NODE || reader->flags_left-- == 0) {
        return reader->flags_left < MOST_FLAGS_OF_ADDRESS ? plainest(graph, word) : word;
    }
    reader->is_given_up = false;
    RvRange known = suppose(graph, flag, (RvRange){1, 0});
    RvValue yes = read_by_flags(reader, address);
    suppose(graph, flag, (RvRange){0, 0});
    RvValue no = reader->is_given_up ? yes : read_by_flags(reader, address);
    suppose(graph, flag, known);
    return rv_graph_choice(graph, rv_node_value(flag), yes, no);
}

RvValue rv_shadow_read_in(const RvShadow *shadow, RvValue address, RvRange reach) {
    Reader reader = {.shadow = shadow, .graph = rv_shadow_graph(shadow), .reach = reach};
    if (reader.graph->has_choices) {
        reader.flags_left = MOST_FLAGS_OF_ADDRESS;
        RvValue word = read_by_flags(&reader, address);
        if (!reader.is_given_up) {
            return word;
        }
    }
    reader.may_compare = true;
    reader.is_given_up = false;
    return sum_at(&reader, address);
}

RvValue rv_shadow_read(RvShadow *shadow, RvWord address) {
    return rv_shadow_read_in(shadow, rv_constant(address), (RvRange){address, 0});
}

static RvNodeId loop_flag_in(const RvCase *owner, RvValue value, int *sides_left) {
    const RvGraph *graph = &owner->path.graph;
    const RvNode *node = &graph->nodes[value.node];
    for (uint32_t i = 0; i < node->summands; i++) {
        RvValue atom = rv_node_value(graph->summands[node->first_summand + i].atom);
        RvValue side = decided(graph, atom);
        RvNodeId flag = RV_ZERO_NODE;
        if (rv_same(side, atom)) {
            flag = flag_of(graph, atom);
        } else if ((*sides_left)-- > 0) {
            flag = loop_flag_in(owner, side, sides_left);
        }
        const RvJoin *join = flag == RV_ZERO_NODE ? NULL : rv_case_find_join(owner, flag, 0);
        if (join && join->is_loop) {
            return flag;
        }
    }
    return RV_ZERO_NODE;
}

RvNodeId rv_loop_flag_in(const RvCase *owner, RvValue value) {
    int sides_left = MOST_SIDES;
    return loop_flag_in(owner, value, &sides_left);
}

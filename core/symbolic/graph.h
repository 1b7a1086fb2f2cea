/*
 * Symbolic values: what a register or a word holds, in terms of the state at the start of a path.
 *
 * A value is  scale * node + offset,  so swaps, negations and constants make no node at all. Each
 * node also knows itself as a sum of multiples of atoms, the nodes that are not sums, and no two
 * nodes have the same sum. So when a program uncomputes, its values fall back to nodes that exist
 * already, or to constants, and nothing is left that needs the uncomputation.
 */
#ifndef RV_GRAPH_H
#define RV_GRAPH_H

#include "../formula.h"
#include "../isa.h"
#include "ranges.h"

/* RV_MAX_NODES is the capacity of a path's graph in the fast engine. A proof chooses its own. */
enum { RV_MAX_NODES = 8192, RV_SUMMANDS_PER_NODE = 32, RV_BUCKETS_PER_NODE = 2 };

/* A longer sum is treated as an atom. Long division needs about a hundred. */
enum { RV_LONGEST_SUM = 192 };

/* Node 0 is always 0, and the nodes after it are the registers. */
typedef uint32_t RvNodeId;
enum { RV_ZERO_NODE, RV_REGISTER_NODES, RV_FIRST_NODE = RV_REGISTER_NODES + RV_REGISTERS };

typedef struct {
    RvNodeId node;
    RvWord scale; /* 0 for a constant, whose node is RV_ZERO_NODE */
    RvWord offset;
} RvValue;

typedef enum {
    RV_NODE_INPUT,
    RV_NODE_SUM,   /* a + b, neither with an offset */
    RV_NODE_GATE,  /* a > 0 ? b : 0 */
    RV_NODE_LOAD,  /* the word at address a, at the start of the path */
    RV_NODE_TAPE,  /* the word a places from the end of the tape */
    RV_NODE_TERM,  /* a `term` b */
    RV_NODE_CHOICE /* flag ? a : b, only in a graph that `has_choices` */
} RvNodeKind;

typedef struct {
    RvNodeId atom;
    RvWord times;
} RvSummand;

typedef struct {
    RvNodeKind kind;
    RvTermKind term;
    RvValue a, b;
    RvNodeId flag;
    uint32_t first_summand, summands;
    RvWord sample;  /* its value in the run that is being recorded */
    RvRange bounds; /* for all inputs; worked out only in a graph that `has_choices` */
    RvRange known;  /* what the guards so far have made sure of */
    int guard;      /* the latest guard on this node, or -1 */
    bool is_unused; /* it was made for a given guard, and the path's steps have not needed it */
} RvNode;

/* Its owner gives it arrays for `capacity` nodes, a power of two, before it is started. */
typedef struct {
    RvNode *nodes;
    RvSummand *summands;
    RvNodeId *buckets;
    uint32_t capacity;
    uint32_t node_count, summand_count;
    bool overflowed; /* from then on the results are meaningless */
    /*
     * It is of a proof that merges paths. What is known of a node may hold in one arm only, so
     * gates are made all the same, for an uncomputation after the join to find.
     */
    bool has_choices;
} RvGraph;

static inline RvWord rv_smaller(RvWord a, RvWord b) { return a < b ? a : b; }
static inline bool rv_is_unit(RvWord word) { return word == 1 || word == RV_MINUS_ONE; }

static inline RvValue rv_constant(RvWord word) { return (RvValue){RV_ZERO_NODE, 0, word}; }
static inline RvValue rv_node_value(unsigned node) { return (RvValue){node, 1, 0}; }
static inline bool rv_is_constant(RvValue value) { return value.scale == 0; }

static inline bool rv_differ_by_constant(RvValue a, RvValue b) {
    return a.node == b.node && a.scale == b.scale;
}

static inline bool rv_same(RvValue a, RvValue b) {
    return rv_differ_by_constant(a, b) && a.offset == b.offset;
}

static inline bool rv_is_zero(RvValue value) { return rv_same(value, rv_constant(0)); }

static inline RvValue rv_times(RvValue value, RvWord factor) {
    RvWord scale = value.scale * factor;
    return (RvValue){scale ? value.node : (RvNodeId)RV_ZERO_NODE, scale, value.offset * factor};
}

static inline RvValue rv_plus(RvValue value, RvWord word) {
    value.offset += word;
    return value;
}

static inline RvValue rv_bitwise_not(RvValue value) {
    return rv_plus(rv_times(value, RV_MINUS_ONE), RV_MINUS_ONE);
}

/* A value with another in the place of its node. */
static inline RvValue rv_with_node(RvValue value, RvValue node) {
    return rv_plus(rv_times(node, value.scale), value.offset);
}

static inline RvWord rv_sample(const RvGraph *graph, RvValue value) {
    return value.scale * graph->nodes[value.node].sample + value.offset;
}

/* A *flag* is a node that tests something, and so is 1 or 0. */
static inline bool rv_is_flag(const RvNode *node) {
    return node->kind == RV_NODE_TERM && node->term >= RV_TERM_EQ && node->term <= RV_TERM_EITHER;
}

/* The word that a value stands for, given a word for each node. */
static inline RvWord rv_word_of(const RvWord *words, RvValue value) {
    return value.scale * words[value.node] + value.offset;
}

void rv_graph_start(RvGraph *graph, const RvWord *registers);

RvValue rv_graph_add(RvGraph *graph, RvValue a, RvValue b);
RvValue rv_graph_subtract(RvGraph *graph, RvValue a, RvValue b);
RvValue rv_graph_gate(RvGraph *graph, RvValue test, RvValue value);
RvValue rv_graph_term(RvGraph *graph, RvTermKind term, RvValue a, RvValue b);

/* truth ? yes : no, where the truth is 1, 0, a flag, or 1 - a flag. */
RvValue rv_graph_choice(RvGraph *graph, RvValue truth, RvValue yes, RvValue no);

/* Write the summands of a + b, in the order of their atoms, and return how many they are. */
uint32_t rv_graph_merge(const RvGraph *graph, RvValue a, RvValue b, RvSummand *out);

/* Apply the operation of a sum, gate or term node to other operands: to values, or to words. */
RvValue rv_graph_repeat(RvGraph *graph, const RvNode *node, RvValue a, RvValue b);
RvWord rv_node_apply(const RvNode *node, RvWord a, RvWord b);

/* A word from outside the graph: RV_NODE_LOAD or RV_NODE_TAPE. */
RvValue rv_graph_fetch(RvGraph *graph, RvNodeKind kind, RvValue where, RvWord sample);

/* The value, as a constant if the guards leave it no choice. */
RvValue rv_graph_settle(const RvGraph *graph, RvValue value);

/* For a value whose scale is 1 or -1: where its node lies when the value lies in `range`. */
RvRange rv_node_range(RvValue value, RvRange range);

/* Where a term node lies, whatever its first operand. */
RvRange rv_term_range(const RvNode *node);

/* Whether the guards make sure that a value lies in a range. */
bool rv_graph_knows(const RvGraph *graph, RvValue value, RvRange range);

/*
 * Note that a value lies in a range, as its sample does. Its node has only one known range, so this
 * may forget something.
 */
void rv_graph_learn(RvGraph *graph, RvValue value, RvRange range);

/* The range of the positive words if `word` is positive, and else that of all other words. */
RvRange rv_sign_range(RvWord word);

#endif

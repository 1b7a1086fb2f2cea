/* A graph's values as polynomials. The inputs' bits are interleaved, the most significant highest.
 */
#include "prover.h"

#include <string.h>

enum { WORD_BITS = 32, COUNT_BITS = 5 };

#define ZERO rv_polynomial_constant(0)

typedef struct {
    RvPolynomial at[WORD_BITS];
} Bits;

static RvPolynomial give_up(RvProver *prover) {
    prover->all.overflowed = true;
    return ZERO;
}

/* Of a constant or an input. */
static Bits bits_of(RvProver *prover, RvValue value) {
    const RvNode *node = &prover->graph->nodes[value.node];
    bool is_input = node->kind == RV_NODE_INPUT && rv_same(value, rv_node_value(value.node));
    Bits bits;
    for (unsigned i = 0; i < WORD_BITS; i++) {
        if (rv_is_constant(value)) {
            bits.at[i] = rv_polynomial_constant(value.offset >> i & 1U);
        } else if (!is_input) {
            bits.at[i] = give_up(prover);
        } else if (node->known.low == 0 && node->known.span >> i == 0) {
            bits.at[i] = ZERO;
        } else {
            bits.at[i] = rv_polynomial_bit(&prover->all, (uint16_t)(i * RV_REGISTERS + value.node));
        }
    }
    return bits;
}

/* A shift or a rotation by a constant gives each bit a weight. */
static RvPolynomial shifted(RvProver *prover, RvTermKind term, const Bits *bits, RvWord count) {
    RvPolynomial sum = ZERO;
    for (unsigned i = 0; i < WORD_BITS; i++) {
        sum =
            rv_polynomial_add(&prover->all, sum, rv_term_apply(term, 1U << i, count), bits->at[i]);
    }
    return sum;
}

/* By `taken` and what the lowest `open` bits of `count` add to that. */
static RvPolynomial shifted_by_bits(RvProver *prover, RvTermKind term, const Bits *bits,
                                    const Bits *count, unsigned open, RvWord taken) {
    if (open == 0) {
        return shifted(prover, term, bits, taken);
    }
    RvPolynomials *all = &prover->all;
    RvPolynomial bit = count->at[open - 1];
    RvWord weight = 1U << (open - 1);
    if (bit.node == 0) {
        return shifted_by_bits(prover, term, bits, count, open - 1, taken + weight * bit.offset);
    }
    RvPolynomial if_clear = shifted_by_bits(prover, term, bits, count, open - 1, taken);
    RvPolynomial if_set = shifted_by_bits(prover, term, bits, count, open - 1, taken + weight);
    RvPolynomial change = rv_polynomial_add(all, if_set, RV_MINUS_ONE, if_clear);
    return rv_polynomial_add(all, if_clear, 1, rv_polynomial_multiply(all, bit, change));
}

static RvPolynomial shift(RvProver *prover, const RvNode *node) {
    Bits bits = bits_of(prover, node->a);
    Bits count = bits_of(prover, node->b);
    for (unsigned i = COUNT_BITS; i < WORD_BITS; i++) {
        if (!rv_polynomial_is_zero(count.at[i])) {
            return give_up(prover);
        }
    }
    return shifted_by_bits(prover, node->term, &bits, &count, COUNT_BITS, 0);
}

static RvPolynomial conjunction(RvProver *prover, const RvNode *node) {
    Bits a = bits_of(prover, node->a);
    Bits b = bits_of(prover, node->b);
    RvPolynomial sum = ZERO;
    for (unsigned i = 0; i < WORD_BITS; i++) {
        RvPolynomial both = rv_polynomial_multiply(&prover->all, a.at[i], b.at[i]);
        sum = rv_polynomial_add(&prover->all, sum, 1U << i, both);
    }
    return sum;
}

static RvPolynomial of_node(RvProver *prover, RvNodeId id);

/* sum + value */
static RvPolynomial plus(RvProver *prover, RvPolynomial sum, RvValue value) {
    sum.offset += value.offset;
    return rv_polynomial_add(&prover->all, sum, value.scale, of_node(prover, value.node));
}

static RvPolynomial of_value(RvProver *prover, RvValue value) { return plus(prover, ZERO, value); }

static RvPolynomial of_sum(RvProver *prover, const RvNode *node) {
    return plus(prover, of_value(prover, node->a), node->b);
}

/* a | b is a + b - (a & b), and a ^ b is a + b - 2 (a & b). */
static RvPolynomial sum_less_conjunction(RvProver *prover, const RvNode *node, RvWord times) {
    RvPolynomial sum = of_sum(prover, node);
    return rv_polynomial_add(&prover->all, sum, -times, conjunction(prover, node));
}

static RvPolynomial times_second(RvProver *prover, RvPolynomial first, const RvNode *node) {
    return rv_polynomial_multiply(&prover->all, first, of_value(prover, node->b));
}

static RvPolynomial of_term(RvProver *prover, const RvNode *node) {
    /* clang-format off */
    switch (node->term) {
    case RV_TERM_MUL:  return times_second(prover, of_value(prover, node->a), node);
    case RV_TERM_AND:  return conjunction(prover, node);
    case RV_TERM_OR:   return sum_less_conjunction(prover, node, 1);
    case RV_TERM_XOR:  return sum_less_conjunction(prover, node, 2);
    case RV_TERM_SHL:
    case RV_TERM_SHR:
    case RV_TERM_LOGICAL_SHR:
    case RV_TERM_ROTL:
    case RV_TERM_ROTR: return shift(prover, node);
    default:           return give_up(prover);
    }
    /* clang-format on */
}

static RvPolynomial work_out(RvProver *prover, RvNodeId id) {
    const RvNode *node = &prover->graph->nodes[id];
    if (node->kind == RV_NODE_INPUT) {
        Bits bits = bits_of(prover, rv_node_value(id));
        return shifted(prover, RV_TERM_SHL, &bits, 0);
    }
    if (node->kind == RV_NODE_SUM) {
        return of_sum(prover, node);
    }
    if (node->kind == RV_NODE_GATE) {
        RvPolynomial test = of_value(prover, node->a);
        return times_second(prover, rv_polynomial_positive(&prover->all, test), node);
    }
    return node->kind == RV_NODE_TERM ? of_term(prover, node) : give_up(prover);
}

/* The recursion is no deeper than RV_MAX_NODES. */
static RvPolynomial of_node(RvProver *prover, RvNodeId id) {
    if (id == RV_ZERO_NODE || prover->all.overflowed) {
        return ZERO;
    }
    if (!prover->is_known[id]) {
        prover->of_node[id] = work_out(prover, id);
        prover->is_known[id] = true;
    }
    return prover->of_node[id];
}

void rv_prover_start(RvProver *prover, const RvGraph *graph) {
    prover->graph = graph;
    memset(prover->is_known, 0, sizeof prover->is_known);
    rv_polynomials_start(&prover->all);
}

bool rv_prover_equal(RvProver *prover, RvValue a, RvValue b) {
    RvPolynomial first = of_value(prover, a);
    RvPolynomial second = of_value(prover, b);
    return !prover->all.overflowed && !prover->graph->overflowed && first.node == second.node &&
           first.offset == second.offset;
}

/* Arithmetic on binary moment diagrams. Each recursion goes no deeper than there are bits. */
#include "polynomial.h"

#include <string.h>

enum { MOST_WORK = RV_MOMENTS };

typedef enum { ADD = 1, MULTIPLY, POSITIVE } Operation;

static uint32_t hash_of(uint32_t a, uint32_t b, uint32_t c) {
    uint32_t hash = (a * 0x9E3779B1U + b) * 0x85EBCA6BU + c;
    return (hash ^ hash >> 16) * 0xC2B2AE35U >> 16;
}

void rv_polynomials_start(RvPolynomials *all) {
    memset(all->buckets, 0, sizeof all->buckets);
    memset(all->memos, 0, sizeof all->memos);
    all->nodes[0] = (RvMoment){.has_range = true};
    all->node_count = 1;
    all->work = 0;
    all->overflowed = false;
}

/* low + bit * high */
static RvPolynomial join(RvPolynomials *all, uint16_t bit, RvPolynomial low, RvPolynomial high) {
    if (rv_polynomial_is_zero(high)) {
        return low;
    }
    uint32_t hash = hash_of(low.node << 16 | high.node, bit, high.offset);
    uint16_t *bucket = &all->buckets[hash % RV_MOMENT_BUCKETS];
    for (uint16_t id = *bucket; id != 0; id = all->nodes[id].next) {
        const RvMoment *node = &all->nodes[id];
        if (node->bit == bit && node->low == low.node && node->high.node == high.node &&
            node->high.offset == high.offset) {
            return (RvPolynomial){id, low.offset};
        }
    }
    if (all->node_count == RV_MOMENTS) {
        all->overflowed = true;
        return low;
    }
    all->nodes[all->node_count] =
        (RvMoment){.bit = bit, .low = (uint16_t)low.node, .next = *bucket, .high = high};
    *bucket = (uint16_t)all->node_count++;
    return (RvPolynomial){*bucket, low.offset};
}

RvPolynomial rv_polynomial_bit(RvPolynomials *all, uint16_t bit) {
    return join(all, bit, rv_polynomial_constant(0), rv_polynomial_constant(1));
}

typedef struct {
    RvPolynomial low, high;
} Halves;

/* A node as low + bit * high, for its own bit or a higher one. */
static Halves split(const RvPolynomials *all, uint32_t id, uint16_t bit) {
    const RvMoment *node = &all->nodes[id];
    if (node->bit != bit) {
        return (Halves){{id, 0}, {0, 0}};
    }
    return (Halves){{node->low, 0}, node->high};
}

static uint16_t highest_bit(const RvPolynomials *all, uint32_t a, uint32_t b) {
    return all->nodes[a].bit > all->nodes[b].bit ? all->nodes[a].bit : all->nodes[b].bit;
}

/* The result of an operation on nodes, which is worked out only if it is not remembered. */
static RvPolynomial recall(RvPolynomials *all, RvMemo key,
                           RvPolynomial (*work_out)(RvPolynomials *, const RvMemo *)) {
    RvMemo *memo = &all->memos[hash_of(key.a << 16 | key.b, key.word, key.operation) % RV_MEMOS];
    if (memo->operation == key.operation && memo->a == key.a && memo->b == key.b &&
        memo->word == key.word) {
        return memo->result;
    }
    all->overflowed = all->overflowed || ++all->work > MOST_WORK;
    if (!all->overflowed) {
        key.result = work_out(all, &key);
        *memo = key;
    }
    return key.result;
}

static RvPolynomial add_nodes(RvPolynomials *all, const RvMemo *key) {
    uint16_t bit = highest_bit(all, key->a, key->b);
    Halves a = split(all, key->a, bit);
    Halves b = split(all, key->b, bit);
    RvPolynomial low = rv_polynomial_add(all, a.low, key->word, b.low);
    return join(all, bit, low, rv_polynomial_add(all, a.high, key->word, b.high));
}

RvPolynomial rv_polynomial_add(RvPolynomials *all, RvPolynomial a, RvWord times, RvPolynomial b) {
    RvPolynomial sum = a;
    if (a.node == 0 && times == 1) {
        sum = b;
    } else if (a.node == b.node && times == RV_MINUS_ONE) {
        sum.node = 0;
    } else if (b.node != 0 && times != 0) {
        sum = recall(all, (RvMemo){.operation = ADD, .a = a.node, .b = b.node, .word = times},
                     add_nodes);
    }
    sum.offset = a.offset + times * b.offset;
    return sum;
}

/* A bit's square is the bit, so  high = a.low * b.high + a.high * (b.low + b.high). */
static RvPolynomial multiply_nodes(RvPolynomials *all, const RvMemo *key) {
    uint16_t bit = highest_bit(all, key->a, key->b);
    Halves a = split(all, key->a, bit);
    Halves b = split(all, key->b, bit);
    RvPolynomial low = rv_polynomial_multiply(all, a.low, b.low);
    RvPolynomial high = rv_polynomial_multiply(all, a.low, b.high);
    if (!rv_polynomial_is_zero(a.high)) {
        RvPolynomial b_if_set = rv_polynomial_add(all, b.low, 1, b.high);
        high = rv_polynomial_add(all, high, 1, rv_polynomial_multiply(all, a.high, b_if_set));
    }
    return join(all, bit, low, high);
}

RvPolynomial rv_polynomial_multiply(RvPolynomials *all, RvPolynomial a, RvPolynomial b) {
    RvPolynomial product = rv_polynomial_constant(0);
    if (a.node != 0 && b.node != 0) {
        product =
            recall(all, (RvMemo){.operation = MULTIPLY, .a = a.node, .b = b.node}, multiply_nodes);
    }
    product = rv_polynomial_add(all, product, a.offset, b);
    return rv_polynomial_add(all, product, b.offset, (RvPolynomial){a.node, 0});
}

/* The polynomial, if its highest bit is 0, and if that is 1. */
static Halves cases(RvPolynomials *all, RvPolynomial p) {
    const RvMoment *node = &all->nodes[p.node];
    RvPolynomial if_clear = {node->low, p.offset};
    return (Halves){if_clear, rv_polynomial_add(all, if_clear, 1, node->high)};
}

/* The least range that starts where `first` does and holds both. */
static RvRange reach(RvRange first, RvRange second) {
    uint64_t span = (uint64_t)(RvWord)(second.low - first.low) + second.span;
    span = span > first.span ? span : first.span;
    return (RvRange){first.low, span < UINT32_MAX ? (RvWord)span : UINT32_MAX};
}

static RvRange range_of(RvPolynomials *all, RvPolynomial p) {
    RvMoment *node = &all->nodes[p.node];
    if (!node->has_range && !all->overflowed) {
        Halves both = cases(all, (RvPolynomial){p.node, 0});
        RvRange if_clear = range_of(all, both.low);
        RvRange if_set = range_of(all, both.high);
        RvRange one_way = reach(if_clear, if_set);
        RvRange other_way = reach(if_set, if_clear);
        node->range = one_way.span < other_way.span ? one_way : other_way;
        node->has_range = true;
    }
    return (RvRange){node->range.low + p.offset, node->range.span};
}

static RvPolynomial positive_by_cases(RvPolynomials *all, const RvMemo *key) {
    Halves both = cases(all, (RvPolynomial){key->a, key->word});
    RvPolynomial if_clear = rv_polynomial_positive(all, both.low);
    RvPolynomial if_set = rv_polynomial_positive(all, both.high);
    RvPolynomial change = rv_polynomial_add(all, if_set, RV_MINUS_ONE, if_clear);
    return join(all, all->nodes[key->a].bit, if_clear, change);
}

RvPolynomial rv_polynomial_positive(RvPolynomials *all, RvPolynomial p) {
    RvRange range = range_of(all, p);
    if (rv_range_holds(rv_sign_range(range.low), range)) {
        return rv_polynomial_constant(rv_positive(range.low));
    }
    return recall(all, (RvMemo){.operation = POSITIVE, .a = p.node, .word = p.offset},
                  positive_by_cases);
}

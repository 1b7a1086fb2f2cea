/* stdlib/operators/bits.lua and division.lua explain these circuits, under the same names. */
#include "circuits.h"

enum { WORD_BITS = 32 };

/* sum + times * value */
static RvValue add_times(RvGraph *graph, RvValue sum, RvWord times, RvValue value) {
    return rv_graph_add(graph, sum, rv_times(value, times));
}

static RvValue is_positive(RvGraph *graph, RvValue value) {
    return rv_graph_gate(graph, value, rv_constant(1));
}

static RvValue is_negative(RvGraph *graph, RvValue x) {
    RvValue at_least_zero = rv_plus(rv_graph_subtract(graph, x, is_positive(graph, x)), 1);
    return rv_plus(rv_times(is_positive(graph, at_least_zero), RV_MINUS_ONE), 1);
}

static RvValue negated_if(RvGraph *graph, RvValue x, RvValue flag) {
    return add_times(graph, x, -2U, rv_graph_gate(graph, flag, x));
}

/* Positive if that bit of x is 1. */
static RvValue bit_test(RvGraph *graph, RvValue x, unsigned position) {
    if (position == WORD_BITS - 1) {
        return is_negative(graph, x);
    }
    return rv_times(rv_bitwise_not(rv_times(x, 2)), 1U << (WORD_BITS - 2 - position));
}

static RvValue long_division(RvPath *path, RvTermKind term, RvValue x, RvValue y) {
    RvGraph *graph = &path->graph;
    RvValue y_negative = is_negative(graph, y);
    RvValue x_negative = is_negative(graph, x);
    RvValue minus_d = rv_times(negated_if(graph, y, y_negative), RV_MINUS_ONE);
    RvValue u = negated_if(graph, x, y_negative);
    RvValue u_negative =
        rv_graph_subtract(graph, x_negative, rv_graph_gate(graph, y_negative, x_negative));
    u_negative = rv_graph_add(graph, u_negative, rv_graph_gate(graph, x, y_negative));
    RvValue not_n =
        rv_bitwise_not(rv_graph_subtract(graph, negated_if(graph, u, u_negative), u_negative));

    RvValue quotient = rv_constant(0);
    RvValue partial = rv_constant(1);
    for (unsigned position = WORD_BITS; position-- > 0;) {
        RvValue if_it_fitted = rv_graph_gate(graph, partial, minus_d);
        RvValue is_zero = is_positive(graph, bit_test(graph, not_n, position));
        partial = add_times(graph, rv_times(partial, 2), RV_MINUS_ONE, is_zero);
        partial =
            add_times(graph, add_times(graph, partial, RV_MINUS_ONE, minus_d), 2, if_it_fitted);
        quotient = add_times(graph, quotient, 1U << position, is_positive(graph, partial));
    }
    if (term == RV_TERM_DIV) {
        RvWord sample = rv_sample(graph, u_negative);
        rv_path_require(path, u_negative, rv_sign_range(sample));
        return rv_times(rv_graph_add(graph, quotient, u_negative),
                        rv_positive(sample) ? RV_MINUS_ONE : 1);
    }
    RvValue remainder = rv_graph_subtract(graph, rv_plus(partial, RV_MINUS_ONE), minus_d);
    remainder = rv_graph_add(graph, remainder, rv_graph_gate(graph, partial, minus_d));
    RvValue of_u = negated_if(graph, remainder, u_negative);
    of_u = rv_graph_subtract(graph, of_u, rv_graph_gate(graph, u_negative, minus_d));
    return negated_if(graph, rv_graph_subtract(graph, of_u, u_negative), y_negative);
}

static RvValue reduction(RvGraph *graph, RvTermKind term, RvValue x, RvWord divisor) {
    RvValue quotient = rv_constant(0);
    const RvWord multiples[] = {RV_SIGN_BIT / divisor, RV_SIGN_BIT % divisor > 0};
    for (int i = 0; i < 2; i++) {
        RvValue negative = is_positive(graph, is_negative(graph, x));
        x = add_times(graph, x, multiples[i] * divisor, negative);
        quotient = add_times(graph, quotient, -multiples[i], negative);
    }
    for (unsigned position = WORD_BITS - 1; position-- > 0;) {
        if (divisor <= (RvWord)INT32_MAX >> position) {
            RvWord weight = divisor << position;
            RvValue taken = rv_times(is_positive(graph, rv_plus(x, 1 - weight)), weight);
            x = rv_graph_subtract(graph, x, taken);
            quotient = add_times(graph, quotient, 1U << position, is_positive(graph, taken));
        }
    }
    return term == RV_TERM_DIV ? quotient : x;
}

static RvValue fixed_product(RvGraph *graph, RvValue x, RvValue y) {
    RvValue x_negative = is_negative(graph, x);
    RvValue y_negative = is_negative(graph, y);
    RvValue x_size = negated_if(graph, x, x_negative);
    RvValue y_size = negated_if(graph, y, y_negative);
    RvValue prefix = rv_constant(0);
    RvValue sum = rv_constant(0);
    for (unsigned shift = WORD_BITS - 1; shift > 0; shift--) {
        prefix = add_times(graph, is_positive(graph, bit_test(graph, y_size, shift)), 2, prefix);
        RvValue x_bit = bit_test(graph, x_size, WORD_BITS - 1 - shift);
        sum = rv_graph_add(graph, sum, rv_graph_gate(graph, x_bit, prefix));
    }
    return negated_if(graph, sum, rv_graph_add(graph, x_negative, y_negative));
}

RvValue rv_circuit(RvPath *path, RvTermKind term, RvValue x, RvValue y) {
    if (term == RV_TERM_FIXED_PRODUCT) {
        return fixed_product(&path->graph, x, y);
    }
    return rv_is_constant(y) ? reduction(&path->graph, term, x, y.offset)
                             : long_division(path, term, x, y);
}

/* Guesses and proves what a routine computes. */
#include "recognise.h"

#include <string.h>

#include "circuits.h"

enum { WORD_BITS = 32, MOST_DRAWS = 4 * RV_TRIALS, FEWEST_TRIALS = 3 };

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

typedef struct {
    RvRecogniser *recogniser;
    RvValue value;             /* that is to be explained */
    RvWord results[RV_TRIALS]; /* its word in each trial */
    RvValue base, x;
    RvWord times;
    RvValue found;
} Search;

/* Work out all nodes from the inputs. */
static void run_trial(RvRecogniser *recogniser, const RvWord *inputs) {
    RvWord *words = recogniser->words;
    memcpy(words, inputs, RV_FIRST_NODE * sizeof *words);
    for (uint32_t id = RV_FIRST_NODE; id < recogniser->tried_nodes; id++) {
        const RvNode *node = &recogniser->path->graph.nodes[id];
        words[id] = rv_node_apply(node, rv_word_of(words, node->a), rv_word_of(words, node->b));
    }
}

static bool passes_guards(const RvRecogniser *recogniser) {
    const RvPath *path = recogniser->path;
    const RvWord *words = recogniser->words;
    for (const RvGuard *guard = path->guards; guard < path->guards + path->guard_count; guard++) {
        if (!rv_guard_holds(guard, rv_word_of(words, guard->a), rv_word_of(words, guard->b))) {
            return false;
        }
    }
    return true;
}

static RvWord next_random(uint64_t *state) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (RvWord)(*state >> WORD_BITS);
}

/* A third are small enough for a shift's count, and a third are of any size. */
static RvWord random_input(uint64_t *state) {
    RvWord kind = next_random(state) % 3;
    RvWord word = next_random(state);
    if (kind == 0) {
        return word % WORD_BITS;
    }
    return kind == 1 ? word : rv_term_apply(RV_TERM_SHR, word, next_random(state) % WORD_BITS);
}

void rv_recogniser_start(RvRecogniser *recogniser, RvPath *path) {
    uint64_t state = 1;
    recogniser->path = path;
    recogniser->tried_nodes = path->graph.node_count;
    recogniser->trial_count = 0;
    rv_prover_start(&recogniser->prover, &path->graph);
    for (int draw = 0; draw < MOST_DRAWS && recogniser->trial_count < RV_TRIALS; draw++) {
        RvWord *inputs = recogniser->inputs[recogniser->trial_count];
        for (unsigned id = 0; id < RV_FIRST_NODE; id++) {
            bool is_data = id > RV_REGISTER_NODES + RV_SP;
            inputs[id] = is_data ? random_input(&state) : path->graph.nodes[id].sample;
        }
        if (path->guard_count > 0) {
            run_trial(recogniser, inputs);
        }
        recogniser->trial_count += passes_guards(recogniser);
    }
}

/* The second operands for which a routine is taken to be of use. */
static RvRange domain_of(RvTermKind term, RvValue y) {
    if (term == RV_TERM_DIV || term == RV_TERM_MOD) {
        return (RvRange){1, rv_is_constant(y) ? INT32_MAX - 1 : UINT32_MAX - 1};
    }
    bool is_shift = term == RV_TERM_SHL || term == RV_TERM_SHR || term == RV_TERM_LOGICAL_SHR ||
                    term == RV_TERM_ROTL || term == RV_TERM_ROTR;
    return (RvRange){0, is_shift ? WORD_BITS - 1 : UINT32_MAX};
}

static bool fits_trials(const Search *search, RvTermKind term, RvValue y) {
    RvRange domain = domain_of(term, y);
    int fitting = 0;
    for (uint32_t i = 0; i < search->recogniser->trial_count; i++) {
        const RvWord *inputs = search->recogniser->inputs[i];
        if (rv_in_range(rv_word_of(inputs, y), domain)) {
            RvWord result =
                rv_term_apply(term, rv_word_of(inputs, search->x), rv_word_of(inputs, y));
            if (rv_word_of(inputs, search->base) + search->times * result != search->results[i]) {
                return false;
            }
            fitting++;
        }
    }
    return fitting >= FEWEST_TRIALS;
}

static RvValue with_base(const Search *search, RvValue result) {
    RvGraph *graph = &search->recogniser->path->graph;
    return rv_graph_add(graph, search->base, rv_times(result, search->times));
}

static bool try_guess(Search *search, RvTermKind term, RvValue y) {
    RvPath *path = search->recogniser->path;
    RvProver *prover = &search->recogniser->prover;
    RvRange domain = domain_of(term, y);
    if (!rv_in_range(rv_sample(&path->graph, y), domain) || !fits_trials(search, term, y)) {
        return false;
    }
    if (!rv_graph_knows(&path->graph, y, domain)) {
        rv_path_require(path, y, domain);
        rv_prover_start(prover, &path->graph);
    }
    search->found = with_base(search, rv_graph_term(&path->graph, term, search->x, y));
    if (!rv_has_circuit(term)) {
        return rv_prover_equal(prover, search->value, search->found);
    }
    RvValue circuit = with_base(search, rv_circuit(path, term, search->x, y));
    return rv_is_zero(rv_graph_subtract(&path->graph, search->value, circuit));
}

static bool try_registers(Search *search) {
    static const RvTermKind terms[] = {RV_TERM_XOR,  RV_TERM_AND,         RV_TERM_OR,
                                       RV_TERM_MUL,  RV_TERM_DIV,         RV_TERM_MOD,
                                       RV_TERM_SHL,  RV_TERM_SHR,         RV_TERM_ROTL,
                                       RV_TERM_ROTR, RV_TERM_LOGICAL_SHR, RV_TERM_FIXED_PRODUCT};
    for (unsigned y = RV_MP; y < RV_REGISTERS; y++) {
        for (size_t i = 0; i < COUNT_OF(terms) && RV_REGISTER_NODES + y != search->x.node; i++) {
            if (try_guess(search, terms[i], rv_node_value(RV_REGISTER_NODES + y))) {
                return true;
            }
        }
    }
    return false;
}

/* What x OP y would have to be, for this x and zeros elsewhere. `times` is 1 or -1. */
static RvWord result_at(const Search *search, RvWord x) {
    RvWord inputs[RV_FIRST_NODE] = {0};
    inputs[search->x.node] = x;
    run_trial(search->recogniser, inputs);
    const RvWord *words = search->recogniser->words;
    return search->times * (rv_word_of(words, search->value) - rv_word_of(words, search->base));
}

/* If the result is a quotient, the divisor is the least x for which it is not 0. */
static RvWord least_with_result(const Search *search) {
    RvWord below = 0;
    for (RvWord bit = 1U << (WORD_BITS - 2); bit > 0; bit /= 2) {
        below += result_at(search, below + bit) == 0 ? bit : 0;
    }
    return below + 1;
}

static bool try_constants(Search *search) {
    static const RvTermKind shifts[] = {RV_TERM_SHR, RV_TERM_LOGICAL_SHR, RV_TERM_ROTL};
    for (size_t i = 0; i < COUNT_OF(shifts); i++) {
        for (RvWord count = 0; count < WORD_BITS; count++) {
            if (try_guess(search, shifts[i], rv_constant(count))) {
                return true;
            }
        }
    }
    RvWord at_zero = result_at(search, 0);
    RvWord at_ones = result_at(search, RV_MINUS_ONE);
    bool may_be_quotient = at_zero == 0 && at_ones == RV_MINUS_ONE;
    return try_guess(search, RV_TERM_AND, rv_constant(at_ones)) ||
           try_guess(search, RV_TERM_XOR, rv_constant(at_zero)) ||
           try_guess(search, RV_TERM_OR, rv_constant(at_zero)) ||
           try_guess(search, RV_TERM_MOD, rv_constant(at_ones + 1)) ||
           (may_be_quotient &&
            try_guess(search, RV_TERM_DIV, rv_constant(least_with_result(search))));
}

static bool try_base(Search *search, RvValue base) {
    static const RvWord factors[] = {1, RV_MINUS_ONE, 2, -2U};
    search->base = base;
    search->x = rv_constant(0);
    search->times = 0;
    if (try_guess(search, RV_TERM_ADD, rv_constant(0))) {
        return true;
    }
    for (size_t i = 0; i < COUNT_OF(factors); i++) {
        search->times = factors[i];
        for (unsigned x = RV_MP; x < RV_REGISTERS; x++) {
            search->x = rv_node_value(RV_REGISTER_NODES + x);
            if (try_registers(search) || (factors[i] % 2 == 1 && try_constants(search))) {
                return true;
            }
        }
    }
    return false;
}

bool rv_recognise(RvRecogniser *recogniser, RvValue *value, RvValue old) {
    Search search = {.recogniser = recogniser, .value = *value};
    for (uint32_t i = 0; i < recogniser->trial_count; i++) {
        run_trial(recogniser, recogniser->inputs[i]);
        search.results[i] = rv_word_of(recogniser->words, *value);
    }
    if (!try_base(&search, old) && !try_base(&search, rv_constant(0))) {
        return false;
    }
    *value = search.found;
    recogniser->path->machine->tiers.recognised_results++;
    return true;
}

/*
 * The machine's only test is whether a word is positive, so a program computes x == 0 with three
 * gates, and a < b with six. A guard on the result needs none of them.
 *
 * Such a value is linear wherever no gate's test changes its sign, so it can be examined a *piece*
 * at a time, for all words at once. If it depends on one variable, walking through the pieces on
 * both sides of the sample finds the range of that variable in which the guard holds. If it depends
 * on a, b and a - b, the pieces are boxes, and each is checked against a < b.
 */
#include "comparison.h"

enum { MOST_FORMS = 32, MOST_SUMMANDS = 12, MOST_PIECES = 12, VARIABLES = 3, NONE = -1 };

/* slope * variable + offset + the sum of its gates, where the slope is 1 or -1, or there is none */
typedef struct {
    int variable;
    RvWord slope, offset;
    int first_gate;
} Form;

/* times * (test > 0 ? payload : 0) */
typedef struct {
    RvWord times;
    int test, payload;
    int next;
} Gate;

/* A value as a tree of forms, whose root is the first. */
typedef struct {
    RvGraph *graph;
    RvWord sample;
    Form forms[MOST_FORMS];
    Gate gates[MOST_FORMS];
    RvNodeId variables[VARIABLES];
    int form_count, gate_count, variable_count;
} Function;

/* Each variable starts at its `word`, and takes up to `length` steps of 1 or -1. */
typedef struct {
    RvWord word[VARIABLES], step[VARIABLES], length[VARIABLES];
    bool is_linear; /* every form so far has one variable, and the slope 1 or -1 */
} Piece;

/* A form on a piece: it starts at `word`, and changes by `slope` with each step of its variable. */
typedef struct {
    RvWord word, slope;
    int variable;
} Line;

/* From a value to its forms */

static int variable_of(const Function *function, RvNodeId node) {
    for (int i = 0; i < function->variable_count; i++) {
        if (function->variables[i] == node) {
            return i;
        }
    }
    return NONE;
}

static bool set_variable(Function *function, Form *form, RvValue value) {
    if (variable_of(function, value.node) == NONE && function->variable_count < VARIABLES) {
        function->variables[function->variable_count++] = value.node;
    }
    form->variable = variable_of(function, value.node);
    form->slope = value.scale;
    return form->variable != NONE && rv_is_unit(value.scale);
}

static int add_form(Function *function, RvValue value);

static bool add_gate(Function *function, Form *form, const RvNode *node, RvWord times) {
    int test = add_form(function, node->a);
    int payload = test == NONE ? NONE : add_form(function, node->b);
    if (payload == NONE) {
        return false;
    }
    function->gates[function->gate_count] = (Gate){times, test, payload, form->first_gate};
    form->first_gate = function->gate_count++;
    return true;
}

/* The number of the new form, or NONE if the value is too involved. */
static int add_form(Function *function, RvValue value) {
    RvGraph *graph = function->graph;
    value = rv_graph_settle(graph, value);
    const RvNode *node = &graph->nodes[value.node];
    if (function->form_count == MOST_FORMS || node->summands > MOST_SUMMANDS) {
        return NONE;
    }
    int number = function->form_count++;
    Form *form = &function->forms[number];
    *form = (Form){.variable = NONE, .offset = value.offset, .first_gate = NONE};
    RvValue rest = rv_constant(0);
    for (uint32_t i = 0; !rv_is_constant(value) && i < node->summands; i++) {
        RvSummand summand = graph->summands[node->first_summand + i];
        RvValue term = rv_times(rv_node_value(summand.atom), summand.times * value.scale);
        term = rv_graph_settle(graph, term);
        if (graph->nodes[term.node].kind != RV_NODE_GATE) {
            rest = rv_graph_add(graph, rest, term);
        } else if (!add_gate(function, form, &graph->nodes[term.node], term.scale)) {
            return NONE;
        }
    }
    rest = rv_graph_settle(graph, rest);
    form->offset += rest.offset;
    return rv_is_constant(rest) || set_variable(function, form, rest) ? number : NONE;
}

static bool has_gate(const RvGraph *graph, RvValue value) {
    const RvNode *node = &graph->nodes[value.node];
    for (uint32_t i = 0; i < node->summands && node->summands <= MOST_SUMMANDS; i++) {
        if (graph->nodes[graph->summands[node->first_summand + i].atom].kind == RV_NODE_GATE) {
            return true;
        }
    }
    return false;
}

/* Pieces */

/* Shorten a piece so that a line which starts in a range stays in it. */
static void confine(Piece *piece, Line line, RvRange range) {
    if (line.slope != 0) {
        RvWord room = line.slope == 1 ? range.low + range.span - line.word : line.word - range.low;
        piece->length[line.variable] = rv_smaller(piece->length[line.variable], room);
        piece->is_linear = piece->is_linear && rv_is_unit(line.slope);
    }
}

/* A form on a piece, which is shortened so that no gate's test changes its sign there. */
static Line evaluate(const Function *function, int number, Piece *piece) {
    const Form *form = &function->forms[number];
    Line line = {form->offset, 0, form->variable};
    if (form->variable != NONE) {
        line.word += form->slope * piece->word[form->variable];
        line.slope = form->slope * piece->step[form->variable];
    }
    for (int at = form->first_gate; at != NONE; at = function->gates[at].next) {
        const Gate *gate = &function->gates[at];
        Line test = evaluate(function, gate->test, piece);
        confine(piece, test, rv_sign_range(test.word));
        if (!rv_positive(test.word)) {
            continue;
        }
        Line payload = evaluate(function, gate->payload, piece);
        line.word += gate->times * payload.word;
        if (payload.slope != 0) {
            piece->is_linear =
                piece->is_linear && (line.slope == 0 || line.variable == payload.variable);
            line.variable = payload.variable;
            line.slope += gate->times * payload.slope;
        }
    }
    return line;
}

/* One variable */

/*
 * How far the variable can go from `start`, by steps of 1 or -1 and at most `most` of them, with
 * the value in its range. False if that cannot be told.
 */
static bool walk(const Function *function, RvRange range, RvWord start, RvWord step, RvWord most,
                 RvWord *distance, bool *pins) {
    *distance = 0;
    for (int pieces = 0; pieces < MOST_PIECES; pieces++) {
        RvWord at = pieces == 0 ? 0 : *distance + 1;
        Piece piece = {{start + step * at}, {step}, {most - at}, true};
        Line line = evaluate(function, 0, &piece);
        if (!rv_in_range(line.word, range)) {
            return pieces > 0;
        }
        confine(&piece, line, range);
        *pins = *pins && line.word == function->sample && (line.slope == 0 || piece.length[0] == 0);
        *distance = at + piece.length[0];
        if (!piece.is_linear || *distance == most) {
            return piece.is_linear;
        }
    }
    return false;
}

static bool find_range(const Function *function, RvRange range, RvComparison *found) {
    RvValue variable = rv_node_value(function->variables[0]);
    RvWord sample = rv_sample(function->graph, variable);
    RvWord above = 0;
    RvWord below = 0;
    *found = (RvComparison){.a = variable, .pins = true};
    if (!walk(function, range, sample, 1, UINT32_MAX, &above, &found->pins) ||
        !walk(function, range, sample, RV_MINUS_ONE, UINT32_MAX - above, &below, &found->pins)) {
        return false;
    }
    found->range = (RvRange){sample - below, below + above};
    return true;
}

/* Whether the value leaves its range for all words of the variable outside another. */
static bool fails_outside(const Function *function, RvRange range, RvRange words) {
    RvRange others = rv_complement(words);
    RvWord distance = 0;
    bool pins = false;
    return words.span == UINT32_MAX ||
           (walk(function, rv_complement(range), others.low, 1, others.span, &distance, &pins) &&
            distance == others.span);
}

/* Two variables and their difference */

enum { LEFT, RIGHT, DIFFERENCE };

/* The guess that the guard holds just where a < b is as in the recorded run. */
typedef struct {
    const Function *function;
    RvRange range;
    bool is_less;
    bool pins; /* as in a comparison, for the boxes so far */
    RvValue operands[VARIABLES];
    int variables[VARIABLES]; /* of the operands */
} Guess;

/* Whether the operands can lie in these ranges at once. No range has words of both signs. */
static bool is_possible(const Guess *guess, const RvRange *box) {
    RvRange differences = {box[LEFT].low - (box[RIGHT].low + box[RIGHT].span),
                           box[LEFT].span + box[RIGHT].span};
    bool possible = rv_ranges_overlap(differences, box[DIFFERENCE]);
    for (int i = 0; i < VARIABLES; i++) {
        RvValue operand = guess->operands[i];
        RvRange known = guess->function->graph->nodes[operand.node].known;
        possible = possible && rv_ranges_overlap(rv_node_range(operand, box[i]), known);
    }
    return possible;
}

/* Check the box that starts at these lows, and shorten its spans to where the answer holds. */
static bool holds_in_box(Guess *guess, RvRange *box) {
    Piece piece = {.is_linear = true};
    for (int i = 0; i < VARIABLES; i++) {
        RvValue operand = guess->operands[i];
        int variable = guess->variables[i];
        piece.word[variable] = (box[i].low - operand.offset) * operand.scale;
        piece.step[variable] = operand.scale;
        piece.length[variable] = box[i].span;
    }
    Line line = evaluate(guess->function, 0, &piece);
    for (int i = 0; i < VARIABLES; i++) {
        box[i].span = piece.length[guess->variables[i]];
    }
    if (!piece.is_linear || line.slope != 0) {
        return false;
    }
    bool signs_differ = (box[LEFT].low ^ box[RIGHT].low) >= RV_SIGN_BIT;
    bool is_less = box[signs_differ ? LEFT : DIFFERENCE].low >= RV_SIGN_BIT;
    if (!is_possible(guess, box)) {
        return true;
    }
    bool is_as_recorded = is_less == guess->is_less;
    guess->pins = guess->pins && (!is_as_recorded || line.word == guess->function->sample);
    return rv_in_range(line.word, guess->range) == is_as_recorded;
}

/* Go through all words of one operand and those after it. `*boxes` is how many may be checked. */
static bool holds_everywhere(Guess *guess, RvRange *box, int operand, int *boxes) {
    if (operand == VARIABLES) {
        return --*boxes >= 0 && holds_in_box(guess, box);
    }
    RvWord low = 0;
    do {
        box[operand] = (RvRange){low, ~low % RV_SIGN_BIT};
        if (!holds_everywhere(guess, box, operand + 1, boxes)) {
            return false;
        }
        low += box[operand].span + 1;
    } while (low != 0);
    return true;
}

static RvValue value_of(const Function *function, const Form *form) {
    return (RvValue){function->variables[form->variable], form->slope, form->offset};
}

static bool is_order(Guess *guess, const Form *left, const Form *right) {
    const Function *function = guess->function;
    RvValue *operands = guess->operands;
    if (left->variable == NONE || right->variable == NONE || left->variable == right->variable) {
        return false;
    }
    operands[LEFT] = value_of(function, left);
    operands[RIGHT] = value_of(function, right);
    operands[DIFFERENCE] = rv_graph_subtract(function->graph, operands[LEFT], operands[RIGHT]);
    int third = variable_of(function, operands[DIFFERENCE].node);
    if (third == NONE || third == left->variable || third == right->variable ||
        !rv_is_unit(operands[DIFFERENCE].scale)) {
        return false;
    }
    guess->variables[LEFT] = left->variable;
    guess->variables[RIGHT] = right->variable;
    guess->variables[DIFFERENCE] = third;
    guess->is_less = rv_signed(rv_sample(function->graph, operands[LEFT])) <
                     rv_signed(rv_sample(function->graph, operands[RIGHT]));
    guess->pins = true;
    RvRange box[VARIABLES];
    int boxes = MOST_PIECES * MOST_PIECES;
    return holds_everywhere(guess, box, LEFT, &boxes);
}

/* The operands are among the tests of the gates. */
static bool find_order(const Function *function, RvRange range, RvComparison *found) {
    Guess guess = {.function = function, .range = range};
    for (int i = 0; i < function->gate_count; i++) {
        for (int j = 0; j < function->gate_count; j++) {
            if (!is_order(&guess, &function->forms[function->gates[i].test],
                          &function->forms[function->gates[j].test])) {
                continue;
            }
            /* ~b < ~a is the same as a < b, which a probe may ask for too. */
            RvValue a = guess.operands[LEFT];
            RvValue b = guess.operands[RIGHT];
            bool flips = a.scale == RV_MINUS_ONE && b.scale == RV_MINUS_ONE;
            *found = (RvComparison){.is_order = true,
                                    .a = flips ? rv_bitwise_not(b) : a,
                                    .b = flips ? rv_bitwise_not(a) : b,
                                    .pins = guess.pins};
            return true;
        }
    }
    return false;
}

static bool find(RvGraph *graph, RvValue value, RvRange range, bool is_exact, RvComparison *found) {
    if (!has_gate(graph, value)) {
        return false;
    }
    Function function = {.graph = graph, .sample = rv_sample(graph, value)};
    bool is_found = add_form(&function, value) != NONE;
    if (is_found && function.variable_count == 0) {
        Piece piece = {.is_linear = true};
        is_found = evaluate(&function, 0, &piece).word == function.sample;
        *found = (RvComparison){.a = rv_constant(0), .pins = true};
    } else if (is_found && function.variable_count == 1) {
        is_found = find_range(&function, range, found) &&
                   (!is_exact || fails_outside(&function, range, found->range));
    } else {
        is_found =
            is_found && function.variable_count == VARIABLES && find_order(&function, range, found);
    }
    return is_found && !graph->overflowed;
}

bool rv_comparison_find(RvGraph *graph, RvValue value, RvRange range, RvComparison *found) {
    return find(graph, value, range, false, found);
}

bool rv_comparison_find_exact(RvGraph *graph, RvValue value, RvRange range, RvComparison *found) {
    return find(graph, value, range, true, found);
}

/* Summarises routines, and lets paths skip them. */
#include "routine.h"

#include <stdlib.h>
#include <string.h>

#include "../symbolic/step.h"

enum {
    SHORTEST = 64,     /* a path may as well follow a shorter one */
    PLAIN_NODES = 2,   /* a result of no more nodes needs no recognising */
    WORK_PER_STEP = 2, /* operations on polynomials that take as long as following a step */
    MOST_EXTRA_NODES = RV_ROUTINE_NODES - RV_FIRST_NODE
};

static bool has_opcode(const RvPath *path, RvWord address, RvWord opcode) {
    const RvMemory *memory = &path->machine->memory;
    return address < memory->size && memory->words[address] == opcode;
}

static RvStep next_step(const RvPath *path) {
    const RvValue *r = path->registers;
    return rv_next_step(r[RV_IP].offset, r[RV_DIP].offset, path->direction);
}

bool rv_routine_may_start(RvPath *path) {
    return !rv_has_jumped(path->registers[RV_DIP].offset) &&
           has_opcode(path, next_step(path).site, rv_entering_opcode(path->direction)) &&
           rv_traps_watch_only_words(&path->machine->traps);
}

/* Follow the steps up to the one that leaves the procedure. */
static bool follow(RvPath *path) {
    for (int depth = 0;;) {
        RvWord address = next_step(path).address;
        depth += has_opcode(path, address, rv_entering_opcode(path->direction));
        depth -= has_opcode(path, address, rv_leaving_opcode(path->direction));
        if (depth < 0) {
            return true;
        }
        if (!rv_path_step(path) || path->tape_words > 0 || path->guard_count > RV_ROUTINE_GUARDS) {
            return false;
        }
    }
}

/* The nodes that a value needs, counting shared ones again, but not far beyond `most`. */
static int size_of(const RvGraph *graph, RvValue value, int most) {
    if (value.node < RV_FIRST_NODE || most < 0) {
        return 0;
    }
    const RvNode *node = &graph->nodes[value.node];
    int size = 1 + size_of(graph, node->a, most - 1);
    return size + size_of(graph, node->b, most - size);
}

/* Replace a value of the analysed path by its copy. False if there is no room. */
static bool copy_value(RvAnalysis *analysis, RvRoutine *routine, RvValue *value, int depth) {
    if (value->node >= RV_FIRST_NODE && analysis->copies[value->node] == RV_ZERO_NODE) {
        RvNode node = analysis->path.graph.nodes[value->node];
        if (depth == MOST_EXTRA_NODES || !copy_value(analysis, routine, &node.a, depth + 1) ||
            !copy_value(analysis, routine, &node.b, depth + 1) ||
            routine->node_count == RV_ROUTINE_NODES) {
            return false;
        }
        analysis->copies[value->node] = routine->node_count;
        routine->nodes[routine->node_count++] = node;
    }
    value->node = value->node < RV_FIRST_NODE ? value->node : analysis->copies[value->node];
    return true;
}

static RvRecogniser *recogniser(RvAnalysis *analysis) {
    if (!analysis->needed_proof) {
        rv_recogniser_start(&analysis->recogniser, &analysis->path);
        analysis->needed_proof = true;
    }
    return &analysis->recogniser;
}

static bool summarise_registers(RvAnalysis *analysis, RvRoutine *routine) {
    RvPath *path = &analysis->path;
    for (unsigned i = 0; i < RV_REGISTERS; i++) {
        RvValue *value = &routine->registers[i];
        *value = path->registers[i];
        if (size_of(&path->graph, *value, PLAIN_NODES) > PLAIN_NODES) {
            /* One that is not recognised may still be small enough to keep. */
            rv_recognise(recogniser(analysis), value, rv_node_value(RV_REGISTER_NODES + i));
        }
        if (!copy_value(analysis, routine, value, 0)) {
            return false;
        }
    }
    return true;
}

static bool leaves_zeros(RvAnalysis *analysis, RvRoutine *routine) {
    const RvPath *path = &analysis->path;
    for (const RvCell *cell = path->cells; cell < path->cells + path->cell_count; cell++) {
        if (!rv_is_zero(cell->current) &&
            !rv_prover_equal(&recogniser(analysis)->prover, cell->current, rv_constant(0))) {
            return false;
        }
        RvWord depth = 1 - cell->address.offset;
        routine->depth = depth > routine->depth ? depth : routine->depth;
    }
    return true;
}

static bool copy_guards(RvAnalysis *analysis, RvRoutine *routine) {
    const RvPath *path = &analysis->path;
    if (path->stuck || path->graph.overflowed || path->guard_count > RV_ROUTINE_GUARDS) {
        return false;
    }
    for (; routine->guard_count < path->guard_count; routine->guard_count++) {
        RvGuard *guard = &routine->guards[routine->guard_count];
        *guard = path->guards[routine->guard_count];
        if (!copy_value(analysis, routine, &guard->a, 0) ||
            !copy_value(analysis, routine, &guard->b, 0)) {
            return false;
        }
    }
    return true;
}

/* `*branches` gets the number of guards that the steps themselves need; they come first. */
static RvRoutine *summarise(RvAnalysis *analysis, const RvPath *caller, const RvWord *registers,
                            uint32_t *branches) {
    RvPath *path = &analysis->path;
    RvMachine *machine = caller->machine;
    rv_path_start(path, machine, registers, caller->direction, true);
    path->is_routine = true;
    bool is_worth_it = follow(path) && path->steps >= (machine->is_hasty ? 1 : SHORTEST);
    analysis->effort += path->length;
    RvRoutine *routine = is_worth_it ? calloc(1, sizeof(RvRoutine)) : NULL;
    if (!routine) {
        return NULL;
    }
    memset(analysis->copies, 0, sizeof analysis->copies);
    analysis->needed_proof = false;
    *branches = path->guard_count;
    routine->node_count = RV_FIRST_NODE;
    routine->steps = path->steps;
    routine->lowest_sp = path->lowest_sp;
    bool is_summarised = summarise_registers(analysis, routine) &&
                         leaves_zeros(analysis, routine) && copy_guards(analysis, routine);
    analysis->effort +=
        analysis->needed_proof ? analysis->recogniser.prover.all.work / WORK_PER_STEP : 0;
    if (!is_summarised) {
        free(routine);
        return NULL;
    }
    if (machine->profile) {
        const RvStep *steps = rv_profile_keep(machine->profile, path->log, path->length);
        routine->stretch =
            rv_profile_stretch(machine->profile, steps, path->length, path->direction);
    }
    return routine;
}

/* A bit for each of its guards that fails for these registers. */
static unsigned failing_guards(const RvRoutine *routine, const RvWord *registers) {
    RvWord words[RV_ROUTINE_NODES] = {0};
    unsigned failing = 0;
    memcpy(words + RV_REGISTER_NODES, registers, RV_REGISTERS * sizeof *registers);
    for (uint32_t id = RV_FIRST_NODE; id < routine->node_count; id++) {
        const RvNode *node = &routine->nodes[id];
        words[id] = rv_node_apply(node, rv_word_of(words, node->a), rv_word_of(words, node->b));
    }
    for (uint32_t i = 0; i < routine->guard_count; i++) {
        const RvGuard *guard = &routine->guards[i];
        bool holds =
            rv_guard_holds(guard, rv_word_of(words, guard->a), rv_word_of(words, guard->b));
        failing |= (unsigned)!holds << i;
    }
    return failing;
}

/* Whether two summaries are the same, but that their first guards ask for opposite things. */
static bool are_twins(const RvRoutine *one, const RvRoutine *other) {
    bool same = one->node_count == other->node_count && one->guard_count == other->guard_count;
    for (uint32_t id = RV_FIRST_NODE; same && id < one->node_count; id++) {
        const RvNode *a = &one->nodes[id];
        const RvNode *b = &other->nodes[id];
        same =
            a->kind == b->kind && a->term == b->term && rv_same(a->a, b->a) && rv_same(a->b, b->b);
    }
    for (int i = 0; same && i < RV_REGISTERS; i++) {
        same = rv_same(one->registers[i], other->registers[i]);
    }
    for (uint32_t i = 0; same && i < one->guard_count; i++) {
        RvGuard wanted = one->guards[i];
        if (i == 0) {
            wanted.range = rv_complement(wanted.range);
        }
        same = rv_same_guard(&wanted, &other->guards[i]);
    }
    return same;
}

/* Let the first guard decide the steps, instead of whether the summary holds. */
static void merge(RvRoutine *routine, const RvRoutine *twin) {
    const RvGuard *shorter = routine->steps < twin->steps ? routine->guards : twin->guards;
    RvWord difference =
        routine->steps < twin->steps ? twin->steps - routine->steps : routine->steps - twin->steps;
    RvWord sign_bit = 1U << 31; /* added to both sides, it makes the comparison unsigned */
    routine->nodes[routine->node_count] =
        (RvNode){.kind = RV_NODE_TERM,
                 .term = RV_TERM_LE,
                 .a = rv_plus(shorter->a, sign_bit - shorter->range.low),
                 .b = rv_constant(shorter->range.span + sign_bit)};
    routine->spared = rv_times(rv_node_value(routine->node_count++), difference);
    routine->steps = routine->steps > twin->steps ? routine->steps : twin->steps;
    routine->depth = routine->depth > twin->depth ? routine->depth : twin->depth;
    memmove(routine->guards, routine->guards + 1, --routine->guard_count * sizeof(RvGuard));
}

/* The host would mispredict the branch. Complementing an operand often sends a routine the other
 * way. */
static void try_other_way(RvAnalysis *analysis, const RvPath *caller, RvRoutine *routine,
                          RvWord *registers) {
    for (int i = RV_REGISTERS - 1; i >= RV_MP; i--) {
        registers[i] = ~registers[i];
        if (failing_guards(routine, registers) == 1) {
            uint32_t branches = 0;
            RvRoutine *other = summarise(analysis, caller, registers, &branches);
            if (other && are_twins(routine, other)) {
                merge(routine, other);
            }
            free(other);
            return;
        }
    }
}

static void sample_registers(const RvPath *path, RvWord *registers) {
    for (int i = 0; i < RV_REGISTERS; i++) {
        registers[i] = rv_sample(&path->graph, path->registers[i]);
    }
}

RvRoutine *rv_routine_new(RvAnalysis *analysis, const RvPath *caller) {
    RvWord registers[RV_REGISTERS];
    uint32_t branches = 0;
    sample_registers(caller, registers);
    analysis->effort = 0;
    RvRoutine *routine = summarise(analysis, caller, registers, &branches);
    /* A profile needs to know which steps were taken. */
    if (routine && branches == 1 && routine->guards[0].kind == RV_GUARD_RANGE &&
        routine->node_count < RV_ROUTINE_NODES && !caller->machine->profile) {
        try_other_way(analysis, caller, routine, registers);
    }
    return routine;
}

bool rv_routine_fits(const RvRoutine *routine, const RvPath *path) {
    RvWord registers[RV_REGISTERS];
    sample_registers(path, registers);
    return failing_guards(routine, registers) == 0;
}

/* A routine's value, given the path's values for its nodes. */
static RvValue in_path(const RvValue *values, RvValue value) {
    return rv_with_node(value, values[value.node]);
}

bool rv_routine_skip(const RvRoutine *routine, RvPath *path) {
    RvValue sp = path->registers[RV_SP];
    RvValue values[RV_ROUTINE_NODES] = {rv_constant(0)};
    memcpy(values + RV_REGISTER_NODES, path->registers, sizeof path->registers);
    for (uint32_t id = RV_FIRST_NODE; id < routine->node_count; id++) {
        const RvNode *node = &routine->nodes[id];
        values[id] =
            rv_graph_repeat(&path->graph, node, in_path(values, node->a), in_path(values, node->b));
    }
    for (uint32_t i = 0; i < routine->guard_count; i++) {
        RvGuard guard = routine->guards[i];
        guard.a = in_path(values, guard.a);
        guard.b = in_path(values, guard.b);
        if (guard.kind == RV_GUARD_RANGE) {
            rv_path_require(path, guard.a, guard.range);
        } else {
            rv_path_guard(path, guard);
        }
    }
    for (int i = 0; i < RV_REGISTERS; i++) {
        path->registers[i] = in_path(values, routine->registers[i]);
    }
    path->spared = rv_graph_add(&path->graph, path->spared, in_path(values, routine->spared));
    if (routine->lowest_sp != INT32_MAX) {
        rv_path_note_sp(path, rv_plus(sp, (RvWord)routine->lowest_sp));
    }
    path->machine->tiers.skipped_routines++;
    return rv_path_end_step(path, (RvStep){.opcode = RV_ROUTINE_STEP, .routine = routine->stretch},
                            routine->steps);
}

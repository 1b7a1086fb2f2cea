/*
 * Turns a path into a trace. The main line has the guards, in order, and then the stub of the last
 * exit. The stubs of the other exits follow it.
 *
 * Values are computed on demand: a node gets its micro-operation when a guard or a stub first needs
 * it, so whatever the program has uncomputed costs nothing. A stub reuses what the main line
 * computed before the first guard that leads to it, and computes the rest itself.
 */
#include "emit.h"

#include <stdlib.h>
#include <string.h>

#define NOWHERE UINT32_MAX
enum { FEW_TERMS = 4 };

/* Past the limit, micro-operations overwrite the last, and the trace is thrown away. */
static void emit(RvEmitter *emitter, RvMicro micro) {
    emitter->micros[emitter->count < RV_MAX_MICROS ? emitter->count : RV_MAX_MICROS - 1] = micro;
    emitter->count++;
}

/* Values */

/* Whether a node's slot holds its value at the point that is being emitted. */
static bool is_ready(const RvEmitter *emitter, RvNodeId id) {
    return id < RV_FIRST_NODE || emitter->main_at[id] < emitter->stub_start ||
           emitter->stub_of[id] == emitter->stub;
}

static uint16_t slot_of(RvEmitter *emitter, RvNodeId id);

/* A micro-operation on two values, whose nodes are computed first if they have not been. */
static RvMicro with_operands(RvEmitter *emitter, RvMicroCode code, RvValue a, RvValue b) {
    RvMicro micro = {.code = (uint16_t)code, .ka = a.scale, .ca = a.offset};
    micro.kb = b.scale;
    micro.cb = b.offset;
    micro.a = slot_of(emitter, a.node);
    micro.b = slot_of(emitter, b.node);
    return micro;
}

/* base + times * gate */
static RvMicro gate(RvEmitter *emitter, const RvNode *node, RvWord times, RvValue base) {
    uint16_t c = slot_of(emitter, base.node);
    RvMicroCode code = rv_is_constant(node->b) ? RV_MICRO_COUNT : RV_MICRO_GATE;
    RvMicro micro = with_operands(emitter, code, node->a, rv_times(node->b, times));
    micro.c = c;
    micro.kc = base.scale;
    return micro;
}

static RvMicro sum(RvEmitter *emitter, RvValue a, RvValue b) {
    const RvNode *nodes = emitter->path->graph.nodes;
    if (nodes[b.node].kind == RV_NODE_GATE && !is_ready(emitter, b.node)) {
        return gate(emitter, &nodes[b.node], b.scale, a);
    }
    if (nodes[a.node].kind == RV_NODE_GATE && !is_ready(emitter, a.node)) {
        return gate(emitter, &nodes[a.node], a.scale, b);
    }
    if (a.scale == 1 && rv_is_unit(b.scale)) {
        return with_operands(emitter, b.scale == 1 ? RV_MICRO_ADD : RV_MICRO_SUB, a, b);
    }
    return with_operands(emitter, RV_MICRO_SUM, a, b);
}

/* One way to compute a sum: the values to add. */
typedef struct {
    RvValue terms[FEW_TERMS];
    uint32_t count;
} Terms;

/* Make `base` plus these summands the best way, if that has fewer terms. */
static void consider(Terms *best, RvValue base, const RvSummand *summands, uint32_t count) {
    uint32_t first = !rv_is_constant(base);
    if (first + count < best->count && first + count >= 2) {
        best->terms[0] = base;
        for (uint32_t i = 0; i < count; i++) {
            best->terms[first + i] = rv_times(rv_node_value(summands[i].atom), summands[i].times);
        }
        best->count = first + count;
    }
}

/*
 * The fewest terms that add up to a sum node. Its own operands may be a long chain of sums, whose
 * words have since cancelled. So try its atoms, and its difference from each recent sum.
 */
static Terms shortest_way(const RvEmitter *emitter, RvNodeId id) {
    const RvGraph *graph = &emitter->path->graph;
    const RvNode *node = &graph->nodes[id];
    Terms best = {.count = FEW_TERMS + 1};
    consider(&best, rv_constant(0), graph->summands + node->first_summand, node->summands);
    for (uint32_t i = 0; i < RV_RECENT_SUMS && i < emitter->sum_count && node->summands > 2; i++) {
        RvNodeId recent = emitter->recent_sums[i];
        if (is_ready(emitter, recent)) {
            RvSummand rest[2 * RV_LONGEST_SUM];
            RvValue base = rv_node_value(recent);
            uint32_t count =
                rv_graph_merge(graph, rv_node_value(id), rv_times(base, RV_MINUS_ONE), rest);
            consider(&best, base, rest, count);
        }
    }
    return best.count <= FEW_TERMS ? best : (Terms){{node->a, node->b}, 2};
}

static bool needs_adding_up(const RvEmitter *emitter, RvValue value) {
    return emitter->path->graph.nodes[value.node].kind == RV_NODE_SUM &&
           !is_ready(emitter, value.node);
}

/* Emit all of a sum's additions but the last, which is returned. The node's slot accumulates. */
static RvMicro sum_node(RvEmitter *emitter, RvNodeId id) {
    const RvNode *node = &emitter->path->graph.nodes[id];
    Terms way = {{node->a, node->b}, 2};
    if (needs_adding_up(emitter, node->a) || needs_adding_up(emitter, node->b)) {
        way = shortest_way(emitter, id);
    }
    RvMicro micro = sum(emitter, way.terms[0], way.terms[1]);
    for (uint32_t i = 2; i < way.count; i++) {
        micro.d = emitter->slots[id];
        emit(emitter, micro);
        micro = with_operands(emitter, RV_MICRO_SUM, rv_constant(0), way.terms[i]);
        micro.a = emitter->slots[id];
        micro.ka = 1;
    }
    emitter->recent_sums[emitter->sum_count++ % RV_RECENT_SUMS] = id;
    return micro;
}

static RvMicro computation(RvEmitter *emitter, RvNodeId id) {
    const RvNode *node = &emitter->path->graph.nodes[id];
    if (node->kind == RV_NODE_SUM) {
        return sum_node(emitter, id);
    }
    if (node->kind == RV_NODE_GATE) {
        return gate(emitter, node, 1, rv_constant(0));
    }
    if (node->kind == RV_NODE_TERM && (node->term == RV_TERM_LT || node->term == RV_TERM_GT)) {
        bool less = node->term == RV_TERM_LT;
        return with_operands(emitter, RV_MICRO_ORDER, less ? node->a : node->b,
                             less ? node->b : node->a);
    }
    RvMicroCode fetch = node->kind == RV_NODE_LOAD ? RV_MICRO_LOAD : RV_MICRO_PEEK;
    RvMicro micro = with_operands(emitter, node->kind == RV_NODE_TERM ? RV_MICRO_TERM : fetch,
                                  node->a, node->b);
    micro.kc = node->term;
    return micro;
}

/* The slot that holds a node from here on. The recursion is no deeper than RV_MAX_NODES. */
static uint16_t slot_of(RvEmitter *emitter, RvNodeId id) {
    if (!is_ready(emitter, id)) {
        if (emitter->slots[id] == 0) {
            emitter->slots[id] = (uint16_t)emitter->slot_count++;
        }
        RvMicro micro = computation(emitter, id);
        micro.d = emitter->slots[id];
        if (emitter->stub_start == NOWHERE) {
            emitter->main_at[id] = emitter->count;
        } else {
            emitter->stub_of[id] = emitter->stub;
        }
        emit(emitter, micro);
    }
    return id < RV_FIRST_NODE ? (uint16_t)id : emitter->slots[id];
}

/* Guards and stubs */

/* Until the stubs are laid down, `stub` holds the exit's number. */
static void put_guard(RvEmitter *emitter, RvMicro micro, uint32_t exit) {
    if (emitter->guard_at[exit] == NOWHERE) {
        emitter->guard_at[exit] = emitter->count;
    }
    micro.stub = (uint16_t)exit;
    emit(emitter, micro);
}

/* The zeros are tested only as guards come to rely on them, so an early exit pays for few. */
static void put_zeros(RvEmitter *emitter, int32_t low) {
    if (low < emitter->zeros_low) {
        RvMicro zeros = {.code = RV_MICRO_ZEROS, .ca = (RvWord)low};
        zeros.cb = (RvWord)(emitter->zeros_low - low);
        put_guard(emitter, zeros, 0);
        emitter->zeros_low = low;
    }
}

/* Test where the window and the elements lie, as far as the parent of a branch has not. */
static void put_places(RvEmitter *emitter, const RvTrace *parent) {
    static const RvPremises none = {
        .window_low = INT32_MAX, .window_high = INT32_MIN, .lowest_element = UINT32_MAX};
    const RvPremises *given = parent ? &parent->premises : &none;
    const RvPath *path = emitter->path;
    bool is_wider =
        path->window_low != given->window_low || path->window_high != given->window_high;
    bool has_risen = path->highest_fixed > given->highest_fixed;
    if (path->window_low <= path->window_high && (is_wider || has_risen)) {
        RvMicro window = {.code = RV_MICRO_WINDOW, .ca = (RvWord)path->window_low};
        window.cb = (RvWord)(path->window_high - path->window_low + 1);
        window.kc = path->highest_fixed;
        put_guard(emitter, window, 0);
    }
    /* The elements lie below the window, so it is enough that the code lies below them. */
    RvValue lowest = rv_constant(path->lowest_element);
    bool is_lower = path->lowest_element < given->lowest_element;
    if (path->lowest_element == UINT32_MAX) {
        lowest = (RvValue){RV_REGISTER_NODES + RV_SP, 1, (RvWord)path->window_low};
        is_lower = path->window_low < given->window_low;
    }
    if (is_lower) {
        put_guard(emitter, with_operands(emitter, RV_MICRO_ABOVE, lowest, rv_constant(0)), 0);
    }
}

static void put_room(RvEmitter *emitter) {
    const RvPath *path = emitter->path;
    uint32_t words = path->exits[path->exit_count - 1].tape_words;
    if (words > 0) {
        RvMicro room = {.code = RV_MICRO_ROOM};
        *(path->direction == RV_FORWARD ? &room.ca : &room.cb) = words;
        put_guard(emitter, room, 0);
    }
}

static RvMicro test(RvEmitter *emitter, const RvGuard *guard) {
    if (guard->kind == RV_GUARD_LESS) {
        RvMicro less = with_operands(emitter, RV_MICRO_LESS, guard->a, guard->b);
        less.kc = guard->range.low;
        return less;
    }
    const RvNode *node = &emitter->path->graph.nodes[guard->a.node];
    if (guard->kind == RV_GUARD_RANGE && guard->range.span == 0 && node->kind == RV_NODE_LOAD &&
        rv_same(guard->a, rv_node_value(guard->a.node)) && !is_ready(emitter, guard->a.node)) {
        return with_operands(emitter, RV_MICRO_HOLDS, node->a, rv_constant(guard->range.low));
    }
    RvMicro micro =
        with_operands(emitter, RV_MICRO_WITHIN, guard->a, rv_constant(guard->range.span));
    if (guard->kind == RV_GUARD_LOOSE) {
        micro.code = RV_MICRO_LOOSE;
        micro.kb = guard->range.low;
        micro.kc = emitter->path->window_low <= emitter->path->window_high;
    } else {
        micro.ca -= guard->range.low;
    }
    return micro;
}

/* Only a root that loops tests all of its zeros among the premises. */
static void put_guards(RvEmitter *emitter, const RvOrigin *origin) {
    const RvPath *path = emitter->path;
    const RvGuard *guard = path->guards;
    const RvGuard *end = guard + path->guard_count;
    emitter->premises = rv_premises_of(path);
    emitter->zeros_low = path->zeros_high + 1;
    if (origin->parent && origin->zeros_low < emitter->zeros_low) {
        emitter->zeros_low = origin->zeros_low;
    }
    put_places(emitter, origin->parent);
    if (origin->is_root && rv_premises_kept(&emitter->premises, path)) {
        put_zeros(emitter, path->zeros_low);
    }
    emitter->premises.zeros_low = emitter->zeros_low;
    for (; guard < end && rv_is_zero_register(guard); guard++) {
        put_guard(emitter, test(emitter, guard), 0);
    }
    emitter->premise_count = emitter->count;

    put_room(emitter);
    for (; guard < end; guard++) {
        if (!guard->is_given) {
            put_zeros(emitter, guard->zeros_low);
            put_guard(emitter, test(emitter, guard), guard->exit);
        }
    }
    put_zeros(emitter, path->zeros_low);
}

/* All registers change at once, so one is not overwritten while another still needs it. */
static void put_registers(RvEmitter *emitter, const RvValue *values) {
    RvMicro moves[RV_REGISTERS];
    int count = 0;
    for (unsigned i = RV_SP; i < RV_REGISTERS; i++) {
        if (!rv_same(values[i], rv_node_value(RV_REGISTER_NODES + i))) {
            RvMicroCode code = values[i].scale <= 1 ? RV_MICRO_MOVE : RV_MICRO_SCALE;
            moves[count] = with_operands(emitter, code, values[i], rv_constant(0));
            moves[count++].d = (uint16_t)(RV_REGISTER_NODES + i);
        }
    }
    while (count > 0) {
        int free = -1;
        for (int i = 0; i < count && free < 0; i++) {
            free = i;
            for (int j = 0; j < count; j++) {
                free = j != i && moves[j].a == moves[i].d ? -1 : free;
            }
        }
        if (free >= 0) {
            emit(emitter, moves[free]);
            moves[free] = moves[--count];
            continue;
        }
        uint16_t saved = moves[0].d;
        uint16_t spare = (uint16_t)(RV_FIRST_HOST_SLOT - count);
        emit(emitter, (RvMicro){.code = RV_MICRO_MOVE, .d = spare, .a = saved, .ka = 1});
        for (int i = 1; i < count; i++) {
            moves[i].a = moves[i].a == saved ? spare : moves[i].a;
        }
    }
}

/* A page that is not marked as touched is all zeros, so storing a zero need not mark it. */
static bool must_mark(const RvStore *store) {
    return !store->is_touched && !rv_is_zero(store->value);
}

/*
 * A store marks its page as touched if it must. The lowest and highest such stores on the stack
 * cover those between them, if they are at most a page apart.
 */
static void put_stores(RvEmitter *emitter, const RvStore *stores, uint32_t count) {
    int32_t lowest = INT32_MAX;
    int32_t highest = INT32_MIN;
    for (const RvStore *store = stores; store < stores + count; store++) {
        int32_t offset = rv_signed(store->address.offset);
        if (store->kind == RV_CELL_STACK && must_mark(store)) {
            lowest = offset < lowest ? offset : lowest;
            highest = offset > highest ? offset : highest;
        }
    }
    for (const RvStore *store = stores; store < stores + count; store++) {
        int32_t offset = rv_signed(store->address.offset);
        bool is_covered = store->kind == RV_CELL_STACK && lowest < offset && offset < highest &&
                          highest - lowest <= RV_PAGE_WORDS;
        RvMicro micro = with_operands(emitter, RV_MICRO_STORE, store->address, store->value);
        micro.kc = must_mark(store) && !is_covered;
        emit(emitter, micro);
    }
}

/* Loads are of the memory as it was, so everything is computed before anything is stored. */
static void put_stub(RvEmitter *emitter, uint32_t number) {
    const RvPath *path = emitter->path;
    const RvPathExit *exit = &path->exits[number];
    const RvStore *stores = path->stores + exit->first_store;
    uint32_t pushes = path->direction == RV_FORWARD ? exit->tape_words : 0;
    for (uint32_t i = 0; i < exit->stores; i++) {
        with_operands(emitter, RV_MICRO_STORE, stores[i].address, stores[i].value);
    }
    for (int i = 0; i < RV_REGISTERS; i++) {
        slot_of(emitter, exit->registers[i].node);
    }
    if (!rv_is_zero(exit->spared)) {
        emit(emitter, with_operands(emitter, RV_MICRO_SPARE, exit->spared, rv_constant(0)));
    }
    for (uint32_t i = 0; i < pushes; i++) {
        emit(emitter, with_operands(emitter, RV_MICRO_PUSH, path->tape[i], rv_constant(0)));
    }
    if (exit->tape_words > pushes) {
        emit(emitter, (RvMicro){.code = RV_MICRO_DROP, .ca = exit->tape_words});
    }
    put_stores(emitter, stores, exit->stores);
    if (path->machine->profile && exit->steps > 0) {
        RvValue lowest_sp =
            rv_plus(rv_node_value(RV_REGISTER_NODES + RV_SP), (RvWord)exit->lowest_sp);
        RvMicro note = with_operands(
            emitter, RV_MICRO_NOTE,
            exit->lowest_sp == INT32_MAX ? rv_constant(UINT32_MAX) : lowest_sp, rv_constant(0));
        note.d = (uint16_t)number;
        emit(emitter, note);
    }
    put_registers(emitter, exit->registers);
    emit(emitter, (RvMicro){.code = RV_MICRO_LEAVE, .d = (uint16_t)number});
}

static RvTrace *package(const RvEmitter *emitter, const uint32_t *stubs, const RvOrigin *origin) {
    const RvPath *path = emitter->path;
    size_t own_bytes = sizeof(RvTrace) + path->exit_count * sizeof(RvExit);
    size_t micro_bytes = emitter->count * sizeof(RvMicro);
    RvMicro *micros = emitter->count <= RV_MAX_MICROS ? malloc(micro_bytes) : NULL;
    RvTrace *trace = micros ? malloc(own_bytes) : NULL;
    if (!trace) {
        free(micros);
        return NULL;
    }
    *trace = (RvTrace){
        .bytes = own_bytes + micro_bytes,
        .steps = path->steps,
        .tree_steps = path->steps,
        .steady = path->steady,
        .start = {.next = trace, .ip = emitter->premises.ip, .dip = emitter->premises.dip},
        .trunk = origin->parent ? origin->parent->trunk : trace,
        .parent = origin->parent,
        .is_root = origin->is_root,
        .premises = emitter->premises,
        .premise_count = emitter->premise_count,
        .micros = micros,
        .micro_count = emitter->count,
        .exit_count = path->exit_count};
    for (uint32_t i = 0; i < path->exit_count; i++) {
        const RvPathExit *exit = &path->exits[i];
        trace->exits[i] = (RvExit){.steps = exit->steps,
                                   .ip = exit->registers[RV_IP].offset,
                                   .dip = exit->registers[RV_DIP].offset,
                                   .detours = (uint8_t)(exit->steps ? 1 : origin->detours + 1),
                                   .speculative = exit->speculative || (i == 0 && path->cautious),
                                   .is_end = i == path->exit_count - 1};
    }
    if (trace->trunk->is_root && rv_premises_kept(&trace->trunk->premises, path)) {
        trace->exits[path->exit_count - 1].is_round = true;
        trace->exits[path->exit_count - 1].next = trace->trunk;
        path->machine->tiers.rounds++;
    }
    RvProfile *profile = path->machine->profile;
    const RvStep *log = profile ? rv_profile_keep(profile, path->log, path->length) : NULL;
    for (uint32_t i = 0; log && i < path->exit_count; i++) {
        trace->exits[i].stretch =
            rv_profile_stretch(profile, log, path->exits[i].length, path->direction);
    }
    trace->bytes += log ? path->length * sizeof *log : 0;
    for (uint32_t i = 0; i < emitter->count; i++) {
        RvMicro *micro = &trace->micros[i];
        *micro = emitter->micros[i];
        if (rv_is_guard(micro)) {
            micro->stub = (uint16_t)(stubs[micro->stub] - i);
        } else if (micro->code == RV_MICRO_NOTE || micro->code == RV_MICRO_LEAVE) {
            micro->exit = &trace->exits[micro->d];
        }
    }
    return trace;
}

RvTrace *rv_trace_new(RvEmitter *emitter, const RvPath *path, const RvOrigin *origin) {
    uint32_t stubs[RV_MAX_EXITS] = {0};
    uint32_t last = path->exit_count - 1;
    size_t nodes = path->graph.node_count;
    memset(emitter->slots, 0, nodes * sizeof emitter->slots[0]);
    memset(emitter->main_at, 0xFF, nodes * sizeof emitter->main_at[0]);
    memset(emitter->stub_of, 0xFF, nodes * sizeof emitter->stub_of[0]);
    memset(emitter->guard_at, 0xFF, sizeof emitter->guard_at);
    emitter->path = path;
    emitter->count = emitter->sum_count = 0;
    emitter->slot_count = RV_FIRST_NODE;
    emitter->stub = last;
    emitter->stub_start = NOWHERE;

    put_guards(emitter, origin);
    put_stub(emitter, last);
    for (uint32_t exit = 0; exit < last; exit++) {
        if (emitter->guard_at[exit] != NOWHERE) {
            emitter->stub = exit;
            emitter->stub_start = emitter->guard_at[exit];
            stubs[exit] = emitter->count;
            put_stub(emitter, exit);
        }
    }
    return package(emitter, stubs, origin);
}

void rv_trace_free(RvTrace *trace) {
    free(trace->micros);
    free(trace);
}

void rv_trace_trim(RvTrace *trace) {
    uint32_t count = 1;
    for (uint32_t i = 0; i < trace->micro_count; i++) {
        RvMicro *micro = &trace->micros[i];
        if (rv_is_guard(micro)) {
            micro->stub = (uint16_t)(rv_exit_of_stub(micro + micro->stub) - trace->exits);
            count = i + 1;
        }
    }
    RvMicro *micros = realloc(trace->micros, count * sizeof *micros);
    trace->micros = micros ? micros : trace->micros;
    trace->micro_count = count;
}

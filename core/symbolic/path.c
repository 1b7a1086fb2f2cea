/*
 * Keeps the record of a path as step.c evaluates it: its guards, its exits and its cells.
 *
 * An exit is a snapshot of the registers and the changed cells, taken when a step needs its first
 * guard. A guard on a range is also noted in its node, so that a later guard which it implies is
 * dropped. Memory is a list of cells, found by their symbolic addresses. Two addresses that are the
 * same word in the recorded run become one cell, and guards keep all other cells apart.
 */
#include "path.h"

#include <string.h>

/* So many words from SP down may be a frame, whose zeros are not taken for free stack. */
enum { FRAME_WORDS = 24 };

enum { WINDOW_REACH = 4096, NEAR_SP = 32, MOST_LOOSE_CELLS = 32 };

/* Exits and guards */

/* The exit for the state before the current step. */
static uint32_t current_exit(RvPath *path) {
    uint32_t reserved = path->guesses ? 1 : 0;
    if (path->exit_count > reserved && path->exits[path->exit_count - 1].steps == path->steps) {
        return path->exit_count - 1;
    }
    RvPathExit *exit = &path->exits[path->exit_count];
    *exit = (RvPathExit){.steps = path->steps,
                         .length = path->length,
                         .spared = path->spared_before,
                         .lowest_sp = path->lowest_sp,
                         .first_store = path->store_count,
                         .tape_words = path->tape_words_before};
    /* The guards so far all come before it, so what they have pinned is constant here. */
    for (int i = 0; i < RV_REGISTERS; i++) {
        RvValue input = rv_node_value(RV_REGISTER_NODES + (unsigned)i);
        RvValue value = rv_graph_settle(&path->graph, path->registers_before[i]);
        exit->registers[i] = rv_same(value, rv_graph_settle(&path->graph, input)) ? input : value;
    }
    for (const RvCell *cell = path->cells; cell < path->cells + path->cell_count; cell++) {
        RvValue value = cell->changed_at == path->steps ? cell->before : cell->current;
        value = rv_graph_settle(&path->graph, value);
        if (!rv_same(value, rv_graph_settle(&path->graph, cell->initial))) {
            path->stores[exit->first_store + exit->stores++] =
                (RvStore){cell->kind, cell->address, value, cell->kind == RV_CELL_FIXED};
        }
    }
    path->store_count += exit->stores;
    return path->exit_count++;
}

static void add_guard(RvPath *path, RvGuard guard) {
    for (const RvGuard *old = path->guards; old < path->guards + path->guard_count; old++) {
        if (rv_same_guard(old, &guard)) {
            return;
        }
    }
    path->stuck = path->stuck || path->is_arm || path->guard_count == RV_MAX_GUARDS;
    if (!path->stuck) {
        guard.exit = current_exit(path);
        guard.zeros_low = path->zeros_low;
        path->guards[path->guard_count++] = guard;
    }
}

/* An input of the path, or the constant 0 under a guess if its sample is 0. */
static RvValue guess_zero(RvPath *path, RvValue input) {
    RvNode *node = &path->graph.nodes[input.node];
    if (!rv_is_constant(rv_graph_settle(&path->graph, input)) && node->sample == 0 &&
        path->guard_count < RV_MAX_GUARDS) {
        path->machine->tiers.guesses++;
        node->known = (RvRange){0, 0};
        node->guard = (int)path->guard_count;
        path->guards[path->guard_count++] =
            (RvGuard){.kind = RV_GUARD_RANGE, .a = input, .zeros_low = INT32_MAX};
    }
    return rv_graph_settle(&path->graph, input);
}

bool rv_same_guard(const RvGuard *a, const RvGuard *b) {
    return a->kind == b->kind && rv_same(a->a, b->a) && rv_same(a->b, b->b) &&
           a->range.low == b->range.low && a->range.span == b->range.span;
}

bool rv_guard_holds(const RvGuard *guard, RvWord a, RvWord b) {
    if (guard->kind == RV_GUARD_LESS) {
        return (rv_signed(a) < rv_signed(b)) == (guard->range.low != 0);
    }
    return rv_in_range(a, guard->range);
}

RvGuard rv_opposite(RvGuard guard) {
    guard.range =
        guard.kind == RV_GUARD_LESS ? (RvRange){!guard.range.low, 0} : rv_complement(guard.range);
    return guard;
}

RvGuard rv_guard_for(const RvGraph *graph, const RvComparison *comparison) {
    RvValue a = comparison->a;
    RvValue b = comparison->b;
    if (!comparison->is_order) {
        return (RvGuard){.kind = RV_GUARD_RANGE, .a = a, .range = comparison->range};
    }
    bool is_less = rv_signed(rv_sample(graph, a)) < rv_signed(rv_sample(graph, b));
    return (RvGuard){.kind = RV_GUARD_LESS, .a = a, .b = b, .range.low = is_less};
}

bool rv_path_seems_constant(const RvPath *path, RvValue value) {
    bool is_register = value.node >= RV_REGISTER_NODES && value.node < RV_FIRST_NODE;
    return !path->cautious && is_register && path->steady >> (value.node - RV_REGISTER_NODES) & 1;
}

void rv_path_speculate(RvPath *path) {
    path->stuck = path->stuck || path->is_arm;
    if (!path->stuck) {
        path->exits[current_exit(path)].speculative = true;
    }
}

/* Intersect two ranges that have a sample. Of two pieces, keep the one with the sample. */
static RvRange narrowed(RvWord sample, RvRange old, RvRange range) {
    RvWord below = rv_smaller(sample - old.low, sample - range.low);
    RvWord above = rv_smaller(old.low + old.span - sample, range.low + range.span - sample);
    return (RvRange){sample - below, below + above};
}

static void keep_order(RvPath *path, RvValue a, RvValue b);

/* Guard a value by the comparison that its gates compute, if they compute one. */
static bool require_by_comparison(RvPath *path, RvValue value, RvRange range) {
    RvComparison comparison;
    if (!rv_comparison_find(&path->graph, value, range, &comparison)) {
        return false;
    }
    if (comparison.is_order) {
        keep_order(path, comparison.a, comparison.b);
        path->machine->tiers.orders++;
    } else {
        rv_path_require(path, comparison.a, comparison.range);
        path->machine->tiers.ranges++;
    }
    if (!path->stuck) {
        RvRange sample = {rv_sample(&path->graph, value), 0};
        rv_graph_learn(&path->graph, value, comparison.pins ? sample : range);
    }
    return true;
}

void rv_path_require(RvPath *path, RvValue value, RvRange range) {
    if (path->stuck || path->graph.overflowed || rv_graph_knows(&path->graph, value, range) ||
        (!path->cautious && require_by_comparison(path, value, range))) {
        return;
    }
    if (!rv_is_unit(value.scale)) {
        rv_path_guard(path, (RvGuard){.kind = RV_GUARD_RANGE, .a = value, .range = range});
        return;
    }
    RvNode *node = &path->graph.nodes[value.node];
    range = rv_node_range(value, range);
    if (node->guard >= 0 && !path->cautious && !path->is_arm) {
        /*
         * Leaving early is always right, so a second demand on a node can narrow the first guard
         * instead of adding one. That turns the tests of an unrolled loop into a single test.
         */
        RvGuard *guard = &path->guards[node->guard];
        guard->range = narrowed(node->sample, guard->range, range);
        node->known = narrowed(node->sample, node->known, guard->range);
        guard->range = node->known;
        path->exits[guard->exit].speculative = true;
        return;
    }
    uint32_t index = path->guard_count;
    rv_path_guard(
        path, (RvGuard){.kind = RV_GUARD_RANGE, .a = rv_node_value(value.node), .range = range});
    if (path->guard_count > index) {
        rv_graph_learn(&path->graph, rv_node_value(value.node), range);
        node->guard = (int)index;
    }
}

RvWord rv_path_pin(RvPath *path, RvValue value) {
    RvWord sample = rv_sample(&path->graph, value);
    rv_path_require(path, value, (RvRange){sample, 0});
    return sample;
}

static bool is_true(const RvPath *path, RvValue value) {
    return rv_sample(&path->graph, value) != 0;
}

static void keep_equality(RvPath *path, RvValue a, RvValue b);

/* Keep a < b as it is in the recorded run. */
static void keep_order(RvPath *path, RvValue a, RvValue b) {
    RvWord left = rv_sample(&path->graph, a);
    RvWord right = rv_sample(&path->graph, b);
    RvWord least = RV_SIGN_BIT;
    bool less = rv_signed(left) < rv_signed(right);
    if (rv_is_constant(b)) {
        rv_path_require(path, a,
                        less ? (RvRange){least, right - least - 1}
                             : (RvRange){right, least - 1 - right});
    } else if (rv_is_constant(a)) {
        rv_path_require(
            path, b, less ? (RvRange){left + 1, least - 2 - left} : (RvRange){least, left - least});
    } else {
        rv_path_guard(path, (RvGuard){.kind = RV_GUARD_LESS, .a = a, .b = b, .range.low = less});
    }
}

/* A comparison, an && or an || is guarded by its operands, so that it need not be computed. */
void rv_path_keep_truth(RvPath *path, RvValue value) {
    const RvNode *node = &path->graph.nodes[value.node];
    bool is_term = node->kind == RV_NODE_TERM && value.scale == 1 && value.offset == 0;
    RvTermKind term = is_term ? node->term : RV_TERM_NUMBER;
    bool holds = is_true(path, value);
    bool is_logic = term == RV_TERM_BOTH || term == RV_TERM_EITHER;
    if (term == RV_TERM_EQ || term == RV_TERM_NE) {
        keep_equality(path, node->a, node->b);
    } else if (term == RV_TERM_LT || term == RV_TERM_GE) {
        keep_order(path, node->a, node->b);
    } else if (term == RV_TERM_GT || term == RV_TERM_LE) {
        keep_order(path, node->b, node->a);
    } else if (is_logic && (holds == (term == RV_TERM_BOTH) || rv_is_constant(node->a) ||
                            rv_is_constant(node->b))) {
        rv_path_keep_truth(path, node->a);
        rv_path_keep_truth(path, node->b);
    } else if (is_logic && !path->cautious) {
        /*
         * One operand decides the result. Guess that it is always this one, as it is in most
         * checks.
         */
        uint32_t guards = path->guard_count;
        rv_path_keep_truth(path, is_true(path, node->b) == holds ? node->b : node->a);
        if (path->guard_count > guards) {
            rv_path_speculate(path);
        }
    } else {
        rv_path_require(path, value, holds ? (RvRange){1, UINT32_MAX - 1} : (RvRange){0, 0});
    }
}

static void keep_equality(RvPath *path, RvValue a, RvValue b) {
    rv_path_keep_truth(path, rv_graph_subtract(&path->graph, a, b));
}

/* Cells. An access gets the path stuck where the step would fault or change translated code. */

static RvCell *get_stuck(RvPath *path) {
    path->stuck = true;
    return NULL;
}

static bool is_dirty(const RvCell *cell) { return !rv_same(cell->current, cell->initial); }

static bool is_busy(const RvPath *path, const RvCell *cell) {
    return is_dirty(cell) && rv_sample(&path->graph, cell->current) != 0;
}

static RvWord start_sp(const RvPath *path) {
    return path->graph.nodes[RV_REGISTER_NODES + RV_SP].sample;
}

static bool in_window(const RvPath *path, RvWord address, int32_t low, int32_t high) {
    return low <= high && address - (start_sp(path) + (RvWord)low) <= (RvWord)(high - low);
}

static bool is_register(RvValue value, RvRegister name) {
    return value.node == RV_REGISTER_NODES + name && value.scale == 1;
}

static RvCell *find(RvPath *path, RvValue address) {
    for (uint32_t i = path->cell_count; i-- > 0;) {
        if (rv_same(path->cells[i].address, address)) {
            return &path->cells[i];
        }
    }
    return NULL;
}

static RvCell *find_by_sample(RvPath *path, RvWord sample) {
    for (RvCell *cell = path->cells; cell < path->cells + path->cell_count; cell++) {
        if (rv_sample(&path->graph, cell->address) == sample) {
            return cell;
        }
    }
    return NULL;
}

static RvCell *add_cell(RvPath *path, RvCellKind kind, RvValue address, bool is_zero) {
    RvValue initial = rv_constant(0);
    if (!is_zero) {
        RvWord word = path->machine->memory.words[rv_sample(&path->graph, address)];
        initial = rv_graph_fetch(&path->graph, RV_NODE_LOAD, address, word);
    }
    /* What an arm knows is not true of the whole path. */
    if (!is_zero && !path->is_arm) {
        initial = path->guesses && kind == RV_CELL_STACK ? guess_zero(path, initial)
                                                         : rv_graph_settle(&path->graph, initial);
    }
    RvCell *cell = &path->cells[path->cell_count++];
    *cell = (RvCell){kind, address, initial, initial, initial, UINT32_MAX};
    return cell;
}

static RvCell *add_fixed(RvPath *path, RvValue address) {
    bool below_window = path->window_low > path->window_high ||
                        address.offset < start_sp(path) + (RvWord)path->window_low;
    if (!below_window || find_by_sample(path, address.offset)) {
        return get_stuck(path);
    }
    if (address.offset > path->highest_fixed) {
        path->highest_fixed = address.offset;
    }
    return add_cell(path, RV_CELL_FIXED, address, false);
}

/* The free stack is all zeros in a sound program, and one test of that saves a load for each. */
static RvCell *add_stack(RvPath *path, RvValue address) {
    int32_t offset = rv_signed(address.offset);
    int32_t low = offset < path->window_low ? offset : path->window_low;
    int32_t high = offset > path->window_high ? offset : path->window_high;
    for (const RvCell *cell = path->cells; cell < path->cells + path->cell_count; cell++) {
        if (cell->kind == RV_CELL_LOOSE &&
            in_window(path, rv_sample(&path->graph, cell->address), low, high)) {
            return get_stuck(path);
        }
    }
    if (start_sp(path) >= path->machine->memory.size) {
        path->zeros_high = INT32_MIN;
    }
    bool is_zero = offset <= path->zeros_high;
    int32_t checked = path->zeros_low <= path->zeros_high ? path->zeros_low - 1 : path->zeros_high;
    for (int32_t at = offset; is_zero && at <= checked; at++) {
        is_zero = path->machine->memory.words[start_sp(path) + (RvWord)at] == 0;
    }
    if (is_zero) {
        path->zeros_low = offset < path->zeros_low ? offset : path->zeros_low;
        high = path->zeros_high > high ? path->zeros_high : high;
    }
    path->window_low = low;
    path->window_high = high;
    return add_cell(path, RV_CELL_STACK, address, is_zero);
}

static RvCell *add_loose(RvPath *path, RvValue address) {
    int loose = 0;
    for (const RvCell *cell = path->cells; cell < path->cells + path->cell_count; cell++) {
        loose += cell->kind == RV_CELL_LOOSE;
    }
    if (loose == MOST_LOOSE_CELLS ||
        path->machine->memory.marks[rv_sample(&path->graph, address)] & RV_MARK_CODE) {
        return get_stuck(path);
    }
    rv_path_guard(path, (RvGuard){.kind = RV_GUARD_LOOSE, .a = address});
    return path->stuck ? NULL : add_cell(path, RV_CELL_LOOSE, address, false);
}

/* Guard that a loose cell is not the same word as any other loose cell that has been changed. */
static void keep_apart(RvPath *path, const RvCell *cell) {
    for (const RvCell *other = path->cells; other < path->cells + path->cell_count; other++) {
        if (other != cell && other->kind == RV_CELL_LOOSE && is_dirty(other)) {
            RvValue distance = rv_graph_subtract(&path->graph, cell->address, other->address);
            rv_path_require(path, distance, (RvRange){1, UINT32_MAX - 1});
        }
    }
}

static bool suits_window(const RvPath *path, RvValue address, RvWord sample) {
    return is_register(address, RV_SP) && address.offset + WINDOW_REACH < 2 * WINDOW_REACH &&
           sample > path->highest_fixed;
}

/* Near where SP was at the start of the path, or of the step. */
static bool is_near_sp(const RvPath *path, RvWord address) {
    RvWord sp = rv_sample(&path->graph, path->registers_before[RV_SP]);
    return in_window(path, address, -NEAR_SP, NEAR_SP) || address - sp + NEAR_SP <= 2 * NEAR_SP;
}

/*
 * Choose the form of an address under which its cell is kept: that of a cell which is the same word
 * in the recorded run, an offset from SP, or a constant. A guard makes sure that the two forms are
 * equal.
 */
static RvValue identify(RvPath *path, RvValue address, RvWord sample) {
    if (suits_window(path, address, sample) || find(path, address)) {
        return address;
    }
    const RvCell *twin = find_by_sample(path, sample);
    if (rv_is_constant(address) && !(twin && twin->kind == RV_CELL_LOOSE)) {
        return address;
    }
    RvValue from_sp = {RV_REGISTER_NODES + RV_SP, 1, sample - start_sp(path)};
    RvValue same = address;
    if (twin) {
        same = twin->address;
    } else if (in_window(path, sample, path->window_low, path->window_high)) {
        same = from_sp;
    } else if (!path->cautious && is_near_sp(path, sample) && suits_window(path, from_sp, sample)) {
        /* Most likely it is a local of the caller. */
        same = from_sp;
        rv_path_speculate(path);
    } else if (is_register(address, RV_MP) && rv_path_seems_constant(path, address) &&
               sample < start_sp(path)) {
        /* Code that moves MP by differences nearly always finds it the same at one place. */
        same = rv_constant(sample);
        rv_path_speculate(path);
    }
    rv_path_pin(path, rv_graph_subtract(&path->graph, address, same));
    return same;
}

/* A routine may touch only the free stack, whose words start as zeros. */
static RvCell *routine_cell(RvPath *path, RvValue address) {
    if (!is_register(address, RV_SP) || -address.offset >= RV_MAX_CELLS / 2) {
        return get_stuck(path);
    }
    RvCell *cell = find(path, address);
    return cell ? cell : add_cell(path, RV_CELL_STACK, address, true);
}

static RvCell *cell_at(RvPath *path, RvValue address) {
    if (path->is_routine) {
        return routine_cell(path, address);
    }
    RvWord sample = rv_sample(&path->graph, address);
    if (path->stuck || path->graph.overflowed || sample >= path->machine->memory.size ||
        path->cell_count == RV_MAX_CELLS) {
        return get_stuck(path);
    }
    if (!find(path, address)) {
        address = identify(path, rv_graph_settle(&path->graph, address), sample);
    }
    RvCell *cell = find(path, address);
    if (!cell && rv_is_constant(address)) {
        cell = add_fixed(path, address);
    } else if (!cell) {
        cell = (suits_window(path, address, sample) ? add_stack : add_loose)(path, address);
    }
    if (cell && cell->kind == RV_CELL_LOOSE) {
        keep_apart(path, cell);
    }
    return cell;
}

static RvValue read_cell(RvPath *path, RvValue address) {
    const RvCell *cell = cell_at(path, address);
    return cell ? cell->current : rv_constant(0);
}

static RvValue exchange_cell(RvPath *path, RvValue address, RvValue value) {
    RvCell *cell = cell_at(path, address);
    if (cell && cell->kind == RV_CELL_FIXED) {
        RvWord fixed = cell->address.offset;
        uint8_t *mark = &path->machine->memory.marks[fixed];
        cell = *mark & RV_MARK_CODE ? get_stuck(path) : cell;
        *mark |= cell ? RV_MARK_VARIABLE : 0;
        path->machine->memory.touched[fixed / RV_PAGE_WORDS] = 1;
    }
    if (!cell) {
        return value;
    }
    RvValue old = cell->current;
    if (cell->changed_at != path->steps) {
        cell->before = old;
        cell->changed_at = path->steps;
    }
    path->busy_cells -= is_busy(path, cell);
    cell->current = value;
    path->busy_cells += is_busy(path, cell);
    if (cell->kind == RV_CELL_STACK) {
        path->filled_cells += is_true(path, value) - is_true(path, old);
    }
    return old;
}

void rv_path_require_free(RvPath *path, RvValue address) {
    const RvCell *cell = cell_at(path, address);
    if (!cell || cell->kind != RV_CELL_STACK || rv_path_pin(path, cell->current) != 0) {
        get_stuck(path);
    }
}

bool rv_path_seems_free(RvPath *path, RvValue address, RvWord words) {
    const RvMemory *memory = &path->machine->memory;
    for (; words > 0; words--, address.offset--) {
        RvWord sample = rv_sample(&path->graph, address);
        if (sample >= memory->size || !suits_window(path, address, sample)) {
            return false;
        }
        const RvCell *cell = find_by_sample(path, sample);
        if ((cell ? rv_sample(&path->graph, cell->current) : memory->words[sample]) != 0) {
            return false;
        }
    }
    return true;
}

/* A word of the program, as a constant unless the program changes it. */
static RvValue read_code(RvPath *path, RvWord address) {
    RvMemory *memory = &path->machine->memory;
    if (address >= memory->size || memory->marks[address] & RV_MARK_VARIABLE) {
        return read_cell(path, rv_constant(address));
    }
    memory->marks[address] |= RV_MARK_CODE;
    if (address > path->highest_fixed) {
        path->highest_fixed = address;
    }
    if (address > memory->highest_code) {
        memory->highest_code = address;
    }
    return rv_constant(memory->words[address]);
}

/* A path from start to finish */

static void begin_step(RvPath *path) {
    memcpy(path->registers_before, path->registers, sizeof path->registers);
    path->tape_words_before = path->tape_words;
    path->spared_before = path->spared;
    path->guards_before = path->guard_count;
    /* There must be room for this step's exit, and for the last. */
    path->stuck = path->length == RV_MAX_PATH_LENGTH || path->exit_count + 2 > RV_MAX_EXITS ||
                  path->store_count + 2 * RV_MAX_CELLS > RV_MAX_STORES;
}

void rv_path_start(RvPath *path, RvMachine *machine, const RvWord *registers, RvDirection direction,
                   bool cautious) {
    static const RvWorld cells = {read_cell, exchange_cell, read_code, add_guard};
    path->world = &cells;
    path->machine = machine;
    path->direction = direction;
    path->is_routine = path->is_arm = path->guesses = false;
    path->filled_cells = 0;
    path->steady = 0;
    path->spared = rv_constant(0);
    path->cautious = cautious;
    path->steps = path->length = path->cell_count = path->busy_cells = path->tape_words = 0;
    path->guard_count = path->exit_count = path->store_count = 0;
    path->window_low = path->zeros_low = path->lowest_sp = INT32_MAX;
    path->window_high = INT32_MIN;
    path->highest_fixed = machine->memory.highest_code;
    path->lowest_element = UINT32_MAX;
    path->zeros_high = 0;
    for (RvWord below = 0; below < FRAME_WORDS; below++) {
        RvWord address = registers[RV_SP] - below;
        if (address < machine->memory.size && machine->memory.words[address] != 0) {
            path->zeros_high = -(int32_t)below - 1;
        }
    }
    path->graph = (RvGraph){.nodes = path->nodes,
                            .summands = path->summands,
                            .buckets = path->buckets,
                            .capacity = RV_MAX_NODES};
    rv_graph_start(&path->graph, registers);
    for (unsigned i = 0; i < RV_REGISTERS; i++) {
        bool in_key = i == RV_CM || i == RV_IP || i == RV_DIP;
        path->registers[i] =
            in_key ? rv_constant(registers[i]) : rv_node_value(RV_REGISTER_NODES + i);
    }
    begin_step(path);
    current_exit(path);
}

void rv_path_take_as_given(RvPath *path, RvGuard guard) {
    if (guard.kind == RV_GUARD_RANGE) {
        rv_graph_learn(&path->graph, guard.a, guard.range);
    }
    if (path->guard_count < RV_MAX_GUARDS / 2) {
        guard.is_given = true;
        path->guards[path->guard_count++] = guard;
    }
}

void rv_path_guess_zeros(RvPath *path) {
    path->guesses = true;
    for (unsigned i = RV_MP; i < RV_REGISTERS; i++) {
        RvValue input = path->registers[i];
        path->registers[i] = rv_path_seems_constant(path, input)
                                 ? guess_zero(path, input)
                                 : rv_graph_settle(&path->graph, input);
    }
    begin_step(path);
}

bool rv_path_end_step(RvPath *path, RvStep step, uint32_t steps) {
    path->stuck = path->stuck || path->graph.overflowed;
    if (path->stuck) {
        path->guard_count = path->guards_before;
        return false;
    }
    if (path->machine->profile) {
        path->log[path->length] = step;
    }
    path->length++;
    path->steps += steps;
    begin_step(path);
    path->stuck = path->stuck || path->steps >= RV_MAX_PATH_STEPS;
    return !path->stuck;
}

void rv_path_note_sp(RvPath *path, RvValue sp) {
    path->stuck = path->stuck || path->graph.overflowed || !is_register(sp, RV_SP);
    if (!path->stuck && rv_signed(sp.offset) < path->lowest_sp) {
        path->lowest_sp = rv_signed(sp.offset);
    }
}

void rv_path_finish(RvPath *path) {
    current_exit(path);
    for (RvGuard *guard = path->guards; guard < path->guards + path->guard_count; guard++) {
        if (guard->kind != RV_GUARD_LOOSE) {
            continue;
        }
        RvWord address = rv_sample(&path->graph, guard->a);
        RvWord below = address;
        RvWord above = path->machine->memory.size - 1 - address;
        for (const RvCell *cell = path->cells; cell < path->cells + path->cell_count; cell++) {
            if (cell->kind == RV_CELL_FIXED) {
                below = rv_smaller(below, address - cell->address.offset - 1);
                above = rv_smaller(above, cell->address.offset - address - 1);
            }
        }
        guard->range = (RvRange){address - below, below + above};
    }
}

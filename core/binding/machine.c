/* The machine as a Lua userdata. lua/rever/machine/ wraps it for users. */
#include <lauxlib.h>

#include "../engine/engine.h"
#include "../reference.h"
#include "binding.h"
#include "convert.h"
#include "lua_versions.h"

/* What a new machine is said to weigh, so that the collector keeps up with a loop of them. */
enum { COLLECTOR_KILOBYTES = 64 };

/* Steps in one call: few enough that signals and hooks are seen at once. */
enum { PAUSE = 1 << 22 };

static RvMachine *push_machine(lua_State *L) {
    if (lua_gc(L, LUA_GCISRUNNING) == 1) {
        rv_charge_collector(L, COLLECTOR_KILOBYTES);
    }
    RvMachine *machine = lua_newuserdatauv(L, sizeof(RvMachine), 0);
    *machine = (RvMachine){0};
    luaL_setmetatable(L, RV_MACHINE);
    return machine;
}

static void check_room(lua_State *L, bool enough) { rv_check_room(L, enough, "this machine"); }

static RvWord check_address(lua_State *L, int argument, const RvMachine *machine) {
    return (RvWord)rv_check_range(L, argument, 0, (lua_Integer)machine->memory.size - 1);
}

static RvDirection check_direction(lua_State *L, int argument) {
    return lua_toboolean(L, argument) ? RV_BACKWARD : RV_FORWARD;
}

static RvEngine check_engine(lua_State *L, int argument, RvEngine otherwise) {
    static const char *const engines[] = {"fast", "threaded", "reference", NULL};
    return (RvEngine)luaL_checkoption(L, argument, engines[otherwise], engines);
}

static int push_word(lua_State *L, RvWord word) {
    lua_pushinteger(L, rv_signed(word));
    return 1;
}

/* core.machine(memory_size, tape_limit, engine) */
static int machine_new(lua_State *L) {
    RvWord size = (RvWord)rv_check_range(L, 1, 1, RV_MAX_MEMORY);
    uint32_t tape_limit = (uint32_t)rv_check_range(L, 2, 0, RV_MAX_TAPE);
    RvEngine engine = check_engine(L, 3, RV_FAST);
    RvMachine *machine = push_machine(L);
    check_room(L, rv_machine_init(machine, size, tape_limit));
    machine->engine = engine;
    return 1;
}

/* m:clone(engine), by default with its own */
static int machine_clone(lua_State *L) {
    const RvMachine *machine = rv_check_machine(L, 1);
    RvEngine engine = check_engine(L, 2, machine->engine);
    RvMachine *copy = push_machine(L);
    check_room(L, rv_machine_copy(copy, machine));
    copy->engine = engine;
    return 1;
}

static int machine_close(lua_State *L) {
    RvMachine *machine = luaL_checkudata(L, 1, RV_MACHINE);
    rv_engine_release(machine);
    rv_machine_free(machine);
    return 0;
}

static int machine_equals(lua_State *L) {
    lua_pushboolean(L, rv_machine_equal(rv_check_machine(L, 1), rv_check_machine(L, 2)));
    return 1;
}

/* m:get(register) and m:set(register, word), with registers counted from 1 */
static int machine_get(lua_State *L) {
    return push_word(L,
                     rv_check_machine(L, 1)->registers[rv_check_range(L, 2, 1, RV_REGISTERS) - 1]);
}

static int machine_set(lua_State *L) {
    RvMachine *machine = rv_check_machine(L, 1);
    machine->registers[rv_check_range(L, 2, 1, RV_REGISTERS) - 1] = (RvWord)luaL_checkinteger(L, 3);
    return 0;
}

/* m:peek(address) and m:poke(address, word) */
static int machine_peek(lua_State *L) {
    const RvMachine *machine = rv_check_machine(L, 1);
    return push_word(L, machine->memory.words[check_address(L, 2, machine)]);
}

static int machine_poke(lua_State *L) {
    RvMachine *machine = rv_check_machine(L, 1);
    RvWord address = check_address(L, 2, machine);
    rv_memory_store(&machine->memory, address, (RvWord)luaL_checkinteger(L, 3));
    return 0;
}

/* m:peek_list(address, count) */
static int machine_peek_list(lua_State *L) {
    const RvMemory *memory = &rv_check_machine(L, 1)->memory;
    RvWord first = 0;
    int count = rv_check_stretch(L, 2, memory->size, &first);
    lua_createtable(L, count, 0);
    for (int i = 0; i < count; i++) {
        push_word(L, memory->words[first + (RvWord)i]);
        lua_rawseti(L, -2, i + 1);
    }
    return 1;
}

/* m:poke_list(address, words), leaving out those that would lie outside memory */
static int machine_poke_list(lua_State *L) {
    RvMemory *memory = &rv_check_machine(L, 1)->memory;
    RvOverlap overlap = rv_check_overlap(L, 2, memory->size);
    for (RvWord i = 0; i < overlap.count; i++) {
        lua_rawgeti(L, 3, overlap.first_index + i);
        rv_memory_store(memory, overlap.address + i, (RvWord)luaL_checkinteger(L, -1));
        lua_pop(L, 1);
    }
    return 0;
}

/* m:load(words), into a new machine from address 0. The list may have holes, which are zeros. */
static int machine_load(lua_State *L) {
    RvMachine *machine = rv_check_machine(L, 1);
    luaL_checktype(L, 2, LUA_TTABLE);
    for (lua_pushnil(L); lua_next(L, 2); lua_pop(L, 1)) {
        lua_Integer index = lua_isinteger(L, -2) ? lua_tointeger(L, -2) : 0;
        luaL_argcheck(L, 1 <= index && index <= machine->memory.size, 2, "more words than memory");
        RvWord word = (RvWord)luaL_checkinteger(L, -1);
        if (word != 0) {
            rv_memory_store(&machine->memory, (RvWord)(index - 1), word);
        }
    }
    return 0;
}

/* m:difference(other, from): the next address at which the memories differ, or nothing */
static int machine_difference(lua_State *L) {
    const RvMemory *a = &rv_check_machine(L, 1)->memory;
    const RvMemory *b = &rv_check_machine(L, 2)->memory;
    luaL_argcheck(L, a->size == b->size, 2, "memories of different sizes");
    RvWord address = rv_memory_difference(a, b, (RvWord)rv_check_range(L, 3, 0, a->size));
    return address < a->size ? push_word(L, address) : 0;
}

static int machine_steps(lua_State *L) {
    lua_pushinteger(L, rv_check_machine(L, 1)->steps);
    return 1;
}

static int machine_set_steps(lua_State *L) {
    rv_check_machine(L, 1)->steps = luaL_checkinteger(L, 2);
    return 0;
}

/* m:tiers(): the first four fields of RvTiers, in order */
static int machine_tiers(lua_State *L) {
    const RvTiers *tiers = &rv_check_machine(L, 1)->tiers;
    lua_pushinteger(L, tiers->threaded_steps);
    lua_pushinteger(L, tiers->native_steps);
    lua_pushinteger(L, tiers->skipped_routines);
    lua_pushinteger(L, tiers->recognised_results);
    return 4;
}

/* m:hasten(): for tests, reach every tier after a few steps */
static int machine_hasten(lua_State *L) {
    rv_check_machine(L, 1)->is_hasty = true;
    return 0;
}

static int machine_tape_length(lua_State *L) {
    return push_word(L, rv_check_machine(L, 1)->tape.length);
}

/* m:tape(first, end): its words, oldest first; by default all */
static int machine_tape(lua_State *L) {
    const RvTape *tape = &rv_check_machine(L, 1)->tape;
    uint32_t first = lua_isnoneornil(L, 2) ? 0 : (uint32_t)rv_check_range(L, 2, 0, tape->length);
    uint32_t end =
        lua_isnoneornil(L, 3) ? tape->length : (uint32_t)rv_check_range(L, 3, first, tape->length);
    uint32_t count = end - first;
    lua_createtable(L, (int)count, 0);
    for (uint32_t i = 0; i < count; i++) {
        push_word(L, tape->words[first + i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

/* m:set_tape(words). The list is read whole first, so a bad item leaves the old tape. */
static int machine_set_tape(lua_State *L) {
    RvTape *tape = &rv_check_machine(L, 1)->tape;
    lua_Integer length = luaL_len(L, 2);
    luaL_argcheck(L, 0 <= length && length <= tape->limit, 2, "longer than the tape's limit");
    RvWord *words = lua_newuserdatauv(L, (size_t)length * sizeof(RvWord), 0);
    for (lua_Integer i = 0; i < length; i++) {
        words[i] = rv_check_word_at(L, 2, i + 1);
    }
    check_room(L, rv_tape_reserve(tape, (uint32_t)length));
    for (tape->length = 0; tape->length < length; tape->length++) {
        tape->words[tape->length] = words[tape->length];
    }
    return 0;
}

/* m:perform{operation}: whether it could be done */
static int machine_perform(lua_State *L) {
    RvMachine *machine = rv_check_machine(L, 1);
    lua_pushboolean(L, rv_perform(machine, rv_check_nanoprogram(L, 2, machine).operations[0]) ==
                           RV_OK);
    return 1;
}

/* m:define(operations) */
static int machine_define(lua_State *L) {
    RvMachine *machine = rv_check_machine(L, 1);
    RvNanoprogram nanoprogram = rv_check_nanoprogram(L, 2, machine);
    if (!rv_machine_define(machine, &nanoprogram)) {
        luaL_error(L, "a machine has at most %d instructions", RV_MAX_INSTRUCTIONS);
    }
    return 0;
}

/* m:define_operation(formula, is_xor) */
static int machine_define_operation(lua_State *L) {
    RvMachine *machine = rv_check_machine(L, 1);
    bool is_xor = lua_toboolean(L, 3);
    size_t count = 0;
    const RvTerm *terms = rv_check_formula(L, 2, &count);
    luaL_argcheck(L, rv_operation_valid(terms, count), 2, "no operation can have this formula");
    check_room(L, rv_operations_add(&machine->own, is_xor, terms, count));
    return 0;
}

static int add_trap(lua_State *L, bool is_stop) {
    RvMachine *machine = rv_check_machine(L, 1);
    RvWord address = (RvWord)rv_check_range(L, 2, is_stop ? -1 : 0, machine->memory.size);
    size_t count = 0;
    const RvTerm *terms = rv_check_formula_pieces(L, 4, lua_gettop(L), &count);
    check_room(L, rv_traps_add(&machine->traps, &machine->memory, address, check_direction(L, 3),
                               terms, count, is_stop));
    return 0;
}

/* m:trap(address, backward, formula), where the formula may come in several pieces */
static int machine_trap(lua_State *L) { return add_trap(L, false); }

/* m:trap_both_ways(address, formula), likewise */
static int machine_trap_both_ways(lua_State *L) {
    RvMachine *machine = rv_check_machine(L, 1);
    RvWord address = (RvWord)rv_check_range(L, 2, 0, machine->memory.size);
    size_t count = 0;
    const RvTerm *terms = rv_check_formula_pieces(L, 3, lua_gettop(L), &count);
    RvTraps *traps = &machine->traps;
    check_room(L, rv_traps_add(traps, &machine->memory, address, RV_FORWARD, terms, count, false));
    check_room(L, rv_traps_add(traps, &machine->memory, address, RV_BACKWARD, terms, count, false));
    return 0;
}

/* m:stop(address, backward, formula): a trap until m:clear_stops(); address -1 is anywhere */
static int machine_stop(lua_State *L) { return add_trap(L, true); }

static int machine_clear_stops(lua_State *L) {
    RvMachine *machine = rv_check_machine(L, 1);
    rv_traps_clear_stops(&machine->traps, &machine->memory);
    return 0;
}

/* m:clear_traps(): the lasting ones too */
static int machine_clear_traps(lua_State *L) {
    RvMachine *machine = rv_check_machine(L, 1);
    rv_traps_clear(&machine->traps, &machine->memory);
    return 0;
}

/* m:evaluate(formula) */
static int machine_evaluate(lua_State *L) {
    const RvMachine *machine = rv_check_machine(L, 1);
    size_t count = 0;
    const RvTerm *terms = rv_check_formula(L, 2, &count);
    return push_word(L, rv_formula_value(terms, count, machine->registers, &machine->memory));
}

/*
 * m:run(budget, backward, past_traps, counts): status, steps taken, and a fault's culprit. A long
 * run returns "limit" early, to be called again. Unless it counts, one past the traps is a side
 * trip, to look at another state, and so is not profiled.
 */
static int machine_run(lua_State *L) {
    RvMachine *machine = rv_check_machine(L, 1);
    int64_t budget = rv_check_range(L, 2, 0, LUA_MAXINTEGER);
    RvDirection direction = check_direction(L, 3);
    bool past_traps = lua_toboolean(L, 4);
    int64_t start = machine->steps;
    int64_t taken = 0;
    RvStatus status = RV_OK;
    RvProfile *profile = machine->profile;
    RvEngine engine = machine->engine;
    if (profile && past_traps && !lua_toboolean(L, 5)) {
        machine->profile = NULL;
        machine->engine = RV_REFERENCE; /* its traces would count */
    }
    do {
        status = rv_engine_run(machine, direction, budget - taken, PAUSE - taken);
        taken = direction == RV_FORWARD ? machine->steps - start : start - machine->steps;
    } while (past_traps && status == RV_TRAPPED && taken < PAUSE);
    machine->profile = profile;
    machine->engine = engine;
    status = past_traps && status == RV_TRAPPED ? RV_OK : status;
    lua_pushstring(L, rv_status_names[status]);
    lua_pushinteger(L, taken);
    push_word(L, machine->culprit);
    return 3;
}

void rv_bind_machine(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"clone", machine_clone},
        {"equals", machine_equals},
        {"get", machine_get},
        {"set", machine_set},
        {"peek", machine_peek},
        {"poke", machine_poke},
        {"peek_list", machine_peek_list},
        {"poke_list", machine_poke_list},
        {"load", machine_load},
        {"difference", machine_difference},
        {"steps", machine_steps},
        {"set_steps", machine_set_steps},
        {"tiers", machine_tiers},
        {"hasten", machine_hasten},
        {"tape_length", machine_tape_length},
        {"tape", machine_tape},
        {"set_tape", machine_set_tape},
        {"perform", machine_perform},
        {"define", machine_define},
        {"define_operation", machine_define_operation},
        {"trap", machine_trap},
        {"trap_both_ways", machine_trap_both_ways},
        {"stop", machine_stop},
        {"clear_stops", machine_clear_stops},
        {"clear_traps", machine_clear_traps},
        {"evaluate", machine_evaluate},
        {"run", machine_run},
        {NULL, NULL},
    };
    rv_bind_class(L, RV_MACHINE, methods, machine_close, "machine", machine_new);
}

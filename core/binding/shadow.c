/*
 * A shadow as a Lua userdata. It has the methods of a machine that lua/rever/machine/ needs, so
 * that code runs on either. Those that give a word make it a condition of the case, and those that
 * take one take a value too.
 */
#include "../prove/shadow.h"

#include <lauxlib.h>

#include "../prove/access.h"
#include "../prove/reading.h"
#include "../prove/run.h"
#include "../symbolic/step.h"
#include "binding.h"
#include "case.h"
#include "convert.h"

#define SHADOW "rever.core.shadow"

/* What a shadow keeps alive. */
enum { ITS_CASE = 1, ITS_MACHINE };

static RvShadow *check_shadow(lua_State *L, int argument) {
    RvShadow *shadow = luaL_checkudata(L, argument, SHADOW);
    luaL_argcheck(L, shadow->pages, argument, "the shadow is closed");
    lua_getiuservalue(L, argument, ITS_CASE);
    rv_check_case(L, -1);
    lua_pop(L, 1);
    return shadow;
}

/* It takes the case and the machine from the top of the stack. */
static RvShadow *push_shadow(lua_State *L) {
    RvShadow *shadow = lua_newuserdatauv(L, sizeof(RvShadow), 2);
    *shadow = (RvShadow){0};
    luaL_setmetatable(L, SHADOW);
    lua_insert(L, -3);
    lua_setiuservalue(L, -3, ITS_MACHINE);
    lua_setiuservalue(L, -2, ITS_CASE);
    return shadow;
}

static int push_pinned(lua_State *L, RvShadow *shadow, RvValue value) {
    lua_pushinteger(L, rv_signed(rv_path_pin(rv_shadow_enter(shadow), value)));
    return rv_case_results(L, shadow->owner, 1);
}

static RvWord check_address(lua_State *L, int argument, const RvShadow *shadow) {
    return (RvWord)rv_check_range(L, argument, 0, (lua_Integer)shadow->machine->memory.size - 1);
}

static RvValue *check_register(lua_State *L, int argument, RvShadow *shadow) {
    return &shadow->registers[rv_check_range(L, argument, 1, RV_REGISTERS) - 1];
}

/* core.shadow(case, machine) */
static int shadow_new(lua_State *L) {
    RvCase *owner = rv_check_case(L, 1);
    RvMachine *machine = rv_check_machine(L, 2);
    lua_settop(L, 2);
    rv_check_room(L, rv_shadow_init(push_shadow(L), owner, machine), "a proof");
    return rv_case_results(L, owner, 1);
}

static int shadow_clone(lua_State *L) {
    const RvShadow *shadow = check_shadow(L, 1);
    lua_getiuservalue(L, 1, ITS_CASE);
    lua_getiuservalue(L, 1, ITS_MACHINE);
    rv_check_room(L, rv_shadow_copy(push_shadow(L), shadow), "a proof");
    return 1;
}

static int shadow_close(lua_State *L) {
    rv_shadow_free(luaL_checkudata(L, 1, SHADOW));
    return 0;
}

static int shadow_get(lua_State *L) {
    RvShadow *shadow = check_shadow(L, 1);
    return push_pinned(L, shadow, *check_register(L, 2, shadow));
}

static int shadow_set(lua_State *L) {
    RvShadow *shadow = check_shadow(L, 1);
    *check_register(L, 2, shadow) = rv_check_value(L, 3, shadow->owner);
    return 0;
}

static int shadow_peek(lua_State *L) {
    RvShadow *shadow = check_shadow(L, 1);
    rv_shadow_enter(shadow);
    return push_pinned(L, shadow, rv_shadow_read(shadow, check_address(L, 2, shadow)));
}

static int shadow_poke(lua_State *L) {
    RvShadow *shadow = check_shadow(L, 1);
    RvValue address = rv_constant(check_address(L, 2, shadow));
    RvPath *path = rv_shadow_enter(shadow);
    path->world->exchange(path, address, rv_check_value(L, 3, shadow->owner));
    return rv_case_results(L, shadow->owner, 0);
}

static int shadow_peek_list(lua_State *L) {
    RvShadow *shadow = check_shadow(L, 1);
    RvWord first = 0;
    int count = rv_check_stretch(L, 2, shadow->machine->memory.size, &first);
    lua_createtable(L, count, 0);
    for (int i = 0; i < count; i++) {
        rv_shadow_enter(shadow);
        push_pinned(L, shadow, rv_shadow_read(shadow, first + (RvWord)i));
        lua_rawseti(L, -2, i + 1);
    }
    return 1;
}

static int shadow_poke_list(lua_State *L) {
    RvShadow *shadow = check_shadow(L, 1);
    RvOverlap overlap = rv_check_overlap(L, 2, shadow->machine->memory.size);
    for (RvWord i = 0; i < overlap.count; i++) {
        lua_rawgeti(L, 3, overlap.first_index + i);
        RvPath *path = rv_shadow_enter(shadow);
        RvValue value = rv_check_value(L, -1, shadow->owner);
        path->world->exchange(path, rv_constant(overlap.address + i), value);
        lua_pop(L, 1);
        rv_case_results(L, shadow->owner, 0);
    }
    return 0;
}

static RvValue check_formula_value(lua_State *L, int argument, RvShadow *shadow) {
    size_t count = 0;
    const RvTerm *terms = rv_check_formula(L, argument, &count);
    return rv_path_evaluate(rv_shadow_enter(shadow), terms, count, rv_path_load_anywhere);
}

static int shadow_evaluate(lua_State *L) {
    RvShadow *shadow = check_shadow(L, 1);
    return push_pinned(L, shadow, check_formula_value(L, 2, shadow));
}

/* shadow:value(formula): as `evaluate`, but it gives the value, and leaves that open */
static int shadow_value(lua_State *L) {
    RvShadow *shadow = check_shadow(L, 1);
    rv_push_value(L, check_formula_value(L, 2, shadow));
    return rv_case_results(L, shadow->owner, 1);
}

/* shadow:difference(other, from): the next address at which they may differ, or nothing */
static int shadow_difference(lua_State *L) {
    const RvShadow *a = check_shadow(L, 1);
    const RvShadow *b = check_shadow(L, 2);
    RvWord size = a->machine->memory.size;
    luaL_argcheck(L, a->machine == b->machine, 2, "shadows of different machines");
    RvWord address = rv_shadow_difference(a, b, (RvWord)rv_check_range(L, 3, 0, size));
    lua_pushinteger(L, address);
    return address < size;
}

/* shadow:steps(): counted by the longest way, with no condition */
static int shadow_steps(lua_State *L) {
    lua_pushinteger(L, check_shadow(L, 1)->steps);
    return 1;
}

/* shadow:spared(): the value by which that count is too high, or going backward too low */
static int shadow_spared(lua_State *L) {
    rv_push_value(L, check_shadow(L, 1)->spared);
    return 1;
}

/* shadow:exact_steps(): the true count, which becomes a condition, and is counted on from */
static int shadow_exact_steps(lua_State *L) {
    RvShadow *shadow = check_shadow(L, 1);
    shadow->steps -= rv_signed(rv_path_pin(rv_shadow_enter(shadow), shadow->spared));
    shadow->spared = rv_constant(0);
    lua_pushinteger(L, shadow->steps);
    return rv_case_results(L, shadow->owner, 1);
}

/* shadow:tape(): a list of values */
static int shadow_tape(lua_State *L) {
    RvShadow *shadow = check_shadow(L, 1);
    rv_shadow_pin_tape(shadow, shadow->tape_length);
    lua_createtable(L, (int)shadow->tape_length, 0);
    for (uint32_t i = 0; i < shadow->tape_length; i++) {
        rv_push_value(L, shadow->tape[i].word);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return rv_case_results(L, shadow->owner, 1);
}

static int shadow_set_tape(lua_State *L) {
    RvShadow *shadow = check_shadow(L, 1);
    lua_Integer length = luaL_len(L, 2);
    luaL_argcheck(L, length <= shadow->machine->tape.limit, 2, "longer than the tape's limit");
    shadow->tape_length = 0;
    for (lua_Integer i = 1; i <= length; i++) {
        lua_geti(L, 2, i);
        rv_shadow_push(shadow, (RvTapeEntry){rv_check_value(L, -1, shadow->owner), rv_constant(1)});
        lua_pop(L, 1);
    }
    return rv_case_results(L, shadow->owner, 0);
}

/* A fault's culprit is only the sample's. shadow:culprit() gives its value. */
static int shadow_run(lua_State *L) {
    RvShadow *shadow = check_shadow(L, 1);
    RvCase *owner = shadow->owner;
    int64_t budget = rv_check_range(L, 2, 0, RV_LONGEST_SHADOW_RUN);
    RvDirection direction = lua_toboolean(L, 3) ? RV_BACKWARD : RV_FORWARD;
    int64_t start = shadow->steps;
    RvStatus status = rv_shadow_run(shadow, direction, budget, lua_toboolean(L, 4));
    lua_pushstring(L, rv_status_names[status]);
    lua_pushinteger(L, direction == RV_FORWARD ? shadow->steps - start : start - shadow->steps);
    lua_pushinteger(L, rv_signed(rv_sample(&owner->path.graph, owner->culprit)));
    return rv_case_results(L, owner, 3);
}

static int shadow_culprit(lua_State *L) {
    rv_push_value(L, check_shadow(L, 1)->owner->culprit);
    return 1;
}

void rv_bind_shadow(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"clone", shadow_clone},
        {"close", shadow_close},
        {"get", shadow_get},
        {"set", shadow_set},
        {"peek", shadow_peek},
        {"poke", shadow_poke},
        {"peek_list", shadow_peek_list},
        {"poke_list", shadow_poke_list},
        {"evaluate", shadow_evaluate},
        {"value", shadow_value},
        {"difference", shadow_difference},
        {"steps", shadow_steps},
        {"spared", shadow_spared},
        {"exact_steps", shadow_exact_steps},
        {"tape", shadow_tape},
        {"set_tape", shadow_set_tape},
        {"run", shadow_run},
        {"culprit", shadow_culprit},
        {NULL, NULL},
    };
    rv_bind_class(L, SHADOW, methods, shadow_close, "shadow", shadow_new);
    lua_pushinteger(L, RV_LONGEST_SHADOW_RUN);
    lua_setfield(L, -2, "LONGEST_SHADOW_RUN");
}

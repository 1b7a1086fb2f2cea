/* A case of a proof, as a Lua userdata. lua/rever/prover/ uses it. */
#include "case.h"

#include <lauxlib.h>
#include <string.h>

#include "binding.h"
#include "convert.h"

#define CASE "rever.core.case"
#define OVERFLOW_ERROR "the case has overflowed"

enum { FEWEST_NODE_BITS = 6, MOST_NODE_BITS = 24 };

RvCase *rv_check_case(lua_State *L, int argument) {
    RvCase **box = luaL_checkudata(L, argument, CASE);
    luaL_argcheck(L, *box, argument, "the case is closed");
    return *box;
}

RvValue rv_check_value(lua_State *L, int argument, const RvCase *owner) {
    if (lua_type(L, argument) != LUA_TSTRING) {
        return rv_constant((RvWord)luaL_checkinteger(L, argument));
    }
    RvValue value;
    luaL_argcheck(L, lua_rawlen(L, argument) == sizeof value, argument, "no value");
    memcpy(&value, lua_tostring(L, argument), sizeof value);
    luaL_argcheck(L, value.node < owner->path.graph.node_count, argument, "not of this case");
    return value;
}

void rv_push_value(lua_State *L, RvValue value) {
    lua_pushlstring(L, (const char *)&value, sizeof value);
}

int rv_case_results(lua_State *L, const RvCase *owner, int results) {
    if (owner->path.graph.overflowed) {
        lua_pushliteral(L, OVERFLOW_ERROR);
        lua_error(L);
    }
    return results;
}

/* core.case(bits, samples): with room for 2^bits nodes */
static int case_new(lua_State *L) {
    uint32_t capacity = 1U << rv_check_range(L, 1, FEWEST_NODE_BITS, MOST_NODE_BITS);
    uint32_t samples = (uint32_t)rv_check_range(L, 2, 1, RV_MAX_SAMPLES);
    RvCase **box = lua_newuserdatauv(L, sizeof(RvCase *), 0);
    *box = rv_case_new(capacity, samples);
    luaL_setmetatable(L, CASE);
    rv_check_room(L, *box != NULL, "a proof");
    return 1;
}

static int case_close(lua_State *L) {
    RvCase **box = luaL_checkudata(L, 1, CASE);
    rv_case_free(*box);
    *box = NULL;
    return 0;
}

/* case:input(number, a word for each sample, lowest, highest): a value */
static int case_input(lua_State *L) {
    RvCase *self = rv_check_case(L, 1);
    lua_Integer low = luaL_checkinteger(L, 4);
    lua_Integer high = rv_check_range(L, 5, low, low + UINT32_MAX);
    RvWord words[RV_MAX_SAMPLES] = {0};
    for (uint32_t i = 0; i < self->samples.count; i++) {
        lua_geti(L, 3, (lua_Integer)i + 1);
        words[i] = (RvWord)rv_check_range(L, -1, low, high);
        lua_pop(L, 1);
    }
    RvRange range = {(RvWord)low, (RvWord)(high - low)};
    rv_push_value(L, rv_case_input(self, (RvWord)luaL_checkinteger(L, 2), words, range));
    return rv_case_results(L, self, 1);
}

/* case:sample(value): its word, with no condition */
static int case_sample(lua_State *L) {
    const RvCase *self = rv_check_case(L, 1);
    lua_pushinteger(L, rv_signed(rv_sample(&self->path.graph, rv_check_value(L, 2, self))));
    return 1;
}

/* case:equal(a, b): whether they are, which becomes a condition */
static int case_equal(lua_State *L) {
    RvCase *self = rv_check_case(L, 1);
    RvGraph *graph = &self->path.graph;
    RvValue distance =
        rv_graph_subtract(graph, rv_check_value(L, 2, self), rv_check_value(L, 3, self));
    rv_path_keep_truth(&self->path, distance);
    lua_pushboolean(L, rv_sample(graph, distance) == 0);
    return rv_case_results(L, self, 1);
}

/* case:size(): the number of conditions, and the effort */
static int case_size(lua_State *L) {
    const RvCase *self = rv_check_case(L, 1);
    lua_pushinteger(L, self->condition_count);
    lua_pushinteger(L, self->effort);
    return 2;
}

/*
 * case:condition(index), from 1: its site. Unless it has been withdrawn, also `when` and
 * `might_fork`; and then either "within", a value, the lowest word and the span; or "<" or ">=",
 * and two values
 */
static int case_condition(lua_State *L) {
    const RvCase *self = rv_check_case(L, 1);
    const RvCondition *condition =
        &self->conditions[rv_check_range(L, 2, 1, self->condition_count) - 1];
    const RvGuard *guard = &condition->guard;
    lua_pushinteger(L, condition->site);
    if (rv_is_zero(condition->when)) {
        return 1;
    }
    rv_push_value(L, condition->when);
    lua_pushboolean(L, condition->might_fork);
    if (guard->kind == RV_GUARD_LESS) {
        lua_pushstring(L, guard->range.low ? "<" : ">=");
        rv_push_value(L, guard->a);
        rv_push_value(L, guard->b);
        return 6;
    }
    lua_pushliteral(L, "within");
    rv_push_value(L, guard->a);
    lua_pushinteger(L, rv_signed(guard->range.low));
    lua_pushinteger(L, guard->range.span);
    return 7;
}

static void append_value(lua_State *L, RvValue value) {
    rv_push_value(L, value);
    lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
}

/* A sum of two nodes shares more than its summands do, but may have parts that cancel. */
static bool is_plainer_as_summands(const RvGraph *graph, const RvNode *node) {
    return node->kind == RV_NODE_SUM && node->summands > 1 &&
           (node->summands <= graph->nodes[node->a.node].summands ||
            node->summands <= graph->nodes[node->b.node].summands);
}

/* case:node(id): "input", "sum", "gate", "choice" or an operator of formulas, and a list of its
 * operands */
static int case_node(lua_State *L) {
    const RvGraph *graph = &rv_check_case(L, 1)->path.graph;
    const RvNode *node = &graph->nodes[rv_check_range(L, 2, RV_FIRST_NODE, graph->node_count - 1)];
    static const char *const kinds[] = {[RV_NODE_SUM] = "sum",
                                        [RV_NODE_GATE] = "gate",
                                        [RV_NODE_LOAD] = "input",
                                        [RV_NODE_CHOICE] = "choice"};
    lua_pushstring(L, node->kind == RV_NODE_TERM ? rv_term_names[node->term] : kinds[node->kind]);
    lua_newtable(L);
    if (node->kind == RV_NODE_CHOICE) {
        append_value(L, rv_node_value(node->flag));
    }
    if (!is_plainer_as_summands(graph, node)) {
        append_value(L, node->a);
        append_value(L, node->b);
        return 2;
    }
    const RvSummand *summands = graph->summands + node->first_summand;
    for (uint32_t i = 0; i < node->summands; i++) {
        append_value(L, rv_times(rv_node_value(summands[i].atom), summands[i].times));
    }
    return 2;
}

/* case:loops(): a list of {from, to, effort when it was last taken} */
static int case_loops(lua_State *L) {
    const RvCase *self = rv_check_case(L, 1);
    lua_Integer count = 0;
    lua_newtable(L);
    for (const RvLoop *loop = self->loops; loop < self->loops + RV_LOOPS; loop++) {
        if (loop->last > 0) {
            rv_set_row(L, ++count, (lua_Integer[]){loop->from, loop->to, loop->last}, 3);
        }
    }
    return 1;
}

void rv_bind_case(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"input", case_input}, {"sample", case_sample},       {"equal", case_equal},
        {"size", case_size},   {"condition", case_condition}, {"node", case_node},
        {"loops", case_loops}, {"close", case_close},         {NULL, NULL},
    };
    rv_bind_class(L, CASE, methods, case_close, "case", case_new);
    lua_pushliteral(L, OVERFLOW_ERROR);
    lua_setfield(L, -2, "OVERFLOW");
    lua_pushinteger(L, RV_MAX_SAMPLES);
    lua_setfield(L, -2, "MAX_SAMPLES");
}

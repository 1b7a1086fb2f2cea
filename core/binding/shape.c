/*
 * Checks Lua data against a shape, which says what the data should be. lua/rever/base/shape.lua
 * builds the shapes, and has the words for them.
 *
 * A shape is a userdata that points to its parts. It keeps the table that it was made from, and
 * that keeps the parts and the strings alive.
 */
#include <lauxlib.h>
#include <string.h>

#include "binding.h"
#include "convert.h"

#define SHAPE "rever.core.shape"

/* In the registry: the function of each shape of the kind FUNCTION, by the shape's address. */
#define FUNCTIONS "rever.core.shape.functions"

typedef enum {
    TYPE,
    INTEGER,
    WORD,
    STRING,
    FORMULA,
    FUNCTION,
    OPTIONAL,
    EITHER,
    LIST,
    MAP,
    RECORD
} Kind;

static const char *const kind_names[] = {"type",    "integer",  "word",     "string",
                                         "formula", "function", "optional", "either",
                                         "list",    "map",      "record",   NULL};

typedef struct Shape Shape;

typedef struct {
    const Shape *shape;
    const char *name; /* of a record's field */
} Part;

struct Shape {
    Kind kind;
    const char *wanted;    /* in words */
    const char *text;      /* a TYPE's name, the STRING, or a FORMULA's own register */
    int type;              /* of a TYPE */
    lua_Integer low, high; /* of an INTEGER */
    int count;
    Part parts[];
};

/* The stack during a check. The last three slots describe a mistake, and are its results. */
enum { THE_SHAPE = 1, DATA, PATH, WANTED, GOT };

/* Functions may use shapes in turn, and Lua allows only some 200 nested calls from C. */
enum { MOST_NESTED_FUNCTIONS = 150 };

enum { SHORT_FORMULA = 128, SLOTS_PER_TABLE = 8 };

/*
 * Whether the value on top of the stack fits; the stack stays as it is. If it does not fit, and
 * `explains` is set, the mistake is described.
 */
static bool fits(lua_State *L, const Shape *shape, bool explains);

/* Describe the value on top as the mistake. */
static bool refuse(lua_State *L, const char *wanted, bool explains) {
    if (explains) {
        lua_copy(L, -1, GOT);
        lua_pushstring(L, wanted);
        lua_replace(L, WANTED);
        lua_pushliteral(L, "");
        lua_replace(L, PATH);
    }
    return false;
}

/* Pop a string, and put it before the text in a slot. */
static void prepend(lua_State *L, int slot) {
    lua_pushvalue(L, slot);
    lua_concat(L, 2);
    lua_replace(L, slot);
}

static bool is_plain_table(lua_State *L) {
    if (!lua_istable(L, -1)) {
        return false;
    }
    if (lua_getmetatable(L, -1)) {
        lua_pop(L, 1);
        return false;
    }
    luaL_checkstack(L, SLOTS_PER_TABLE, NULL);
    return true;
}

static bool is_integer_in(lua_State *L, int index, lua_Integer low, lua_Integer high) {
    if (!lua_isinteger(L, index)) {
        return false;
    }
    lua_Integer number = lua_tointeger(L, index);
    return low <= number && number <= high;
}

static bool is_string(lua_State *L, const char *text) {
    size_t length = 0;
    const char *own = lua_type(L, -1) == LUA_TSTRING ? lua_tolstring(L, -1, &length) : NULL;
    return own && text && length == strlen(text) && memcmp(own, text, length) == 0;
}

/*
 * Step through the list at `list`, as lua_next does: the key on top is replaced by the next one,
 * and item `number` is pushed. A table with other keys than 1 to n thus shows an item that is nil.
 */
static bool next_item(lua_State *L, int list, lua_Integer number) {
    if (!lua_next(L, list)) {
        return false;
    }
    lua_pop(L, 1);
    lua_rawgeti(L, list, number);
    return true;
}

static size_t count_entries(lua_State *L, int table) {
    size_t count = 0;
    for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1)) {
        count++;
    }
    return count;
}

static bool is_formula(lua_State *L, const char *own_register) {
    if (!is_plain_table(L)) {
        return false;
    }
    int list = lua_gettop(L);
    size_t length = lua_rawlen(L, list);
    /* A table with holes may claim any length, so a long one is counted before it gets room. */
    if (length > RV_LONGEST_FORMULA ||
        (length > SHORT_FORMULA && length != count_entries(L, list))) {
        return false;
    }
    RvTerm few[SHORT_FORMULA];
    RvTerm *terms = length <= SHORT_FORMULA ? few : lua_newuserdatauv(L, length * sizeof *terms, 0);
    size_t count = 0;
    bool is_good = true;
    for (lua_pushnil(L); is_good && next_item(L, list, (lua_Integer)count + 1); lua_pop(L, 1)) {
        is_good = count < length;
        if (is_good && !rv_to_term(L, &terms[count])) {
            terms[count] = (RvTerm){RV_TERM_REGISTER, 0};
            is_good = is_string(L, own_register);
        }
        count++;
    }
    lua_settop(L, list);
    return is_good && rv_formula_valid(terms, count);
}

static bool fits_function(lua_State *L, const Shape *shape, bool explains) {
    int *nested = lua_touserdata(L, lua_upvalueindex(1));
    if (*nested >= MOST_NESTED_FUNCTIONS) {
        return refuse(L, "nested less deeply", explains);
    }
    lua_getfield(L, LUA_REGISTRYINDEX, FUNCTIONS);
    lua_rawgetp(L, -1, shape);
    lua_pushvalue(L, -3);
    ++*nested;
    int status = lua_pcall(L, 1, 3, 0);
    --*nested;
    if (status != LUA_OK) {
        lua_error(L);
    }
    bool is_good = !lua_toboolean(L, -3);
    if (!is_good && explains) {
        lua_copy(L, -3, PATH);
        lua_copy(L, -2, WANTED);
        lua_copy(L, -1, GOT);
    }
    lua_pop(L, 4);
    return is_good;
}

static bool fits_either(lua_State *L, const Shape *shape, bool explains) {
    for (int i = 0; i < shape->count - 1; i++) {
        if (fits(L, shape->parts[i].shape, false)) {
            return true;
        }
    }
    if (fits(L, shape->parts[shape->count - 1].shape, explains)) {
        return true;
    }
    return shape->wanted && refuse(L, shape->wanted, explains);
}

static bool fits_list(lua_State *L, const Shape *item, bool explains) {
    int list = lua_gettop(L);
    lua_pushnil(L);
    for (lua_Integer number = 1; next_item(L, list, number); number++) {
        if (!fits(L, item, explains)) {
            if (explains) {
                lua_pushfstring(L, "[%I]", number);
                prepend(L, PATH);
            }
            lua_settop(L, list);
            return false;
        }
        lua_pop(L, 1);
    }
    return true;
}

static bool fits_map(lua_State *L, const Shape *key, const Shape *item, bool explains) {
    int map = lua_gettop(L);
    for (lua_pushnil(L); lua_next(L, map);) {
        bool is_item_good = fits(L, item, explains);
        lua_pop(L, 1);
        bool is_key_good = fits(L, key, explains);
        if (is_key_good && is_item_good) {
            continue;
        }
        if (explains && is_key_good) {
            lua_pushfstring(L, "[%s]", luaL_tolstring(L, -1, NULL));
            prepend(L, PATH);
        } else if (explains) {
            lua_pushliteral(L, "a table whose every key is ");
            prepend(L, WANTED);
        }
        lua_settop(L, map);
        return false;
    }
    return true;
}

static bool fits_record(lua_State *L, const Shape *shape, bool explains) {
    for (const Part *field = shape->parts; field < shape->parts + shape->count; field++) {
        bool is_absent = lua_getfield(L, -1, field->name) == LUA_TNIL;
        bool is_good =
            (is_absent && field->shape->kind == OPTIONAL) || fits(L, field->shape, explains);
        lua_pop(L, 1);
        if (!is_good) {
            if (explains) {
                lua_pushfstring(L, ".%s", field->name);
                prepend(L, PATH);
            }
            return false;
        }
    }
    return true;
}

static bool fits_table(lua_State *L, const Shape *shape, bool explains) {
    if (!is_plain_table(L)) {
        return refuse(L, shape->wanted, explains);
    }
    if (shape->kind == LIST) {
        return fits_list(L, shape->parts[0].shape, explains);
    }
    if (shape->kind == MAP) {
        return fits_map(L, shape->parts[0].shape, shape->parts[1].shape, explains);
    }
    return fits_record(L, shape, explains);
}

static bool fits(lua_State *L, const Shape *shape, bool explains) {
    RvWord word = 0;
    switch (shape->kind) {
    case TYPE:
        return lua_type(L, -1) == shape->type || refuse(L, shape->wanted, explains);
    case INTEGER:
        return is_integer_in(L, -1, shape->low, shape->high) || refuse(L, shape->wanted, explains);
    case WORD:
        return rv_to_word(L, &word) || refuse(L, shape->wanted, explains);
    case STRING:
        return is_string(L, shape->text) || refuse(L, shape->wanted, explains);
    case FORMULA:
        return is_formula(L, shape->text) || refuse(L, shape->wanted, explains);
    case FUNCTION:
        return fits_function(L, shape, explains);
    case OPTIONAL:
        return lua_isnil(L, -1) || fits(L, shape->parts[0].shape, explains);
    case EITHER:
        return fits_either(L, shape, explains);
    default:
        return fits_table(L, shape, explains);
    }
}

/*
 * shape(data): nothing if it fits; else the path to the mistake, what should be there, and what is
 * there
 */
static int shape_call(lua_State *L) {
    const Shape *shape = luaL_checkudata(L, THE_SHAPE, SHAPE);
    lua_settop(L, GOT);
    lua_pushvalue(L, DATA);
    bool is_good = fits(L, shape, true);
    lua_settop(L, GOT);
    return is_good ? 0 : 3;
}

/* A field of the description, which keeps it alive. */
static const char *text_field(lua_State *L, const char *name) {
    const char *text = lua_getfield(L, 2, name) == LUA_TSTRING ? lua_tostring(L, -1) : NULL;
    lua_pop(L, 1);
    return text;
}

static lua_Integer integer_field(lua_State *L, const char *name) {
    lua_getfield(L, 2, name);
    lua_Integer number = lua_tointeger(L, -1);
    lua_pop(L, 1);
    return number;
}

static int type_named(lua_State *L, const char *name) {
    int type = LUA_NUMTYPES - 1;
    while (type > LUA_TNONE && !(name && strcmp(lua_typename(L, type), name) == 0)) {
        type--;
    }
    return type;
}

/* core.shape(kind, description), where that is a list of the parts, with the fields of a Shape. A
 * record also has the `names` of its parts, and a function is in `test`. */
static int shape_new(lua_State *L) {
    Kind kind = (Kind)luaL_checkoption(L, 1, NULL, kind_names);
    luaL_checktype(L, 2, LUA_TTABLE);
    int count = (int)lua_rawlen(L, 2);
    int fewest = kind == MAP ? 2 : kind == OPTIONAL || kind == EITHER || kind == LIST;
    luaL_argcheck(L, count >= fewest, 2, "too few parts");
    Shape *shape = lua_newuserdatauv(L, sizeof(Shape) + (size_t)count * sizeof(Part), 1);
    int result = lua_gettop(L);
    shape->kind = kind;
    shape->wanted = text_field(L, "wanted");
    shape->text = text_field(L, "text");
    shape->type = kind == TYPE ? type_named(L, shape->text) : LUA_TNONE;
    shape->low = integer_field(L, "low");
    shape->high = integer_field(L, "high");
    shape->count = count;
    for (int i = 0; i < count; i++) {
        lua_rawgeti(L, 2, i + 1);
        shape->parts[i] = (Part){luaL_checkudata(L, -1, SHAPE), NULL};
        if (kind == RECORD) {
            lua_getfield(L, 2, "names");
            luaL_argcheck(L, lua_geti(L, -1, i + 1) == LUA_TSTRING, 2, "a field has no name");
            shape->parts[i].name = lua_tostring(L, -1);
        }
        lua_settop(L, result);
    }
    if (kind == FUNCTION) {
        lua_getfield(L, LUA_REGISTRYINDEX, FUNCTIONS);
        lua_getfield(L, 2, "test");
        lua_rawsetp(L, -2, shape);
        lua_settop(L, result);
    }
    lua_pushvalue(L, 2);
    lua_setiuservalue(L, result, 1);
    luaL_setmetatable(L, SHAPE);
    return 1;
}

void rv_bind_shape(lua_State *L) {
    luaL_newmetatable(L, SHAPE);
    *(int *)lua_newuserdatauv(L, sizeof(int), 0) = 0; /* how many functions are under way */
    lua_pushcclosure(L, shape_call, 1);
    lua_setfield(L, -2, "__call");
    luaL_getsubtable(L, LUA_REGISTRYINDEX, FUNCTIONS);
    lua_createtable(L, 0, 1);
    lua_pushliteral(L, "v");
    lua_setfield(L, -2, "__mode");
    lua_setmetatable(L, -2);
    lua_pop(L, 2);
    lua_pushcfunction(L, shape_new);
    lua_setfield(L, -2, "shape");
}

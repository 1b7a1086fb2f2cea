/* rever.so: the package as a C module of stock Lua. */
#include <lauxlib.h>

#include "../binding/embedded.h"

#define EXPORTED __attribute__((visibility("default")))

static int open_module(lua_State *L, const char *name) {
    rv_preload_embedded(L);
    lua_getfield(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    lua_getfield(L, -1, name);
    lua_call(L, 0, 1);
    return 1;
}

EXPORTED int luaopen_rever(lua_State *L) { return open_module(L, "rever"); }

/* Lua looks here for a submodule too, so this one may be required first. */
EXPORTED int luaopen_rever_assertions(lua_State *L) { return open_module(L, "rever.assertions"); }

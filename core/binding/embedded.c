/* Makes the embedded modules known to a Lua state. */
#include "embedded.h"

#include <lauxlib.h>

#include "binding.h"

static int open_embedded(lua_State *L) {
    const RvModule *module = &rv_embedded_modules[lua_tointeger(L, lua_upvalueindex(1))];
    if (luaL_loadbufferx(L, (const char *)module->bytecode, module->size, module->name, "b")) {
        return lua_error(L);
    }
    lua_pushstring(L, module->name);
    lua_call(L, 1, 1);
    return 1;
}

void rv_preload_embedded(lua_State *L) {
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    lua_pushcfunction(L, luaopen_rever_core);
    lua_setfield(L, -2, "rever.core");
    for (int i = 0; rv_embedded_modules[i].name; i++) {
        lua_pushinteger(L, i);
        lua_pushcclosure(L, open_embedded, 1);
        lua_setfield(L, -2, rv_embedded_modules[i].name);
    }
    lua_pop(L, 1);
}

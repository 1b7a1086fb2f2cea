/* The `rever` executable: a Lua state with our modules inside, handed to `rever.cli`. */
#include <lauxlib.h>
#include <lualib.h>
#include <stdio.h>
#include <stdlib.h>

#include "../binding/binding.h"
#include "editline.h"
#include "embedded.h"
#include "pool.h"
#include "process.h"

int luaopen_lpeg(lua_State *L);

static int open_embedded(lua_State *L) {
    const RvModule *module = &rv_embedded_modules[lua_tointeger(L, lua_upvalueindex(1))];
    if (luaL_loadbufferx(L, (const char *)module->bytecode, module->size, module->name, "b")) {
        return lua_error(L);
    }
    lua_pushstring(L, module->name);
    lua_call(L, 1, 1);
    return 1;
}

/* Preloaded modules come before any search path, so no file on the host can shadow them. */
static void preload_modules(lua_State *L) {
    static const luaL_Reg native[] = {
#ifdef RV_LINKED_LPEG
        {"lpeg", luaopen_lpeg},
#endif
        {"rever.core", luaopen_rever_core},
        {"rever.editline", luaopen_rever_editline},
        {"rever.process", luaopen_rever_process},
        {NULL, NULL},
    };
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    luaL_setfuncs(L, native, 0);
    for (int i = 0; rv_embedded_modules[i].name; i++) {
        lua_pushinteger(L, i);
        lua_pushcclosure(L, open_embedded, 1);
        lua_setfield(L, -2, rv_embedded_modules[i].name);
    }
    lua_pop(L, 1);
}

/* Takes argv, and returns the exit status. */
static int protected_main(lua_State *L) {
    char **argv = lua_touserdata(L, 1);
    luaL_openlibs(L);
    preload_modules(L);
    lua_getglobal(L, "require");
    lua_pushliteral(L, "rever.cli");
    lua_call(L, 1, 1);
    lua_getfield(L, -1, "main");
    lua_newtable(L);
    for (int i = 0; argv[i]; i++) {
        lua_pushstring(L, argv[i]);
        lua_rawseti(L, -2, i);
    }
    lua_call(L, 1, 1);
    return 1;
}

int main(int argc, char **argv) {
    (void)argc;
    rv_process_init();
    RvPool pool = {0};
    lua_State *L = lua_newstate(rv_pool_allocate, &pool);
    if (!L) {
        (void)fputs("rever: error: not enough memory\n", stderr);
        return EXIT_FAILURE;
    }
    lua_pushcfunction(L, protected_main);
    lua_pushlightuserdata(L, argv);
    int status = EXIT_FAILURE;
    if (lua_pcall(L, 1, 1, 0) == LUA_OK) {
        status = (int)lua_tointeger(L, -1);
    } else {
        const char *message = lua_tostring(L, -1);
        (void)fprintf(stderr, "rever: error: %s\n", message ? message : "unknown error");
    }
    lua_close(L);
    return status;
}

/* The `rever` executable: a Lua state with our modules inside, handed to `rever.cli`. */
#include <lauxlib.h>
#include <lualib.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../binding/embedded.h"
#include "../binding/lua_versions.h"
#include "editline.h"
#include "http.h"
#include "pool.h"
#include "process.h"

enum { FIRST_COLLECTION_KB = 8 << 10 };

int luaopen_lpeg(lua_State *L);

static void preload_modules(lua_State *L) {
    static const luaL_Reg native[] = {
#ifdef RV_LINKED_LPEG
        {"lpeg", luaopen_lpeg},
#endif
#ifdef RV_HTTP_LIBRARY
        {"rever.http", luaopen_rever_http},
#endif
        {"rever.editline", luaopen_rever_editline},
        {"rever.process", luaopen_rever_process},
        {NULL, NULL},
    };
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    luaL_setfuncs(L, native, 0);
    lua_pop(L, 1);
    rv_preload_embedded(L);
}

typedef struct {
    bool off;
    bool mid_message;
} Warnings;

/* Shows what Lua's `warn` is given. A message comes in pieces; "@off" and "@on" are controls. */
static void show_warning(void *context, const char *piece, int more_follow) {
    Warnings *warnings = context;
    if (!warnings->mid_message && !more_follow && piece[0] == '@') {
        if (strcmp(piece, "@off") == 0) {
            warnings->off = true;
        } else if (strcmp(piece, "@on") == 0) {
            warnings->off = false;
        }
        return;
    }
    if (!warnings->off) {
        const char *start = warnings->mid_message ? "" : "Lua warning: ";
        (void)fprintf(stderr, "%s%s%s", start, piece, more_follow ? "" : "\n");
    }
    warnings->mid_message = more_follow;
}

/* Takes argv, and returns the exit status. */
static int protected_main(lua_State *L) {
    char **argv = lua_touserdata(L, 1);
    rv_delay_collector(L, FIRST_COLLECTION_KB); /* a short run ends before it would start */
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
    rv_process_init(argv[0]);
    RvPool pool = {0};
    lua_State *L = rv_new_lua_state(rv_pool_allocate, &pool);
    if (!L) {
        (void)fputs("rever: error: not enough memory\n", stderr);
        return EXIT_FAILURE;
    }
    Warnings warnings = {.off = true};
    lua_setwarnf(L, show_warning, &warnings);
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

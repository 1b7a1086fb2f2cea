/* The few things about the host that standard Lua cannot ask. */
#include <errno.h>
#include <lauxlib.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "binding.h"

/* core.is_terminal(file) */
static int is_terminal(lua_State *L) {
    const luaL_Stream *stream = luaL_checkudata(L, 1, LUA_FILEHANDLE);
    lua_pushboolean(L, stream->closef && isatty(fileno(stream->f)));
    return 1;
}

/* core.is_readable(file): whether a read of an unbuffered file would return at once */
static int is_readable(lua_State *L) {
    const luaL_Stream *stream = luaL_checkudata(L, 1, LUA_FILEHANDLE);
    struct pollfd request = {.fd = stream->closef ? fileno(stream->f) : -1, .events = POLLIN};
    lua_pushboolean(L, poll(&request, 1, 0) > 0);
    return 1;
}

/* core.stat(path): "file", "folder" or "special", and a string that identifies it; or nothing */
static int file_stat(lua_State *L) {
    struct stat status;
    if (stat(luaL_checkstring(L, 1), &status) != 0) {
        return 0;
    }
    const char *kind = S_ISDIR(status.st_mode) ? "folder" : "special";
    lua_pushstring(L, S_ISREG(status.st_mode) ? "file" : kind);
    lua_pushfstring(L, "%I:%I", (lua_Integer)status.st_dev, (lua_Integer)status.st_ino);
    return 2;
}

/* core.real_path(path): with every link followed; or nothing */
static int real_path(lua_State *L) {
    char *path = realpath(luaL_checkstring(L, 1), NULL);
    if (!path) {
        return 0;
    }
    lua_pushstring(L, path);
    free(path);
    return 1;
}

/* core.seal(file, path): make a flushed file durable, with the permissions of `path` if it exists
 */
static int seal(lua_State *L) {
    const luaL_Stream *stream = luaL_checkudata(L, 1, LUA_FILEHANDLE);
    int descriptor = stream->closef ? fileno(stream->f) : -1;
    const char *path = luaL_checkstring(L, 2);
    struct stat old;
    if (stat(path, &old) == 0) {
        if (access(path, W_OK) != 0) {
            return luaL_fileresult(L, 0, NULL);
        }
        (void)fchmod(descriptor, old.st_mode & 0777); /* not every file system has them */
    }
    return luaL_fileresult(L, fsync(descriptor) == 0 || errno == EINVAL, NULL);
}

/* core.now(): seconds on a clock that never goes back */
static int now(lua_State *L) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    lua_pushnumber(L, (lua_Number)time.tv_sec + (lua_Number)time.tv_nsec * 1e-9);
    return 1;
}

void rv_bind_host(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"is_terminal", is_terminal},
        {"is_readable", is_readable},
        {"stat", file_stat},
        {"real_path", real_path},
        {"seal", seal},
        {"now", now},
        {NULL, NULL},
    };
    luaL_setfuncs(L, functions, 0);
}

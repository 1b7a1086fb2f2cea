/* The Lua modules inside the executable and rever.so. tools/embed.lua generates the table. */
#ifndef RV_EMBEDDED_H
#define RV_EMBEDDED_H

#include <lua.h>
#include <stddef.h>

typedef struct {
    const char *name;
    const unsigned char *bytecode;
    size_t size;
} RvModule;

/* Ends with a NULL name. */
extern const RvModule rv_embedded_modules[];

/* Put them, and `rever.core`, in `package.preload`. That comes before any search path, so no file
 * on the host can shadow them. */
void rv_preload_embedded(lua_State *L);

#endif

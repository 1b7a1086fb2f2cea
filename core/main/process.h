/*
 * Signals, limits and the standard descriptors, as the module `rever.process`. Only the executable
 * has it: a library owns neither.
 */
#ifndef RV_PROCESS_H
#define RV_PROCESS_H

#include <lua.h>

/* From here on Ctrl-C ends the process with status 130, unless Lua has asked to see it. The
 * executable is argv[0]. */
void rv_process_init(const char *executable);

/* A signal that ends the process first puts the terminal back into the modes that it has now. */
void rv_process_keep_terminal(void);

int luaopen_rever_process(lua_State *L);

#endif

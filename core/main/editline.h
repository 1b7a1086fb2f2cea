/* Line editing for the debugger's prompt, as the module `rever.editline`. */
#ifndef RV_EDITLINE_H
#define RV_EDITLINE_H

#include <lua.h>

int luaopen_rever_editline(lua_State *L);

#endif

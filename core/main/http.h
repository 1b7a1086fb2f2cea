/* An HTTP server, as the module `rever.http`. A build without libmicrohttpd does not have it. */
#ifndef RV_HTTP_H
#define RV_HTTP_H

#include <lua.h>

int luaopen_rever_http(lua_State *L);

#endif

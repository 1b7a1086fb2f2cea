/*
 * An HTTP server on libmicrohttpd, in one thread. A request that has been read is suspended and
 * handed to Lua, which answers it when it can. The library is loaded only when a server starts,
 * because it and its TLS libraries would slow the start of every command.
 */
#include "http.h"

#ifdef RV_HTTP_LIBRARY

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <lauxlib.h>
#include <microhttpd.h>
#include <netdb.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <unistd.h>

#include "../binding/convert.h"

#define SERVER "rever.http.server"

/* A body that is too large is read and dropped, so that its sender gets to see the refusal; but
 * only up to this size. */
enum { MOST_DROPPED = 16 << 20, LONGEST_PORT = 16 };

#define FUNCTIONS(X)                                                                               \
    X(start_daemon)                                                                                \
    X(stop_daemon)                                                                                 \
    X(run)                                                                                         \
    X(get_fdset2)                                                                                  \
    X(get_timeout)                                                                                 \
    X(get_connection_info)                                                                         \
    X(lookup_connection_value)                                                                     \
    X(suspend_connection)                                                                          \
    X(resume_connection)                                                                           \
    X(create_response_from_buffer)                                                                 \
    X(add_response_header)                                                                         \
    X(queue_response)                                                                              \
    X(destroy_response)

#define DECLARE(name) __typeof__(MHD_##name) *name; /* NOLINT(bugprone-macro-parentheses) */
typedef struct {
    FUNCTIONS(DECLARE)
} Library;

typedef enum { READING, READ, HANDED_OVER, ANSWERED } Stage;

/* A request and its response. */
typedef struct Exchange {
    struct Exchange *next;
    lua_Integer id;
    Stage stage;
    struct MHD_Connection *connection;
    const char *method;
    const char *path;
    char *body;
    size_t length; /* of all that has come, kept or not */
    unsigned status;
    struct MHD_Response *response; /* NULL if there was no memory for it */
} Exchange;

typedef struct {
    Library mhd;
    struct MHD_Daemon *daemon;
    Exchange *exchanges; /* oldest first */
    lua_Integer last_id;
    size_t longest_body;
} Server;

static bool load_library(Library *mhd) {
    void *library = dlopen(RV_HTTP_FOLDER "/" RV_HTTP_LIBRARY, RTLD_NOW);
    library = library ? library : dlopen(RV_HTTP_LIBRARY, RTLD_NOW);
    bool is_whole = library != NULL;
#define LOAD(name) is_whole = is_whole && (*(void **)&mhd->name = dlsym(library, "MHD_" #name));
    FUNCTIONS(LOAD)
    return is_whole;
}

static const char *header(const Server *server, const Exchange *exchange, const char *name) {
    return server->mhd.lookup_connection_value(exchange->connection, MHD_HEADER_KIND, name);
}

static Exchange *add_exchange(Server *server, struct MHD_Connection *connection, const char *method,
                              const char *path) {
    Exchange **end = &server->exchanges;
    while (*end) {
        end = &(*end)->next;
    }
    *end = malloc(sizeof(Exchange));
    if (*end) {
        **end = (Exchange){
            .id = ++server->last_id, .connection = connection, .method = method, .path = path};
    }
    return *end;
}

static bool add_to_body(const Server *server, Exchange *exchange, const char *bytes, size_t count) {
    size_t start = exchange->length;
    exchange->length += count;
    if (exchange->length > server->longest_body) {
        return exchange->length <= MOST_DROPPED;
    }
    char *body = realloc(exchange->body, exchange->length);
    if (body) {
        exchange->body = body;
        memcpy(body + start, bytes, count);
    }
    return body != NULL;
}

/* The library calls this for the headers, for each piece of the body, at the end of the body, and
 * again once the connection has been resumed. MHD_NO closes the connection. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection,
                                  const char *path, const char *method, const char *version,
                                  const char *piece, size_t *piece_size, void **own) {
    (void)version;
    Server *server = context;
    Exchange *exchange = *own;
    if (!exchange) {
        exchange = *own = add_exchange(server, connection, method, path);
        const char *declared = exchange ? header(server, exchange, "Content-Length") : NULL;
        if (!declared || strtoull(declared, NULL, 10) <= MOST_DROPPED) {
            return exchange ? MHD_YES : MHD_NO;
        }
        exchange->length = MOST_DROPPED; /* too large to read at all, so it is handed over now */
    } else if (exchange->stage == ANSWERED) {
        return exchange->response
                   ? server->mhd.queue_response(connection, exchange->status, exchange->response)
                   : MHD_NO;
    } else if (*piece_size > 0) {
        bool goes_on = add_to_body(server, exchange, piece, *piece_size);
        *piece_size = 0;
        return goes_on ? MHD_YES : MHD_NO;
    }
    exchange->stage = READ;
    server->mhd.suspend_connection(connection);
    return MHD_YES;
}

static void on_completed(void *context, struct MHD_Connection *connection, void **own,
                         enum MHD_RequestTerminationCode reason) {
    (void)connection;
    (void)reason;
    Server *server = context;
    Exchange *exchange = *own;
    if (!exchange) {
        return;
    }
    Exchange **link = &server->exchanges;
    while (*link != exchange) {
        link = &(*link)->next;
    }
    *link = exchange->next;
    if (exchange->response) {
        server->mhd.destroy_response(exchange->response);
    }
    free(exchange->body);
    free(exchange);
    *own = NULL;
}

/* A socket that listens at the first address of a host that it can; or -1, with the cause. */
static int listen_at(const char *host, const char *port, const char **cause) {
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *addresses = NULL;
    int failure = getaddrinfo(host, port, &hints, &addresses);
    if (failure) {
        *cause = gai_strerror(failure);
        return -1;
    }
    int listener = -1;
    for (const struct addrinfo *at = addresses; at && listener < 0; at = at->ai_next) {
        const int on = 1;
        listener = socket(at->ai_family, SOCK_STREAM, 0);
        if (listener < 0 || fcntl(listener, F_SETFD, FD_CLOEXEC) != 0 ||
            setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
            bind(listener, at->ai_addr, at->ai_addrlen) != 0 || listen(listener, SOMAXCONN) != 0) {
            *cause = strerror(errno);
            close(listener);
            listener = -1;
        }
    }
    freeaddrinfo(addresses);
    return listener;
}

/* Push the address and the port of our own end of a socket, as text. */
static void push_own_address(lua_State *L, int descriptor) {
    struct sockaddr_storage address;
    socklen_t size = sizeof address;
    char host[NI_MAXHOST] = "";
    char port[LONGEST_PORT] = "";
    if (getsockname(descriptor, (struct sockaddr *)&address, &size) == 0) {
        getnameinfo((struct sockaddr *)&address, size, host, sizeof host, port, sizeof port,
                    NI_NUMERICHOST | NI_NUMERICSERV);
    }
    lua_pushstring(L, host);
    lua_pushstring(L, port);
}

/*
 * http.listen(host, port, bytes of a body, connections, idle seconds): the server, its address and
 * its port; or nil and the cause
 */
static int server_new(lua_State *L) {
    const char *host = luaL_checkstring(L, 1);
    const char *port = luaL_checkstring(L, 2);
    size_t longest_body = (size_t)rv_check_range(L, 3, 0, MOST_DROPPED - 1);
    unsigned connections = (unsigned)rv_check_range(L, 4, 1, FD_SETSIZE);
    unsigned idle_seconds = (unsigned)rv_check_range(L, 5, 1, INT_MAX);
    Server *server = lua_newuserdatauv(L, sizeof(Server), 0);
    *server = (Server){.longest_body = longest_body};
    luaL_setmetatable(L, SERVER);

    const char *cause = "the library " RV_HTTP_LIBRARY " is not installed";
    int listener = load_library(&server->mhd) ? listen_at(host, port, &cause) : -1;
    if (listener >= 0) {
        cause = "libmicrohttpd could not start";
        server->daemon = server->mhd.start_daemon(
            MHD_ALLOW_SUSPEND_RESUME, 0, NULL, NULL, on_request, server, MHD_OPTION_LISTEN_SOCKET,
            listener, MHD_OPTION_NOTIFY_COMPLETED, on_completed, server,
            MHD_OPTION_CONNECTION_LIMIT, connections, MHD_OPTION_CONNECTION_TIMEOUT, idle_seconds,
            MHD_OPTION_END);
    }
    if (!server->daemon) {
        luaL_pushfail(L);
        lua_pushstring(L, cause);
        return 2;
    }
    push_own_address(L, listener);
    return 3;
}

static int server_close(lua_State *L) {
    Server *server = luaL_checkudata(L, 1, SERVER);
    for (Exchange *exchange = server->exchanges; exchange; exchange = exchange->next) {
        if (exchange->stage == READ || exchange->stage == HANDED_OVER) {
            exchange->stage = ANSWERED;
            server->mhd.resume_connection(exchange->connection);
        }
    }
    if (server->daemon) {
        server->mhd.stop_daemon(server->daemon);
        server->daemon = NULL;
    }
    return 0;
}

static Server *check_server(lua_State *L) {
    Server *server = luaL_checkudata(L, 1, SERVER);
    luaL_argcheck(L, server->daemon, 1, "the server has been closed");
    return server;
}

/* By the id in the second argument. */
static Exchange *check_exchange(lua_State *L, const Server *server) {
    lua_Integer id = luaL_checkinteger(L, 2);
    Exchange *exchange = server->exchanges;
    while (exchange && exchange->id != id) {
        exchange = exchange->next;
    }
    luaL_argcheck(L, exchange && exchange->stage == HANDED_OVER, 2, "no such request waits");
    return exchange;
}

static int socket_of(const Server *server, const Exchange *exchange) {
    return server->mhd.get_connection_info(exchange->connection, MHD_CONNECTION_INFO_CONNECTION_FD)
        ->connect_fd;
}

static void set_text(lua_State *L, const char *field, const char *text) {
    lua_pushstring(L, text);
    lua_setfield(L, -2, field);
}

static void push_request(lua_State *L, const Server *server, const Exchange *exchange) {
    lua_newtable(L);
    lua_pushinteger(L, exchange->id);
    lua_setfield(L, -2, "id");
    set_text(L, "method", exchange->method);
    set_text(L, "path", exchange->path);
    set_text(L, "host", header(server, exchange, "Host"));
    set_text(L, "origin", header(server, exchange, "Origin"));
    push_own_address(L, socket_of(server, exchange));
    lua_pop(L, 1);
    lua_setfield(L, -2, "address");
    if (exchange->length <= server->longest_body) {
        lua_pushlstring(L, exchange->body ? exchange->body : "", exchange->length);
        lua_setfield(L, -2, "body");
    }
}

/*
 * server:wait(seconds, descriptors): serves connections, waiting at most so long for one of them or
 * for one of the descriptors to be readable. Gives the requests that have been read since last
 * time.
 */
static int server_wait(lua_State *L) {
    Server *server = check_server(L);
    MHD_UNSIGNED_LONG_LONG wait = (MHD_UNSIGNED_LONG_LONG)(luaL_checknumber(L, 2) * 1000);
    MHD_UNSIGNED_LONG_LONG due = 0;
    fd_set readable;
    fd_set writable;
    fd_set failed;
    FD_ZERO(&readable);
    FD_ZERO(&writable);
    FD_ZERO(&failed);
    int highest = 0;
    server->mhd.get_fdset2(server->daemon, &readable, &writable, &failed, &highest, FD_SETSIZE);
    for (lua_Integer i = 1; i <= luaL_len(L, 3); i++) {
        lua_geti(L, 3, i);
        int descriptor = (int)rv_check_range(L, -1, 0, FD_SETSIZE - 1);
        lua_pop(L, 1);
        FD_SET(descriptor, &readable);
        highest = descriptor > highest ? descriptor : highest;
    }
    if (server->mhd.get_timeout(server->daemon, &due) == MHD_YES && due < wait) {
        wait = due;
    }
    for (const Exchange *exchange = server->exchanges; exchange; exchange = exchange->next) {
        wait = exchange->stage == READ ? 0 : wait; /* read during `respond`, so it is due */
    }
    struct timeval timeout = {(time_t)(wait / 1000), (suseconds_t)(wait % 1000 * 1000)};
    select(highest + 1, &readable, &writable, &failed, &timeout);
    server->mhd.run(server->daemon);

    lua_newtable(L);
    lua_Integer count = 0;
    for (Exchange *exchange = server->exchanges; exchange; exchange = exchange->next) {
        if (exchange->stage == READ) {
            push_request(L, server, exchange);
            lua_rawseti(L, -2, ++count);
            exchange->stage = HANDED_OVER;
        }
    }
    return 1;
}

/* server:respond(id, status, headers by name, body) */
static int server_respond(lua_State *L) {
    Server *server = check_server(L);
    Exchange *exchange = check_exchange(L, server);
    size_t length = 0;
    const char *body = luaL_checklstring(L, 5, &length);
    exchange->status = (unsigned)rv_check_range(L, 3, 100, 599);
    luaL_checktype(L, 4, LUA_TTABLE);
    exchange->response =
        server->mhd.create_response_from_buffer(length, (void *)body, MHD_RESPMEM_MUST_COPY);
    lua_pushnil(L);
    while (exchange->response && lua_next(L, 4)) {
        server->mhd.add_response_header(exchange->response, luaL_checkstring(L, -2),
                                        luaL_checkstring(L, -1));
        lua_pop(L, 1);
    }
    exchange->stage = ANSWERED;
    server->mhd.resume_connection(exchange->connection);
    server->mhd.run(server->daemon);
    return 0;
}

/* server:is_abandoned(id): whether the client has closed its connection */
static int server_is_abandoned(lua_State *L) {
    const Server *server = check_server(L);
    char byte = 0;
    ssize_t count =
        recv(socket_of(server, check_exchange(L, server)), &byte, 1, MSG_PEEK | MSG_DONTWAIT);
    lua_pushboolean(L, count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR));
    return 1;
}

int luaopen_rever_http(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"wait", server_wait},
        {"respond", server_respond},
        {"is_abandoned", server_is_abandoned},
        {NULL, NULL},
    };
    lua_newtable(L);
    rv_bind_class(L, SERVER, methods, server_close, "listen", server_new);
    return 1;
}

#endif

/* Another process, with which we talk through its standard input and output. */
#include <errno.h>
#include <fcntl.h>
#include <lauxlib.h>
#include <poll.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

#include "binding.h"
#include "convert.h"

#define CHILD "rever.core.child"

enum { MOST_WORDS = 16, CHUNK = 1 << 16, CANNOT_RUN = 127, LOW_PRIORITY = 15 };

static const lua_Number LONGEST_WAIT = 1000; /* milliseconds */

typedef struct {
    pid_t pid;    /* 0 once it has been stopped */
    pid_t parent; /* a copy of us inherits this object, but not the child */
    int socket;   /* not a pipe, so that a write to a dead child raises no signal */
} Child;

static Child *check_child(lua_State *L) {
    Child *child = luaL_checkudata(L, 1, CHILD);
    luaL_argcheck(L, child->pid > 0, 1, "the child has been stopped");
    return child;
}

/* In the new process. It returns only if there is no program to run. */
static void become(const char *const *words, int socket, pid_t parent) {
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
    if (getppid() != parent || dup2(socket, STDIN_FILENO) < 0 || dup2(socket, STDOUT_FILENO) < 0) {
        _exit(CANNOT_RUN);
    }
    if (words[0]) {
        execvp(words[0], (char *const *)words);
        _exit(CANNOT_RUN);
    }
}

/*
 * core.child(program, argument...); or nil and a message. One that cannot be run just ends. Without
 * a program the child is a copy of this process, in which the call gives false.
 */
static int child_new(lua_State *L) {
    const char *words[MOST_WORDS + 1] = {NULL};
    luaL_argcheck(L, lua_gettop(L) <= MOST_WORDS, MOST_WORDS, "too many arguments");
    for (int i = 0; i < lua_gettop(L); i++) {
        words[i] = luaL_checkstring(L, i + 1);
    }
    Child *child = lua_newuserdatauv(L, sizeof(Child), 0);
    *child = (Child){0};
    luaL_setmetatable(L, CHILD);
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0) {
        return luaL_fileresult(L, 0, NULL);
    }
    fcntl(ends[0], F_SETFD, FD_CLOEXEC);
    pid_t parent = getpid();
    pid_t pid = fork();
    if (pid == 0) {
        close(ends[0]);
        become(words, ends[1], parent);
        lua_pushboolean(L, false);
        return 1;
    }
    int results = pid < 0 ? luaL_fileresult(L, 0, NULL) : 1;
    close(ends[1]);
    if (pid < 0) {
        close(ends[0]);
    } else {
        *child = (Child){pid, parent, ends[0]};
    }
    return results;
}

static int child_stop(lua_State *L) {
    Child *child = luaL_checkudata(L, 1, CHILD);
    if (child->pid > 0 && child->parent == getpid()) {
        kill(child->pid, SIGKILL);
        close(child->socket);
        while (waitpid(child->pid, NULL, 0) < 0 && errno == EINTR) {
        }
        child->pid = 0;
    }
    return 0;
}

/* child:descriptor(): readable when the child has written, or has ended */
static int child_descriptor(lua_State *L) {
    lua_pushinteger(L, check_child(L)->socket);
    return 1;
}

/* child:slow_down(): from now on it gives way to other processes */
static int child_slow_down(lua_State *L) {
    setpriority(PRIO_PROCESS, (id_t)check_child(L)->pid, LOW_PRIORITY);
    return 0;
}

static bool can_retry(void) { return errno == EAGAIN || errno == EINTR; }

static int milliseconds(lua_State *L, int argument) {
    lua_Number wait = luaL_checknumber(L, argument) * 1000;
    return wait < 0 ? 0 : (int)(wait < LONGEST_WAIT ? wait : LONGEST_WAIT);
}

/*
 * child:exchange(text, sent, seconds): write what follows the first `sent` bytes of a text, and
 * read, as far as either can be done at once. It waits for that at most so long. Gives the bytes
 * sent in all and those that came; or nothing if the child has ended.
 */
static int child_exchange(lua_State *L) {
    const Child *child = check_child(L);
    size_t length = 0;
    const char *text = luaL_checklstring(L, 2, &length);
    size_t sent = (size_t)rv_check_range(L, 3, 0, (lua_Integer)length);
    struct pollfd request = {.fd = child->socket,
                             .events = sent < length ? POLLIN | POLLOUT : POLLIN};
    poll(&request, 1, milliseconds(L, 4));
    if (sent < length) {
        ssize_t count =
            send(child->socket, text + sent, length - sent, MSG_DONTWAIT | MSG_NOSIGNAL);
        sent += count > 0 ? (size_t)count : 0;
    }
    char chunk[CHUNK];
    ssize_t count = recv(child->socket, chunk, sizeof chunk, MSG_DONTWAIT);
    if (count == 0 || (count < 0 && !can_retry())) {
        return 0;
    }
    lua_pushinteger(L, (lua_Integer)sent);
    lua_pushlstring(L, chunk, count > 0 ? (size_t)count : 0);
    return 2;
}

/* core.wait(seconds, sources): until one of a list of children and unbuffered files can be read */
static int wait_for_any(lua_State *L) {
    size_t count = (size_t)luaL_len(L, 2);
    struct pollfd *requests = lua_newuserdatauv(L, count * sizeof(struct pollfd), 0);
    for (size_t i = 0; i < count; i++) {
        lua_geti(L, 2, (lua_Integer)i + 1);
        const Child *child = luaL_testudata(L, -1, CHILD);
        const luaL_Stream *stream = child ? NULL : luaL_checkudata(L, -1, LUA_FILEHANDLE);
        requests[i] = (struct pollfd){.fd = -1, .events = POLLIN};
        if (child ? child->pid > 0 : stream->closef != NULL) {
            requests[i].fd = child ? child->socket : fileno(stream->f);
        }
        lua_pop(L, 1);
    }
    poll(requests, (nfds_t)count, milliseconds(L, 1));
    return 0;
}

void rv_bind_child(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"descriptor", child_descriptor},
        {"exchange", child_exchange},
        {"slow_down", child_slow_down},
        {"stop", child_stop},
        {NULL, NULL},
    };
    rv_bind_class(L, CHILD, methods, child_stop, "child", child_new);
    lua_pushcfunction(L, wait_for_any);
    lua_setfield(L, -2, "wait");
}

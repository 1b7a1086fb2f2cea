/* Signals, as the module `rever.process`. */
#include "process.h"

#include <lauxlib.h>
#include <signal.h>
#include <unistd.h>

enum { EXIT_INTERRUPTED = 130 };

/* A signal handler can reach nothing but statics; these are the only ones in the program. */
static volatile sig_atomic_t deferring;
static volatile sig_atomic_t interrupted;

static void on_interrupt(int number) {
    (void)number;
    if (!deferring) {
        _exit(EXIT_INTERRUPTED);
    }
    interrupted = 1;
}

static void handle(int number, void (*handler)(int)) {
    struct sigaction action = {.sa_flags = SA_RESTART};
    action.sa_handler = handler;
    sigemptyset(&action.sa_mask);
    sigaction(number, &action, NULL);
}

void rv_process_init(void) { handle(SIGINT, on_interrupt); }

/* process.defer_interrupts(on): while on, Ctrl-C only sets what `interrupted` returns */
static int defer_interrupts(lua_State *L) {
    interrupted = 0;
    deferring = lua_toboolean(L, 1);
    return 0;
}

static int was_interrupted(lua_State *L) {
    lua_pushboolean(L, interrupted);
    return 1;
}

int luaopen_rever_process(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"defer_interrupts", defer_interrupts},
        {"interrupted", was_interrupted},
        {NULL, NULL},
    };
    lua_newtable(L);
    luaL_setfuncs(L, functions, 0);
    return 1;
}

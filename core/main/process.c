/* Signals, as the module `rever.process`. */
#include "process.h"

#include <lauxlib.h>
#include <limits.h>
#include <signal.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

enum { EXIT_ERRORS = 1, EXIT_INTERRUPTED = 130, LONGEST_LAST_WORDS = 4096 };

/* A signal handler can reach nothing but statics; these are the only ones in the program. */
static volatile sig_atomic_t deferring;
static volatile sig_atomic_t interrupted;
static char last_words[LONGEST_LAST_WORDS];
static char draft[PATH_MAX];

static void on_interrupt(int number) {
    (void)number;
    if (!deferring) {
        unlink(draft);
        _exit(EXIT_INTERRUPTED);
    }
    interrupted = 1;
}

static void on_termination(int number) {
    unlink(draft);
    (void)signal(number, SIG_DFL);
    (void)raise(number);
}

static void on_overrun(int number) {
    (void)number;
    ssize_t written = write(STDERR_FILENO, last_words, strlen(last_words));
    (void)written;
    _exit(EXIT_ERRORS);
}

static void handle(int number, void (*handler)(int)) {
    struct sigaction action = {.sa_flags = SA_RESTART};
    action.sa_handler = handler;
    sigemptyset(&action.sa_mask);
    sigaction(number, &action, NULL);
}

void rv_process_init(void) {
    handle(SIGINT, on_interrupt);
    handle(SIGTERM, on_termination);
    handle(SIGPIPE, on_termination); /* a closed pipe ends us quietly, whatever the parent set */
    handle(SIGXFSZ, SIG_IGN);        /* so that the write fails, and is reported */
}

/* process.remove_if_killed(path): the one file to remove if a signal ends the process */
static int remove_if_killed(lua_State *L) {
    strncpy(draft, luaL_checkstring(L, 1), sizeof draft - 1);
    return 0;
}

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

/*
 * process.watchdog(seconds, message) ends the process with the message once it has used so much
 * more processor time; 0 calls that off. It is for a stranger's code that is stuck inside a C
 * function, such as a pattern match, where no Lua hook can reach it.
 */
static int watchdog(lua_State *L) {
    struct itimerval timer = {.it_value.tv_sec = (time_t)luaL_checkinteger(L, 1)};
    strncpy(last_words, luaL_optstring(L, 2, ""), sizeof last_words - 1);
    handle(SIGPROF, on_overrun);
    setitimer(ITIMER_PROF, &timer, NULL);
    return 0;
}

int luaopen_rever_process(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"defer_interrupts", defer_interrupts},
        {"interrupted", was_interrupted},
        {"remove_if_killed", remove_if_killed},
        {"watchdog", watchdog},
        {NULL, NULL},
    };
    lua_newtable(L);
    luaL_setfuncs(L, functions, 0);
    return 1;
}

/* Signals, limits and the standard descriptors, as the module `rever.process`. */
#include "process.h"

#include <fcntl.h>
#include <lauxlib.h>
#include <limits.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <termios.h>
#include <unistd.h>

enum { EXIT_ERRORS = 1, EXIT_INTERRUPTED = 130, LONGEST_LAST_WORDS = 4096 };

/* A signal handler can reach nothing but statics. */
static volatile sig_atomic_t deferring;
static volatile sig_atomic_t interrupted;
static volatile sig_atomic_t deferring_termination;
static volatile sig_atomic_t deferred_termination; /* the signal, once it has come */
static char last_words[LONGEST_LAST_WORDS];
static char draft[PATH_MAX];
static struct termios terminal;
static volatile sig_atomic_t has_terminal;

static const char *own_name;

void rv_process_keep_terminal(void) { has_terminal = tcgetattr(STDIN_FILENO, &terminal) == 0; }

static void tidy_up(void) {
    unlink(draft);
    if (has_terminal && tcgetpgrp(STDIN_FILENO) == getpgrp()) {
        tcsetattr(STDIN_FILENO, TCSANOW, &terminal);
    }
}

static void on_interrupt(int number) {
    (void)number;
    if (!deferring) {
        tidy_up();
        _exit(EXIT_INTERRUPTED);
    }
    interrupted = 1;
}

static void on_termination(int number) {
    if (deferring_termination && (number == SIGTERM || number == SIGHUP)) {
        deferred_termination = number;
        return;
    }
    tidy_up();
    (void)signal(number, SIG_DFL);
    (void)raise(number);
}

static void on_overrun(int number) {
    (void)number;
    ssize_t written = write(STDERR_FILENO, last_words, strlen(last_words));
    (void)written;
    tidy_up();
    _exit(EXIT_ERRORS);
}

static void handle(int number, void (*handler)(int)) {
    struct sigaction action = {.sa_flags = SA_RESTART};
    action.sa_handler = handler;
    sigemptyset(&action.sa_mask);
    sigaction(number, &action, NULL);
}

static bool is_ignored(int number) {
    struct sigaction action;
    return sigaction(number, NULL, &action) == 0 && action.sa_handler == SIG_IGN;
}

void rv_process_init(const char *executable) {
    own_name = executable;
    static const int endings[] = {SIGHUP,  SIGQUIT, SIGTERM, SIGALRM,
                                  SIGUSR1, SIGUSR2, SIGXCPU, SIGVTALRM};
    for (size_t i = 0; i < sizeof endings / sizeof endings[0]; i++) {
        if (!is_ignored(endings[i])) { /* as nohup ignores SIGHUP */
            handle(endings[i], on_termination);
        }
    }
    handle(SIGINT, on_interrupt);
    handle(SIGPIPE, on_termination); /* a closed pipe ends us quietly, whatever the parent set */
    handle(SIGXFSZ, SIG_IGN);        /* so that the write fails, and is reported */
}

/* process.divert_output(): what is written to standard output from now on goes to standard error */
static int divert_output(lua_State *L) {
    (void)fflush(stdout);
    (void)setvbuf(stdout, NULL, _IONBF, 0);
    return luaL_fileresult(L, dup2(STDERR_FILENO, STDOUT_FILENO) >= 0, NULL);
}

/* process.join_errors(): what is written to standard error from now on goes to standard output */
static int join_errors(lua_State *L) {
    return luaL_fileresult(L, dup2(STDOUT_FILENO, STDERR_FILENO) >= 0, NULL);
}

/* process.executable(): a name by which a child can run this program again */
static int executable(lua_State *L) {
    static const char link[] = "/proc/self/exe"; /* it outlasts an upgrade of the file */
    lua_pushstring(L, access(link, X_OK) == 0 ? link : own_name);
    return 1;
}

/* process.limit(resource, amount): sets the soft limit, as far as the hard one allows, and gives
 * the old one */
static int limit(lua_State *L) {
    static const char *const names[] = {"memory", "seconds", "dump", "descriptors", NULL};
    static const int resources[] = {RLIMIT_AS, RLIMIT_CPU, RLIMIT_CORE, RLIMIT_NOFILE};
    int resource = resources[luaL_checkoption(L, 1, NULL, names)];
    rlim_t amount = (rlim_t)luaL_checkinteger(L, 2);
    struct rlimit bounds = {0};
    getrlimit(resource, &bounds);
    lua_pushinteger(L, (lua_Integer)bounds.rlim_cur);
#ifdef RV_SANITIZE
    if (resource == RLIMIT_AS || resource == RLIMIT_NOFILE) {
        return 1; /* the sanitizers reserve terabytes, and open files */
    }
#endif
    bounds.rlim_cur = amount < bounds.rlim_max ? amount : bounds.rlim_max;
    setrlimit(resource, &bounds);
    return 1;
}

/* process.empty_input(): standard input is empty from now on */
static int empty_input(lua_State *L) {
    int nothing = open("/dev/null", O_RDONLY);
    if (nothing < 0) {
        return luaL_fileresult(L, 0, NULL);
    }
    bool done = dup2(nothing, STDIN_FILENO) >= 0;
    close(nothing);
    return luaL_fileresult(L, done, NULL);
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

/*
 * process.defer_termination(on): while on, SIGTERM and SIGHUP only set what `interrupted` returns.
 * One that has come meanwhile ends the process when this is turned off.
 */
static int defer_termination(lua_State *L) {
    deferring_termination = lua_toboolean(L, 1);
    if (!deferring_termination && deferred_termination) {
        (void)fflush(NULL);
        on_termination(deferred_termination);
    }
    return 0;
}

static int was_interrupted(lua_State *L) {
    lua_pushboolean(L, interrupted || deferred_termination);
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
        {"defer_termination", defer_termination},
        {"divert_output", divert_output},
        {"empty_input", empty_input},
        {"executable", executable},
        {"interrupted", was_interrupted},
        {"join_errors", join_errors},
        {"limit", limit},
        {"remove_if_killed", remove_if_killed},
        {"watchdog", watchdog},
        {NULL, NULL},
    };
    lua_newtable(L);
    luaL_setfuncs(L, functions, 0);
    return 1;
}

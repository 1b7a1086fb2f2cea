/* Line editing for the debugger's prompt, by libedit. */
#include "editline.h"

#include <histedit.h>
#include <lauxlib.h>
#include <locale.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "process.h"

#define EDITOR "rever.editline"

enum { HISTORY_LINES = 1000 };

typedef struct {
    EditLine *line;
    History *history;
    lua_State *L; /* during a read, with the prompt at index 2 and the completer at 3 */
} Editor;

static Editor *editor_of(EditLine *line) {
    Editor *editor = NULL;
    el_get(line, EL_CLIENTDATA, &editor);
    return editor;
}

static const char *prompt(EditLine *line) { return lua_tostring(editor_of(line)->L, 2); }

/* The completer gets the text before the cursor. It gives what to insert, and what to list. */
static unsigned char complete(EditLine *line, int key) {
    (void)key;
    lua_State *L = editor_of(line)->L;
    const LineInfo *info = el_line(line);
    int top = lua_gettop(L);
    lua_pushvalue(L, 3);
    lua_pushlstring(L, info->buffer, (size_t)(info->cursor - info->buffer));
    if (lua_pcall(L, 1, 2, 0) == LUA_OK) {
        if (lua_isstring(L, -1)) {
            printf("\n%s\n", lua_tostring(L, -1));
        }
        if (lua_isstring(L, -2)) {
            el_insertstr(line, lua_tostring(L, -2));
        }
    }
    lua_settop(L, top);
    return CC_REDISPLAY;
}

static volatile sig_atomic_t caught;

static void note_signal(int number) { caught = number; }

/*
 * As el_gets, but Ctrl-C, Ctrl-Z and `fg` end it, with the terminal put back and the signal in
 * `caught`. libedit's own handlers would send each signal on to the whole process group.
 */
static const char *read_until_signal(EditLine *line, int *count) {
    static const int numbers[] = {SIGINT, SIGTSTP, SIGCONT};
    enum { NUMBERS = sizeof numbers / sizeof numbers[0] };
    struct sigaction action = {0};
    struct sigaction before[NUMBERS];
    action.sa_handler = note_signal;
    sigemptyset(&action.sa_mask);
    caught = 0;
    for (int i = 0; i < NUMBERS; i++) {
        sigaction(numbers[i], &action, &before[i]);
    }
    el_resize(line);
    const char *text = el_gets(line, count);
    for (int i = 0; i < NUMBERS; i++) {
        sigaction(numbers[i], &before[i], NULL);
    }
    return text;
}

/* editor:read(prompt, completer): a line, or nothing at the end of the input */
static int editor_read(lua_State *L) {
    Editor *editor = luaL_checkudata(L, 1, EDITOR);
    luaL_checkstring(L, 2);
    luaL_checktype(L, 3, LUA_TFUNCTION);
    editor->L = L;
    int count = 0;
    const char *text = read_until_signal(editor->line, &count);
    while (!text && caught) {
        (void)putchar('\n');
        (void)fflush(stdout);
        if (caught == SIGTSTP) {
            (void)raise(SIGTSTP);
        }
        if (caught != SIGINT) { /* Ctrl-C drops the line; after the others it is typed again */
            const LineInfo *info = el_line(editor->line);
            el_push(editor->line,
                    lua_pushlstring(L, info->buffer, (size_t)(info->lastchar - info->buffer)));
            lua_pop(L, 1);
        }
        text = read_until_signal(editor->line, &count);
    }
    if (!text || count <= 0) {
        return 0;
    }
    size_t length = strcspn(text, "\r\n");
    lua_pushlstring(L, text, length);
    if (length > 0) {
        HistEvent event;
        history(editor->history, &event, H_ENTER, lua_tostring(L, -1));
    }
    return 1;
}

static int editor_close(lua_State *L) {
    Editor *editor = luaL_checkudata(L, 1, EDITOR);
    if (editor->line) {
        el_end(editor->line);
    }
    if (editor->history) {
        history_end(editor->history);
    }
    *editor = (Editor){0};
    return 0;
}

/* libedit drops each byte that the locale has no character for. Where none is set, take UTF-8. */
static void choose_locale(void) {
    const char *name = setlocale(LC_CTYPE, "");
    bool is_unset = !name || strcmp(name, "C") == 0 || strcmp(name, "POSIX") == 0;
    if (is_unset && !setlocale(LC_CTYPE, "C.UTF-8")) {
        (void)setlocale(LC_CTYPE, "en_US.UTF-8");
    }
}

/* editline.open(): an editor on standard input and output */
static int editor_open(lua_State *L) {
    choose_locale();
    rv_process_keep_terminal();
    Editor *editor = lua_newuserdatauv(L, sizeof(Editor), 0);
    *editor = (Editor){el_init("rever", stdin, stdout, stderr), history_init(), L};
    luaL_setmetatable(L, EDITOR);
    if (!editor->line || !editor->history) {
        return luaL_error(L, "cannot start the line editor");
    }
    HistEvent event;
    history(editor->history, &event, H_SETSIZE, HISTORY_LINES);
    history(editor->history, &event, H_SETUNIQUE, 1);
    el_set(editor->line, EL_CLIENTDATA, editor);
    el_set(editor->line, EL_PROMPT, prompt);
    el_set(editor->line, EL_EDITOR, "emacs");
    el_set(editor->line, EL_HIST, history, editor->history);
    el_set(editor->line, EL_ADDFN, "rever-complete", "Complete a word", complete);
    el_set(editor->line, EL_BIND, "^I", "rever-complete", NULL);
    el_set(editor->line, EL_BIND, "^R", "em-inc-search-prev", NULL);
    el_source(editor->line, NULL);
    return 1;
}

int luaopen_rever_editline(lua_State *L) {
    static const luaL_Reg methods[] = {{"read", editor_read}, {"__gc", editor_close}, {NULL, NULL}};
    luaL_newmetatable(L, EDITOR);
    luaL_setfuncs(L, methods, 0);
    lua_pushvalue(L, -1);
    lua_setfield(L, -2, "__index");
    lua_newtable(L);
    lua_pushcfunction(L, editor_open);
    lua_setfield(L, -2, "open");
    return 1;
}

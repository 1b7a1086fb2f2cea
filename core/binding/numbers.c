/*
 * Scans a list of numbers as people save them: with commas, semicolons, blanks or lines between.
 * A *field* is the text of one number, and a *gap* is what lies between two fields.
 *
 * Whatever is rare is left to a *reader*, a table of Lua functions, which
 * lua/rever/machine/settings/number_file.lua declares.
 */
#include <lauxlib.h>
#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "binding.h"

/* The stack during a scan. */
enum { TEXT = 1, READER, MOST, NUMBERS };

/* Ways in which a line may be meant otherwise than it is read. Of several, the first is told. */
typedef enum {
    ZERO_AFTER_GAP,   /* 3 000, or 3,000 */
    BLANK_IN_FIELD,   /* 3 250, in a line that has other separators */
    COMMA_IN_FIELD,   /* 1,5, in a line that has semicolons or tabs */
    NOTHING_IN_FIELD, /* two tabs in a row */
    DOUBTS
} Doubt;

/* What a byte is, as bits, so that a gap or a line can have several. */
enum { SPACE = 1, TAB = 2, COMMA = 4, SEMICOLON = 8 };

static const unsigned char separator_of[256] = {
    [' '] = SPACE,  ['\n'] = SPACE, ['\v'] = SPACE, ['\f'] = SPACE,
    ['\r'] = SPACE, ['\t'] = TAB,   [','] = COMMA,  [';'] = SEMICOLON,
};

typedef struct {
    const char *start;
    const char *end;
} Span;

typedef struct {
    lua_State *L;
    lua_Integer most;  /* numbers */
    lua_Integer count; /* of those so far */
    lua_Integer line_number;
    Span line;
    unsigned separators;        /* those that the line has */
    const char *doubts[DOUBTS]; /* where the line first has each, or NULL */
} Scan;

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

static bool is_alphanumeric(char c) {
    return is_digit(c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

static bool is_sign(char c) { return c == '-' || c == '+'; }

static ptrdiff_t length_of(Span span) { return span.end - span.start; }

static void push_span(lua_State *L, Span span) {
    lua_pushlstring(L, span.start, (size_t)length_of(span));
}

/* Call a function of the reader with a kind of trouble, its line and column, and its text. */
static void tell(const Scan *scan, const char *function, const char *kind, Span span) {
    lua_State *L = scan->L;
    lua_getfield(L, READER, function);
    lua_pushstring(L, kind);
    lua_pushinteger(L, scan->line_number);
    lua_pushinteger(L, span.start - scan->line.start + 1);
    push_span(L, span);
    lua_call(L, 4, 0);
}

static void refuse(const Scan *scan, const char *kind, Span field) {
    tell(scan, "refuse", kind, field);
    luaL_error(scan->L, "the reader must raise an error");
}

/* The value of decimal digits, which stops growing past 2^32; -1 if a byte is no digit. */
static lua_Integer decimal_value(Span digits) {
    lua_Integer value = 0;
    for (const char *at = digits.start; at < digits.end; at++) {
        if (!is_digit(*at)) {
            return -1;
        }
        value = value > UINT32_MAX ? value : value * 10 + (*at - '0');
    }
    return value;
}

/* The value of 0x and up to eight hex digits; -1 for anything else. */
static lua_Integer hex_value(Span digits) {
    if (length_of(digits) < 3 || length_of(digits) > 10 || memcmp(digits.start, "0x", 2) != 0) {
        return -1;
    }
    lua_Integer value = 0;
    for (const char *at = digits.start + 2; at < digits.end; at++) {
        int lower = *at | ('a' - 'A');
        if (!is_digit(*at) && (lower < 'a' || lower > 'f')) {
            return -1;
        }
        value = value * 16 + (is_digit(*at) ? *at - '0' : lower - 'a' + 10);
    }
    return value;
}

/* The value of a number in another spelling, such as 0b101 or 1_000; -1 if it is none. */
static lua_Integer spelt_value(lua_State *L, Span digits) {
    for (const char *at = digits.start; at < digits.end; at++) {
        if (!is_alphanumeric(*at) && *at != '_') {
            return -1;
        }
    }
    lua_getfield(L, READER, "integer");
    push_span(L, digits);
    lua_call(L, 1, 1);
    lua_Integer value = lua_isinteger(L, -1) ? lua_tointeger(L, -1) : -1;
    lua_pop(L, 1);
    return value;
}

/* A field is digits, perhaps after a sign, and all that perhaps in double quotes. */
static lua_Integer number_in(const Scan *scan, Span field) {
    Span digits = field;
    if (length_of(field) >= 2 && field.start[0] == '"' && field.end[-1] == '"') {
        digits = (Span){field.start + 1, field.end - 1};
    }
    bool is_negative = *digits.start == '-';
    digits.start += is_sign(*digits.start);
    lua_Integer value = -1;
    if (length_of(digits) > 0 && is_digit(*digits.start)) {
        value = decimal_value(digits);
        value = value < 0 ? hex_value(digits) : value;
        value = value < 0 ? spelt_value(scan->L, digits) : value;
    }
    if (value < 0) {
        refuse(scan, "no number", field);
    } else if (value > (is_negative ? -(lua_Integer)INT32_MIN : UINT32_MAX)) {
        refuse(scan, "too large", field);
    }
    return is_negative ? -value : value;
}

static void note(Scan *scan, Doubt doubt, const char *at) {
    scan->doubts[doubt] = scan->doubts[doubt] ? scan->doubts[doubt] : at;
}

static size_t count_of(Span span, char c) {
    size_t count = 0;
    for (const char *at = span.start; at < span.end; at++) {
        count += *at == c;
    }
    return count;
}

/* Look at two numbers in a row, and at the gap between them. */
static void note_doubts(Scan *scan, Span left, Span right) {
    Span gap = {left.end, right.start};
    if (length_of(gap) > 1) {
        if (count_of(gap, '\t') > 1 && count_of(gap, ',') + count_of(gap, ';') == 0) {
            note(scan, NOTHING_IN_FIELD, gap.start);
        }
        return;
    }
    bool is_comma = *gap.start == ',';
    bool may_be_group = length_of(right) == 3 && (is_comma || *gap.start == ' ');
    bool may_be_fraction = is_comma && !scan->doubts[COMMA_IN_FIELD];
    left.start += is_sign(*left.start);
    if (!(may_be_group || may_be_fraction) || !is_digit(*right.start) || decimal_value(left) < 0) {
        return;
    }
    if (may_be_fraction) {
        note(scan, COMMA_IN_FIELD, left.start);
    }
    if (may_be_group && length_of(left) <= 3 && *left.start != '0' && decimal_value(right) >= 0) {
        if (*right.start == '0') {
            note(scan, ZERO_AFTER_GAP, left.start);
        }
        if (!is_comma) {
            note(scan, BLANK_IN_FIELD, left.start);
        }
    }
}

/* Tell the reader of the line's first doubt. Returns whether it has one. */
static bool tell_doubt(const Scan *scan) {
    static const unsigned needs[DOUBTS] = {
        [BLANK_IN_FIELD] = COMMA | SEMICOLON | TAB,
        [COMMA_IN_FIELD] = SEMICOLON | TAB,
    };
    for (int doubt = 0; doubt < DOUBTS; doubt++) {
        const char *at = scan->doubts[doubt];
        if (at && (!needs[doubt] || (needs[doubt] & scan->separators))) {
            tell(scan, "warn", doubt == NOTHING_IN_FIELD ? "empty" : "parted", (Span){at, at});
            return true;
        }
    }
    return false;
}

/* Add a line's numbers to the list. Separators at its end mean nothing, as spreadsheets pad their
 * rows with them. */
static void scan_line(Scan *scan, Span line) {
    scan->line = line;
    scan->separators = 0;
    memset((void *)scan->doubts, 0, sizeof scan->doubts);
    Span previous = {NULL, NULL};
    const char *at = line.start;
    for (;;) {
        size_t marks = 0; /* commas and semicolons in the gap */
        for (; at < line.end && separator_of[(unsigned char)*at]; at++) {
            scan->separators |= separator_of[(unsigned char)*at];
            marks += *at == ',' || *at == ';';
        }
        if (at == line.end) {
            return;
        }
        Span field = {at, at};
        while (at < line.end && !separator_of[(unsigned char)*at]) {
            at++;
        }
        field.end = at;
        if (marks > (previous.start ? 1U : 0U)) {
            refuse(scan, "missing", field);
        }
        lua_pushinteger(scan->L, number_in(scan, field));
        lua_rawseti(scan->L, NUMBERS, ++scan->count);
        if (scan->count > scan->most) {
            refuse(scan, "too many", field);
        }
        if (previous.start) {
            note_doubts(scan, previous, field);
        }
        previous = field;
    }
}

static Span check_span(lua_State *L, int index) {
    size_t size = 0;
    const char *start = luaL_checklstring(L, index, &size);
    return (Span){start, start + size};
}

/* About how many numbers a text has. A list that need not grow is filled in half the time. */
static lua_Integer estimate_count(Span text) {
    uint32_t count = 1;
    for (ptrdiff_t i = 1; i < length_of(text); i++) {
        char before = text.start[i - 1];
        count += (unsigned)is_digit(text.start[i]) & (unsigned)(before < '0' || before == ';');
    }
    return count;
}

static Scan begin(lua_State *L, Span text) {
    luaL_checktype(L, READER, LUA_TTABLE);
    Scan scan = {.L = L, .most = luaL_optinteger(L, MOST, LUA_MAXINTEGER), .line_number = 1};
    lua_settop(L, MOST);
    lua_Integer room = estimate_count(text);
    room = room < scan.most ? room : scan.most;
    lua_createtable(L, room > 0 && room <= INT_MAX ? (int)room : 0, 0);
    return scan;
}

/* core.scan_line(text, reader, most): a list of the numbers. Line ends count as blanks. */
static int numbers_in_line(lua_State *L) {
    Span text = check_span(L, TEXT);
    Scan scan = begin(L, text);
    scan_line(&scan, text);
    return 1;
}

/* Scan the first line of a text, and return where the next one starts. */
static const char *scan_first_line(Scan *scan, Span text, bool *has_warned) {
    Span line = {text.start, text.start};
    unsigned bits = 0;
    for (; line.end < text.end && *line.end != '\n' && *line.end != '\r'; line.end++) {
        bits |= (unsigned char)*line.end;
    }
    const char *next = line.end + (line.end < text.end);
    next += next < text.end && *line.end == '\r' && *next == '\n';
    bool is_ascii = bits < 0x80;
    if (!is_ascii) {
        lua_getfield(scan->L, READER, "plain");
        push_span(scan->L, line);
        lua_pushinteger(scan->L, scan->line_number);
        lua_call(scan->L, 2, 1);
        line = check_span(scan->L, -1);
    }
    scan_line(scan, line);
    *has_warned = *has_warned || tell_doubt(scan);
    if (!is_ascii) {
        lua_pop(scan->L, 1);
    }
    return next;
}

/*
 * core.scan_lines(text, reader, most): a list of all the numbers, and how many the first row has.
 * A row is a line with any number. Unless all are equally long, there follow the length of the
 * first that differs, and whether that is the last.
 */
static int numbers_in_lines(lua_State *L) {
    Span text = check_span(L, TEXT);
    Scan scan = begin(L, text);
    lua_Integer width = 0;
    lua_Integer other_width = 0;
    lua_Integer count_after_other = 0;
    for (bool has_warned = false; text.start < text.end; scan.line_number++) {
        lua_Integer before = scan.count;
        text.start = scan_first_line(&scan, text, &has_warned);
        lua_Integer length = scan.count - before;
        width = width ? width : length;
        if (length && length != width && !other_width) {
            other_width = length;
            count_after_other = scan.count;
        }
    }
    lua_pushinteger(L, width);
    if (!other_width) {
        return 2;
    }
    lua_pushinteger(L, other_width);
    lua_pushboolean(L, count_after_other == scan.count);
    return 4;
}

void rv_bind_numbers(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"scan_line", numbers_in_line},
        {"scan_lines", numbers_in_lines},
        {NULL, NULL},
    };
    luaL_setfuncs(L, functions, 0);
}

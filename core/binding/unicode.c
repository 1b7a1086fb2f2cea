/* Turns UTF-16 and UTF-32 into UTF-8. lua/rever/text/encoding.lua decides which a file is. */
#include <lauxlib.h>

#include "binding.h"
#include "convert.h"

enum {
    HIGH_SURROGATES = 0xD800,
    LOW_SURROGATES = 0xDC00,
    SURROGATE_BITS = 10,
    REPLACEMENT = 0xFFFD,
    FIRST_OF_PAIRS = 0x10000,
    LAST_CODE = 0x10FFFF,
    LONGEST_CHARACTER = 4
};

static uint32_t unit_at(const unsigned char *bytes, size_t width, bool is_big_endian) {
    uint32_t unit = 0;
    for (size_t i = 0; i < width; i++) {
        unit = unit << 8U | bytes[is_big_endian ? i : width - 1 - i];
    }
    return unit;
}

static bool is_among(uint32_t unit, uint32_t surrogates) {
    return unit - surrogates < 1U << SURROGATE_BITS;
}

static void add_character(luaL_Buffer *buffer, uint32_t code) {
    if (code < 0x80) {
        luaL_addchar(buffer, (char)code);
        return;
    }
    size_t length = code < 0x800 ? 2 : code < FIRST_OF_PAIRS ? 3 : LONGEST_CHARACTER;
    char *bytes = luaL_prepbuffsize(buffer, length);
    for (size_t i = length - 1; i > 0; i--, code >>= 6U) {
        bytes[i] = (char)(0x80U | (code & 0x3FU));
    }
    bytes[0] = (char)(0xFF00U >> length | code);
    luaL_addsize(buffer, length);
}

/* core.to_utf8(bytes, first, width, is_big_endian): the text from that position on, whose code
 * units have so many bytes; nil if it ends within one. What is no character becomes U+FFFD. */
static int to_utf8(lua_State *L) {
    size_t size = 0;
    const unsigned char *bytes = (const unsigned char *)luaL_checklstring(L, 1, &size);
    size_t at = (size_t)rv_check_range(L, 2, 1, (lua_Integer)size + 1) - 1;
    size_t width = (size_t)rv_check_range(L, 3, 2, 4);
    bool is_big_endian = lua_toboolean(L, 4);
    if ((size - at) % width != 0) {
        lua_pushnil(L);
        return 1;
    }
    luaL_Buffer buffer;
    luaL_buffinit(L, &buffer);
    while (at < size) {
        uint32_t code = unit_at(bytes + at, width, is_big_endian);
        at += width;
        bool may_pair = width == 2 && is_among(code, HIGH_SURROGATES) && at < size;
        uint32_t low = may_pair ? unit_at(bytes + at, width, is_big_endian) : 0;
        if (is_among(low, LOW_SURROGATES)) {
            code = FIRST_OF_PAIRS + ((code - HIGH_SURROGATES) << SURROGATE_BITS);
            code += low - LOW_SURROGATES;
            at += width;
        }
        bool is_half = is_among(code, HIGH_SURROGATES) || is_among(code, LOW_SURROGATES);
        add_character(&buffer, is_half || code > LAST_CODE ? REPLACEMENT : code);
    }
    luaL_pushresult(&buffer);
    return 1;
}

void rv_bind_unicode(lua_State *L) {
    lua_pushcfunction(L, to_utf8);
    lua_setfield(L, -2, "to_utf8");
}

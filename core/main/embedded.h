/* The Lua modules inside the executable. tools/embed.lua generates the table. */
#ifndef RV_EMBEDDED_H
#define RV_EMBEDDED_H

#include <stddef.h>

typedef struct {
    const char *name;
    const unsigned char *bytecode;
    size_t size;
} RvModule;

/* Ends with a NULL name. */
extern const RvModule rv_embedded_modules[];

#endif

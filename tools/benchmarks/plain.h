/* The baseline for the engines: the interpreter that one would write first, written to be fast. */
#ifndef RV_PLAIN_H
#define RV_PLAIN_H

#include <stdint.h>

/* Run from reset until IP is `halt`, and return the steps; or -1 on a fault or Clear RA. */
int64_t rv_plain_run(uint32_t *memory, uint32_t size, uint32_t halt);

#endif

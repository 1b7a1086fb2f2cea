/* The machine's word: 32 bits, two's complement, wrapping. */
#ifndef RV_WORD_H
#define RV_WORD_H

#include <stdbool.h>
#include <stdint.h>

/* Unsigned, so that wrapping is defined. A negative address is thus a huge one. */
typedef uint32_t RvWord;
#define RV_MINUS_ONE ((RvWord)-1)
#define RV_SIGN_BIT ((RvWord)1 << 31)

static inline int32_t rv_signed(RvWord word) {
    return word <= INT32_MAX ? (int32_t)word : -(int32_t)~word - 1;
}

/* The machine's only test, the paper's G. */
static inline bool rv_positive(RvWord word) { return rv_signed(word) > 0; }

#endif

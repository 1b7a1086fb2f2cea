/*
 * A trace: a path as threaded micro-operations. This is the portable back end.
 *
 *     entry --> [window] [tape] compute... guard --> compute... guard --> ... end stub
 *                  |       |                 |                    |
 *                  v       v                 v                    v
 *                  first stub               stub                 stub
 *
 *     stub:  compute...  store...  set registers...  leave --> the entry of the next trace
 *
 * Operands are slots: words in one small array, whose first entries are 0 and the registers, in the
 * order of the graph's nodes. What only an exit needs is computed in its stub.
 */
#ifndef RV_TRACE_H
#define RV_TRACE_H

#include "path.h"

/* Below, A is ka * a + ca, B is kb * b + cb, and C is kc * c. */
#define RV_MICRO_CODES(X)                                                                          \
    X(SCALE)  /* d = A */                                                                          \
    X(MOVE)   /* d = a + ca */                                                                     \
    X(ADD)    /* d = a + b */                                                                      \
    X(SUB)    /* d = a - b */                                                                      \
    X(SUM)    /* d = ka * a + kb * b */                                                            \
    X(COUNT)  /* d = C + (A > 0 ? cb : 0) */                                                       \
    X(GATE)   /* d = C + (A > 0 ? B : 0) */                                                        \
    X(TERM)   /* d = A kc B, where kc is a kind of term */                                         \
    X(ORDER)  /* d = A < B */                                                                      \
    X(LOAD)   /* d = [A] */                                                                        \
    X(PEEK)   /* d = the word ca places from the tape's end */                                     \
    X(WITHIN) /* go to the stub unless A <= cb, unsigned */                                        \
    X(LESS)   /* ... unless (A < B) is kc */                                                       \
    X(LOOSE)  /* ... unless A - kb <= cb, and [A] is neither in the window nor code */             \
    X(WINDOW) /* ... unless the cb words from SP + ca lie above kc and all code, in memory */      \
    X(ZEROS)  /* ... unless the cb words from SP + ca are zeros */                                 \
    X(ROOM)   /* ... unless the tape can take ca words more, and has cb */                         \
    X(STORE)  /* [A] = B */                                                                        \
    X(PUSH)   /* put A on the tape */                                                              \
    X(DROP)   /* take ca words off the tape */                                                     \
    X(LEAVE)  /* count the exit's steps, and go on to its trace if it has one and they last */

typedef enum {
#define RV_ENUMERATE(name) RV_MICRO_##name,
    RV_MICRO_CODES(RV_ENUMERATE)
#undef RV_ENUMERATE
} RvMicroCode;

typedef struct RvTrace RvTrace;
typedef struct RvExit RvExit;

typedef struct {
    uint16_t code, d, a, b, c;
    uint16_t stub; /* how far ahead it is */
    RvWord ka, ca, kc;
    union {
        struct {
            RvWord kb, cb;
        };
        RvExit *exit;
    };
} RvMicro;

struct RvExit {
    const RvMicro *next; /* the entry of the trace that goes on from here, once there is one */
    uint32_t next_steps; /* the most that it takes */
    uint32_t steps;
    RvWord ip, dip;
    uint32_t heat;
    uint8_t detours; /* traces that have been tried in this state, and left without a step */
    bool speculative, is_end;
};

struct RvTrace {
    RvTrace *older;
    size_t bytes;
    uint32_t steps;
    RvExit *exits;
    RvMicro micros[];
};

enum { RV_MAX_MICROS = 32768, RV_SLOTS = RV_MAX_NODES + RV_REGISTERS };

/* Working space for rv_trace_new. */
typedef struct {
    RvMicro micros[RV_MAX_MICROS];
    uint16_t slots[RV_MAX_NODES];    /* by node; 0 if it has none yet */
    uint32_t main_at[RV_MAX_NODES];  /* where the main line computes it */
    uint32_t stub_of[RV_MAX_NODES];  /* the latest stub that does */
    uint32_t guard_at[RV_MAX_EXITS]; /* the first micro-operation that may take each exit */
    uint32_t count, slot_count;
    uint32_t stub, stub_start;
    const RvPath *path;
} RvEmitter;

/* emit.c: NULL if the path is too large, or the host has no room. Release it with free. */
RvTrace *rv_trace_new(RvEmitter *emitter, const RvPath *path, uint8_t detours);

/* execute.c: run linked traces for at most `*budget` steps, which must cover the first. The steps
 * taken come off the budget. Returns the exit that led nowhere. */
RvExit *rv_trace_run(const RvTrace *trace, RvMachine *machine, RvWord *slots, int64_t *budget);

#endif

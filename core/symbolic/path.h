/*
 * A path: some steps of a run, evaluated symbolically. The fast engine makes a trace of it.
 * It follows one real run, the recorded run, in which every value has a word: its sample.
 *
 * A path is pure. It reads the state at its start, and tests its guards in order. At the first that
 * fails, or else at its end, it leaves by an exit, and only the exit changes the machine. An exit
 * describes the state just before some step, whose traps have not been looked at yet.
 *
 * A word of memory that the path touches is a cell, of one of three kinds that never overlap:
 *
 *     fixed     at a constant address
 *     stack     at a constant distance from SP; one guard covers the window that they span
 *     loose     anywhere else; a guard keeps each out of the window, and between two fixed cells
 *
 * Before it is emitted, tighten.c drops the guards that it can do without.
 */
#ifndef RV_PATH_H
#define RV_PATH_H

#include "../profile.h"
#include "comparison.h"
#include "graph.h"

enum {
    RV_MAX_PATH_LENGTH = 16384, /* in which a whole routine counts as one */
    RV_MAX_PATH_STEPS = 1 << 16,
    RV_MAX_CELLS = 512,
    RV_MAX_GUARDS = 256,
    RV_MAX_EXITS = 64,
    RV_MAX_STORES = 4096,
    RV_MAX_TAPE_WORDS = 64
};

typedef enum { RV_CELL_FIXED, RV_CELL_STACK, RV_CELL_LOOSE } RvCellKind;

typedef struct {
    RvCellKind kind;
    RvValue address;
    RvValue initial, current;
    RvValue before; /* its value before the step that last changed it */
    uint32_t changed_at;
} RvCell;

typedef enum {
    RV_GUARD_RANGE, /* a lies in `range` */
    RV_GUARD_LESS,  /* a < b, or if `range.low` is 0, not */
    RV_GUARD_LOOSE  /* a lies in `range`, and is neither in the window nor translated code */
} RvGuardKind;

typedef struct {
    RvGuardKind kind;
    RvValue a, b;
    RvRange range;
    uint32_t exit;
    int32_t zeros_low; /* the path's, as the guard was added */
    bool is_early;     /* it asks now for what later steps need */
    bool is_given;     /* it is known to hold before the path starts, and needs no test */
} RvGuard;

typedef struct {
    RvCellKind kind;
    RvValue address, value;
    bool is_touched; /* its page is known to be marked as touched */
} RvStore;

typedef struct {
    RvValue registers[RV_REGISTERS];
    uint32_t steps, length;
    RvValue spared;
    int32_t lowest_sp;
    uint32_t first_store, stores;
    uint32_t tape_words; /* pushed going forward, or taken going backward */
    bool speculative;    /* its guards ask for more than the next step needs */
} RvPathExit;

typedef struct RvPath RvPath;

/*
 * Where a path's words come from, and where its guards go. The fast engine has cells and exits. A
 * proof evaluates the same steps over all of memory (../prove).
 */
typedef struct {
    RvValue (*read)(RvPath *path, RvValue address);
    RvValue (*exchange)(RvPath *path, RvValue address, RvValue value);
    RvValue (*code)(RvPath *path, RvWord address); /* a word of the program */
    void (*guard)(RvPath *path, RvGuard guard);    /* it counts a new one in `guard_count` */
} RvWorld;

struct RvPath {
    const RvWorld *world;
    RvMachine *machine;
    RvDirection direction;
    bool is_routine; /* its only cells are free words of the stack, which it takes to be zeros */
    bool cautious;   /* no guard may ask for more than its own step needs */
    bool is_arm;  /* of a conditional (merge.c): a step that needs a guard or the tape is stuck */
    bool guesses; /* that the words of the stack which are 0 in the recorded run always are */
    unsigned steady; /* a bit for each register that had the same word at the last visit */
    bool stuck;      /* the current step cannot be part of the path */

    RvGraph graph;
    RvValue registers[RV_REGISTERS];
    RvValue registers_before[RV_REGISTERS]; /* as the current step began */
    uint32_t steps, length;
    RvValue spared, spared_before; /* steps counted but not taken: see RvRoutine */

    /* For a profile. `lowest_sp` is from SP, and INT32_MAX until a stack instruction has run. */
    RvStep log[RV_MAX_PATH_LENGTH];
    int32_t lowest_sp;

    RvCell cells[RV_MAX_CELLS];
    uint32_t cell_count;
    uint32_t busy_cells;             /* changed, and not to zero */
    int32_t filled_cells;            /* how many more stack cells are not zero than at the start */
    int32_t window_low, window_high; /* from SP; there is no window while high < low */
    int32_t zeros_low, zeros_high;   /* the part of it that is taken to be all zeros */
    RvWord highest_fixed;            /* address of a fixed cell, an element or translated code */
    RvWord lowest_element;           /* see tighten.c; UINT32_MAX if there is none */

    RvValue tape[RV_MAX_TAPE_WORDS];
    uint32_t tape_words, tape_words_before;

    RvGuard guards[RV_MAX_GUARDS];
    RvPathExit exits[RV_MAX_EXITS]; /* the first is for the window, and the last is the end */
    RvStore stores[RV_MAX_STORES];
    uint32_t guard_count, guards_before, exit_count, store_count;

    /* The graph's arrays. */
    RvNode nodes[RV_MAX_NODES];
    RvSummand summands[RV_SUMMANDS_PER_NODE * RV_MAX_NODES];
    RvNodeId buckets[RV_BUCKETS_PER_NODE * RV_MAX_NODES];
};

/* `registers` are those of the run that is to be recorded. */
void rv_path_start(RvPath *path, RvMachine *machine, const RvWord *registers, RvDirection direction,
                   bool cautious);

/* Before the first step, take a guard on a range or an order as given. */
void rv_path_take_as_given(RvPath *path, RvGuard guard);

/*
 * Before the first step, guess that the steady registers which are 0 always are, and from then on
 * likewise for the words of the stack. They are most often scratch, and a computation on scratch
 * that is known to be 0 is far simpler. Where a guess is wrong, the path leaves by its first exit.
 */
void rv_path_guess_zeros(RvPath *path);

/*
 * End the current step, which counts as `steps` of the machine's. If the path is stuck, the step is
 * taken back. False if the path can go no further.
 */
bool rv_path_end_step(RvPath *path, RvStep step, uint32_t steps);

/* For a profile: note where a stack instruction has left SP. Call it last in the step. */
void rv_path_note_sp(RvPath *path, RvValue sp);

/* Add the last exit, and give the loose cells their ranges. */
void rv_path_finish(RvPath *path);

/*
 * Each of these adds a guard that holds in the recorded run. Where it fails, the path exits before
 * the current step. To pin a value is to require that it equals its sample, which is returned.
 */
static inline void rv_path_guard(RvPath *path, RvGuard guard) { path->world->guard(path, guard); }
void rv_path_require(RvPath *path, RvValue value, RvRange range);
RvWord rv_path_pin(RvPath *path, RvValue value);

/* Go on only if a value is zero, or is not, as in the recorded run. */
void rv_path_keep_truth(RvPath *path, RvValue value);

bool rv_same_guard(const RvGuard *a, const RvGuard *b);

/* Whether a guard on a range or an order holds, if its operands are these words. */
bool rv_guard_holds(const RvGuard *guard, RvWord a, RvWord b);

/* The guard on a range or an order that holds just where this one fails. */
RvGuard rv_opposite(RvGuard guard);

/* The guard that tests a comparison, and holds in the recorded run. */
RvGuard rv_guard_for(const RvGraph *graph, const RvComparison *comparison);

/* Whether it is a fair guess that a value is always as in the recorded run. */
bool rv_path_seems_constant(const RvPath *path, RvValue value);

/* Say that the current step's guards ask for more than it needs. */
void rv_path_speculate(RvPath *path);

/* Go on only if a word is on the stack, apart from all code and fixed cells, and is 0. */
void rv_path_require_free(RvPath *path, RvValue address);

/* Whether `words` words from an address down are free in that sense in the recorded run. */
bool rv_path_seems_free(RvPath *path, RvValue address, RvWord words);

#endif

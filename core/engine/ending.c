/*
 * A path ends just after a jump, where other paths start: when a loop has been unrolled enough,
 * where another trace starts, or when it is long. All that is under way at its end must be stored,
 * and the next trace cannot cancel it. So a path avoids ending where many cells are busy, and a
 * branch or a loop looks for the place with the least *clutter*, which is between two statements.
 */
#include "ending.h"

/* Where a path ends, by its length. */
enum {
    UNROLLED = 192,     /* a loop is unrolled to about this */
    JOINING_PATH = 400, /* from here on it ends where another starts */
    LONG_PATH = 8192,
    JOINING_SIDE_PATH = 32, /* the same two for a side trace */
    LONG_SIDE_PATH = 400,
    JOINING_BRANCH = 400, /* and for a branch, from its fork on */
    LONG_BRANCH = 2500
};

/* How much of a computation is under way at some place. Between two statements it is least. */
typedef struct {
    int registers; /* that are not zero */
    int32_t depth; /* of the stack, from the path's start */
    int64_t words; /* those registers + non-zero stack words + depth, up to a constant */
} Clutter;

static Clutter clutter_of(const RvPath *path) {
    RvWord depth =
        path->machine->registers[RV_SP] - rv_sample(&path->graph, path->registers[RV_SP]);
    Clutter clutter = {.depth = rv_signed(depth)};
    for (int i = RV_MP; i < RV_REGISTERS; i++) {
        clutter.registers += rv_sample(&path->graph, path->registers[i]) != 0;
    }
    clutter.words = (int64_t)clutter.registers + path->filled_cells + clutter.depth;
    return clutter;
}

static bool has_jumped_back(const RvPath *path) {
    return rv_signed(path->registers[RV_DIP].offset) < 0;
}

static void note_landing(const RvPath *path, Clutter clutter, RvEnding *ending) {
    if (has_jumped_back(path) && clutter.words < ending->fewest_words && !ending->has_looped) {
        ending->fewest_words = clutter.words;
        ending->cleanest = path->length;
        ending->cleanest_ip = path->registers[RV_IP].offset;
        ending->cleanest_dip = path->registers[RV_DIP].offset;
    }
    if (clutter.registers < ending->fewest_registers) {
        ending->fewest_registers = clutter.registers;
    }
}

static bool is_at_start(const RvPath *path) {
    const RvWord *start = path->machine->registers;
    return path->registers[RV_IP].offset == start[RV_IP] &&
           path->registers[RV_DIP].offset == start[RV_DIP];
}

static bool is_loop(const RvTrace *trace) { return trace->exits[trace->exit_count - 1].is_round; }

/*
 * Whether a branch should end at this landing, where `trace` starts, if any. It waits for the calls
 * that it has made to return, as their frames then cancel.
 */
static bool is_branch_done(const RvPath *path, const RvTrace *trace, Clutter clutter,
                           const RvEnding *ending) {
    uint32_t length = path->length - ending->fork;
    bool has_returned = clutter.depth <= 0;
    bool is_clean = clutter.registers <= ending->fewest_registers;
    if (!trace) {
        return length >= 2 * LONG_BRANCH;
    }
    bool has_gone_round = is_at_start(path) && clutter.depth == 0;
    return has_gone_round || is_loop(trace) || length >= LONG_BRANCH ||
           (has_returned && is_clean && length >= JOINING_BRANCH);
}

void rv_ending_start(RvEnding *ending, const RvPath *path) {
    Clutter clutter = clutter_of(path);
    ending->fewest_words = has_jumped_back(path) ? clutter.words : INT64_MAX;
    ending->fewest_registers = clutter.registers;
}

bool rv_path_is_enough(const RvCache *cache, RvEnding *ending) {
    const RvPath *path = &cache->path;
    RvWord ip = path->registers[RV_IP].offset;
    RvWord dip = path->registers[RV_DIP].offset;
    if (!rv_has_jumped(dip) || path->length == ending->limit) {
        return path->length == ending->limit;
    }
    bool is_long = path->steps > RV_MAX_PATH_STEPS / 2;
    if (is_at_start(path) && ending->kind == RV_ROOT) {
        ending->has_looped = true;
        return path->length >= UNROLLED || is_long || path->guard_count > RV_MAX_EXITS / 4;
    }
    const RvRoot *root = rv_cache_find(cache, ip, dip, path->direction);
    const RvTrace *trace = root && !root->is_passed ? root->trace : NULL;
    Clutter clutter = clutter_of(path);
    note_landing(path, clutter, ending);
    is_long = is_long || path->exit_count > RV_MAX_EXITS / 2;
    if (ending->kind == RV_BRANCH) {
        return is_branch_done(path, trace, clutter, ending) ||
               (trace && (is_long || path->store_count > RV_MAX_STORES / 2));
    }
    if (path->busy_cells > RV_QUIET_CELLS) {
        return false;
    }
    ending->last_quiet = path->length;
    uint32_t joining = ending->kind == RV_SIDE ? JOINING_SIDE_PATH : JOINING_PATH;
    uint32_t longest = ending->kind == RV_SIDE ? LONG_SIDE_PATH : LONG_PATH;
    return path->length >= (trace ? joining : longest) || is_long;
}

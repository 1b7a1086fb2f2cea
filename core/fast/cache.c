/* The traces of one machine. */
#include "cache.h"

#include <stdlib.h>

enum {
    MOST_BYTES = 64 << 20,
    FIRST_ROOTS = 64,
    MOST_ROOTS = 1 << 18,

    /* Where a path ends, in steps. */
    WORTHWHILE = 6,     /* one that gets stuck sooner costs more to enter than it saves */
    UNROLLED = 192,     /* a loop is unrolled to about this */
    SIDE_PATH = 64,     /* one that starts at a guard should rejoin soon, or tails would multiply */
    JOINING_PATH = 400, /* from here on it ends where another starts */
    LONG_PATH = 8192,
    /* With more busy cells than this, an uncomputation is probably still to come. */
    QUIET_CELLS = 24
};

RvCache *rv_cache_new(void) { return calloc(1, sizeof(RvCache)); }

void rv_cache_flush(RvCache *cache) {
    while (cache->newest) {
        RvTrace *older = cache->newest->older;
        free(cache->newest);
        cache->newest = older;
    }
    free(cache->roots);
    cache->roots = NULL;
    cache->root_count = cache->root_capacity = 0;
    cache->bytes = 0;
}

void rv_cache_free(RvCache *cache) {
    if (cache) {
        rv_cache_flush(cache);
        free(cache);
    }
}

bool rv_cache_is_full(const RvCache *cache) {
    return cache->bytes > MOST_BYTES || cache->root_count > MOST_ROOTS;
}

/* The entry for a key, or the unused one where it would go. */
static RvRoot *entry(RvRoot *roots, uint32_t capacity, const RvRoot *key) {
    uint32_t hash = (key->ip * 2 + key->direction + key->dip * 0x85EBCA6BU) * 0x9E3779B1U >> 12;
    for (;; hash++) {
        RvRoot *root = &roots[hash & (capacity - 1)];
        if (!root->used ||
            (root->ip == key->ip && root->dip == key->dip && root->direction == key->direction)) {
            return root;
        }
    }
}

const RvRoot *rv_cache_find(const RvCache *cache, RvWord ip, RvWord dip, RvDirection direction) {
    RvRoot key = {.ip = ip, .dip = dip, .direction = direction};
    const RvRoot *root = cache->roots ? entry(cache->roots, cache->root_capacity, &key) : NULL;
    return root && root->used ? root : NULL;
}

static void add_root(RvCache *cache, RvRoot root) {
    if (2 * cache->root_count >= cache->root_capacity) {
        uint32_t capacity = cache->roots ? 2 * cache->root_capacity : FIRST_ROOTS;
        RvRoot *roots = calloc(capacity, sizeof(RvRoot));
        if (!roots) {
            return;
        }
        for (uint32_t i = 0; cache->roots && i < cache->root_capacity; i++) {
            if (cache->roots[i].used) {
                *entry(roots, capacity, &cache->roots[i]) = cache->roots[i];
            }
        }
        free(cache->roots);
        cache->roots = roots;
        cache->root_capacity = capacity;
    }
    if (cache->roots) {
        *entry(cache->roots, cache->root_capacity, &root) = root;
        cache->root_count++;
    }
}

typedef struct {
    const RvCache *cache;
    bool is_side;
    uint32_t last_quiet; /* steps up to the latest good place to end */
    uint32_t limit;
} Ending;

/* A path ends just after a jump, where other paths start. */
static bool enough(const RvPath *path, void *context) {
    Ending *ending = context;
    const RvWord *start = path->machine->registers;
    RvWord ip = path->registers[RV_IP].offset;
    RvWord dip = path->registers[RV_DIP].offset;
    if (!rv_has_jumped(dip) || path->steps == ending->limit) {
        return path->steps == ending->limit;
    }
    if (ip == start[RV_IP] && dip == start[RV_DIP] && !ending->is_side) {
        return path->steps >= UNROLLED || path->guard_count > RV_MAX_EXITS / 4;
    }
    if (path->busy_cells > QUIET_CELLS) {
        return false;
    }
    ending->last_quiet = path->steps;
    if (ending->is_side) {
        return path->steps >= SIDE_PATH;
    }
    const RvRoot *root = rv_cache_find(ending->cache, ip, dip, path->direction);
    return path->steps >= (root && root->trace ? JOINING_PATH : LONG_PATH) ||
           path->exit_count > RV_MAX_EXITS / 2;
}

RvTrace *rv_cache_translate(RvCache *cache, RvMachine *machine, RvDirection direction,
                            const RvExit *from) {
    RvPath *path = &cache->path;
    Ending ending = {cache, from != NULL, 0, 0};
    rv_path_start(path, machine, direction, from && from->speculative);
    rv_path_record(path, &machine->traps, enough, &ending);
    machine->memory.highest_code = path->highest_code;
    if (path->stuck && path->busy_cells > QUIET_CELLS && ending.last_quiet > 0) {
        /* It ran out of room half-way through a computation: end before that starts. */
        ending.limit = ending.last_quiet;
        rv_path_start(path, machine, direction, path->cautious);
        rv_path_record(path, &machine->traps, enough, &ending);
    }
    RvTrace *trace = path->stuck && path->steps < (from ? 1 : WORTHWHILE)
                         ? NULL
                         : rv_trace_new(&cache->emitter, path, from ? from->detours : 0);
    if (trace) {
        trace->older = cache->newest;
        cache->newest = trace;
        cache->bytes += trace->bytes;
    }
    if (!from) {
        const RvWord *registers = machine->registers;
        add_root(cache, (RvRoot){registers[RV_IP], registers[RV_DIP], direction, true, trace});
    }
    return trace;
}

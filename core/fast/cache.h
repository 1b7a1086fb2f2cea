/* The traces of one machine: which there are, and how new ones are made. Its size is bounded. */
#ifndef RV_CACHE_H
#define RV_CACHE_H

#include "trace.h"

typedef struct {
    RvWord ip, dip;
    RvDirection direction;
    bool used;
    RvTrace *trace; /* NULL if none could be made here */
} RvRoot;

struct RvCache {
    RvRoot *roots; /* a hash table of the traces that a state alone leads to */
    uint32_t root_count, root_capacity;
    RvTrace *newest;
    size_t bytes;
    RvWord slots[RV_SLOTS];
    RvPath path;
    RvEmitter emitter;
};

/* NULL when the host has no room. */
RvCache *rv_cache_new(void);
void rv_cache_free(RvCache *cache);

/* Forget every trace. */
void rv_cache_flush(RvCache *cache);
bool rv_cache_is_full(const RvCache *cache);

const RvRoot *rv_cache_find(const RvCache *cache, RvWord ip, RvWord dip, RvDirection direction);

/*
 * Translate the steps that the machine is about to take, for every run that gets to this IP and
 * DIP, or if `from` is not NULL, only for those that leave by that guard's exit. NULL if there is
 * no gain.
 */
RvTrace *rv_cache_translate(RvCache *cache, RvMachine *machine, RvDirection direction,
                            const RvExit *from);

#endif

/* The executable's Lua allocator. */
#include "pool.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { FIRST_ARENA = 2 << 20, LATER_ARENA = 32 << 20 };

static size_t class_of(size_t size) { return (size - 1) / RV_POOL_GRAIN; }

static bool is_small(size_t size) {
#ifdef RV_SANITIZE
    (void)size;
    return false; /* the sanitizers see only what malloc hands out */
#else
    return size > 0 && class_of(size) < RV_POOL_CLASSES;
#endif
}

/* The first arena has ordinary pages, so that a small run stays small. */
static bool add_arena(RvPool *pool) {
    size_t size = pool->arena_size ? LATER_ARENA : FIRST_ARENA;
    void *arena = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (arena == MAP_FAILED) {
        return false;
    }
#ifdef MADV_HUGEPAGE
    if (pool->arena_size) {
        madvise(arena, size, MADV_HUGEPAGE);
    }
#endif
    pool->next = arena;
    pool->left = pool->arena_size = size;
    return true;
}

static void *take(RvPool *pool, size_t size) {
    if (!is_small(size)) {
        return malloc(size);
    }
    size_t class = class_of(size);
    void *block = pool->free[class];
    if (block) {
        pool->free[class] = *(void **)block;
        return block;
    }
    size_t rounded = (class + 1) * RV_POOL_GRAIN;
    if (pool->left < rounded && !add_arena(pool)) {
        return NULL;
    }
    block = pool->next;
    pool->next += rounded;
    pool->left -= rounded;
    return block;
}

static void give_back(RvPool *pool, void *block, size_t size) {
    if (is_small(size)) {
        *(void **)block = pool->free[class_of(size)];
        pool->free[class_of(size)] = block;
    } else {
        free(block);
    }
}

void *rv_pool_allocate(void *context, void *block, size_t old_size, size_t new_size) {
    RvPool *pool = context;
    if (!block) {
        return new_size ? take(pool, new_size) : NULL;
    }
    if (new_size == 0) {
        give_back(pool, block, old_size);
        return NULL;
    }
    if (!is_small(old_size) && !is_small(new_size)) {
        return realloc(block, new_size);
    }
    void *moved = take(pool, new_size);
    if (moved) {
        memcpy(moved, block, old_size < new_size ? old_size : new_size);
        give_back(pool, block, old_size);
    }
    return moved;
}

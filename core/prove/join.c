/*
 * A side, the state of one arm, has no trace of its flag: where an earlier join has chosen by the
 * same flag, it has just what that arm had. So the uncomputation of a conditional falls back to the
 * values from before it.
 */
#include "join.h"

/* What it costs to part and join a page. */
enum { STEPS_PER_PAGE = 16 };

/* Parting */

static void restrict_words(RvShadow *shadow, RvRestriction *restriction) {
    for (RvWord page = 0; page < rv_shadow_pages(shadow); page++) {
        shadow->owner->effort += shadow->pages[page] ? STEPS_PER_PAGE : 0;
        for (RvWord i = 0; shadow->pages[page] && i < RV_PAGE_WORDS; i++) {
            RvValue old = shadow->pages[page][i];
            RvValue word = rv_is_constant(old) ? old : rv_restrict(restriction, old);
            if (!rv_same(word, old)) {
                rv_shadow_set_word(shadow, page * RV_PAGE_WORDS + i, word);
            }
        }
    }
}

/* A change whose address has become a constant goes into that word. */
static void add_restricted(RvShadow *shadow, RvRestriction *restriction, RvChange change) {
    RvGraph *graph = rv_shadow_graph(shadow);
    change.amount = rv_restrict(restriction, change.amount);
    change.address = rv_restrict(restriction, change.address);
    RvWord address = change.address.offset;
    if (!rv_is_constant(change.address)) {
        rv_shadow_add_change(shadow, change);
    } else if (address < shadow->machine->memory.size && rv_in_range(address, change.reach)) {
        RvValue word = rv_graph_add(graph, rv_shadow_word(shadow, address), change.amount);
        rv_shadow_set_word(shadow, address, word);
    }
}

static void add_restricted_entry(RvShadow *shadow, RvRestriction *restriction, RvTapeEntry entry) {
    entry.is_there = rv_restrict(restriction, entry.is_there);
    entry.word = rv_restrict(restriction, entry.word);
    rv_shadow_push(shadow, entry);
}

bool rv_side_init(RvSide *side, const RvShadow *fork, RvValue truth) {
    RvShadow *shadow = &side->shadow;
    RvRestriction *restriction = &side->restriction;
    *restriction = rv_restriction_new(rv_shadow_graph(fork), truth);
    if (!rv_shadow_copy(shadow, fork)) {
        return false;
    }
    for (int i = 0; i < RV_REGISTERS; i++) {
        shadow->registers[i] = rv_restrict(restriction, fork->registers[i]);
    }
    restrict_words(shadow, restriction);
    shadow->change_count = shadow->tape_length = 0;
    for (uint32_t i = 0; i < fork->change_count; i++) {
        add_restricted(shadow, restriction, fork->changes[i]);
    }
    for (uint32_t i = 0; i < fork->tape_length; i++) {
        add_restricted_entry(shadow, restriction, fork->tape[i]);
    }
    return true;
}

void rv_shadow_restrict(RvShadow *shadow, RvValue truth) {
    RvSide side;
    if (rv_side_init(&side, shadow, truth)) {
        rv_shadow_exchange(shadow, &side.shadow);
    }
    rv_side_free(&side);
}

void rv_side_free(RvSide *side) {
    rv_shadow_free(&side->shadow);
    rv_restriction_free(&side->restriction);
}

/* Joining */

typedef struct {
    RvShadow *shadow;
    RvSide *yes, *no;
} Joining;

static RvValue choose(const Joining *join, RvValue yes, RvValue no) {
    return rv_graph_choice(rv_shadow_graph(join->shadow), join->yes->restriction.truth, yes, no);
}

/* A word to which the arms have only added constants is still built on what it was at the fork. */
static RvValue joined(const Joining *join, RvValue old, RvValue yes, RvValue no) {
    RvValue old_yes = rv_restrict(&join->yes->restriction, old);
    RvValue old_no = rv_restrict(&join->no->restriction, old);
    if (rv_differ_by_constant(yes, no) || !rv_differ_by_constant(yes, old_yes) ||
        !rv_differ_by_constant(no, old_no)) {
        return choose(join, yes, no);
    }
    RvValue added = choose(join, rv_constant(yes.offset - old_yes.offset),
                           rv_constant(no.offset - old_no.offset));
    return rv_graph_add(rv_shadow_graph(join->shadow), old, added);
}

static void join_page(const Joining *join, RvWord first) {
    RvShadow *shadow = join->shadow;
    for (RvWord at = first; at < first + RV_PAGE_WORDS; at++) {
        RvValue old = rv_shadow_word(shadow, at);
        RvValue yes = rv_shadow_word(&join->yes->shadow, at);
        RvValue no = rv_shadow_word(&join->no->shadow, at);
        if (!rv_same(yes, old) || !rv_same(no, old)) {
            rv_shadow_set_word(shadow, at, joined(join, old, yes, no));
        }
    }
}

static const RvChange *change_at(const RvShadow *shadow, RvValue address) {
    for (uint32_t i = 0; i < shadow->change_count; i++) {
        if (rv_same(shadow->changes[i].address, address)) {
            return &shadow->changes[i];
        }
    }
    return NULL;
}

/* Whether a side has a change of the fork's just as it started with it, and not cancelled. */
static bool is_untouched(const RvShadow *fork, RvSide *side, RvChange change) {
    RvValue amount = rv_restrict(&side->restriction, change.amount);
    RvValue address = rv_restrict(&side->restriction, change.address);
    if (!rv_is_constant(address)) {
        const RvChange *own = change_at(&side->shadow, address);
        return rv_is_zero(amount) || (own && rv_same(own->amount, amount));
    }
    RvValue old = rv_restrict(&side->restriction, rv_shadow_word(fork, address.offset));
    RvValue word = rv_graph_add(rv_shadow_graph(fork), old, amount);
    bool is_there =
        !rv_is_zero(word) && rv_same(rv_shadow_word(&side->shadow, address.offset), word);
    return rv_is_zero(amount) || is_there;
}

/* Leave the fork only the changes that neither side has touched, and take those from the sides. */
static void keep_untouched_changes(const Joining *join) {
    RvShadow *shadow = join->shadow;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < shadow->change_count; i++) {
        RvChange change = shadow->changes[i];
        if (is_untouched(shadow, join->yes, change) && is_untouched(shadow, join->no, change)) {
            shadow->changes[kept++] = change;
            change.amount = rv_times(change.amount, RV_MINUS_ONE);
            add_restricted(&join->yes->shadow, &join->yes->restriction, change);
            add_restricted(&join->no->shadow, &join->no->restriction, change);
        }
    }
    shadow->change_count = kept;
}

static void join_changes(const Joining *join) {
    const RvShadow *yes = &join->yes->shadow;
    const RvShadow *no = &join->no->shadow;
    for (uint32_t i = 0; i < yes->change_count; i++) {
        RvChange change = yes->changes[i];
        const RvChange *twin = change_at(no, change.address);
        change.amount = choose(join, change.amount, twin ? twin->amount : rv_constant(0));
        change.reach = twin ? rv_hull(change.reach, twin->reach) : change.reach;
        rv_shadow_add_change(join->shadow, change);
    }
    for (uint32_t i = 0; i < no->change_count; i++) {
        RvChange change = no->changes[i];
        if (!change_at(yes, change.address)) {
            change.amount = choose(join, rv_constant(0), change.amount);
            rv_shadow_add_change(join->shadow, change);
        }
    }
}

static RvTapeEntry entry_at(const RvShadow *shadow, uint32_t index) {
    return index < shadow->tape_length ? shadow->tape[index]
                                       : (RvTapeEntry){rv_constant(0), rv_constant(0)};
}

static void join_tapes(const Joining *join) {
    const RvShadow *yes = &join->yes->shadow;
    const RvShadow *no = &join->no->shadow;
    join->shadow->tape_length = 0;
    for (uint32_t i = 0; i < yes->tape_length || i < no->tape_length; i++) {
        RvTapeEntry a = entry_at(yes, i);
        RvTapeEntry b = entry_at(no, i);
        RvTapeEntry entry = {.is_there = choose(join, a.is_there, b.is_there)};
        if (rv_is_zero(a.is_there) || rv_is_zero(b.is_there)) {
            entry.word = rv_is_zero(a.is_there) ? b.word : a.word;
        } else {
            entry.word = choose(join, a.word, b.word);
        }
        if (!rv_is_zero(entry.is_there)) {
            rv_shadow_push(join->shadow, entry);
        }
    }
}

/* What a side has spared since the fork. The shadow must have the longer side's steps. */
static RvValue spared_since_fork(const RvShadow *shadow, const RvShadow *side) {
    RvValue own = rv_graph_subtract(rv_shadow_graph(shadow), side->spared, shadow->spared);
    return rv_plus(own, (RvWord)(shadow->steps - side->steps));
}

static void join_steps(const Joining *join) {
    RvShadow *shadow = join->shadow;
    const RvShadow *yes = &join->yes->shadow;
    const RvShadow *no = &join->no->shadow;
    int64_t lead = (yes->steps - no->steps) * rv_shadow_sign(shadow);
    shadow->steps = lead > 0 ? yes->steps : no->steps;
    RvValue spared = choose(join, spared_since_fork(shadow, yes), spared_since_fork(shadow, no));
    shadow->spared = rv_graph_add(rv_shadow_graph(shadow), shadow->spared, spared);
}

void rv_shadow_join(RvShadow *shadow, RvSide *yes, RvSide *no) {
    const Joining join = {shadow, yes, no};
    keep_untouched_changes(&join);
    for (int i = 0; i < RV_REGISTERS; i++) {
        RvValue *value = &shadow->registers[i];
        *value = joined(&join, *value, yes->shadow.registers[i], no->shadow.registers[i]);
    }
    for (RvWord page = 0; page < rv_shadow_pages(shadow); page++) {
        if (yes->shadow.pages[page] || no->shadow.pages[page]) {
            join_page(&join, page * RV_PAGE_WORDS);
        }
    }
    join_changes(&join);
    join_tapes(&join);
    join_steps(&join);
    shadow->calls = yes->shadow.calls;
}

/* A case's graph, conditions and contexts. */
#include "case.h"

#include <string.h>

#include "../array.h"
#include "../mapping.h"
#include "flags.h"

/* The case, its graph's arrays and its samples share one mapping. */
static size_t mapping_size(uint32_t capacity, uint32_t samples) {
    size_t per_node = sizeof(RvNode) + RV_SUMMANDS_PER_NODE * sizeof(RvSummand) +
                      RV_BUCKETS_PER_NODE * sizeof(RvNodeId) + samples * sizeof(RvWord);
    return sizeof(RvCase) + capacity * per_node;
}

static void set_holds_pointers(RvCase *self, bool holds) {
    rv_holds_pointers(&self->conditions, sizeof(void *), holds);
    rv_holds_pointers(&self->all.facts, sizeof(void *), holds);
    rv_holds_pointers(&self->joined, sizeof(void *), holds);
}

RvCase *rv_case_new(uint32_t capacity, uint32_t samples) {
    static const RvWorld no_machine = {.guard = rv_case_guard};
    static const RvWord unused_registers[RV_REGISTERS] = {0};
    RvCase *self = rv_map(mapping_size(capacity, samples));
    if (!self) {
        return NULL;
    }
    set_holds_pointers(self, true);
    RvGraph *graph = &self->path.graph;
    graph->capacity = capacity;
    graph->has_choices = samples > 1;
    graph->nodes = (RvNode *)(self + 1);
    graph->summands = (RvSummand *)(graph->nodes + capacity);
    graph->buckets = (RvNodeId *)(graph->summands + (size_t)RV_SUMMANDS_PER_NODE * capacity);
    rv_graph_start(graph, unused_registers);
    self->samples.words = graph->buckets + (size_t)RV_BUCKETS_PER_NODE * capacity;
    self->samples.count = samples;
    self->all.when = rv_constant(1);
    memset(self->all.samples.has, true, samples);
    self->context = &self->all;
    self->path.world = &no_machine;
    self->path.cautious = true;
    return self;
}

void rv_case_free(RvCase *self) {
    if (self) {
        free(self->conditions);
        free(self->joined);
        rv_context_free(&self->all);
        set_holds_pointers(self, false);
        rv_unmap(self, mapping_size(self->path.graph.capacity, self->samples.count));
    }
}

RvValue rv_case_input(RvCase *self, RvWord number, const RvWord *words, RvRange range) {
    RvGraph *graph = &self->path.graph;
    RvValue value = rv_graph_fetch(graph, RV_NODE_LOAD, rv_constant(number), words[0]);
    if (!graph->overflowed) {
        memcpy(rv_samples_of(&self->samples, value.node), words,
               self->samples.count * sizeof *words);
        graph->nodes[value.node].bounds = range;
        rv_graph_learn(graph, value, range);
    }
    return value;
}

/* Contexts */

static RvSampleSet samples_where(RvCase *self, RvValue truth) {
    return rv_samples_where(&self->samples, &self->path.graph, &self->context->samples, truth);
}

/* Keep what is known of a node, to put it back when the context is closed. */
static void remember(RvCase *self, RvNodeId node) {
    RvContext *context = self->context;
    RvFact *facts = rv_grown(context->facts, context->fact_count, 1, sizeof(RvFact));
    if (!facts) {
        self->path.graph.overflowed = true;
        return;
    }
    context->facts = facts;
    facts[context->fact_count++] = (RvFact){node, self->path.graph.nodes[node].known};
}

/* Note that a value lies in a range, for as long as the innermost context is open. */
static void learn(RvCase *self, RvValue value, RvRange range) {
    remember(self, value.node);
    rv_graph_learn(&self->path.graph, value, range);
}

void rv_case_assume(RvCase *self, RvGuard guard, RvValue truth) {
    if (guard.kind == RV_GUARD_RANGE) {
        learn(self, guard.a, guard.range);
    }
    learn(self, truth, (RvRange){1, 0});
    self->context->samples = samples_where(self, truth);
}

RvContext rv_context_new(RvCase *self, RvValue truth) {
    RvContext *outer = self->context;
    RvContext context = {.outer = outer, .when = truth, .samples = samples_where(self, truth)};
    if (!rv_is_constant(outer->when)) {
        context.when = rv_graph_term(&self->path.graph, RV_TERM_BOTH, outer->when, truth);
    }
    bool has_same = context.samples.has[outer->sample];
    context.sample = has_same ? outer->sample : rv_first_sample(&context.samples);
    return context;
}

void rv_context_free(RvContext *context) { free(context->facts); }

static void exchange_fact(RvGraph *graph, RvFact *fact) {
    RvRange known = graph->nodes[fact->node].known;
    graph->nodes[fact->node].known = fact->range;
    fact->range = known;
}

void rv_case_open(RvCase *self, RvContext *context) {
    self->context = context;
    rv_samples_follow(&self->samples, &self->path.graph, context->sample);
    for (uint32_t i = 0; i < context->fact_count; i++) {
        exchange_fact(&self->path.graph, &context->facts[i]);
    }
}

void rv_case_close(RvCase *self) {
    RvContext *context = self->context;
    for (uint32_t i = context->fact_count; i-- > 0;) {
        exchange_fact(&self->path.graph, &context->facts[i]);
    }
    self->context = context->outer;
    rv_samples_follow(&self->samples, &self->path.graph, self->context->sample);
}

void rv_case_adopt(RvCase *self, const RvContext *inner) {
    for (const RvFact *fact = inner->facts; fact < inner->facts + inner->fact_count; fact++) {
        learn(self, rv_node_value(fact->node), fact->range);
    }
    self->context->samples = inner->samples;
}

/* Conditions */

void rv_case_add_condition(RvCase *self, RvGuard guard) {
    RvPath *path = &self->path;
    path->guard_count++;
    if (self->is_scouting) {
        return;
    }
    RvCondition *conditions =
        path->graph.overflowed
            ? NULL
            : rv_grown(self->conditions, self->condition_count, 1, sizeof(RvCondition));
    if (!conditions) {
        path->graph.overflowed = true;
        return;
    }
    self->conditions = conditions;
    conditions[self->condition_count++] = (RvCondition){.guard = guard,
                                                        .when = self->context->when,
                                                        .site = path->registers[RV_IP].offset,
                                                        .might_fork = self->may_fork};
}

static void guard_or_fork(RvCase *self, RvGuard guard) {
    RvGraph *graph = &self->path.graph;
    RvGuard plain = rv_plain_guard(graph, guard);
    RvValue truth = rv_truth_of(graph, plain);
    if (graph->overflowed || rv_is_constant(rv_graph_settle(graph, truth))) {
        return;
    }
    RvSampleSet meeting = samples_where(self, truth);
    if (self->may_fork && !rv_same_samples(&meeting, &self->context->samples)) {
        self->fork = plain;
        self->has_forked = self->path.stuck = true;
    } else {
        rv_case_add_condition(self, plain);
        rv_case_assume(self, plain, truth);
        remember(self, guard.a.node); /* the path learns from a guard that has been counted */
    }
}

void rv_case_guard(RvPath *path, RvGuard guard) {
    if (!path->graph.has_choices) {
        rv_case_add_condition(rv_case_of(path), guard);
    } else if (!path->stuck) {
        guard_or_fork(rv_case_of(path), guard);
    }
}

/* Joins and loops */

void rv_case_note_join(RvCase *self, RvJoin join) {
    RvJoin *joined = rv_grown(self->joined, self->joined_count, 1, sizeof join);
    if (joined) {
        self->joined = joined;
        joined[self->joined_count++] = join;
    }
}

const RvJoin *rv_case_find_join(const RvCase *self, RvNodeId flag, uint32_t skipped) {
    for (uint32_t i = self->joined_count; i-- > skipped;) {
        if (self->joined[i].flag == flag) {
            return &self->joined[i];
        }
    }
    return NULL;
}

/* A new loop takes the place of the one that has been idle longest. */
void rv_case_note_loop(RvCase *self, RvWord from, RvWord to) {
    RvLoop *place = self->loops;
    for (RvLoop *loop = self->loops; loop < self->loops + RV_LOOPS; loop++) {
        if (loop->from == from && loop->last > 0) {
            place = loop;
            break;
        }
        place = loop->last < place->last ? loop : place;
    }
    *place = (RvLoop){from, to, self->effort};
}

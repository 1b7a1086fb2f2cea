/*
 * An uncomputed conditional goes by its second test, but only the flag of its first takes its
 * choices apart. So if the samples cannot tell the two from each other, the fork is on the first.
 * That is a guess and no more: each arm then meets the second test, and makes it a condition.
 */
#include "recall.h"

#include "join.h"

enum { MOST_RECALLED = 512 };

/* Whether restricting a test to one arm of a join gives a constant, or a node older than it. */
static bool was_met(RvGraph *graph, RvValue test, RvValue arm, const RvJoin *join) {
    RvRestriction restriction = rv_restriction_new(graph, arm);
    RvValue there = rv_restrict(&restriction, test);
    rv_restriction_free(&restriction);
    return !rv_same(there, test) && there.node < join->node_count;
}

RvGuard rv_guard_to_fork_on(RvCase *owner) {
    RvGraph *graph = &owner->path.graph;
    const RvSampleSet *all = &owner->context->samples;
    RvValue truth = rv_truth_of(graph, owner->fork);
    RvSampleSet own = rv_samples_where(&owner->samples, graph, all, truth);
    uint32_t oldest = owner->joined_count - rv_smaller(owner->joined_count, MOST_RECALLED);
    for (uint32_t i = owner->joined_count; i-- > oldest && owner->joined[i].flag != truth.node;) {
        const RvJoin *join = &owner->joined[i];
        RvValue flag = rv_node_value(join->flag);
        RvWord word = rv_sample(graph, flag);
        RvValue earlier = word ? flag : rv_negated(flag);
        RvSampleSet same = rv_samples_where(&owner->samples, graph, all, earlier);
        if (rv_same_samples(&own, &same) && was_met(graph, truth, flag, join) &&
            was_met(graph, truth, rv_negated(flag), join)) {
            return (RvGuard){.kind = RV_GUARD_RANGE, .a = flag, .range = {word, 0}};
        }
    }
    return owner->fork;
}

void rv_use_known_flags(RvShadow *shadow) {
    RvContext *context = shadow->owner->context;
    for (; context->facts_used < context->fact_count; context->facts_used++) {
        RvValue flag = rv_node_value(context->facts[context->facts_used].node);
        RvValue known = rv_graph_settle(rv_shadow_graph(shadow), flag);
        if (rv_is_constant(known) && rv_case_find_join(shadow->owner, flag.node, 0)) {
            rv_shadow_restrict(shadow, known.offset ? flag : rv_negated(flag));
        }
    }
}

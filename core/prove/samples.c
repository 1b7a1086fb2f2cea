/* Works out the words of nodes for all samples, as they are asked for. */
#include "samples.h"

#include <string.h>

RvWord *rv_samples_of(const RvSamples *samples, RvNodeId node) {
    return samples->words + (size_t)node * samples->count;
}

static RvWord word_of(const RvSamples *samples, RvValue value, uint32_t sample) {
    return value.scale * rv_samples_of(samples, value.node)[sample] + value.offset;
}

static void work_out(RvSamples *samples, const RvNode *node, RvWord *words) {
    for (uint32_t i = 0; i < samples->count; i++) {
        RvWord a = word_of(samples, node->a, i);
        RvWord b = word_of(samples, node->b, i);
        if (node->kind == RV_NODE_CHOICE) {
            words[i] = rv_samples_of(samples, node->flag)[i] ? a : b;
        } else {
            words[i] = rv_node_apply(node, a, b);
        }
    }
}

static void catch_up(RvSamples *samples, const RvGraph *graph) {
    for (; samples->nodes_done < graph->node_count; samples->nodes_done++) {
        const RvNode *node = &graph->nodes[samples->nodes_done];
        if (node->kind != RV_NODE_INPUT && node->kind != RV_NODE_LOAD) {
            work_out(samples, node, rv_samples_of(samples, samples->nodes_done));
        }
    }
}

void rv_samples_follow(RvSamples *samples, RvGraph *graph, uint32_t sample) {
    if (sample == samples->followed) {
        return;
    }
    catch_up(samples, graph);
    for (RvNodeId id = 0; id < graph->node_count; id++) {
        graph->nodes[id].sample = rv_samples_of(samples, id)[sample];
    }
    samples->followed = sample;
}

RvSampleSet rv_samples_where(RvSamples *samples, const RvGraph *graph, const RvSampleSet *set,
                             RvValue value) {
    RvSampleSet part = {0};
    catch_up(samples, graph);
    for (uint32_t i = 0; i < samples->count; i++) {
        part.has[i] = set->has[i] && word_of(samples, value, i) != 0;
    }
    return part;
}

RvRange rv_samples_range(RvSamples *samples, const RvGraph *graph, const RvSampleSet *set,
                         RvValue value) {
    RvRange range = {rv_sample(graph, value), 0};
    catch_up(samples, graph);
    for (uint32_t i = 0; i < samples->count; i++) {
        if (set->has[i]) {
            range = rv_hull(range, (RvRange){word_of(samples, value, i), 0});
        }
    }
    return range;
}

bool rv_same_samples(const RvSampleSet *a, const RvSampleSet *b) {
    return memcmp(a->has, b->has, sizeof a->has) == 0;
}

uint32_t rv_first_sample(const RvSampleSet *set) {
    uint32_t sample = 0;
    while (sample + 1 < RV_MAX_SAMPLES && !set->has[sample]) {
        sample++;
    }
    return sample;
}

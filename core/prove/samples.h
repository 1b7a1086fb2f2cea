/*
 * The samples of a case that merges paths: some inputs, and the word of each node for each of them.
 * The evaluator follows one at a time. The others show where a conditional can go the other way,
 * and one of them is then followed through that arm.
 */
#ifndef RV_SAMPLES_H
#define RV_SAMPLES_H

#include "../symbolic/graph.h"

enum { RV_MAX_SAMPLES = 256 };

typedef struct {
    bool has[RV_MAX_SAMPLES];
} RvSampleSet;

typedef struct {
    RvWord *words; /* `count` for each node */
    uint32_t count;
    uint32_t nodes_done; /* those whose words have been worked out */
    uint32_t followed;   /* whose words the graph's nodes have */
} RvSamples;

/* The `count` words of a node, for the caller to fill if it is an input. */
RvWord *rv_samples_of(const RvSamples *samples, RvNodeId node);

void rv_samples_follow(RvSamples *samples, RvGraph *graph, uint32_t sample);

/* Those of a set for which a value is not 0. */
RvSampleSet rv_samples_where(RvSamples *samples, const RvGraph *graph, const RvSampleSet *set,
                             RvValue value);

/* A range that has the words of a value for a set of samples, and begins and ends with one. */
RvRange rv_samples_range(RvSamples *samples, const RvGraph *graph, const RvSampleSet *set,
                         RvValue value);

bool rv_same_samples(const RvSampleSet *a, const RvSampleSet *b);

/* Of a set that is not empty. */
uint32_t rv_first_sample(const RvSampleSet *set);

#endif

/*
 * Times one run of a baseline, and prints its seconds and its steps or checksum.
 *
 *     baselines plain WORDS_FILE HALT     the plain interpreter, on 32-bit words in host order
 *     baselines NAME SIZE                 the workload of that name, in native C
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "plain.h"

enum { MEMORY = 1 << 20, MOST_VALUES = 4096 };

/* What passes through here cannot be worked out at compile time. */
static uint32_t opaque(uint32_t word) {
    __asm__ volatile("" : "+r"(word));
    return word;
}

static uint32_t loop(uint32_t rounds) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < rounds; i++) {
        count = opaque(count + 1);
    }
    return count;
}

static uint32_t calls(uint32_t n) {
    return n > 1 ? opaque(calls(n - 1)) + opaque(calls(n - 2)) : 1;
}

static uint32_t sort(uint32_t count) {
    int32_t values[MOST_VALUES] = {0};
    uint32_t origin[MOST_VALUES] = {0};
    for (uint32_t i = 0; i < count && i < MOST_VALUES; i++) {
        values[i] = (int32_t)(i * i * 2654435761U);
        origin[i] = i;
        for (uint32_t j = i; j > 0; j--) {
            if (origin[j] == i && values[j - 1] > values[j]) {
                int32_t value = values[j];
                values[j] = values[j - 1];
                values[j - 1] = value;
                origin[j] = origin[j - 1];
                origin[j - 1] = i;
            }
        }
    }
    return origin[0];
}

static uint32_t cipher(uint32_t blocks) {
    uint32_t left = 1, right = 2;
    for (uint32_t round = 0; round < 16 * blocks; round++) {
        uint32_t mixed = left ^ ((right << 5) + (uint32_t)((int32_t)right >> 3) + round % 16);
        left = right;
        right = opaque(mixed);
    }
    return left;
}

static uint32_t arithmetic(uint32_t rounds) {
    uint32_t product = 0, quotient = 0;
    for (uint32_t i = 1; i <= rounds; i++) {
        product += opaque(i) * (quotient + 12345);
        quotient += (uint32_t)((int32_t)product / (int32_t)opaque(i + 1));
    }
    return quotient;
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

static int time_plain(const char *path, uint32_t halt) {
    uint32_t *memory = calloc(MEMORY + 1, sizeof(uint32_t));
    FILE *file = fopen(path, "rb");
    int64_t steps = -1;
    if (memory && file && fread(memory, sizeof(uint32_t), MEMORY, file) > 0) {
        double start = now();
        steps = rv_plain_run(memory, MEMORY, halt);
        printf("%.9f %lld\n", now() - start, (long long)steps);
    }
    free(memory);
    return (file && fclose(file)) || steps < 0;
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        uint32_t (*run)(uint32_t);
    } workloads[] = {
        {"loop", loop},     {"calls", calls},           {"sort", sort},
        {"cipher", cipher}, {"arithmetic", arithmetic},
    };
    uint32_t number = argc > 2 ? (uint32_t)strtoul(argv[argc - 1], NULL, 10) : 0;
    if (argc == 4 && strcmp(argv[1], "plain") == 0) {
        return time_plain(argv[2], number);
    }
    for (size_t i = 0; argc == 3 && i < sizeof workloads / sizeof workloads[0]; i++) {
        if (strcmp(argv[1], workloads[i].name) == 0) {
            double start = now();
            uint32_t checksum = workloads[i].run(number);
            printf("%.9f %u\n", now() - start, checksum);
            return 0;
        }
    }
    return 2;
}

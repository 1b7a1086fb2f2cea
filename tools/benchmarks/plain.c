/*
 * One case an instruction, with the registers in locals. It checks addresses, as any interpreter
 * must, but has no CM, no probes, no step budget and no way back. `memory` has a spare last word,
 * so that an immediate needs no check.
 */
#include "plain.h"

#define SWAP(a, b) (held = (a), (a) = (b), (b) = held)
#define CHECK(address)                                                                             \
    if ((address) >= size) {                                                                       \
        return -1;                                                                                 \
    }

int64_t rv_plain_run(uint32_t *memory, uint32_t size, uint32_t halt) {
    uint32_t ip = 0, dip = 0, sp = size - 1, mp = 0, ra = 0, rb = 0, rc = 0, held = 0;
    int64_t steps = 0;
    for (; ip != halt; ip += dip, steps++) {
        CHECK(ip)
        /* clang-format off */
        switch (memory[ip]) {
        case 0:  break;
        case 1:  dip++; break;
        case 2:  dip--; break;
        case 3:  ra++; break;
        case 4:  ra--; break;
        case 5:  SWAP(ra, rb); break;
        case 6:  SWAP(ra, rc); break;
        case 7:  SWAP(ra, dip); break;
        case 8:  SWAP(ra, sp); break;
        case 9:  SWAP(ra, mp); break;
        case 10: CHECK(mp) SWAP(ra, memory[mp]); break;
        case 11: ra += rb; break;
        case 12: ra -= rb; break;
        case 13: ra += memory[ip + 1]; break;
        case 14: ra -= memory[ip + 1]; break;
        case 15: ra += ip; break;
        case 16: ra -= ip; break;
        case 17: ra = -ra; break;
        case 18: dip += memory[ip + 1]; break;
        case 19: CHECK(sp) SWAP(dip, memory[sp]); dip++; sp--; break;
        case 20: sp++; CHECK(sp) dip--; SWAP(dip, memory[sp]); dip = memory[ip + 1] - dip; break;
        case 21: if ((int32_t)rc > 0) { dip += memory[ip + 1]; } break;
        case 22: ra += rb & -(uint32_t)((int32_t)rc > 0); break;
        case 23: CHECK(sp) SWAP(ra, memory[sp]); sp--; break;
        case 24: sp++; CHECK(sp) SWAP(ra, memory[sp]); break;
        default: return -1;
        }
        /* clang-format on */
    }
    return steps;
}

/* The reference engine: the definition of a step, executed literally. */
#include "reference.h"

static RvStatus fault(RvMachine *machine, RvStatus status, RvWord culprit) {
    machine->culprit = culprit;
    return status;
}

static RvStatus exchange(RvWord *registers, RvRegister other) {
    RvWord a = registers[RV_RA];
    registers[RV_RA] = registers[other];
    registers[other] = a;
    return RV_OK;
}

static RvStatus exchange_with_memory(RvMachine *machine) {
    RvWord address = machine->registers[RV_MP];
    if (address >= machine->memory.size) {
        return fault(machine, RV_FAULT_ACCESS, address);
    }
    RvWord word = machine->memory.words[address];
    rv_memory_store(&machine->memory, address, machine->registers[RV_RA]);
    machine->registers[RV_RA] = word;
    return RV_OK;
}

/* RA := minuend - RA, the form of all the machine's arithmetic. */
static RvStatus reflect(RvWord *registers, RvWord minuend) {
    registers[RV_RA] = minuend - registers[RV_RA];
    return RV_OK;
}

/* The immediate is read, and so can fault, even where it is not used. */
static RvStatus reflect_in_immediate(RvMachine *machine, bool used) {
    RvWord address = machine->registers[RV_IP] + 1;
    if (address >= machine->memory.size) {
        return fault(machine, RV_FAULT_IMMEDIATE, address);
    }
    return reflect(machine->registers, used ? machine->memory.words[address] : 0);
}

static RvStatus perform_own(RvMachine *machine, RvOperation operation) {
    const RvOwnOperation *own = &machine->own.operations[operation - RV_OPERATIONS];
    RvWord *r = machine->registers;
    if (own->reads_immediate && r[RV_IP] + 1 >= machine->memory.size) {
        return fault(machine, RV_FAULT_IMMEDIATE, r[RV_IP] + 1);
    }
    if (own->reads_memory && r[RV_MP] >= machine->memory.size) {
        return fault(machine, RV_FAULT_ACCESS, r[RV_MP]);
    }
    RvWord f = rv_formula_value(machine->own.terms + own->first_term, own->term_count, r,
                                &machine->memory);
    r[RV_RA] = own->is_xor ? r[RV_RA] ^ f : f - r[RV_RA];
    return RV_OK;
}

static RvStatus clear(RvMachine *machine) {
    if (!rv_tape_push(&machine->tape, machine->registers[RV_RA])) {
        return fault(machine, RV_FAULT_TAPE_FULL, machine->tape.length);
    }
    machine->registers[RV_RA] = 0;
    return RV_OK;
}

static RvStatus unclear(RvMachine *machine) {
    if (machine->tape.length == 0) {
        return fault(machine, RV_FAULT_TAPE_EMPTY, 0);
    }
    if (machine->registers[RV_RA] != 0) {
        return fault(machine, RV_FAULT_NOT_CLEAR, machine->registers[RV_RA]);
    }
    machine->registers[RV_RA] = machine->tape.words[--machine->tape.length];
    return RV_OK;
}

static inline RvStatus perform(RvMachine *machine, RvOperation operation) {
    RvWord *r = machine->registers;
    /* clang-format off */
    switch (operation) {
    case RV_NOT_RA:  return reflect(r, RV_MINUS_ONE);
    case RV_NEG_RA:  return reflect(r, 0);
    case RV_SWP_RB:  return exchange(r, RV_RB);
    case RV_SWP_RC:  return exchange(r, RV_RC);
    case RV_SWP_DIP: return exchange(r, RV_DIP);
    case RV_SWP_SP:  return exchange(r, RV_SP);
    case RV_SWP_MP:  return exchange(r, RV_MP);
    case RV_SWP_MEM: return exchange_with_memory(machine);
    case RV_NSUB:    return reflect(r, r[RV_RB]);
    case RV_NX_SUB:  return reflect_in_immediate(machine, true);
    case RV_NSUB_IP: return reflect(r, r[RV_IP]);
    case RV_CNSUB:   return reflect(r, rv_positive(r[RV_RC]) ? r[RV_RB] : 0);
    case RV_CNX_SUB: return reflect_in_immediate(machine, rv_positive(r[RV_RC]));
    case RV_CLRA:    return clear(machine);
    case RV_UCLA:    return unclear(machine);
    case RV_NOP:     return RV_OK;
    default:         return perform_own(machine, operation);
    }
    /* clang-format on */
}

RvStatus rv_perform(RvMachine *machine, RvOperation operation) {
    return perform(machine, operation);
}

/* A fault part-way is taken back as any step is: by the inverses of what was done. */
static inline RvStatus perform_all(RvMachine *machine, const RvNanoprogram *nanoprogram,
                                   RvDirection direction) {
    for (int done = 0; done < nanoprogram->length; done++) {
        RvStatus status = perform(machine, rv_operation_at(nanoprogram, direction, done));
        if (status != RV_OK) {
            while (done-- > 0) {
                perform(machine, rv_inverse(rv_operation_at(nanoprogram, direction, done)));
            }
            return status;
        }
    }
    return RV_OK;
}

/* All of a step but the move of IP. */
static inline RvStatus execute(RvMachine *machine, RvDirection direction) {
    RvWord *r = machine->registers;
    if (r[RV_IP] >= machine->memory.size) {
        return fault(machine, RV_FAULT_FETCH, r[RV_IP]);
    }
    const RvWord *word = &machine->memory.words[r[RV_IP]];
    r[RV_CM] += *word;
    RvStatus status = r[RV_CM] < machine->instruction_count
                          ? perform_all(machine, &machine->nanoprograms[r[RV_CM]], direction)
                          : fault(machine, RV_FAULT_OPCODE, r[RV_CM]);
    r[RV_CM] -= *word;
    return status;
}

static RvStatus step_forward(RvMachine *machine) {
    RvStatus status = execute(machine, RV_FORWARD);
    if (status == RV_OK) {
        machine->registers[RV_IP] += machine->registers[RV_DIP];
        machine->steps++;
    }
    return status;
}

static RvStatus step_back(RvMachine *machine) {
    machine->registers[RV_IP] -= machine->registers[RV_DIP];
    RvStatus status = execute(machine, RV_BACKWARD);
    if (status == RV_OK) {
        machine->steps--;
    } else {
        machine->registers[RV_IP] += machine->registers[RV_DIP];
    }
    return status;
}

RvStatus rv_step(RvMachine *machine, RvDirection direction) {
    return direction == RV_FORWARD ? step_forward(machine) : step_back(machine);
}

static RvStatus run(RvMachine *machine, RvDirection direction, int64_t budget, bool to_jump) {
    for (; budget > 0; budget--) {
        RvStatus status = rv_step(machine, direction);
        if (status != RV_OK) {
            return status;
        }
        if (rv_machine_trapped(machine, direction)) {
            return RV_TRAPPED;
        }
        if (to_jump && rv_machine_lands_hot(machine)) {
            break;
        }
    }
    return RV_OK;
}

RvStatus rv_reference_run(RvMachine *machine, RvDirection direction, int64_t budget) {
    return run(machine, direction, budget, false);
}

RvStatus rv_reference_run_to_jump(RvMachine *machine, RvDirection direction, int64_t budget) {
    return run(machine, direction, budget, true);
}

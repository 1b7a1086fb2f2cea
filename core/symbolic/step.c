/*
 * Evaluates a machine's steps symbolically. This is ../reference.c again, on values instead of
 * words: it follows the same nanoprograms, and so knows no instruction.
 *
 * IP and DIP stay constants, so where a jump depends on a value, the path goes the way of the
 * recorded run and gets a guard. A trap becomes guards that it does not spring. A step that would
 * fault or spring a trap gets the path stuck.
 */
#include "step.h"

RvValue rv_path_load_anywhere(RvPath *path, const RvTerm *term, RvValue address) {
    (void)term;
    RvWord size = path->machine->memory.size;
    if (rv_sample(&path->graph, address) < size) {
        return path->world->read(path, address);
    }
    rv_path_require(path, address, (RvRange){size, UINT32_MAX - size});
    return rv_constant(0);
}

RvValue rv_path_evaluate(RvPath *path, const RvTerm *terms, size_t count, RvLoad load) {
    RvValue below[RV_FORMULA_DEPTH];
    RvValue top = rv_constant(0);
    size_t depth = 0;
    for (const RvTerm *term = terms; term < terms + count; term++) {
        if (term->kind < RV_TERM_LOAD) {
            below[depth++] = top;
            top = term->kind == RV_TERM_NUMBER ? rv_constant(term->value)
                                               : path->registers[term->value];
        } else if (term->kind == RV_TERM_LOAD) {
            top = load(path, term, top);
        } else if (depth > 0) {
            top = rv_graph_term(&path->graph, term->kind, below[--depth], top);
        }
    }
    return top;
}

static void pass_traps_at(RvPath *path, RvWord address) {
    RvTraps *traps = &path->machine->traps;
    const RvTrap *trap = NULL;
    size_t left = rv_traps_at(traps, address, &trap);
    for (; left > 0 && !path->stuck; left--, trap++) {
        if (trap->direction == path->direction) {
            RvValue springs = trap->term_count > RV_MAX_OPERATION_TERMS
                                  ? rv_constant(1)
                                  : rv_path_evaluate(path, traps->terms + trap->first_term,
                                                     trap->term_count, rv_path_load_anywhere);
            path->stuck =
                path->stuck || path->graph.overflowed || rv_sample(&path->graph, springs) != 0;
            if (!path->stuck) {
                rv_path_keep_truth(path, springs);
            }
        }
    }
}

void rv_path_pass_traps(RvPath *path) {
    RvWord ip = path->registers[RV_IP].offset;
    const RvMemory *memory = &path->machine->memory;
    if (ip <= memory->size && memory->marks[ip] & RV_MARK_TRAP) {
        pass_traps_at(path, ip);
    }
    /* A routine is skipped only if it cannot change what these traps read. */
    if (path->machine->traps.anywhere && !path->is_routine) {
        pass_traps_at(path, RV_ANYWHERE);
    }
}

static void exchange(RvValue *registers, RvRegister other) {
    RvValue a = registers[RV_RA];
    registers[RV_RA] = registers[other];
    registers[other] = a;
}

static void reflect(RvPath *path, RvValue minuend) {
    path->registers[RV_RA] = rv_graph_subtract(&path->graph, minuend, path->registers[RV_RA]);
}

static RvValue immediate(RvPath *path) {
    return path->world->code(path, path->registers[RV_IP].offset + 1);
}

/* `value` if RC > 0. Where that would make DIP unknown, the path takes one side. */
static RvValue if_positive(RvPath *path, RvValue value, bool steers) {
    RvValue test = path->registers[RV_RC];
    RvWord word = rv_sample(&path->graph, value);
    if (rv_is_unit(word) && rv_path_seems_constant(path, value)) {
        /*
         * Compiled comparisons add 1 or -1 from RB, where an earlier path has left it. Guess that
         * it is always there.
         */
        if (!rv_is_constant(rv_graph_settle(&path->graph, value))) {
            rv_path_pin(path, value);
            rv_path_speculate(path);
        }
        value = rv_constant(word);
    }
    if (!steers || rv_is_zero(value)) {
        return rv_graph_gate(&path->graph, test, value);
    }
    RvWord sample = rv_sample(&path->graph, test);
    rv_path_require(path, test, rv_sign_range(sample));
    return rv_positive(sample) ? value : rv_constant(0);
}

static void move_tape(RvPath *path, RvOperation operation) {
    const RvTape *tape = &path->machine->tape;
    RvValue *ra = &path->registers[RV_RA];
    bool forward = path->direction == RV_FORWARD;
    uint32_t room = forward ? tape->limit - tape->length : tape->length;
    if (path->is_arm || forward != (operation == RV_CLRA) ||
        path->tape_words == RV_MAX_TAPE_WORDS || path->tape_words == room ||
        (!forward && rv_path_pin(path, *ra) != 0)) {
        path->stuck = true;
    } else if (forward) {
        path->tape[path->tape_words++] = *ra;
        *ra = rv_constant(0);
    } else {
        path->tape_words++;
        *ra = rv_graph_fetch(&path->graph, RV_NODE_TAPE, rv_constant(path->tape_words),
                             tape->words[tape->length - path->tape_words]);
    }
}

static RvValue load_operand(RvPath *path, const RvTerm *load, RvValue address) {
    return rv_loads_immediate(load) ? immediate(path) : path->world->read(path, address);
}

static void perform_own(RvPath *path, RvOperation operation) {
    const RvOwnOperations *all = &path->machine->own;
    const RvOwnOperation *own = &all->operations[operation - RV_OPERATIONS];
    RvValue f = rv_path_evaluate(path, all->terms + own->first_term, own->term_count, load_operand);
    RvValue *ra = &path->registers[RV_RA];
    *ra = rv_graph_term(&path->graph, own->is_xor ? RV_TERM_XOR : RV_TERM_SUB, f, *ra);
}

void rv_path_perform(RvPath *path, RvOperation operation, bool steers) {
    RvValue *r = path->registers;
    /* clang-format off */
    switch (operation) {
    case RV_NOT_RA:  reflect(path, rv_constant(RV_MINUS_ONE)); break;
    case RV_NEG_RA:  reflect(path, rv_constant(0)); break;
    case RV_SWP_RB:  exchange(r, RV_RB); break;
    case RV_SWP_RC:  exchange(r, RV_RC); break;
    case RV_SWP_DIP: exchange(r, RV_DIP); break;
    case RV_SWP_SP:  exchange(r, RV_SP); break;
    case RV_SWP_MP:  exchange(r, RV_MP); break;
    case RV_SWP_MEM: r[RV_RA] = path->world->exchange(path, r[RV_MP], r[RV_RA]); break;
    case RV_NSUB:    reflect(path, r[RV_RB]); break;
    case RV_NX_SUB:  reflect(path, immediate(path)); break;
    case RV_NSUB_IP: reflect(path, r[RV_IP]); break;
    case RV_CNSUB:   reflect(path, if_positive(path, r[RV_RB], steers)); break;
    case RV_CNX_SUB: reflect(path, if_positive(path, immediate(path), steers)); break;
    case RV_CLRA:
    case RV_UCLA:    move_tape(path, operation); break;
    case RV_NOP:     break;
    default:         perform_own(path, operation); break;
    }
    /* clang-format on */
}

/*
 * All of a step but the move of IP. CM is 0 and stays so: a path never changes its own words.
 * Returns the opcode.
 */
static RvWord execute(RvPath *path) {
    const RvMachine *machine = path->machine;
    RvWord ip = path->registers[RV_IP].offset;
    if (ip >= machine->memory.size || machine->memory.marks[ip] & RV_MARK_VARIABLE ||
        machine->memory.words[ip] >= machine->instruction_count) {
        path->stuck = true;
        return 0;
    }
    RvWord opcode = path->world->code(path, ip).offset;
    const RvNanoprogram *nanoprogram = &machine->nanoprograms[opcode];
    bool steers = false;
    for (int i = 0; i < nanoprogram->length && !path->stuck; i++) {
        RvOperation operation = rv_operation_at(nanoprogram, path->direction, i);
        steers = steers != (operation == RV_SWP_DIP);
        rv_path_perform(path, operation, steers);
    }
    path->registers[RV_DIP] = rv_constant(rv_path_pin(path, path->registers[RV_DIP]));
    if (machine->profile && rv_uses_stack(nanoprogram)) {
        rv_path_note_sp(path, path->registers[RV_SP]);
    }
    return opcode;
}

bool rv_path_step(RvPath *path) {
    RvValue *r = path->registers;
    RvStep step = rv_next_step(r[RV_IP].offset, r[RV_DIP].offset, path->direction);
    rv_path_pass_traps(path);
    r[RV_IP].offset = step.address;
    step.opcode = execute(path);
    step.has_steered = r[RV_DIP].offset != path->registers_before[RV_DIP].offset;
    if (path->direction == RV_FORWARD) {
        r[RV_IP].offset += r[RV_DIP].offset;
    }
    return rv_path_end_step(path, step, 1);
}

/* What a trace tests as it is entered, and whether a path leaves that true. */
#include "premises.h"

bool rv_is_zero_register(const RvGuard *guard) {
    return guard->kind == RV_GUARD_RANGE && !guard->is_given && guard->exit == 0 &&
           guard->a.node < RV_FIRST_NODE && rv_same(guard->a, rv_node_value(guard->a.node)) &&
           guard->range.low == 0 && guard->range.span == 0;
}

RvPremises rv_premises_of(const RvPath *path) {
    RvPremises premises = {.ip = path->exits[0].registers[RV_IP].offset,
                           .dip = path->exits[0].registers[RV_DIP].offset,
                           .window_low = path->window_low,
                           .window_high = path->window_high,
                           .zeros_low = path->zeros_low,
                           .zeros_high = path->zeros_high,
                           .highest_fixed = path->highest_fixed,
                           .lowest_element = path->lowest_element};
    for (uint32_t i = 0; i < path->guard_count && rv_is_zero_register(&path->guards[i]); i++) {
        premises.zero_registers |= 1U << (path->guards[i].a.node - RV_REGISTER_NODES);
    }
    return premises;
}

void rv_premises_give(const RvPremises *premises, RvPath *path) {
    path->window_low = premises->window_low;
    path->window_high = premises->window_high;
    path->lowest_element = premises->lowest_element;
    if (premises->highest_fixed > path->highest_fixed) {
        path->highest_fixed = premises->highest_fixed;
    }
}

bool rv_premises_kept(const RvPremises *premises, const RvPath *path) {
    const RvPathExit *exit = &path->exits[path->exit_count - 1];
    const RvValue *r = exit->registers;
    bool kept = exit->steps > 0 && r[RV_IP].offset == premises->ip &&
                r[RV_DIP].offset == premises->dip &&
                rv_same(r[RV_SP], rv_node_value(RV_REGISTER_NODES + RV_SP));
    for (unsigned i = 0; kept && i < RV_REGISTERS; i++) {
        kept =
            !(premises->zero_registers >> i & 1) || rv_is_zero(rv_graph_settle(&path->graph, r[i]));
    }
    for (uint32_t i = 0; kept && i < exit->stores; i++) {
        const RvStore *store = &path->stores[exit->first_store + i];
        int32_t offset = rv_signed(store->address.offset);
        kept = store->kind != RV_CELL_STACK || offset < premises->zeros_low ||
               offset > premises->zeros_high;
    }
    return kept;
}

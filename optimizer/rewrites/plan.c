// Runs the passes in their order.
#include "optimizer/rewrites/passes.h"

// Limits on the time that a huge query takes to plan. Past them the plan is worse, but still right.
enum {
    EFFORT = 20 << 20,           // expressions visited by searches
    EFFORT_FOR_A_FUNCTION = 100, // charged for deriving its traits once more
    MOST_ROUNDS = 4,             // of simplifying, where one rewrite may open the way for another
};

const char *rewrite_name(Rewrite rewrite) {
    static const char *const names[REWRITES] = {"patterns",  "branches", "trivial", "useless",
                                                "order",     "inline",   "where",   "joins",
                                                "hoist",     "top",      "counts",  "indexes",
                                                "streaming", "views",    "scalars", "aggregates"};
    ASSERT(__builtin_popcount(rewrite) == 1 && __builtin_ctz(rewrite) < REWRITES);
    return names[__builtin_ctz(rewrite)];
}

// Returns the size of the frame. Joins are found while predicates are still on their steps, and
// hoisting follows the patterns, so that a memo cannot cut one in two.
static uint32_t optimize(Optimizer *optimizer, Expr *body, UserFunction *function) {
    if (function)
        describe_parameters(optimizer, function);
    else
        bind_initial_context(optimizer, body);
    optimizer->has_changed = true;
    for (int round = 0; optimizer->has_changed && round < MOST_ROUNDS; round++) {
        optimizer->has_changed = false;
        derive_all_traits(optimizer, body);
        simplify(optimizer, body);
    }
    derive_all_traits(optimizer, body);
    find_joins(optimizer, body, function);
    make_patterns(optimizer, body);
    derive_all_traits(optimizer, body);
    hoist_invariants(optimizer, body, function);
    find_aggregations(optimizer, body);
    return assign_slots(optimizer, body, function);
}

// A function is volatile, or has an effect, if any that it calls does, so this repeats until
// nothing changes.
static void find_volatile_functions(Optimizer *optimizer, const Program *program) {
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (size_t i = 0; i < program->functions.count; i++) {
            UserFunction *function = program->functions.items[i];
            if (function->is_volatile && (function->has_effect || !program->has_effects))
                continue;
            derive_all_traits(optimizer, function->body);
            optimizer->effort -= EFFORT_FOR_A_FUNCTION;
            unsigned traits =
                optimizer->effort > 0 ? function->body->traits : IS_VOLATILE | HAS_EFFECT;
            bool is_volatile = traits & IS_VOLATILE, has_effect = traits & HAS_EFFECT;
            has_changed |=
                is_volatile != function->is_volatile || has_effect != function->has_effect;
            function->is_volatile = is_volatile;
            function->has_effect = has_effect;
        }
    }
}

Plan *plan_make(Arena *arena, Program *program, unsigned disabled) {
    return plan_make_after(arena, program, disabled, 0);
}

Plan *plan_make_after(Arena *arena, Program *program, unsigned disabled, uint32_t first_id) {
    ASSERT(disabled >> REWRITES == 0);
    Plan *plan = ARENA_NEW(arena, Plan);
    *plan = (Plan){.program = program, .expr_count = first_id, .disabled = disabled};
    Optimizer optimizer = {.arena = arena, .plan = plan, .effort = EFFORT};
    find_volatile_functions(&optimizer, program);
    for (size_t i = 0; i < program->functions.count; i++)
        optimize(&optimizer, program->functions.items[i]->body, program->functions.items[i]);
    for (size_t i = 0; i < program->globals.count; i++) {
        Global *global = program->globals.items[i];
        if (global->value)
            global->frame_size = optimize(&optimizer, global->value, NULL);
    }
    uint32_t context =
        program->context_value ? optimize(&optimizer, program->context_value, NULL) : 0;
    uint32_t body = program->body ? optimize(&optimizer, program->body, NULL) : 0;
    plan->frame_size = MAX(context, body);
    if (!(disabled & REWRITE_SCALARS))
        mark_scalars(&optimizer, program);
    return plan;
}

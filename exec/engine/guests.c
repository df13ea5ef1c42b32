// Programs that join a run. A guest's expressions and global variables are numbered on from those
// that the run has already, so the evaluator treats its functions as it does any other.
#include "exec/engine/entry.h"
#include "exec/runtime/nested.h"
#include "xquery/array.h"
#include "xquery/map.h"

typedef struct {
    Text text, location;
    const Plan *plan;
    uint32_t first_id;
    bool is_taken; // it is running, or its functions are still around
} Guest;

typedef struct Guests {
    LIST(Guest *) all;
    Table table;
    size_t sites, site_room, globals, global_room;
} Guests;

static Guests *guests_of(Run *run) {
    run_leave_to_owner(run);
    if (!run->guests) {
        run->cores = NULL; // a worker would know nothing of guests
        size_t sites = run->plan->expr_count, globals = run->plan->program->globals.count + 1;
        Guests guests = {.table = table_in_arena(run->lasting),
                         .sites = sites,
                         .site_room = sites,
                         .globals = globals,
                         .global_room = globals};
        run->guests = arena_copy(run->lasting, &guests, sizeof guests);
    }
    return run->guests;
}

static void *with_room(Arena *arena, void *array, size_t *room, size_t needed, size_t size) {
    if (needed <= *room)
        return array;
    void *larger = memcpy(arena_zeroed(arena, 2 * needed, size), array, *room * size);
    *room = 2 * needed;
    return larger;
}

const Program *run_parse(Run *run, Text source, Text location) {
    ParserOptions options = run_parser_options(run, location);
    return parse_query(run->arena, source, &options);
}

static Guest *compile(Run *run, Text text, Text location) {
    Guests *guests = guests_of(run);
    Arena *arena = run->lasting;
    ParserOptions options = run_parser_options(run, location);
    Program *program = parse_query(arena, text, &options);
    program->first_global = guests->globals;
    for (size_t i = 0; i < program->globals.count; i++)
        program->globals.items[i]->index += program->first_global;
    Guest guest = {
        .text = arena_text(arena, text),
        .location = arena_text(arena, location),
        .plan = plan_make_after(arena, program, run->plan->disabled, (uint32_t)guests->sites),
        .first_id = (uint32_t)guests->sites};
    if (run->tallies && guest.plan->expr_count > run->plan->expr_count + GUEST_TALLIES)
        error_raise(ERROR_UNSUPPORTED, "this query evaluates too many others to be analysed");
    guests->sites = guest.plan->expr_count;
    guests->globals += program->globals.count + 1;
    run->sites =
        with_room(arena, (void *)run->sites, &guests->site_room, guests->sites, sizeof *run->sites);
    run->globals =
        with_room(arena, run->globals, &guests->global_room, guests->globals, sizeof *run->globals);
    return arena_copy(arena, &guest, sizeof guest);
}

// Forgets what its last evaluation left behind.
static void reset(Run *run, const Guest *guest) {
    const Program *program = guest->plan->program;
    memset((void *)&run->sites[guest->first_id], 0,
           (guest->plan->expr_count - guest->first_id) * sizeof *run->sites);
    memset(&run->globals[program->first_global], 0,
           (program->globals.count + 1) * sizeof *run->globals);
}

static Guest *take_guest(Run *run, Text text, Text location) {
    Guests *guests = guests_of(run);
    uint64_t hash = hash_combine(text_hash(text), text_hash(location));
    TableProbe probe = table_probe(&guests->table, hash);
    Guest **place = NULL;
    for (uint32_t i; !place && table_next(&guests->table, &probe, &i);)
        if (text_equal(guests->all.items[i]->text, text) &&
            text_equal(guests->all.items[i]->location, location))
            place = &guests->all.items[i];
    Guest *guest = place && !(*place)->is_taken ? *place : compile(run, text, location);
    if (place) {
        *place = guest;
    } else {
        LIST_PUSH(run->lasting, &guests->all, guest);
        table_add(&guests->table, hash, guests->all.count - 1);
    }
    reset(run, guest);
    guest->is_taken = true;
    return guest;
}

const Program *run_admit(Run *run, Text source, Text location) {
    return compile(run, source, location)->plan->program;
}

static bool holds_function(Run *run, Sequence value) {
    stack_check();
    for (size_t i = 0; i < value.count; i++) {
        const Item *item = &value.items[i];
        if (item->type == TYPE_FUNCTION)
            return true;
        for (size_t j = 0; item->type == TYPE_ARRAY && j < item->array->count; j++)
            if (holds_function(run, array_member(item->array, j)))
                return true;
        size_t size = item->type == TYPE_MAP ? map_size(item->map) : 0;
        const MapEntry *const *entries = size ? map_entries(run->arena, item->map) : NULL;
        for (size_t j = 0; j < size; j++)
            if (holds_function(run, entries[j]->value))
                return true;
        run_tick(run);
    }
    return false;
}

static void set_slot(Run *run, const Program *program, const Global *global, Sequence value) {
    const SequenceType *type = global ? global->variable.type : NULL;
    if (type)
        value = sequence_convert(run, value, type, "a bound value");
    *global_slot(run, program, global) = (Slot){.value = value, .stamp = GLOBAL_READY};
}

static void bind(Run *run, const Program *program, const GuestBinding *binding) {
    if (!binding->name.local.size && program->context_is_external)
        set_slot(run, program, NULL, binding->value);
    for (size_t i = 0; i < program->globals.count; i++) {
        const Global *global = program->globals.items[i];
        if (global->external && qname_equal(&global->variable.name, &binding->name))
            set_slot(run, program, global, binding->value);
    }
}

static Sequence evaluate_top(Run *run, const Plan *plan, const Expr *expr) {
    Env env = top_env(run, expr, plan->frame_size);
    return evaluate(&env, expr);
}

typedef struct {
    Run *run;
    const Plan *plan;
    const GuestQuery *query;
    Sequence value;
} Visit;

static void visit(void *argument) {
    Visit *visiting = argument;
    Run *run = visiting->run;
    const Program *program = visiting->plan->program;
    if (!program->body)
        error_raise("xquery:library", "a library module cannot be evaluated");
    if (program->is_updating && !visiting->query->is_updating && !program->mixes_updates)
        error_raise("xquery:update", "this query updates, so it needs xquery:eval-update");
    for (size_t i = 0; i < visiting->query->binding_count; i++)
        bind(run, program, &visiting->query->bindings[i]);
    if (program->context_value && global_slot(run, program, NULL)->stamp != GLOBAL_READY)
        set_slot(run, program, NULL, evaluate_top(run, visiting->plan, program->context_value));
    visiting->value = evaluate_top(run, visiting->plan, program->body);
    if (visiting->query->is_updating && visiting->value.count)
        error_raise("xquery:update", "this query gives a value, so it needs xquery:eval");
}

Sequence run_guest(Run *run, const GuestQuery *query) {
    Guest *guest = take_guest(run, query->text, query->location);
    Visit visiting = {.run = run, .plan = guest->plan, .query = query};
    Error error;
    bool ok = run_guard(run, visit, &visiting, &error);
    run->escapes_try = false; // the caller's `try` does enclose a guest's global variables
    // A function that leaves may read the guest's variables later, so those must stay.
    guest->is_taken = holds_function(run, ok ? visiting.value : run->raised.value);
    if (guest->is_taken)
        arena_keep(run->arena, 0);
    if (!ok)
        error_raise_again(&error);
    return visiting.value;
}

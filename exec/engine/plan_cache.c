// The plan cache: a slot for each hash of a query's text. A plan is freed by whoever lets go of it
// last, the cache or a run.
#include "exec/engine/plan_cache.h"

#include "exec/runtime/call.h"

enum {
    CACHE_SLOTS = 1024,
    CACHE_BYTES = 32 << 20,
    LARGEST_CACHED_PLAN = CACHE_BYTES / 4, // so that one query cannot empty the cache
};

typedef struct {
    atomic_size_t references;
    Arena arena;
    Budget budget;
    Text text;
    size_t nesting;
    unsigned disabled;
    uint64_t records_version;
    const Plan *plan;
    const Application *application; // in place of a text and a plan
} Compiled;

struct Engine {
    pthread_mutex_t lock;
    Compiled *slots[CACHE_SLOTS]; // by the hash of the text
    Compiled *application;
    size_t bytes, next_victim;
};

static void release(void *argument) {
    Compiled *compiled = argument;
    if (compiled && --compiled->references == 0) {
        arena_free(&compiled->arena);
        memory_free(compiled);
    }
}

Engine *engine_new(void) {
    Engine *engine = memory_zeroed(1, sizeof *engine);
    if (engine)
        pthread_mutex_init(&engine->lock, NULL);
    return engine;
}

void engine_free(Engine *engine) {
    if (!engine)
        return;
    for (size_t i = 0; i < CACHE_SLOTS; i++)
        release(engine->slots[i]);
    release(engine->application);
    pthread_mutex_destroy(&engine->lock);
    memory_free(engine);
}

static bool find_module(void *context, Text uri, Text *source) {
    Buffer key = {0};
    buffer_put_text(&key, TEXT(RECORD_MODULE));
    buffer_put_text(&key, uri);
    bool has_failed = key.failed, is_found = snapshot_record(context, buffer_text(&key), source);
    buffer_free(&key);
    if (has_failed)
        error_raise_no_memory();
    return is_found;
}

ParserOptions parser_options_of(const QueryRequest *request) {
    return (ParserOptions){.builtins = builtin_table(),
                           .find_module = find_module,
                           .context = (void *)request->snapshot,
                           .nesting_limit = request->limits.nesting};
}

static bool serves(const Compiled *compiled, const QueryRequest *request) {
    return compiled && text_equal(compiled->text, request->text) &&
           compiled->disabled == request->disabled_rewrites &&
           compiled->nesting == request->limits.nesting &&
           (compiled->plan->program->modules.count == 1 ||
            compiled->records_version == request->snapshot->records->version);
}

static void evict(Engine *engine, size_t slot) {
    ASSERT(mutex_is_held(&engine->lock));
    if (engine->slots[slot])
        engine->bytes -= engine->slots[slot]->budget.used;
    release(engine->slots[slot]);
    engine->slots[slot] = NULL;
}

static void remember(Engine *engine, size_t slot, Compiled *compiled) {
    if (compiled->budget.used > LARGEST_CACHED_PLAN)
        return;
    pthread_mutex_lock(&engine->lock);
    evict(engine, slot);
    engine->bytes += compiled->budget.used;
    while (engine->bytes > CACHE_BYTES)
        evict(engine, engine->next_victim++ % CACHE_SLOTS);
    compiled->references++;
    engine->slots[slot] = compiled;
    pthread_mutex_unlock(&engine->lock);
}

static Compiled *compiled_new(Arena *arena, const QueryRequest *request) {
    Compiled *compiled = memory_allocate(sizeof *compiled);
    if (!compiled)
        error_raise_no_memory();
    *compiled = (Compiled){.references = 1,
                           .arena.budget = &compiled->budget,
                           .budget = {0, arena->budget->limit, arena->budget->setting},
                           .nesting = request->limits.nesting,
                           .disabled = request->disabled_rewrites,
                           .records_version = request->snapshot->records->version};
    arena_defer(arena, release, compiled);
    return compiled;
}

const Plan *plan_acquire(Arena *arena, const QueryRequest *request) {
    Engine *engine = request->engine;
    size_t slot = text_hash(request->text) % CACHE_SLOTS;
    pthread_mutex_lock(&engine->lock);
    Compiled *compiled = serves(engine->slots[slot], request) ? engine->slots[slot] : NULL;
    if (compiled)
        compiled->references++;
    pthread_mutex_unlock(&engine->lock);
    if (compiled) {
        arena_defer(arena, release, compiled);
        return compiled->plan;
    }
    compiled = compiled_new(arena, request);
    ParserOptions options = parser_options_of(request);
    compiled->text = arena_text(&compiled->arena, request->text);
    compiled->plan =
        plan_make(&compiled->arena, parse_query(&compiled->arena, request->text, &options),
                  request->disabled_rewrites);
    remember(engine, slot, compiled);
    return compiled->plan;
}

const Application *application_acquire(Arena *arena, const QueryRequest *request) {
    Engine *engine = request->engine;
    pthread_mutex_lock(&engine->lock);
    Compiled *compiled = engine->application;
    bool is_current = compiled && compiled->records_version == request->snapshot->records->version;
    if (is_current)
        compiled->references++;
    pthread_mutex_unlock(&engine->lock);
    if (is_current) {
        arena_defer(arena, release, compiled);
        return compiled->application;
    }
    compiled = compiled_new(arena, request);
    ParserOptions options = parser_options_of(request);
    compiled->application = application_compile(&compiled->arena, request->snapshot, &options);
    compiled->references++;
    pthread_mutex_lock(&engine->lock);
    Compiled *replaced = engine->application;
    engine->application = compiled;
    pthread_mutex_unlock(&engine->lock);
    release(replaced);
    return compiled->application;
}

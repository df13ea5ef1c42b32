// A join whose table does not fit in memory. Each key lies in a file, with its item and that item's
// position. For equality the file is sorted by the keys' hashes, and a probe reads about one block.
// Any other probe reads it all.
#include "exec/operators/operators.h"
#include "exec/tuples/sorter.h"
#include "exec/tuples/spilling.h"
#include "xquery/numeric.h"

enum { BLOCK_SIZE = 4 << 10, SCAN_BUFFER = 64 << 10 };
// A tuple's keys.
enum { HASH, POSITION, KEY, KEY_COUNT };

typedef struct {
    int64_t hash; // of its first tuple
    uint64_t start;
} FileBlock;

struct JoinFile {
    Spill *spill;
    LIST(FileBlock) blocks;
    // What all keys are.
    bool are_textual, are_numbers, has_several;
};

// Values that are equal as strings, or as numbers, get the same.
static int64_t hash_of(const Comparer *comparer, const Item *value) {
    Item number = item_double(0);
    if (type_is_numeric(value->type))
        number.number = numeric_to_double(value);
    else if (!type_is_textual(value->type) || comparer->collation ||
             !double_parse(value->text, &number.number))
        return (int64_t)atomic_hash(comparer, value);
    return (int64_t)atomic_hash(comparer, &number);
}

typedef struct {
    Sink sink;
    Env env;
    const Expr *expr;
    JoinFile *file;
    TupleSorter *sorter;
    size_t depth;
} Filing;

static bool file_item(Sink *sink, const Item *item) {
    Filing *filing = (Filing *)sink;
    Run *run = filing->env.run;
    JoinFile *file = filing->file;
    Comparer comparer = comparer_of(run, filing->expr);
    bool is_hashed = ((const ValueJoin *)filing->expr->plan)->comparison == COMPARE_EQ;
    ArenaScope scope = arena_open(run->arena);
    run_tick(run);
    filing->env.focus.item = *item;
    int64_t position = (int64_t)++filing->env.focus.position;
    Sequence atoms = atomize(run, evaluate(&filing->env, filing->expr->operands[JOIN_KEY]));
    file->has_several |= atoms.count > 1;
    for (const Item *key = atoms.items; key < atoms.items + atoms.count; key++) {
        Item keys[KEY_COUNT] = {item_integer(is_hashed ? hash_of(&comparer, key) : 0),
                                item_integer(position), *key};
        file->are_textual &= type_is_textual(key->type);
        file->are_numbers &= key->type == TYPE_UNTYPED
                                 ? !comparer.collation && double_parse(key->text, &(double){0})
                                 : type_is_numeric(key->type) && key->type != TYPE_FLOAT;
        tuple_sorter_add(filing->sorter, &(TupleParts){keys, &(Sequence){item, 1}, KEY_COUNT, 1},
                         1);
    }
    arena_close(run->arena, &scope);
    return true;
}

static bool write_tuple(const void *context, Env *env, const Tuple *tuple, Sink *output) {
    const Filing *filing = context;
    JoinFile *file = filing->file;
    uint64_t start = spill_size(file->spill);
    (void)output;
    if (!file->blocks.count ||
        start - file->blocks.items[file->blocks.count - 1].start >= BLOCK_SIZE) {
        if (file->blocks.count == file->blocks.capacity)
            arena_keep(env->run->arena, filing->depth);
        LIST_PUSH(env->run->arena, &file->blocks,
                  (FileBlock){.hash = tuple->keys[HASH].decimal.coefficient, .start = start});
    }
    spill_put(file->spill, tuple_bytes(tuple), TEXT(""));
    return true;
}

JoinFile *join_file_make(Env *env, const Expr *expr) {
    static const OrderKey ascending;
    Run *run = env->run;
    JoinFile *file = ARENA_NEW(run->arena, JoinFile);
    *file = (JoinFile){
        .spill = run_open_spill(run, run->arena), .are_textual = true, .are_numbers = true};
    Scratch scratch = run_borrow_scratch(run);
    Filing filing = {.sink = {file_item},
                     .env = {.run = run, .frame = env->frame},
                     .expr = expr,
                     .file = file,
                     .sorter = tuple_sorter_new(env, scratch.arena, run->arena->depth,
                                                (Ordering){.keys = &ascending, .count = 1}),
                     .depth = run->arena->depth};
    evaluate_into(env, expr->operands[JOIN_INPUT], &filing.sink);
    tuple_sorter_finish(filing.sorter);
    tuple_sorter_each(filing.sorter, write_tuple, &filing, NULL, false);
    run_return_scratch(run, &scratch);
    return file;
}

// Whether all its matches have its hash, and no other key would raise an error.
static bool may_seek(const JoinFile *file, const ValueJoin *join, const Item *probe) {
    return join->comparison == COMPARE_EQ &&
           (type_is_textual(probe->type)
                ? file->are_textual
                : file->are_numbers && type_is_numeric(probe->type) && probe->type != TYPE_FLOAT &&
                      (join->is_general || !file->are_textual));
}

static size_t blocks_below(const JoinFile *file, int64_t hash, bool or_equal) {
    size_t low = 0;
    for (size_t high = file->blocks.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        int64_t first = file->blocks.items[middle].hash;
        if (first < hash || (or_equal && first == hash))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

typedef struct {
    Run *run;
    const Expr *expr;
    const JoinFile *file;
    TupleSorter *matches; // by position
    size_t count, latest;
} Probing;

static void find_matches(Probing *probing, const Item *probe) {
    Run *run = probing->run;
    const JoinFile *file = probing->file;
    const ValueJoin *join = probing->expr->plan;
    Comparer comparer = comparer_of(run, probing->expr);
    bool seeks = may_seek(file, join, probe);
    int64_t hash = seeks ? hash_of(&comparer, probe) : 0;
    size_t first = seeks ? MAX(blocks_below(file, hash, false), 1) - 1 : 0;
    size_t after = seeks ? blocks_below(file, hash, true) : file->blocks.count;
    uint64_t end =
        after < file->blocks.count ? file->blocks.items[after].start : spill_size(file->spill);
    Scratch buffer = run_borrow_scratch(run);
    SpillReader reader = spill_reader(file->spill, buffer.arena, file->blocks.items[first].start,
                                      end, seeks ? 2 * BLOCK_SIZE : SCAN_BUFFER);
    for (Text record; !(join->is_test && probing->count) && spill_next(&reader, &record);
         run_tick(run)) {
        ArenaScope scope = arena_open(run->arena);
        TupleParts tuple = tuple_parts(tuple_copy(run->arena, record));
        const Item *key = &tuple.keys[KEY];
        if ((!seeks || tuple.keys[HASH].decimal.coefficient == hash) &&
            (join->is_general
                 ? atomic_compare_generally(run->arena, &comparer, key, join->comparison, probe,
                                            probing->expr->scope->namespaces)
                 : atomic_compare(&comparer, key, join->comparison, probe))) {
            tuple_sorter_add(probing->matches,
                             &(TupleParts){&tuple.keys[POSITION], tuple.values, 1, 1}, 1);
            probing->count++;
        }
        arena_close(run->arena, &scope);
    }
    run_return_scratch(run, &buffer);
}

static bool put_match(const void *context, Env *env, const Tuple *match, Sink *output) {
    Probing *probing = (Probing *)context;
    size_t position = (size_t)match->keys->decimal.coefficient;
    if (position == probing->latest)
        return true;
    env->run->joined_position = probing->latest = position;
    return output->put(output, tuple_parts(match).values->items);
}

bool join_file_probe(Env *env, const Expr *expr, const JoinFile *file, Sink *sink) {
    static const OrderKey ascending;
    Run *run = env->run;
    const ValueJoin *join = expr->plan;
    run_leave_to_owner(run);
    Sequence probes = file->blocks.count ? atomize(run, evaluate(env, expr->operands[JOIN_PROBE]))
                                         : EMPTY_SEQUENCE;
    run->at = expr;
    if (!join->is_general && (probes.count > 1 || (probes.count && file->has_several)))
        error_raise("XPTY0004", "an operand of a value comparison must be a single item");
    Scratch scratch = run_borrow_scratch(run);
    Probing probing = {.run = run,
                       .expr = expr,
                       .file = file,
                       .matches = tuple_sorter_new(env, scratch.arena, run->arena->depth,
                                                   (Ordering){.keys = &ascending, .count = 1})};
    for (size_t i = 0; i < probes.count; i++)
        find_matches(&probing, &probes.items[i]);
    Item has_match = item_boolean(tuple_sorter_finish(probing.matches));
    bool goes_on = join->is_test
                       ? sink->put(sink, &has_match)
                       : tuple_sorter_each(probing.matches, put_match, &probing, sink, false);
    run_return_scratch(run, &scratch);
    return goes_on;
}

// Which stored indexes a plan's value tests would use.
#include "exec/explain/explain.h"
#include "storage/index.h"

typedef struct {
    Run *run;
    IndexUses uses;
    Table table;
} Gathering;

static Database *database_of(const Run *run, const Summary *summary) {
    for (size_t i = 0; i < run->segments.count; i += run->segments.items[i].database->count)
        if (database_summary(run->segments.items[i].database) == summary)
            return run->segments.items[i].database;
    return NULL;
}

static IndexStanding standing_in(Database *database, uint32_t path, IndexKind kind) {
    IndexStanding all = INDEX_NOT_NEEDED;
    for (size_t i = 0; i < database->count && all != INDEX_NOT_STORED; i++) {
        Slice *slice = database->slices[i];
        uint32_t own = summary_same_path(database_summary(database), path, slice_summary(slice));
        IndexStanding standing =
            own == NO_PATH ? INDEX_NOT_NEEDED : index_standing(slice->segment, own, kind);
        all = standing == INDEX_NOT_NEEDED ? all : standing;
    }
    return all;
}

static void add_use(Gathering *gathering, Database *database, uint32_t path, IndexKind kind) {
    TableProbe probe = table_probe(&gathering->table, hash_combine(path, kind));
    for (uint32_t i; table_next(&gathering->table, &probe, &i);) {
        ASSERT(i < gathering->uses.count);
        const IndexUse *known = &gathering->uses.items[i];
        if (known->summary == database_summary(database) && known->path == path &&
            known->kind == kind)
            return;
    }
    IndexStanding standing = standing_in(database, path, kind);
    run_tick(gathering->run);
    if (standing == INDEX_NOT_NEEDED)
        return;
    LIST_PUSH(gathering->run->lasting, &gathering->uses,
              (IndexUse){.summary = database_summary(database),
                         .path = path,
                         .kind = kind,
                         .is_stored = standing == INDEX_IS_STORED});
    table_add(&gathering->table, probe.hash, gathering->uses.count - 1);
}

// A comparand that is no literal is taken to be text.
static IndexKind kind_for(const Condition *test) {
    const Expr *comparand = test->comparand;
    while (comparand->kind == EXPR_UNARY || (comparand->kind == EXPR_SEQUENCE && comparand->count))
        comparand = comparand->operands[0];
    return test->test == VALUE_WORDS ? INDEX_WORDS
           : comparand->kind == EXPR_LITERAL && type_is_numeric(comparand->literal.type)
               ? INDEX_NUMBERS
               : INDEX_VALUES;
}

static void add_test(Gathering *gathering, const Condition *test, const Summary *summary,
                     const RelevantPaths *relevant) {
    Database *database = database_of(gathering->run, summary);
    if (!database || test->test == VALUE_CONTAINS || test->test == VALUE_ENDS_WITH ||
        test->comparison == COMPARE_NE)
        return;
    IndexKind kind = kind_for(test);
    bool looks_within =
        kind == INDEX_WORDS || (kind == INDEX_VALUES && test->comparison == COMPARE_EQ &&
                                value_test_is_comparison(test->test));
    for (uint32_t i = 0; i < relevant->count; i++) {
        uint32_t path = relevant->paths[i];
        const SummaryPath *own = &summary->paths[path];
        if (!kind_has_children(own->kind))
            add_use(gathering, database, path, kind);
        else if (looks_within || own->flags & PATH_SIMPLE)
            for (uint32_t below = path + 1; below < own->after; below++)
                if (summary->paths[below].kind == NODE_TEXT)
                    add_use(gathering, database, below, kind);
    }
}

static void add_tests(Gathering *gathering, const Finding *finding, unsigned node,
                      const Condition *condition) {
    if (condition->kind == CONDITION_VALUE)
        add_test(gathering, condition, finding->contexts.summary, &finding->relevance.nodes[node]);
    for (size_t i = 0; i < condition->parts.count; i++)
        add_tests(gathering, finding, node, condition->parts.items[i]);
}

IndexUses find_index_uses(Run *run, const Finding *findings) {
    Gathering gathering = {.run = run, .table = table_in_arena(run->lasting)};
    for (uint32_t id = 0; run_allows(run, REWRITE_INDEXES) && id < run->plan->expr_count; id++) {
        const Pattern *pattern = findings[id].pattern;
        for (unsigned node = 1; pattern && node < pattern->nodes.count; node++)
            if (pattern->nodes.items[node].condition)
                add_tests(&gathering, &findings[id], node, pattern->nodes.items[node].condition);
    }
    return gathering.uses;
}

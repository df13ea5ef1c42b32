#include "exec/search/scores.h"

#include "exec/nodes/stored.h"
#include "exec/search/word_rows.h"

#include <math.h>

// The usual values: how soon more hits stop counting, and how much a text's length counts.
static const double SATURATION = 1.2, LENGTH_SHARE = 0.75;
static const double SCORE_STEP = 0x1p-24;

enum {
    // A path's mean length is taken from so many of its nodes, or so many words.
    SAMPLED_TEXTS = 64,
    SAMPLED_WORDS = 1 << 16,
    // What stands for the mean where there is no collection.
    USUAL_WORDS = 20,
};

Collection collection_new(Arena *arena, const Search *search) {
    return (Collection){.having = ARENA_ZEROED(arena, double, search->terms.count + 1)};
}

static double mean_words(Run *run, uint16_t segment, uint32_t path, Arena *arena) {
    static const Search nothing;
    Reader *reader = run_reader(run, segment);
    Reading reading = reading_start(run, &nothing, arena, false);
    uint64_t row = 0, rows = MIN(reader->summary->counts[path].nodes, SAMPLED_TEXTS);
    for (; row < rows && reading.words < SAMPLED_WORDS; row++) {
        Item node = item_at_cursor(reader, segment, reader_find_row(reader, path, row));
        reading_add_item(&reading, &node, EMPTY_SEQUENCE);
    }
    return reading.words / (double)MAX(row, 1);
}

void collection_add_path(Run *run, Collection *collection, const Search *search, uint16_t segment,
                         uint32_t path) {
    Reader *reader = run_reader(run, segment);
    double texts = (double)reader->summary->counts[path].nodes;
    Scratch scratch = run_borrow_scratch(run);
    collection->texts += texts;
    collection->words += texts * mean_words(run, segment, path, scratch.arena);
    for (size_t i = 0; i < search->terms.count; i++)
        if (search->terms.items[i].weight != 0)
            collection->having[i] +=
                (double)term_count_rows(run, reader, scratch.arena, path, &search->terms.items[i]);
    run_return_scratch(run, &scratch);
}

double bm25(const Collection *collection, const Reading *reading) {
    double mean = collection->words > 0 ? collection->words / collection->texts : USUAL_WORDS;
    double damping = SATURATION * (1 - LENGTH_SHARE + LENGTH_SHARE * reading->words / mean);
    double score = 0;
    for (size_t i = 0; i < reading->search->terms.count; i++) {
        double hits = reading->counts[i], having = collection->having[i];
        double rarity = log(1 + (collection->texts - having + 0.5) / (having + 0.5));
        score += reading->search->terms.items[i].weight * rarity * hits * (SATURATION + 1) /
                 (hits + damping);
    }
    return ceil(score / SCORE_STEP) * SCORE_STEP;
}

typedef struct KnownCollection {
    uint64_t search; // a hash of its terms, since it may be compiled again for each item
    uint16_t segment;
    uint32_t path;
    Collection collection;
} KnownCollection;

typedef struct Collections {
    LIST(KnownCollection) known;
    Table table;
} Collections;

static uint64_t hash_of_terms(const Search *search) {
    uint64_t hash = search->terms.count;
    for (size_t i = 0; i < search->terms.count; i++) {
        const Term *term = &search->terms.items[i];
        hash = hash_combine(hash, text_hash(term->forms[0]) + term->kind * 2 + (term->weight != 0));
        for (size_t j = 0; j < term->parts.count; j++)
            hash = hash_combine(hash, text_hash(term->parts.items[j].forms[0]) +
                                          term->parts.items[j].least + term->parts.items[j].most);
    }
    return hash;
}

static void add_database(Run *run, KnownCollection *known, const Search *search) {
    Database *database = run->segments.items[known->segment].database;
    const Summary *own = run_reader(run, known->segment)->summary;
    uint16_t segment = run_first_segment(run, database);
    for (size_t i = 0; i < database->count; i++, segment++) {
        uint32_t path = summary_same_path(own, known->path, run_reader(run, segment)->summary);
        if (path != NO_PATH)
            collection_add_path(run, &known->collection, search, segment, path);
    }
}

static const Collection *collection_of(Run *run, const Search *search, const Item *node) {
    if (!run->collections) {
        run->collections = ARENA_NEW(run->lasting, Collections);
        run->collections->table = table_in_arena(run->lasting);
    }
    Collections *all = run->collections;
    KnownCollection wanted = {
        .search = hash_of_terms(search), .segment = node->segment, .path = node->path};
    TableProbe probe = table_probe(
        &all->table, hash_combine(wanted.search, (uint64_t)wanted.segment << 32 | wanted.path));
    for (uint32_t i; table_next(&all->table, &probe, &i);) {
        const KnownCollection *known = &all->known.items[i];
        if (known->search == wanted.search && known->segment == wanted.segment &&
            known->path == wanted.path)
            return &known->collection;
    }
    wanted.collection = collection_new(run->lasting, search);
    add_database(run, &wanted, search);
    LIST_PUSH(run->lasting, &all->known, wanted);
    table_add(&all->table, probe.hash, all->known.count - 1);
    return &all->known.items[all->known.count - 1].collection;
}

double score_of_item(const Reading *reading, const Item *item) {
    if (item->type == TYPE_STORED_NODE)
        return bm25(collection_of(reading->run, reading->search, item), reading);
    Collection none = collection_new(reading->arena, reading->search);
    return bm25(&none, reading);
}

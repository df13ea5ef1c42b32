// A hit is a *passage*: an attribute, or the outermost element that has text of its own, such as a
// paragraph with its inline markup. Where that would be very large, each of its text nodes is one.
#include "exec/search/best_hits.h"

#include "base/sort.h"
#include "exec/nodes/stored.h"
#include "exec/search/scores.h"
#include "exec/search/word_rows.h"

enum {
    // Whether a path has only indentation is judged from so many of its nodes. A wrong guess makes
    // its text nodes passages of their own.
    SAMPLED_TEXTS = 32,
    LARGEST_PASSAGE = 200, // in nodes, on average
};

typedef struct {
    uint16_t segment;
    uint32_t path;
} Passages;

typedef struct {
    Sink sink;
    Run *run;
    const Search *search;
    LIST(Passages) with_hits;
    Collection collection;
    bool are_exact, has_hit;
    size_t wanted;
    BestHits hits;
} Ranking;

static bool has_own_text(Reader *reader, uint32_t path) {
    const Summary *summary = reader->summary;
    uint32_t text = summary_text_child(summary, path);
    if (text == NO_PATH || summary->paths[path].flags & PATH_SIMPLE)
        return text != NO_PATH;
    uint64_t nodes = 0;
    for (uint32_t below = path; below < summary->paths[path].after; below++)
        nodes += summary->counts[below].nodes;
    if (nodes > summary->counts[path].nodes * LARGEST_PASSAGE)
        return false;
    for (uint64_t row = 0; row < MIN(summary->counts[text].nodes, SAMPLED_TEXTS); row++)
        if (text_trim(cursor_value(reader_find_row(reader, text, row))).size)
            return true;
    return false;
}

static bool stop_at_hit(Sink *sink, const Item *node) {
    Ranking *ranking = (Ranking *)sink;
    ranking->has_hit =
        ranking->are_exact || search_holds(ranking->run, ranking->search, node, EMPTY_SEQUENCE);
    return !ranking->has_hit;
}

// The scores compare a passage with all those on the paths that have hits.
static void find_paths(Ranking *ranking, uint16_t segment) {
    Run *run = ranking->run;
    Reader *reader = run_reader(run, segment);
    const SummaryPath *paths = reader->summary->paths;
    for (uint32_t path = ROOT_PATH + 1, covered = 0; path < reader->summary->count; path++) {
        NodeKind kind = paths[path].kind;
        bool is_element = kind == NODE_ELEMENT && path >= covered && has_own_text(reader, path);
        if (is_element)
            covered = paths[path].after;
        else if (kind != NODE_ATTRIBUTE && (kind != NODE_TEXT || path < covered))
            continue;
        ranking->has_hit = false;
        search_each_candidate(run, ranking->search, segment, path, &ranking->are_exact,
                              &ranking->sink);
        if (!ranking->has_hit)
            continue;
        LIST_PUSH(run->arena, &ranking->with_hits, (Passages){.segment = segment, .path = path});
        collection_add_path(run, &ranking->collection, ranking->search, segment, path);
    }
}

static bool is_better(const BestHit *a, const BestHit *b) {
    return a->score != b->score ? a->score > b->score : node_order(&a->node, &b->node) < 0;
}

static void consider(Ranking *ranking, BestHit hit) {
    BestHits *hits = &ranking->hits;
    size_t place = hits->best.count;
    if (place < ranking->wanted)
        LIST_PUSH(ranking->run->arena, &hits->best, hit);
    for (; place && is_better(&hit, &hits->best.items[place - 1]); place--)
        if (place < hits->best.count)
            hits->best.items[place] = hits->best.items[place - 1];
    if (place < hits->best.count)
        hits->best.items[place] = hit;
}

static bool rank(Sink *sink, const Item *node) {
    Ranking *ranking = (Ranking *)sink;
    Scratch scratch = run_borrow_scratch(ranking->run);
    Reading reading = reading_start(ranking->run, ranking->search, scratch.arena, true);
    reading_add_item(&reading, node, EMPTY_SEQUENCE);
    if (reading_holds(&reading)) {
        ranking->hits.total++;
        consider(ranking, (BestHit){.node = *node, .score = bm25(&ranking->collection, &reading)});
    }
    run_return_scratch(ranking->run, &scratch);
    return true;
}

static int by_path(const void *a, const void *b, void *context) {
    (void)context;
    return text_compare(((const PathHits *)a)->path, ((const PathHits *)b)->path);
}

static int by_falling_count(const void *a, const void *b, void *context) {
    uint64_t left = ((const PathHits *)a)->count, right = ((const PathHits *)b)->count;
    (void)context;
    return (left < right) - (left > right);
}

// Several segments may have one path.
static void add_up_paths(Arena *arena, BestHits *hits) {
    PathHits *paths = hits->paths.items;
    size_t kept = 0;
    sort_stable(arena, paths, hits->paths.count, sizeof *paths, by_path, NULL);
    for (size_t i = 0; i < hits->paths.count; i++) {
        if (kept && text_equal(paths[kept - 1].path, paths[i].path))
            paths[kept - 1].count += paths[i].count;
        else
            paths[kept++] = paths[i];
    }
    hits->paths.count = kept;
    sort_stable(arena, paths, kept, sizeof *paths, by_falling_count, NULL);
}

BestHits best_hits(Run *run, Database *database, const Search *search, size_t wanted) {
    Ranking ranking = {.sink = {stop_at_hit},
                       .run = run,
                       .search = search,
                       .collection = collection_new(run->arena, search),
                       .wanted = wanted};
    uint16_t first = run_first_segment(run, database);
    for (size_t i = 0; i < database->count; i++)
        find_paths(&ranking, (uint16_t)(first + i));
    ranking.sink.put = rank;
    for (size_t i = 0; i < ranking.with_hits.count; i++) {
        Passages passages = ranking.with_hits.items[i];
        uint64_t before = ranking.hits.total;
        search_each_candidate(run, search, passages.segment, passages.path, &ranking.are_exact,
                              &ranking.sink);
        Writer path = writer_in_arena(run->arena);
        summary_write_path(&path, run_reader(run, passages.segment)->summary, passages.path);
        LIST_PUSH(run->arena, &ranking.hits.paths,
                  (PathHits){.path = writer_text(&path), .count = ranking.hits.total - before});
    }
    add_up_paths(run->arena, &ranking.hits);
    return ranking.hits;
}

// White space and control characters become one space.
static void put_on_one_line(Writer *line, Text text, bool *follows_space) {
    for (size_t at = 0; at < text.size;) {
        uint32_t c = utf8_next(text, &at);
        bool is_space = c <= ' ' || (c >= 0x7F && c < 0xA0);
        if (!is_space || !*follows_space)
            writer_put_character(line, is_space ? ' ' : c);
        *follows_space = is_space;
    }
}

Excerpt best_hit_snippet(Run *run, const Search *search, const Item *node, size_t length) {
    static const NodeTest texts = {.kinds = KIND_BIT(NODE_TEXT)};
    Arena *arena = run->arena;
    Scratch scratch = run_borrow_scratch(run);
    Reading reading = reading_start(run, search, scratch.arena, true);
    reading_add_item(&reading, node, EMPTY_SEQUENCE);
    const bool *is_marked = reading_marks(&reading);
    Sequence pieces = node->kind == NODE_ELEMENT ? node_axis(run, node, AXIS_DESCENDANT, &texts)
                                                 : (Sequence){node, 1};
    Writer whole = writer_in_arena(arena), gap = writer_in_arena(arena);
    size_t *starts = ARENA_ARRAY(arena, size_t, pieces.count), at = 0;
    for (size_t i = 0; i < pieces.count; i++) {
        starts[i] = writer_text(&whole).size;
        writer_put(&whole, node_string_briefly(run, &pieces.items[i]));
    }
    Text text = writer_text(&whole);
    Excerpt excerpt = {0};
    bool follows_space = true;
    for (size_t i = 0; i < reading.hits.count; i++) {
        const Hit *hit = &reading.hits.items[i];
        size_t start = starts[hit->piece] + hit->start;
        if (!is_marked[i] || start < at)
            continue;
        put_on_one_line(&gap, text_slice(text, at, start), &follows_space);
        excerpt_add(arena, &excerpt, writer_text(&gap), false);
        at = starts[hit->last_piece] + hit->end;
        excerpt_add(arena, &excerpt, text_slice(text, start, at), true);
        gap = writer_in_arena(arena);
        follows_space = false;
    }
    put_on_one_line(&gap, text_from(text, at), &follows_space);
    gap.at -= follows_space && writer_text(&gap).size;
    excerpt_add(arena, &excerpt, writer_text(&gap), false);
    run_return_scratch(run, &scratch);
    excerpt_shorten(arena, &excerpt, length, TEXT("…"));
    return excerpt;
}

// Runs a tree pattern on stored nodes. README.md says how the files fit together.
#ifndef EXEC_TWIG_TWIG_H
#define EXEC_TWIG_TWIG_H

#include "exec/nodes/stored.h"
#include "exec/twig/rows.h"
#include "exec/twig/view_choice.h"
#include "storage/index.h"

// The contexts: neighbouring nodes on one path. Their descendants are numbered `low` to `high`.
typedef struct ContextSpan {
    uint16_t segment;
    uint32_t path;
    uint64_t first_row, after_row, low, high;
    bool is_partial; // `low` and `high` leave some of them out
    bool is_hasty;   // the consumer is likely to want only the first few results
} ContextSpan;

static inline ContextSpan span_of(const Item *first, const Item *last) {
    ASSERT(first->type == TYPE_STORED_NODE && last->type == TYPE_STORED_NODE);
    ASSERT(first->segment == last->segment && first->path == last->path &&
           first->stored.row <= last->stored.row);
    return (ContextSpan){.segment = first->segment,
                         .path = first->path,
                         .first_row = first->stored.row,
                         .after_row = last->stored.row + 1,
                         .low = first->stored.pre + 1,
                         .high = last->stored.end};
}

// Sends the results in document order. `site` is the expression that has the pattern.
bool twig_push(Env *env, const Expr *site, const Pattern *pattern, const ContextSpan *span,
               Sink *sink);

// How a pattern meets the summary below one path of one segment. It lasts for the run.
typedef struct PatternMatch {
    uint16_t segment;
    uint32_t path;
    Relevance relevance;
    uint32_t only_path; // if the results are simply the nodes of one path; else NO_PATH
    uint32_t **places;  // for each stage that has been read by the order sequence; see scan.c
    NameTests *tests;
    ViewUse view;
    const ViewMatches *view_matches;
} PatternMatch;

typedef struct MatchCache {
    PatternMatch *latest;
    LIST(PatternMatch *) matches;
    Table table;
} MatchCache;

PatternMatch *match_slowly(Run *run, const Expr *site, const Pattern *pattern,
                           const ContextSpan *span);

static inline PatternMatch *match_pattern(Run *run, const Expr *site, const Pattern *pattern,
                                          const ContextSpan *span) {
    const MatchCache *cache = run->sites[site->id];
    return cache && cache->latest->path == span->path && cache->latest->segment == span->segment
               ? cache->latest
               : match_slowly(run, site, pattern, span);
}

// The usual case inside a loop needs no batch. Where all edges are `1`, it needs no search either.
static inline bool twig_push_path(Run *run, const ContextSpan *span, uint32_t path, Sink *sink) {
    Reader *reader = run_reader(run, span->segment);
    bool is_aligned = !span->is_partial && summary_all_one(reader->summary, span->path, path);
    Cursor *cursor = reader_cursor(reader, path);
    if (!(is_aligned ? cursor_move(cursor, span->first_row) : cursor_seek(cursor, span->low)))
        return true;
    uint64_t after_row = is_aligned ? span->after_row : UINT64_MAX;
    while (cursor_pre(cursor) <= span->high) {
        Item item = item_at_cursor(reader, span->segment, cursor);
        run_tick(run);
        if (!sink->put(sink, &item))
            return false;
        if (item.stored.row + 1 == after_row || !cursor_move(cursor, item.stored.row + 1))
            break;
    }
    return true;
}

// As twig_push, for a caller that has the match.
bool twig_push_match(Env *env, const Expr *site, const Pattern *pattern, PatternMatch *match,
                     const ContextSpan *span, Sink *sink);

// One evaluation of a pattern.
typedef struct Twig {
    Env *env;
    const Expr *site;
    const Pattern *pattern;
    PatternMatch *match;
    const ContextSpan *span;
    Reader *reader;
    Arena *buffers, *scratch; // the first for the whole evaluation, the second in scopes
    struct Comparand *comparands;
    struct Answers *answers; // from indexes
    size_t depth;            // of the run's arena
    Tally *tallies;          // NULL, or TALLIES_FOR_A_NODE for each node
    struct StageStream *streams;
    // For the first stage: NULL, or for each path: NULL, or the only rows that can pass.
    const Candidates **listed;
} Twig;

// Node numbers; both are included.
typedef struct IdRange {
    uint64_t first, last;
} IdRange;

// A sink for a pattern that is taken by path. It may get one node for all those of a path.
typedef struct Weigher {
    Sink sink;
    Run *run;
    Sink *output;
} Weigher;

bool weigher_put(Sink *sink, const Item *node);

static inline Weigher *sink_weigher(Sink *sink) {
    return sink->put == weigher_put ? (Weigher *)sink : NULL;
}

// Sends the first node of each path. False, with nothing sent, if that is not the quicker way.
bool twig_weigh_paths(Twig *twig, Weigher *weigher, bool *goes_on);

enum { TALLY_SCAN, TALLY_VIEW, TALLY_SELECT, TALLY_JOIN, TALLY_FILTER, TALLIES_FOR_A_NODE };

uint64_t twig_tally_start(const Twig *twig);
void twig_tally(const Twig *twig, unsigned node, int kind, uint64_t rows, uint64_t start);

// A node in a scan's batch.
typedef struct ScannedNode {
    StoredNode node;
    uint32_t path;
    bool is_undecided; // the node's own predicates must say whether its condition holds
} ScannedNode;

// Reads one stage. Its batch is from `at` to `after`.
typedef struct Scan {
    Twig *twig;
    unsigned stage, node;
    const RelevantPaths *paths;
    bool has_view, is_selective; // a view narrows its rows; that or a condition does
    ScannedNode *at, *after;
    uint64_t batch_rows; // with one path: the most rows that the latest batch could have
    uint64_t width;      // with several: of the next window, in node numbers; 0 until it is known
    bool is_dense;       // so much of the segment matches that the order sequence is quickest
    struct {
        ScannedNode *items;
        size_t capacity;
    } batch, spare;
    struct RowRange *ranges; // for each path
} Scan;

// Sets the twig's `listed`, before any scan starts.
void twig_ask_indexes(Twig *twig);
Scan scan_start(Twig *twig, unsigned stage);
// Makes a batch, which may be empty, of the nodes from `from` on, and not after `until`, in
// document order. Returns the first number that it has not covered.
uint64_t scan_read(Scan *scan, uint64_t from, uint64_t until);
// Counts the first stage's nodes without making them. False if that is not the quicker way.
bool scan_count(Scan *scan, IdRange ids, Counter *counter);

typedef struct PassingRows {
    uint64_t first_row, count;
} PassingRows;

// The same on one of its paths. It may stop at `limit`. False if the predicates must decide.
bool scan_count_path(Scan *scan, uint32_t place, IdRange ids, uint64_t limit, PassingRows *found);

// How many of all the nodes on one of its paths pass. False if the summary does not say.
bool scan_count_from_summary(const Scan *scan, uint32_t place, uint64_t *count);

// The first row of `path` that starts at or after `id`.
static inline uint64_t row_from(Reader *reader, uint32_t path, uint64_t id) {
    Cursor *cursor = reader_cursor(reader, path);
    cursor_seek(cursor, id);
    return cursor_row(cursor);
}

typedef struct RowRange {
    uint64_t first, after;
} RowRange;

// The rows of `path` that lie in the span. Where the summary says which, nothing is read.
static inline RowRange span_rows(Reader *reader, const ContextSpan *span, uint32_t path) {
    const Summary *summary = reader->summary;
    ASSERT(summary_contains(summary, span->path, path));
    if (!span->is_partial && summary_all_one(summary, span->path, path))
        return (RowRange){span->first_row, span->after_row};
    bool is_first = !span->is_partial && span->first_row == 0;
    bool is_last = !span->is_partial && span->after_row == summary->counts[span->path].nodes;
    uint64_t first = is_first ? 0 : row_from(reader, path, span->low);
    return (RowRange){first, is_last ? summary->counts[path].nodes
                                     : row_from(reader, path, span->high + 1)};
}

// These keep the rows that pass. They give false, and leave `rows` in any state, where a value
// would raise an error or the comparand is of another type: that is for the predicates to sort out.
bool rows_keep(Twig *twig, const Condition *condition, Verdict verdict, Rows *rows);
bool rows_keep_by_value(Twig *twig, const Condition *condition, Rows *rows);
// Keeps the rows that have a node on `path`, which lies below theirs, that passes `condition`.
bool rows_keep_having(Twig *twig, uint32_t path, const Condition *condition, Rows *rows);

// What indexes say about a condition on a path, of which about `rows` rows would else be tested.
// False if they say nothing, or not cheaply enough. It holds only within the span.
// The rows lie in the twig's buffers.
bool twig_candidates(Twig *twig, const Condition *condition, Verdict verdict, uint32_t path,
                     uint64_t rows, Candidates *found);

// Moves `place` on to the next of the branch's relevant paths that belongs to the path `above`.
// It starts at relevant_place(…, above + 1).
bool branch_find_place(const Twig *twig, unsigned branch, uint32_t above, uint32_t *place);
// What the nodes of the relevant path at `place` must pass; NULL if the summary says that all do.
const Condition *open_condition(const Twig *twig, unsigned node, uint32_t place);

// The rows of `path` below those of `above` at the offsets from `first` up to `after`.
RowRange rows_below(Twig *twig, const Rows *above, size_t first, size_t after, uint32_t path);

// For a stage that the match's view narrows. The first says whether that is worth doing on a path.
bool view_narrows_path(const Twig *twig, unsigned node, uint32_t path);
void rows_keep_in_view(Twig *twig, unsigned node, Rows *rows);

// Runs all the stages, from those nodes of the first that start in `ids`.
bool stack_tree_push(Twig *twig, IdRange ids, Sink *sink);
// The same for the whole span, on several threads where that pays.
bool twig_push_stretches(Twig *twig, Sink *sink);
// Whether that may be so.
bool twig_may_split(const Env *env, const ContextSpan *span);

#endif

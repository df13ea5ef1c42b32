// Scan and merge: reads a stage's nodes in batches, in one of three ways.
//
//   read_one_path   takes the next rows of the stage's only path, which are in order already.
//   read_window     takes each path's rows in a window of node numbers, and puts them in order.
//                   Windows follow each other, so their batches do, and no heap is needed.
//   read_by_order   walks the order sequence, where a seek on each path would cost more.
//
// Rows that fail the stage's condition never reach the batch. Where indexes list those that can
// pass, the others do not even count towards its size.
#include "base/sort.h"
#include "exec/twig/twig.h"

enum {
    // Batches without a condition start small, for a consumer that stops early, and grow to a size
    // that stays in the processor's cache: 32 KB.
    FIRST_BATCH = 16,
    BATCH_GROWTH = 4,
    PLAIN_BATCH = 1024,
    // Each window costs two seeks on each path, which its rows must outweigh.
    SMALLEST_WINDOW_ROWS = 4096,
    WINDOW_ROWS_FOR_A_PATH = 8,
    // An empty window says little about the next.
    MOST_WINDOW_GROWTH = 8,
    // Reading this many of the order costs as much as one seek.
    ORDER_NODES_FOR_A_PATH = 12,
    // Past so many paths a window cannot have WINDOW_ROWS_FOR_A_PATH. If they also hold one in
    // DENSE_SHARE of the segment's nodes, the order sequence is used throughout.
    MANY_PATHS = MOST_ROWS_AT_ONCE / WINDOW_ROWS_FOR_A_PATH,
    DENSE_SHARE = 16,
    // Ranking passes over a bit for each number in the window. In a sparser one, sorting is less
    // work.
    MOST_RANK_WORDS_FOR_A_NODE = 8,
};

static bool prefers_order(const RelevantPaths *paths, uint64_t from, uint64_t until) {
    return paths->count > 1 && until - from < ORDER_NODES_FOR_A_PATH * (uint64_t)paths->count;
}

// Only for the first stage, since the later ones read just what their ancestors cover.
void twig_ask_indexes(Twig *twig) {
    const ContextSpan *span = twig->span;
    unsigned node = twig->match->relevance.stages->node;
    const RelevantPaths *paths = &twig->match->relevance.nodes[node];
    if (!paths->verdicts || !twig->pattern->comparands.count ||
        span->high - span->low < SMALLEST_INDEXED_PATH ||
        prefers_order(paths, span->low, span->high))
        return;
    uint64_t start = twig_tally_start(twig);
    for (uint32_t place = 0; place < paths->count; place++) {
        uint32_t path = paths->paths[place];
        const Condition *condition = open_condition(twig, node, place);
        if (!condition || twig->reader->summary->counts[path].nodes < SMALLEST_INDEXED_PATH)
            continue;
        RowRange range = span_rows(twig->reader, span, path);
        Candidates found;
        if (range.after - range.first < SMALLEST_INDEXED_PATH ||
            !twig_candidates(twig, condition, paths->verdicts[place], path,
                             range.after - range.first, &found))
            continue;
        if (!twig->listed)
            twig->listed = ARENA_ZEROED(twig->buffers, const Candidates *, paths->count);
        twig->listed[place] = arena_copy(twig->buffers, &found, sizeof found);
    }
    twig_tally(twig, node, TALLY_SELECT, 0, start);
}

Scan scan_start(Twig *twig, unsigned stage) {
    ASSERT(stage < twig->match->relevance.stage_count);
    unsigned node = twig->match->relevance.stages[stage].node;
    const RelevantPaths *paths = &twig->match->relevance.nodes[node];
    ASSERT(paths->count > 0);
    bool has_view = view_narrows(&twig->match->view, twig->pattern, &twig->match->relevance, node);
    return (Scan){.twig = twig,
                  .stage = stage,
                  .node = node,
                  .paths = paths,
                  .has_view = has_view,
                  .is_selective = has_view || paths->verdicts};
}

static void reserve(Scan *scan, size_t more) {
    ASSERT(scan->at == scan->batch.items);
    size_t used = (size_t)(scan->after - scan->at), capacity = scan->batch.capacity;
    if (used + more <= capacity)
        return;
    scan->batch.capacity = MAX(used + more, capacity + capacity / 2);
    scan->batch.items = scan->at =
        arena_grow(scan->twig->buffers, scan->batch.items, capacity * sizeof(ScannedNode),
                   scan->batch.capacity * sizeof(ScannedNode));
    scan->after = scan->at + used;
}

static void add_rows(Scan *scan, uint32_t path, RowRange range) {
    reserve(scan, range.after - range.first);
    for (uint64_t row = range.first; row < range.after;) {
        const Cursor *cursor = reader_find_row(scan->twig->reader, path, row);
        ScannedNode *scanned = scan->after;
        for (uint32_t at = cursor->at; at < cursor->count && row < range.after; at++)
            *scanned++ = (ScannedNode){
                .node = {.pre = cursor->pre[at], .end = cursor->end[at], .row = row++},
                .path = path};
        scan->after = scanned;
    }
}

static bool is_narrowed(const Scan *scan, uint32_t place) {
    return scan->has_view && view_narrows_path(scan->twig, scan->node, scan->paths->paths[place]);
}

static bool takes_all(const Scan *scan, uint32_t place) {
    return !open_condition(scan->twig, scan->node, place) && !is_narrowed(scan, place);
}

static const Candidates *listed_on(const Scan *scan, uint32_t place) {
    return scan->stage == 0 && scan->twig->listed ? scan->twig->listed[place] : NULL;
}

// How many of the rows may pass.
static uint64_t count_possible(const Scan *scan, uint32_t place, RowRange range) {
    const Candidates *listed = listed_on(scan, place);
    return listed ? row_set_between(listed->rows, range.first, range.after).count
                  : range.after - range.first;
}

// Takes the rows for one bit map off the front of `rest`. False if none is left that may pass.
static bool next_chunk(const Scan *scan, uint32_t place, RowRange *rest, RowRange *chunk) {
    const Candidates *listed = listed_on(scan, place);
    RowSet rows = listed ? row_set_between(listed->rows, rest->first, rest->after) : (RowSet){0};
    if (listed ? rows.count == 0 : rest->first == rest->after)
        return false;
    chunk->first = listed ? *rows.rows : rest->first;
    chunk->after = rest->first = MIN(rest->after, chunk->first + MOST_ROWS_AT_ONCE);
    if (listed)
        chunk->after =
            rows.rows[row_set_between(rows, chunk->first, chunk->after).count - 1] + 1ULL;
    return true;
}

static Rows possible_rows(const Scan *scan, uint32_t place, RowRange range) {
    const Candidates *listed = listed_on(scan, place);
    Arena *arena = scan->twig->scratch;
    uint32_t path = scan->paths->paths[place];
    return listed ? rows_listed(arena, path, range.first, range.after - range.first, listed->rows)
                  : rows_all(arena, path, range.first, range.after - range.first);
}

// False if it is undecided, and then the rows are all that may pass. They lie in the scratch arena.
static bool select_rows(Scan *scan, uint32_t place, RowRange range, Rows *rows) {
    Twig *twig = scan->twig;
    uint64_t start = twig_tally_start(twig);
    *rows = possible_rows(scan, place, range);
    if (is_narrowed(scan, place))
        rows_keep_in_view(twig, scan->node, rows);
    if (twig->tallies && scan->has_view)
        twig_tally(twig, scan->node, TALLY_VIEW, rows_total(rows), start);
    const Condition *condition = open_condition(twig, scan->node, place);
    const Candidates *listed = listed_on(scan, place);
    bool is_decided = !condition || (listed && listed->is_exact) ||
                      rows_keep(twig, condition, scan->paths->verdicts[place], rows);
    if (!is_decided)
        *rows = possible_rows(scan, place, range);
    if (twig->tallies)
        twig_tally(twig, scan->node, TALLY_SELECT, rows_total(rows), start);
    return is_decided;
}

static void tally_rows(const Scan *scan, uint32_t place, RowRange range) {
    Tally *tallies = &scan->twig->tallies[scan->node * TALLIES_FOR_A_NODE];
    tallies[TALLY_SCAN].rows += count_possible(scan, place, range);
    if (takes_all(scan, place)) {
        tallies[TALLY_VIEW].rows += range.after - range.first;
        tallies[TALLY_SELECT].rows += range.after - range.first;
    }
}

static void add_path(Scan *scan, uint32_t place, RowRange range) {
    Twig *twig = scan->twig;
    uint32_t path = scan->paths->paths[place];
    ASSERT(place < scan->paths->count);
    ASSERT(range.first <= range.after && range.after <= twig->reader->summary->counts[path].nodes);
    if (range.first == range.after)
        return;
    if (twig->tallies)
        tally_rows(scan, place, range);
    if (takes_all(scan, place)) {
        add_rows(scan, path, range);
        return;
    }
    for (RowRange chunk; next_chunk(scan, place, &range, &chunk);) {
        ArenaScope scope = arena_open(twig->scratch);
        Rows rows;
        bool is_decided = select_rows(scan, place, chunk, &rows);
        reserve(scan, rows_total(&rows));
        EACH_ROW(&rows, offset) {
            const Cursor *cursor = reader_find_row(twig->reader, path, rows.first + offset);
            *scan->after++ = (ScannedNode){
                .node = cursor_node(cursor), .path = path, .is_undecided = !is_decided};
        }
        arena_close(twig->scratch, &scope);
    }
}

static bool covers_span(const Scan *scan, uint64_t from, uint64_t until) {
    return from <= scan->twig->span->low && until >= scan->twig->span->high;
}

static RowRange rows_between(const Scan *scan, uint32_t path, uint64_t from, uint64_t until) {
    Reader *reader = scan->twig->reader;
    if (covers_span(scan, from, until))
        return span_rows(reader, scan->twig->span, path);
    uint64_t first = row_from(reader, path, from);
    return (RowRange){first, row_from(reader, path, until + 1)};
}

static uint64_t read_one_path(Scan *scan, uint64_t from, uint64_t until) {
    uint32_t path = *scan->paths->paths;
    bool is_selective = !takes_all(scan, 0);
    RowRange range = rows_between(scan, path, from, until);
    scan->batch_rows = is_selective
                           ? MOST_ROWS_AT_ONCE
                           : MIN(MAX(scan->batch_rows * BATCH_GROWTH, FIRST_BATCH), PLAIN_BATCH);
    if (count_possible(scan, 0, range) > scan->batch_rows) {
        const Candidates *listed = listed_on(scan, 0);
        range.after =
            listed ? row_set_between(listed->rows, range.first, range.after).rows[scan->batch_rows]
                   : range.first + scan->batch_rows;
        add_path(scan, 0, range);
        return cursor_pre(reader_find_row(scan->twig->reader, path, range.after));
    }
    add_path(scan, 0, range);
    return until + 1;
}

// For each path from the stage's first to its last, its place among the stage's paths plus one, or
// 0.
static const uint32_t *places_of(const Scan *scan) {
    const Twig *twig = scan->twig;
    PatternMatch *match = twig->match;
    Arena *lasting = twig->env->run->lasting;
    const RelevantPaths *relevant = scan->paths;
    if (!match->places)
        match->places = ARENA_ZEROED(lasting, uint32_t *, match->relevance.stage_count);
    if (!match->places[scan->stage]) {
        uint32_t *places = ARENA_ZEROED(
            lasting, uint32_t, relevant->paths[relevant->count - 1] + 1 - *relevant->paths);
        for (uint32_t place = 0; place < relevant->count; place++)
            places[relevant->paths[place] - *relevant->paths] = place + 1;
        match->places[scan->stage] = places;
    }
    return match->places[scan->stage];
}

static uint64_t read_by_order(Scan *scan, uint64_t from, uint64_t until) {
    Reader *reader = scan->twig->reader;
    const uint32_t *places = places_of(scan);
    uint32_t first = *scan->paths->paths,
             spread = scan->paths->paths[scan->paths->count - 1] - first;
    bool is_plain = !scan->is_selective && !scan->twig->tallies;
    until = MIN(until, from + ORDER_BLOCK_NODES);
    for (; from <= until && scan->after - scan->at < PLAIN_BATCH; from++) {
        uint32_t path = reader_path_at(reader, from);
        if (path - first > spread || !places[path - first])
            continue;
        StoredNode node = cursor_node(reader_find(reader, path, from));
        if (is_plain) {
            reserve(scan, 1);
            *scan->after++ = (ScannedNode){.node = node, .path = path};
        } else {
            add_path(scan, places[path - first] - 1, (RowRange){node.row, node.row + 1});
        }
    }
    return from;
}

// Numbers are distinct, so in a dense window a node's place is the count of bits before its own.
static void place_by_rank(Scan *scan, ScannedNode *sorted, uint64_t from, size_t words) {
    uint64_t *bits = ARENA_ZEROED(scan->twig->scratch, uint64_t, words);
    uint32_t *before = ARENA_ARRAY(scan->twig->scratch, uint32_t, words), total = 0;
    for (const ScannedNode *scanned = scan->at; scanned < scan->after; scanned++) {
        if ((scanned->node.pre - from) / 64 >= words)
            segment_raise_damaged(scan->twig->reader->use.segment);
        bits[(scanned->node.pre - from) / 64] |= 1ULL << (scanned->node.pre - from) % 64;
    }
    for (size_t word = 0; word < words; word++) {
        before[word] = total;
        total += bit_count(bits[word]);
    }
    if (total != scan->after - scan->at)
        segment_raise_damaged(scan->twig->reader->use.segment);
    for (const ScannedNode *scanned = scan->at; scanned < scan->after; scanned++) {
        uint64_t offset = scanned->node.pre - from;
        sorted[before[offset / 64] + bit_count(bits[offset / 64] & ((1ULL << offset % 64) - 1))] =
            *scanned;
    }
}

static void put_in_order(Scan *scan, uint64_t from, uint64_t until) {
    Twig *twig = scan->twig;
    size_t count = (size_t)(scan->after - scan->at), ordered = 1, words = (until - from) / 64 + 1;
    while (ordered < count && scan->at[ordered - 1].node.pre < scan->at[ordered].node.pre)
        ordered++;
    if (ordered >= count)
        return;
    if (scan->spare.capacity < count) {
        scan->spare.items =
            arena_grow(twig->buffers, scan->spare.items, scan->spare.capacity * sizeof(ScannedNode),
                       scan->batch.capacity * sizeof(ScannedNode));
        scan->spare.capacity = scan->batch.capacity;
    }
    ScannedNode *sorted = scan->spare.items;
    ArenaScope scope = arena_open(twig->scratch);
    if (words <= MOST_RANK_WORDS_FOR_A_NODE * count) {
        place_by_rank(scan, sorted, from, words);
    } else {
        SortKey *keys = ARENA_ARRAY(twig->scratch, SortKey, 2 * count);
        for (size_t i = 0; i < count; i++)
            keys[i] = (SortKey){scan->at[i].node.pre, i};
        sort_keys(keys, keys + count, count);
        for (size_t i = 0; i < count; i++)
            sorted[i] = scan->at[keys[i].value];
    }
    arena_close(twig->scratch, &scope);
    scan->at = sorted;
    scan->after = sorted + count;
}

static uint64_t rows_on_paths(const Scan *scan) {
    uint64_t rows = 0;
    for (uint32_t i = 0; i < scan->paths->count; i++)
        rows += count_possible(
            scan, i,
            (RowRange){0, scan->twig->reader->summary->counts[scan->paths->paths[i]].nodes});
    return rows;
}

static uint64_t rows_for_a_window(const Scan *scan) {
    return scan->is_selective ? MOST_ROWS_AT_ONCE
                              : MIN(MAX(WINDOW_ROWS_FOR_A_PATH * (uint64_t)scan->paths->count,
                                        SMALLEST_WINDOW_ROWS),
                                    MOST_ROWS_AT_ONCE);
}

// Sets `ranges` for the window, and returns the number of their rows.
static uint64_t find_ranges(Scan *scan, uint64_t from, uint64_t until) {
    uint64_t rows = 0;
    for (uint32_t i = 0; i < scan->paths->count; i++) {
        scan->ranges[i] = rows_between(scan, scan->paths->paths[i], from, until);
        rows += count_possible(scan, i, scan->ranges[i]);
    }
    run_spend(scan->twig->env->run, scan->paths->count);
    return rows;
}

// The width that would hold `wanted` rows, if `width` holds `rows`.
static uint64_t scaled_width(uint64_t width, uint64_t wanted, uint64_t rows) {
    return (uint64_t)MIN((double)width * (double)wanted / (double)MAX(rows, 1), 1e18) + 1;
}

// Nodes are not spread evenly, so a window is first counted, by seeks alone, and narrowed until it
// has at most twice the wanted rows. That bounds the batch's memory. Its density then sets the next
// width, unless the caller had cut it too short to tell.
static uint64_t read_window(Scan *scan, uint64_t from, uint64_t until) {
    uint64_t wanted = rows_for_a_window(scan), rows;
    if (!scan->ranges)
        scan->ranges = ARENA_ARRAY(scan->twig->buffers, RowRange, scan->paths->count);
    while ((rows = find_ranges(scan, from, until)) > 2 * wanted)
        until = from + scaled_width(until - from, wanted, rows);
    for (uint32_t i = 0; i < scan->paths->count; i++)
        add_path(scan, i, scan->ranges[i]);
    put_in_order(scan, from, until);
    bool is_telling = until + 1 - from >= scan->width / 2 || rows > wanted / 2;
    if (is_telling)
        scan->width =
            scaled_width(until + 1 - from, wanted, MAX(rows, wanted / MOST_WINDOW_GROWTH));
    return until + 1;
}

// A hasty consumer gets a narrow window. Otherwise the segment's average density decides, but
// adding that up visits each path, so it waits for a stretch that is long enough to need a window.
static void choose_first_width(Scan *scan, uint64_t from, uint64_t until) {
    const Twig *twig = scan->twig;
    if (twig->span->is_hasty) {
        scan->width = BATCH_GROWTH * FIRST_BATCH;
    } else if (!prefers_order(scan->paths, from, until)) {
        uint64_t nodes = twig->reader->use.segment->totals.nodes, rows = rows_on_paths(scan);
        scan->width = scaled_width(nodes, rows_for_a_window(scan), rows);
        scan->is_dense =
            scan->paths->count > MANY_PATHS && !scan->is_selective && rows > nodes / DENSE_SHARE;
    }
}

static uint64_t read_paths(Scan *scan, uint64_t from, uint64_t until) {
    const Twig *twig = scan->twig;
    if (scan->width == 0)
        choose_first_width(scan, from, until);
    if (scan->width)
        until = MIN(until, from + scan->width);
    if (!scan->is_dense && !prefers_order(scan->paths, from, until))
        return read_window(scan, from, until);
    if (scan->width < twig->span->high && twig->span->is_hasty)
        scan->width *= BATCH_GROWTH;
    return read_by_order(scan, from, until);
}

static bool batch_ascends(const Scan *scan, uint64_t from, uint64_t after) {
    for (const ScannedNode *scanned = scan->at; scanned < scan->after; scanned++) {
        if (scanned->node.pre < from || scanned->node.pre >= after)
            return false;
        from = scanned->node.pre + 1;
    }
    return true;
}

uint64_t scan_read(Scan *scan, uint64_t from, uint64_t until) {
    ASSERT(scan->twig->span->low <= from && from <= until && until <= scan->twig->span->high);
    uint64_t start = twig_tally_start(scan->twig);
    scan->at = scan->after = scan->batch.items;
    run_tick(scan->twig->env->run);
    uint64_t next =
        scan->paths->count == 1 ? read_one_path(scan, from, until) : read_paths(scan, from, until);
    twig_tally(scan->twig, scan->node, TALLY_SCAN, 0, start);
    if (UNLIKELY(next <= from))
        segment_raise_damaged(scan->twig->reader->use.segment);
    ASSERT(next <= until + 1 && batch_ascends(scan, from, next));
    return next;
}

bool scan_count_path(Scan *scan, uint32_t place, IdRange ids, uint64_t limit, PassingRows *found) {
    Twig *twig = scan->twig;
    RowRange range = rows_between(scan, scan->paths->paths[place], ids.first, ids.last);
    run_tick(twig->env->run);
    if (twig->tallies)
        tally_rows(scan, place, range);
    *found = (PassingRows){.first_row = range.first,
                           .count = takes_all(scan, place) ? range.after - range.first : 0};
    if (takes_all(scan, place))
        return true;
    for (RowRange chunk; found->count < limit && next_chunk(scan, place, &range, &chunk);) {
        ArenaScope scope = arena_open(twig->scratch);
        Rows rows;
        bool is_decided = select_rows(scan, place, chunk, &rows);
        if (found->count == 0)
            found->first_row = rows.first + rows_next(&rows, 0);
        found->count += rows_total(&rows);
        arena_close(twig->scratch, &scope);
        if (!is_decided)
            return false;
    }
    return true;
}

bool scan_count(Scan *scan, IdRange ids, Counter *counter) {
    Twig *twig = scan->twig;
    const ContextSpan *span = twig->span;
    ASSERT(scan->stage == 0 && counter->count <= counter->limit);
    uint64_t count = 0, limit = counter->limit - counter->count;
    bool is_whole =
        covers_span(scan, ids.first, ids.last) &&
        span->after_row - span->first_row == twig->reader->summary->counts[span->path].nodes;
    if (span->is_partial || (!is_whole && prefers_order(scan->paths, ids.first, ids.last)))
        return false;
    for (uint32_t i = 0; i < scan->paths->count && count < limit; i++) {
        PassingRows found;
        if (!(is_whole && scan_count_from_summary(scan, i, &found.count)) &&
            !scan_count_path(scan, i, ids, limit - count, &found))
            return false;
        count += found.count;
    }
    counter_add(counter, count);
    return true;
}

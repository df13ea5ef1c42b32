// Scan and merge. A batch is a window of node numbers: each path gives its rows in the window, less
// those that fail the stage's condition, and the batch is then put in order. Where the window is
// small beside the number of paths, the order sequence finds the nodes instead.
#include "base/sort.h"
#include "exec/twig/twig.h"

enum {
    FIRST_BATCH = 16,
    PLAIN_BATCH = 1024,
    SMALLEST_WINDOW_ROWS = 4096,
    ORDER_NODES_FOR_A_PATH = 12, // reading this many of the order costs as much as one seek
    MANY_PATHS = 1 << 15,
};

Scan scan_start(Twig *twig, unsigned stage) {
    unsigned node = twig->match->relevance.stages[stage].node;
    const RelevantPaths *paths = &twig->match->relevance.nodes[node];
    bool has_view = view_narrows(&twig->match->view, twig->pattern, &twig->match->relevance, node);
    return (Scan){twig, stage, node, paths, has_view, has_view || paths->verdicts};
}

static void reserve(Scan *scan, size_t more) {
    size_t used = (size_t)(scan->after - scan->at), capacity = scan->batch.capacity;
    if (used + more <= capacity)
        return;
    scan->batch.capacity = MAX(used + more, capacity + capacity / 2);
    scan->batch.items = scan->at =
        arena_grow(scan->twig->buffers, scan->batch.items, capacity * sizeof(Match),
                   scan->batch.capacity * sizeof(Match));
    scan->after = scan->at + used;
}

static void add_rows(Scan *scan, uint32_t path, RowRange range, bool is_undecided) {
    reserve(scan, range.after - range.first);
    for (uint64_t row = range.first; row < range.after;) {
        const Cursor *cursor = reader_find_row(scan->twig->reader, path, row);
        Match *match = scan->after;
        for (uint32_t at = cursor->at; at < cursor->count && row < range.after; at++)
            *match++ = (Match){{cursor->pre[at], cursor->end[at], row++}, path, is_undecided};
        scan->after = match;
    }
}

static const Condition *open_condition(const Scan *scan, uint32_t place) {
    const Condition *condition = scan->twig->pattern->nodes.items[scan->node].condition;
    return scan->paths->verdicts &&
                   condition_truth(condition, scan->paths->verdicts[place]) != ALWAYS
               ? condition
               : NULL;
}

static bool is_narrowed(const Scan *scan, uint32_t place) {
    return scan->has_view && view_narrows_path(scan->twig, scan->node, scan->paths->paths[place]);
}

static bool takes_all(const Scan *scan, uint32_t place) {
    return !open_condition(scan, place) && !is_narrowed(scan, place);
}

// False if it is undecided. `rows` lies in the scratch arena.
static bool select_rows(Scan *scan, uint32_t place, RowRange range, Rows *rows) {
    Twig *twig = scan->twig;
    uint64_t start = twig_tally_start(twig);
    *rows =
        rows_all(twig->scratch, scan->paths->paths[place], range.first, range.after - range.first);
    if (is_narrowed(scan, place))
        rows_keep_in_view(twig, scan->node, rows);
    if (twig->tallies && scan->has_view)
        twig_tally(twig, scan->node, TALLY_VIEW, rows_total(rows), start);
    const Condition *condition = open_condition(scan, place);
    bool is_decided = !condition || rows_keep(twig, condition, scan->paths->verdicts[place], rows);
    if (twig->tallies)
        twig_tally(twig, scan->node, TALLY_SELECT, is_decided ? rows_total(rows) : rows->count,
                   start);
    return is_decided;
}

static void tally_rows(const Scan *scan, uint32_t place, RowRange range) {
    Tally *tallies = &scan->twig->tallies[scan->node * TALLIES_FOR_A_NODE];
    tallies[TALLY_SCAN].rows += range.after - range.first;
    if (takes_all(scan, place)) {
        tallies[TALLY_VIEW].rows += range.after - range.first;
        tallies[TALLY_SELECT].rows += range.after - range.first;
    }
}

static void add_path(Scan *scan, uint32_t place, RowRange range) {
    Twig *twig = scan->twig;
    uint32_t path = scan->paths->paths[place];
    if (range.first == range.after)
        return;
    if (twig->tallies)
        tally_rows(scan, place, range);
    if (takes_all(scan, place)) {
        add_rows(scan, path, range, false);
        return;
    }
    ArenaScope scope = arena_open(twig->scratch);
    Rows rows;
    if (select_rows(scan, place, range, &rows)) {
        reserve(scan, rows_total(&rows));
        EACH_ROW(&rows, offset)
        *scan->after++ =
            (Match){cursor_node(reader_find_row(twig->reader, path, rows.first + offset)), path};
    } else {
        add_rows(scan, path, range, true);
    }
    arena_close(twig->scratch, &scope);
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
    scan->width =
        is_selective ? MOST_ROWS_AT_ONCE : MIN(MAX(scan->width * 4, FIRST_BATCH), PLAIN_BATCH);
    if (range.after - range.first > scan->width) {
        range.after = range.first + scan->width;
        add_path(scan, 0, range);
        return cursor_pre(reader_find_row(scan->twig->reader, path, range.after));
    }
    add_path(scan, 0, range);
    return until + 1;
}

// For each path below the context, its place among the stage's paths plus one, or 0.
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
            *scan->after++ = (Match){node, path};
        } else {
            add_path(scan, places[path - first] - 1, (RowRange){node.row, node.row + 1});
        }
    }
    return from;
}

// Numbers are distinct, so in a dense window a node's place is the count of bits before its own.
static void place_by_rank(Scan *scan, Match *sorted, uint64_t from, size_t words) {
    uint64_t *bits = ARENA_ZEROED(scan->twig->scratch, uint64_t, words);
    uint32_t *before = ARENA_ARRAY(scan->twig->scratch, uint32_t, words), total = 0;
    for (const Match *match = scan->at; match < scan->after; match++) {
        if ((match->node.pre - from) / 64 >= words)
            segment_raise_damaged(scan->twig->reader->use.segment);
        bits[(match->node.pre - from) / 64] |= 1ULL << (match->node.pre - from) % 64;
    }
    for (size_t word = 0; word < words; word++) {
        before[word] = total;
        total += bit_count(bits[word]);
    }
    if (total != scan->after - scan->at)
        segment_raise_damaged(scan->twig->reader->use.segment);
    for (const Match *match = scan->at; match < scan->after; match++) {
        uint64_t offset = match->node.pre - from;
        sorted[before[offset / 64] + bit_count(bits[offset / 64] & ((1ULL << offset % 64) - 1))] =
            *match;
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
            arena_grow(twig->buffers, scan->spare.items, scan->spare.capacity * sizeof(Match),
                       scan->batch.capacity * sizeof(Match));
        scan->spare.capacity = scan->batch.capacity;
    }
    Match *sorted = scan->spare.items;
    ArenaScope scope = arena_open(twig->scratch);
    if (words <= 8 * count) {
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
        rows += scan->twig->reader->summary->counts[scan->paths->paths[i]].nodes;
    return rows;
}

static uint64_t rows_for_a_window(const Scan *scan) {
    return scan->is_selective ? MOST_ROWS_AT_ONCE
                              : MIN(MAX(8 * (uint64_t)scan->paths->count, SMALLEST_WINDOW_ROWS),
                                    MOST_ROWS_AT_ONCE);
}

static uint64_t find_ranges(Scan *scan, uint64_t from, uint64_t until) {
    uint64_t rows = 0;
    for (uint32_t i = 0; i < scan->paths->count; i++) {
        scan->ranges[i] = rows_between(scan, scan->paths->paths[i], from, until);
        rows += scan->ranges[i].after - scan->ranges[i].first;
    }
    scan->twig->env->run->ticks -= (int)MIN(scan->paths->count, 1 << 20);
    return rows;
}

static uint64_t scaled(uint64_t width, uint64_t wanted, uint64_t rows) {
    return (uint64_t)MIN((double)width * (double)wanted / (double)MAX(rows, 1), 1e18) + 1;
}

static uint64_t read_window(Scan *scan, uint64_t from, uint64_t until) {
    uint64_t wanted = rows_for_a_window(scan), rows;
    if (!scan->ranges)
        scan->ranges = ARENA_ARRAY(scan->twig->buffers, RowRange, scan->paths->count);
    while ((rows = find_ranges(scan, from, until)) > 2 * wanted)
        until = from + scaled(until - from, wanted, rows);
    for (uint32_t i = 0; i < scan->paths->count; i++)
        add_path(scan, i, scan->ranges[i]);
    put_in_order(scan, from, until);
    if (until + 1 - from >= scan->width / 2 || rows > wanted / 2)
        scan->width = scaled(until + 1 - from, wanted, MAX(rows, wanted / 8));
    return until + 1;
}

static bool prefers_order(const Scan *scan, uint64_t from, uint64_t until) {
    return scan->paths->count > 1 &&
           until - from < ORDER_NODES_FOR_A_PATH * (uint64_t)scan->paths->count;
}

static uint64_t read_paths(Scan *scan, uint64_t from, uint64_t until) {
    const Twig *twig = scan->twig;
    if (scan->width == 0 && twig->span->is_hasty)
        scan->width = 4 * FIRST_BATCH;
    if (scan->width == 0 && !prefers_order(scan, from, until)) {
        uint64_t nodes = twig->reader->use.segment->totals.nodes, rows = rows_on_paths(scan);
        scan->width = scaled(nodes, rows_for_a_window(scan), rows);
        scan->is_dense =
            scan->paths->count > MANY_PATHS && !scan->is_selective && rows > nodes / 16;
    }
    if (scan->width)
        until = MIN(until, from + scan->width);
    if (!scan->is_dense && !prefers_order(scan, from, until))
        return read_window(scan, from, until);
    if (scan->width < twig->span->high && twig->span->is_hasty)
        scan->width *= 4;
    return read_by_order(scan, from, until);
}

uint64_t scan_read(Scan *scan, uint64_t from, uint64_t until) {
    uint64_t start = twig_tally_start(scan->twig);
    scan->at = scan->after = scan->batch.items;
    run_tick(scan->twig->env->run);
    uint64_t next =
        scan->paths->count == 1 ? read_one_path(scan, from, until) : read_paths(scan, from, until);
    twig_tally(scan->twig, scan->node, TALLY_SCAN, 0, start);
    if (UNLIKELY(next <= from))
        segment_raise_damaged(scan->twig->reader->use.segment);
    return next;
}

bool scan_count(Scan *scan, Counter *counter) {
    Twig *twig = scan->twig;
    const ContextSpan *span = twig->span;
    uint64_t count = 0, limit = counter->limit - counter->count;
    bool is_whole =
        span->after_row - span->first_row == twig->reader->summary->counts[span->path].nodes;
    if (span->is_partial || (!is_whole && prefers_order(scan, span->low, span->high)))
        return false;
    for (uint32_t i = 0; i < scan->paths->count && count < limit; i++) {
        RowRange range = span_rows(twig->reader, span, scan->paths->paths[i]);
        run_tick(twig->env->run);
        if (twig->tallies)
            tally_rows(scan, i, range);
        if (takes_all(scan, i)) {
            count += range.after - range.first;
            continue;
        }
        for (; range.first < range.after && count < limit; range.first += MOST_ROWS_AT_ONCE) {
            ArenaScope scope = arena_open(twig->scratch);
            Rows rows;
            bool is_decided = select_rows(
                scan, i, (RowRange){range.first, MIN(range.after, range.first + MOST_ROWS_AT_ONCE)},
                &rows);
            count += rows_total(&rows);
            arena_close(twig->scratch, &scope);
            if (!is_decided)
                return false;
        }
    }
    counter_add(counter, count);
    return true;
}

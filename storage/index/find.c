// Chooses how a search is answered, and carries the base's answer over to a revised segment.
#include "base/watch.h"
#include "storage/index/state.h"
#include "storage/segment/revised.h"

static bool scan(IndexSearch *search, uint32_t path, RowSet *found) {
    uint64_t count = search->reader->summary->counts[path].nodes;
    Cursor *cursor = reader_cursor(search->reader, path);
    LIST(uint32_t) rows = {0};
    if (!index_spend(search, count))
        return false;
    for (uint32_t row = 0; row < count; row++) {
        watch_tick();
        cursor_find_row(cursor, row);
        if (sought_accepts_value(search->sought, cursor_value(cursor)))
            LIST_PUSH(search->arena, &rows, row);
    }
    *found = (RowSet){rows.items, rows.count};
    return true;
}

static bool find_in_base(IndexSearch *search, uint32_t path, RowSet *found) {
    Segment *segment = search->reader->use.segment;
    IndexKind kind = search->sought->kind;
    if (kind == INDEX_NUMBERS && !(search->reader->summary->paths[path].flags & PATH_NUMERIC))
        return false;
    if (!index_is_worth_storing(segment, path, kind))
        return memory_index_find(search, path, found) || scan(search, path, found);
    StoredIndex *index = stored_index(segment, path, kind);
    switch (stored_index_find(search, index, found)) {
    case LOOKUP_FOUND:
        return true;
    case LOOKUP_GAVE_UP:
        return false;
    default:
        indexer_request(index);
        return memory_index_find(search, path, found) ||
               (search->demand == INDEX_OR_SCAN && scan(search, path, found));
    }
}

// Gives the base's rows their numbers in a revised segment, and tests the rows that were added.
static RowSet revise_rows(const IndexSearch *search, RowSet base, RowPieces pieces) {
    LIST(uint32_t) rows = {0};
    size_t next = 0;
    for (const Piece *piece = pieces.items; piece < pieces.items + pieces.count; piece++) {
        for (uint64_t i = 0; piece->added && i < piece->length; i++)
            if (sought_accepts_value(search->sought, piece_rows(piece)[i].value))
                LIST_PUSH(search->arena, &rows, (uint32_t)(piece->position + i));
        for (;
             !piece->added && next < base.count && base.rows[next] < piece->origin + piece->length;
             next++)
            if (base.rows[next] >= piece->origin)
                LIST_PUSH(search->arena, &rows,
                          (uint32_t)(piece->position + base.rows[next] - piece->origin));
    }
    return (RowSet){rows.items, rows.count};
}

bool index_find(IndexSearch *search, uint32_t path, RowSet *found) {
    Reader *reader = search->reader;
    const Segment *segment = reader->use.segment;
    ASSERT(kind_has_value(reader->summary->paths[path].kind));
    if (reader->summary->counts[path].nodes > MOST_INDEXED_ROWS)
        return false;
    if (!segment->base)
        return find_in_base(search, path, found);
    uint32_t stable = segment_stable_path(segment, path);
    Piece whole;
    RowPieces pieces = segment_row_pieces(segment, path, &whole);
    *found = (RowSet){0};
    search->reader = reader_of_base(reader);
    bool is_found = stable >= search->reader->summary->count || find_in_base(search, stable, found);
    search->reader = reader;
    if (is_found && pieces.items != &whole)
        *found = revise_rows(search, *found, pieces);
    return is_found;
}

// It goes on past a missing index, so that all of them are asked for at once.
bool index_find_within(IndexSearch *search, uint32_t path, RowSet *found) {
    const Summary *summary = search->reader->summary;
    if (!kind_has_children(summary->paths[path].kind))
        return index_find(search, path, found);
    RowUnion all = row_union(search->arena);
    bool is_known = summary->counts[path].nodes <= MOST_INDEXED_ROWS;
    for (uint32_t below = path + 1; below < summary->paths[path].after; below++) {
        if (summary->paths[below].kind != NODE_TEXT)
            continue;
        RowSet rows;
        is_known &= index_find(search, below, &rows);
        if (is_known)
            row_union_add(&all, row_set_lift(search->reader, search->arena, rows, below, path));
        else
            search->effort = 0;
    }
    *found = row_union_finish(&all);
    return is_known;
}

static bool overlaps(const Sought *sought, Bounds bounds) {
    uint64_t low = key_head(sought->low);
    return low <= bounds.greatest &&
           (sought->form == SEEK_EQUAL ? low : key_head(sought->high)) >= bounds.least;
}

void index_skip_blocks(Reader *reader, uint32_t path, const Sought *sought, uint64_t first,
                       uint64_t after, void (*skip)(void *context, uint64_t first, uint64_t after),
                       void *context) {
    ASSERT(sought->kind != INDEX_WORDS && sought->form != SEEK_STARTS_OF);
    Segment *segment = reader->use.segment;
    PathExtents extents = segment_extents(segment, path);
    Piece whole;
    if (extents.count < 2 || segment_row_pieces(segment, path, &whole).items != &whole)
        return;
    Segment *base = segment_base(segment);
    const BlockBounds *bounds = bounds_pin(base);
    for (const Extent *extent = extents.items; bounds && extent < extents.items + extents.count;
         extent++) {
        uint64_t start = MAX(extent->first_row, first),
                 end = MIN(extent->first_row + extent->rows, after);
        if (start >= end || extent->block == NO_BLOCK)
            continue;
        const BlockBounds *own = &bounds[extent->block];
        if (!overlaps(sought, sought->kind == INDEX_NUMBERS ? own->numbers : own->texts))
            skip(context, start, end);
    }
    if (bounds)
        cache_unpin(&base->bounds);
}

const char *index_kind_name(IndexKind kind) {
    static const char *const names[INDEX_KINDS] = {
        [INDEX_VALUES] = "values", [INDEX_NUMBERS] = "numbers", [INDEX_WORDS] = "words"};
    return names[kind];
}

IndexStanding index_standing(Segment *segment, uint32_t path, IndexKind kind) {
    uint32_t stable = segment_stable_path(segment, path);
    Segment *base = segment_base(segment);
    if (stable >= base->directory.summary->count || !index_is_worth_storing(base, stable, kind))
        return INDEX_NOT_NEEDED;
    return stored_index_is_there(stored_index(base, stable, kind)) ? INDEX_IS_STORED
                                                                   : INDEX_NOT_STORED;
}

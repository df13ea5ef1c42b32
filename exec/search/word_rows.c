#include "exec/search/word_rows.h"

#include "exec/nodes/stored.h"

typedef struct {
    Run *run;
    Reader *reader;
    Arena *arena;
    uint32_t path;
    const Search *search;
    uint64_t effort;
    bool has_no_edges; // known from an earlier term
    bool is_filtered;  // it is below a positional filter
} Lookup;

static bool accepts(const void *term, Text folded) {
    return term_accepts_folded(term, folded);
}

static Sought sought_of(Arena *arena, const Term *term) {
    if (term->kind == TERM_PLAIN)
        return sought_equal(INDEX_WORDS, term->prefix);
    Sought sought = sought_prefix(arena, INDEX_WORDS, term->prefix);
    sought.accepts = accepts;
    sought.context = term;
    return sought;
}

static bool find_term(Lookup *lookup, const Term *term, IndexDemand demand, RowSet *rows) {
    Sought sought = sought_of(lookup->arena, term);
    IndexSearch search = {.reader = lookup->reader,
                          .arena = lookup->arena,
                          .sought = &sought,
                          .demand = demand,
                          .effort = lookup->effort};
    run_tick(lookup->run);
    return index_find_within(&search, lookup->path, rows);
}

typedef struct {
    const Term *term;
    bool *has_any;
} Parts;

static bool may_be_part(const void *context, Text key) {
    const Parts *parts = context;
    Text word = parts->term->prefix, part = text_from(key, strlen(EDGE_MARK));
    *parts->has_any = true;
    return parts->term->kind != TERM_PLAIN ||
           (part.size < word.size && text_find(word, part) != TEXT_NOT_FOUND);
}

// A word that goes on across a tag has a part at the edge of an inline element. This adds the rows
// that have such a part of the term. If there is any edge word, a word that the index has may
// itself be only a part.
static bool add_joined_words(Lookup *lookup, const Term *term, Candidates *found) {
    const Summary *summary = lookup->reader->summary;
    const SummaryPath *own = &summary->paths[lookup->path];
    bool has_any = false;
    Sought sought = sought_edge_words();
    sought.accepts = may_be_part;
    sought.context = &(Parts){.term = term, .has_any = &has_any};
    IndexSearch search = {.reader = lookup->reader,
                          .arena = lookup->arena,
                          .sought = &sought,
                          .effort = lookup->effort};
    RowUnion all = row_union(lookup->arena);
    row_union_add(&all, found->rows);
    for (uint32_t below = lookup->path + 1; !lookup->has_no_edges && below < own->after; below++) {
        RowSet rows;
        if (summary->paths[below].parent == lookup->path || !path_has_edge_words(summary, below))
            continue;
        if (!index_find(&search, below, &rows))
            return false;
        row_union_add(&all, row_set_lift(lookup->reader, lookup->arena, rows, below, lookup->path));
    }
    lookup->has_no_edges = !has_any;
    *found = (Candidates){.rows = row_union_finish(&all), .is_exact = !has_any};
    return true;
}

// The first rows that are known, or else those that both have.
static void narrow(Lookup *lookup, Candidates *all, bool *is_known, RowSet more) {
    all->rows = *is_known ? row_set_intersect(lookup->arena, all->rows, more) : more;
    *is_known = true;
}

static bool find_phrase(Lookup *lookup, const Criterion *phrase, Candidates *found) {
    const Term *terms = lookup->search->terms.items + phrase->first_term;
    bool is_known = phrase->term_count == 0;
    *found = (Candidates){.is_exact = is_known || (phrase->term_count == 1 && !terms->details)};
    for (uint32_t i = 0; i < phrase->term_count && (!is_known || found->rows.count); i++) {
        Candidates own;
        if (terms[i].kind == TERM_ANY || !find_term(lookup, &terms[i], INDEX_IF_READY, &own.rows) ||
            !add_joined_words(lookup, &terms[i], &own))
            continue;
        narrow(lookup, found, &is_known, own.rows);
        found->is_exact &= own.is_exact;
    }
    return is_known;
}

static bool find(Lookup *lookup, const Criterion *criterion, Candidates *found);

static bool find_all(Lookup *lookup, const Criterion *all, Candidates *found) {
    bool is_known = false;
    Candidates part;
    *found = (Candidates){.is_exact = true};
    for (size_t i = 0; i < all->parts.count && (!is_known || found->rows.count); i++) {
        if (all->parts.items[i]->kind == SELECT_NOT)
            continue;
        bool is_found = find(lookup, all->parts.items[i], &part);
        if (is_found)
            narrow(lookup, found, &is_known, part.rows);
        found->is_exact &= is_found && part.is_exact;
    }
    for (size_t i = 0; i < all->parts.count && found->rows.count; i++) {
        if (all->parts.items[i]->kind != SELECT_NOT)
            continue;
        bool is_exact = !lookup->is_filtered &&
                        find(lookup, *all->parts.items[i]->parts.items, &part) && part.is_exact;
        if (is_exact)
            found->rows = row_set_subtract(lookup->arena, found->rows, part.rows);
        found->is_exact &= is_exact;
    }
    return is_known;
}

static bool find_any(Lookup *lookup, const Criterion *any, Candidates *found) {
    RowUnion rows = row_union(lookup->arena);
    found->is_exact = true;
    for (size_t i = 0; i < any->parts.count; i++) {
        Candidates part;
        if (!find(lookup, any->parts.items[i], &part))
            return false;
        row_union_add(&rows, part.rows);
        found->is_exact &= part.is_exact;
    }
    found->rows = row_union_finish(&rows);
    return true;
}

static bool find(Lookup *lookup, const Criterion *criterion, Candidates *found) {
    stack_check();
    switch (criterion->kind) {
    case SELECT_WORDS:
        return find_phrase(lookup, criterion, found);
    case SELECT_AND:
        return find_all(lookup, criterion, found);
    case SELECT_OR:
        return find_any(lookup, criterion, found);
    case SELECT_NOT:
        return false;
    default:
        break;
    }
    // The others hold for fewer texts than their first part does. But a filter may also drop the
    // unwanted words that made that part fail.
    bool was_filtered = lookup->is_filtered;
    lookup->is_filtered = true;
    bool is_known = (criterion->kind != SELECT_TIMES || criterion->least > 0) &&
                    criterion->kind != SELECT_ENTIRE &&
                    find(lookup, *criterion->parts.items, found);
    lookup->is_filtered = was_filtered;
    found->is_exact = false;
    return is_known;
}

bool search_candidates(Run *run, Reader *reader, Arena *arena, uint32_t path, const Search *search,
                       uint64_t effort, Candidates *found) {
    Lookup lookup = {.run = run,
                     .reader = reader,
                     .arena = arena,
                     .path = path,
                     .search = search,
                     .effort = effort};
    return run_allows(run, REWRITE_INDEXES) && find(&lookup, search->root, found);
}

uint64_t term_count_rows(Run *run, Reader *reader, Arena *arena, uint32_t path, const Term *term) {
    Lookup lookup = {
        .run = run, .reader = reader, .arena = arena, .path = path, .effort = UINT64_MAX};
    ArenaScope scope = arena_open(arena);
    RowSet rows;
    uint64_t count = find_term(&lookup, term, INDEX_OR_SCAN, &rows)
                         ? rows.count
                         : reader->summary->counts[path].nodes;
    arena_close(arena, &scope);
    return count;
}

bool search_each_candidate(Run *run, const Search *search, uint16_t segment, uint32_t path,
                           bool *are_exact, Sink *sink) {
    Reader *reader = run_reader(run, segment);
    const Slice *slice = run->segments.items[segment].slice;
    Scratch scratch = run_borrow_scratch(run);
    Candidates found;
    bool is_narrowed =
        search && search_candidates(run, reader, scratch.arena, path, search, UINT64_MAX, &found);
    uint64_t count = is_narrowed ? found.rows.count : reader->summary->counts[path].nodes;
    bool goes_on = true;
    *are_exact = is_narrowed && found.is_exact;
    for (uint64_t i = 0; goes_on && i < count; i++) {
        const Cursor *cursor = reader_find_row(reader, path, is_narrowed ? found.rows.rows[i] : i);
        Item node = item_at_cursor(reader, segment, cursor);
        run_tick(run);
        goes_on = !slice_is_live(slice, node.stored.pre) || sink->put(sink, &node);
    }
    run_return_scratch(run, &scratch);
    return goes_on;
}

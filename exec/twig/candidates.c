// Asks indexes which rows of a path can pass a condition. Their answers are about the paths that
// hold the values, and are lifted from there to the rows' own path.
#include "exec/nodes/stored.h"
#include "exec/search/reading.h"
#include "exec/search/word_rows.h"
#include "exec/twig/comparand.h"

enum {
    // A look-up must spare testing so many rows.
    ROWS_FOR_A_LOOK_UP = 16,
    // How many rows an index may give for each that it spares testing. A range of strings has a key
    // to compare for most of its rows, while testing words means reading a whole text.
    SHARE_OF_A_RANGE = 3,
    POSTINGS_FOR_A_TEXT = 64,
    // They count against the query's memory.
    MOST_POSTINGS = 4 << 20,
    MOST_CONJUNCTS = 64,
};

typedef struct {
    unsigned value_number;
    uint32_t path;
    bool are_starts, is_known;
    Candidates found;
} Answer;

typedef struct Answers {
    LIST(Answer) list;
    Table table;
} Answers;

static uint64_t hash_of(const Answer *answer) {
    return hash_number(((uint64_t)answer->path << 32 | answer->value_number) * 2 +
                       answer->are_starts);
}

static bool recall(Twig *twig, Answer *wanted) {
    const Answers *answers = twig->answers;
    if (!answers)
        return false;
    TableProbe probe = table_probe(&answers->table, hash_of(wanted));
    for (uint32_t i; table_next(&answers->table, &probe, &i);) {
        const Answer *known = &answers->list.items[i];
        if (known->path == wanted->path && known->value_number == wanted->value_number &&
            known->are_starts == wanted->are_starts) {
            *wanted = *known;
            return true;
        }
    }
    return false;
}

static void remember(Twig *twig, Answer answer) {
    if (!twig->answers) {
        twig->answers = ARENA_NEW(twig->buffers, Answers);
        twig->answers->table = table_in_arena(twig->buffers);
    }
    LIST_PUSH(twig->buffers, &twig->answers->list, answer);
    table_add(&twig->answers->table, hash_of(&answer), twig->answers->list.count - 1);
}

static uint64_t nodes_on(const Twig *twig, uint32_t path) {
    return twig->reader->summary->counts[path].nodes;
}

// The descendants are taken to be spread evenly over their ancestors.
static uint64_t rows_under(const Twig *twig, uint64_t rows, uint32_t path, uint32_t below) {
    return (uint64_t)((double)rows / (double)nodes_on(twig, path) * (double)nodes_on(twig, below) +
                      0.5);
}

static bool find(Twig *twig, const Sought *sought, uint32_t path, uint64_t effort, RowSet *found) {
    IndexSearch search = {.reader = twig->reader,
                          .arena = twig->buffers,
                          .sought = sought,
                          .effort = MIN(effort, MOST_POSTINGS)};
    run_tick(twig->env->run);
    return index_find(&search, path, found);
}

// For a path with values, or for elements that hold only text.
static bool find_exactly(Twig *twig, const Sought *sought, uint32_t path, uint64_t rows,
                         RowSet *found) {
    const Summary *summary = twig->reader->summary;
    uint32_t holder = path;
    if (kind_has_children(summary->paths[path].kind)) {
        holder =
            summary->paths[path].flags & PATH_SIMPLE ? summary_text_child(summary, path) : NO_PATH;
        // An empty element has no row in the index.
        if (holder == NO_PATH ||
            (!summary_all_one(summary, path, holder) && sought_accepts_value(sought, TEXT(""))))
            return false;
    }
    bool is_text_range = sought->kind == INDEX_VALUES && sought->form == SEEK_RANGE;
    if (!find(twig, sought, holder, is_text_range ? rows / SHARE_OF_A_RANGE : rows, found))
        return false;
    *found = row_set_lift(twig->reader, twig->buffers, *found, holder, path);
    return true;
}

// The rows of a text path that one of the values starts with.
static bool find_starts(Twig *twig, const Comparand *comparand, uint32_t path, RowSet *found) {
    Answer answer = {
        .value_number = comparand->condition->value_number, .path = path, .are_starts = true};
    if (!recall(twig, &answer)) {
        RowUnion all = row_union(twig->buffers);
        answer.is_known = true;
        for (size_t i = 0; answer.is_known && i < comparand->values.count; i++) {
            Sought sought = {.kind = INDEX_VALUES,
                             .form = SEEK_STARTS_OF,
                             .low = comparand->values.items[i].text};
            answer.is_known = find(twig, &sought, path, UINT64_MAX, found);
            if (answer.is_known)
                row_union_add(&all, *found);
        }
        answer.found.rows = row_union_finish(&all);
        remember(twig, answer);
    }
    *found = answer.found.rows;
    return answer.is_known;
}

// An element equals a string only if that starts with its first text node.
static bool find_by_first_text(Twig *twig, const Comparand *comparand, uint32_t path,
                               RowSet *found) {
    const Condition *condition = comparand->condition;
    const SummaryPath *paths = twig->reader->summary->paths;
    if (comparand->kind != COMPARAND_TEXT || !value_test_is_comparison(condition->test) ||
        condition->comparison != COMPARE_EQ)
        return false;
    for (size_t i = 0; i < comparand->values.count; i++)
        if (comparand->values.items[i].text.size == 0)
            return false;
    RowUnion all = row_union(twig->buffers);
    bool is_known = true;
    for (uint32_t below = path + 1; below < paths[path].after; below++) {
        if (paths[below].kind != NODE_TEXT)
            continue;
        is_known &= find_starts(twig, comparand, below, found);
        if (is_known)
            row_union_add(&all, row_set_lift(twig->reader, twig->buffers, *found, below, path));
    }
    *found = row_union_finish(&all);
    return is_known;
}

static uint64_t nodes_in_span(const Twig *twig) {
    return twig->span->high - twig->span->low + 1;
}

// Where they are no more than would be tested anyway, it reads them at once. That is cheaper than
// coming down to them again from their ancestors.
static bool find_words(Twig *twig, const Search *search, uint32_t path, uint64_t rows,
                       Candidates *found) {
    Run *run = twig->env->run;
    uint64_t texts =
        MIN(nodes_in_span(twig), rows * (twig->reader->summary->paths[path].after - path));
    if (!search_candidates(run, twig->reader, twig->buffers, path, search,
                           MIN((texts + 1) * POSTINGS_FOR_A_TEXT, MOST_POSTINGS), found))
        return false;
    found->is_exact |= found->rows.count == 0;
    if (found->is_exact || run->findings)
        return true;
    RowRange range = span_rows(twig->reader, twig->span, path);
    RowSet doubtful = row_set_between(found->rows, range.first, range.after);
    if (doubtful.count > rows)
        return true;
    LIST(uint32_t) passing = {0};
    for (size_t i = 0; i < doubtful.count; i++) {
        Item node = item_at_cursor(twig->reader, twig->span->segment,
                                   reader_find_row(twig->reader, path, doubtful.rows[i]));
        run_tick(run);
        if (search_holds(run, search, &node, EMPTY_SEQUENCE))
            LIST_PUSH(twig->buffers, &passing, doubtful.rows[i]);
    }
    *found = (Candidates){.rows = {passing.items, passing.count}, .is_exact = true};
    return true;
}

static bool ask(Twig *twig, const Comparand *comparand, uint32_t path, uint64_t rows,
                Candidates *found) {
    const SummaryPath *own = &twig->reader->summary->paths[path];
    bool holds_value = !kind_has_children(own->kind) || own->flags & PATH_SIMPLE;
    if (comparand->kind == COMPARAND_WORDS)
        return find_words(twig, comparand->search, path, rows, found);
    if (comparand->values.count > MAX(rows / ROWS_FOR_A_LOOK_UP, 1))
        return false;
    found->is_exact = holds_value;
    if (!holds_value)
        return find_by_first_text(twig, comparand, path, &found->rows);
    RowUnion all = row_union(twig->buffers);
    for (size_t i = 0; i < comparand->values.count; i++) {
        Sought sought;
        if (!comparand_sought(twig, comparand, i, path, &sought) ||
            !find_exactly(twig, &sought, path, rows, &found->rows))
            return false;
        row_union_add(&all, found->rows);
    }
    found->rows = row_union_finish(&all);
    return true;
}

static bool may_ask(const Twig *twig, uint32_t path) {
    return run_allows(twig->env->run, REWRITE_INDEXES) && nodes_on(twig, path) <= UINT32_MAX;
}

bool comparand_candidates(Twig *twig, const Comparand *comparand, uint32_t path, uint64_t rows,
                          Candidates *found) {
    Answer answer = {.value_number = comparand->condition->value_number, .path = path};
    if (comparand->kind == COMPARAND_OTHER || !may_ask(twig, path))
        return false;
    if (!recall(twig, &answer)) {
        answer.is_known = ask(twig, comparand, path, rows, &answer.found);
        remember(twig, answer);
    }
    *found = answer.found;
    // Only the predicate itself records marks and scores.
    found->is_exact &= comparand->kind != COMPARAND_WORDS || !twig->env->run->findings;
    return answer.is_known;
}

// Gathers the rows of `target` that the parts of a branch or of an `or` give.
typedef struct {
    uint32_t target;
    uint64_t rows;
    RowUnion all;
    bool is_exact;
} Gathering;

static bool gather(Twig *twig, Gathering *gathering, const Condition *condition, Verdict verdict,
                   uint32_t path) {
    Candidates found;
    if (!twig_candidates(twig, condition, verdict, path,
                         rows_under(twig, gathering->rows, gathering->target, path), &found))
        return false;
    gathering->is_exact &= found.is_exact;
    row_union_add(&gathering->all,
                  row_set_lift(twig->reader, twig->buffers, found.rows, path, gathering->target));
    return true;
}

static bool repeats(const Twig *twig, uint32_t path) {
    const PathCount *count = &twig->reader->summary->counts[path];
    return count->nodes > count->parents;
}

static bool gather_branch(Twig *twig, Gathering *gathering, unsigned branch, uint32_t above) {
    const RelevantPaths *relevant = &twig->match->relevance.nodes[branch];
    for (uint32_t place = relevant_place(relevant, above + 1);
         branch_find_place(twig, branch, above, &place); place++) {
        uint32_t path = relevant->paths[place];
        const Condition *condition = open_condition(twig, branch, place);
        if (!condition ||
            (twig->pattern->nodes.items[branch].must_be_single && repeats(twig, path)))
            return false;
        if (!(condition->kind == CONDITION_BRANCH
                  ? gather_branch(twig, gathering, condition->branch, path)
                  : gather(twig, gathering, condition, relevant->verdicts[place], path)))
            return false;
    }
    return true;
}

// A part of a conjunction. If it is a range on the one value that a row has on some path, another
// such part can narrow that range: `@at >= $a and @at < $b` is one look-up.
typedef struct {
    const Condition *condition;
    uint32_t value_path; // NO_PATH if it is no such range
    Sought range;
    bool is_merged; // into an earlier one
} Conjunct;

static void find_range(Twig *twig, Conjunct *conjunct, uint32_t path, uint64_t rows) {
    const Condition *condition = conjunct->condition;
    while (condition && condition->kind == CONDITION_BRANCH) {
        unsigned branch = condition->branch;
        const RelevantPaths *relevant = &twig->match->relevance.nodes[branch];
        uint32_t place = relevant_place(relevant, path + 1);
        if (twig->pattern->nodes.items[branch].edge != EDGE_CHILD ||
            !branch_find_place(twig, branch, path, &place) ||
            repeats(twig, relevant->paths[place]) ||
            branch_find_place(twig, branch, path, &(uint32_t){place + 1}))
            return;
        path = relevant->paths[place];
        condition = open_condition(twig, branch, place);
    }
    if (!condition || condition->kind != CONDITION_VALUE || condition->test == VALUE_WORDS ||
        comparison_is_equality(condition->comparison))
        return;
    const Comparand *comparand = comparand_of(twig, condition, rows);
    if (comparand->kind != COMPARAND_OTHER && comparand->values.count == 1 &&
        comparand_sought(twig, comparand, 0, path, &conjunct->range))
        conjunct->value_path = path;
}

typedef struct {
    Conjunct items[MOST_CONJUNCTS];
    size_t count;
    bool is_whole;
} Conjunction;

static void flatten(Conjunction *all, const Condition *condition, Verdict verdict) {
    if (condition_truth(condition, verdict) == ALWAYS)
        return;
    for (size_t i = 0; condition->kind == CONDITION_AND && i < condition->parts.count; i++)
        flatten(all, condition->parts.items[i], verdict);
    if (condition->kind != CONDITION_AND && all->count < MOST_CONJUNCTS)
        all->items[all->count++] = (Conjunct){.condition = condition, .value_path = NO_PATH};
    else if (condition->kind != CONDITION_AND)
        all->is_whole = false;
}

static bool merge_later_ranges(Conjunction *all, size_t first) {
    Conjunct *own = &all->items[first];
    bool has_merged = false;
    for (Conjunct *other = own + 1; own->value_path != NO_PATH && other < all->items + all->count;
         other++) {
        if (other->value_path == own->value_path && other->range.kind == own->range.kind) {
            own->range = sought_both(&own->range, &other->range);
            has_merged = other->is_merged = true;
        }
    }
    return has_merged;
}

static bool of_merged_range(Twig *twig, const Conjunct *conjunct, uint32_t path, uint64_t rows,
                            Candidates *found) {
    uint32_t below = conjunct->value_path;
    if (!find_exactly(twig, &conjunct->range, below, rows_under(twig, rows, path, below),
                      &found->rows))
        return false;
    *found =
        (Candidates){.rows = row_set_lift(twig->reader, twig->buffers, found->rows, below, path),
                     .is_exact = true};
    return true;
}

// Each part only has to beat testing the rows that the parts before it have left.
static bool of_conjunction(Twig *twig, const Condition *condition, Verdict verdict, uint32_t path,
                           uint64_t rows, Candidates *found) {
    Conjunction *all = arena_allocate(twig->buffers, sizeof *all);
    bool is_known = false;
    all->count = 0;
    all->is_whole = true;
    flatten(all, condition, verdict);
    for (size_t i = 0; i < all->count; i++)
        find_range(twig, &all->items[i], path, rows);
    *found = (Candidates){.is_exact = all->is_whole};
    for (size_t i = 0; i < all->count; i++) {
        const Conjunct *conjunct = &all->items[i];
        Candidates part;
        if (conjunct->is_merged)
            continue;
        bool is_found =
            (!is_known || rows >= ROWS_FOR_A_LOOK_UP) &&
            (merge_later_ranges(all, i)
                 ? of_merged_range(twig, conjunct, path, rows, &part)
                 : twig_candidates(twig, conjunct->condition, verdict, path, rows, &part));
        found->is_exact &= is_found && part.is_exact;
        if (!is_found)
            continue;
        found->rows =
            is_known ? row_set_intersect(twig->buffers, found->rows, part.rows) : part.rows;
        rows = MIN(rows, found->rows.count);
        is_known = true;
    }
    return is_known;
}

bool twig_candidates(Twig *twig, const Condition *condition, Verdict verdict, uint32_t path,
                     uint64_t rows, Candidates *found) {
    Truth truth = condition_truth(condition, verdict);
    *found = (Candidates){.is_exact = true};
    if (truth != SOMETIMES || condition->kind == CONDITION_NOT || !may_ask(twig, path))
        return truth == NEVER;
    if (condition->kind == CONDITION_VALUE)
        return comparand_candidates(twig, comparand_of(twig, condition, rows), path, rows, found);
    if (condition->kind == CONDITION_AND)
        return of_conjunction(twig, condition, verdict, path, rows, found);
    Gathering gathering = {
        .target = path, .rows = rows, .all = row_union(twig->buffers), .is_exact = true};
    if (condition->kind == CONDITION_BRANCH &&
        !gather_branch(twig, &gathering, condition->branch, path))
        return false;
    for (size_t i = 0; i < condition->parts.count; i++)
        if (!gather(twig, &gathering, condition->parts.items[i], verdict, path))
            return false;
    *found = (Candidates){.rows = row_union_finish(&gathering.all), .is_exact = gathering.is_exact};
    return true;
}

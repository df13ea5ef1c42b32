#include "exec/search/findings.h"

#include "base/sort.h"
#include "exec/nodes/node.h"
#include "exec/search/scores.h"

void findings_start(Run *run, Findings *findings, bool wants_marks) {
    *findings = (Findings){.scratch = run_borrow_scratch(run),
                           .outer = run->findings,
                           .outer_stamp = run->least_memo_stamp,
                           .wants_marks = wants_marks};
    run->findings = findings;
    // A value that was kept from earlier would spare the searches that it came from.
    run->least_memo_stamp = ++run->stamp;
}

static int compare_identities(const NodeIdentity *a, const NodeIdentity *b) {
    size_t part = a->numbers[0] == b->numbers[0];
    return (a->numbers[part] > b->numbers[part]) - (a->numbers[part] < b->numbers[part]);
}

static int compare_scores(const void *a, const void *b, void *context) {
    (void)context;
    return compare_identities(a, b);
}

static int compare_marks(const void *a, const void *b, void *context) {
    const Mark *left = a, *right = b;
    int order = compare_scores(a, b, context);
    return order ? order : (left->start > right->start) - (left->start < right->start);
}

void findings_stop(Run *run, Findings *findings) {
    Arena *arena = findings->scratch.arena;
    Mark *marks = findings->marks.items;
    Score *scores = findings->scores.items;
    size_t kept = 0;
    run->findings = findings->outer;
    run->least_memo_stamp = findings->outer_stamp;
    sort_stable(arena, marks, findings->marks.count, sizeof *marks, compare_marks, NULL);
    for (size_t i = 0; i < findings->marks.count; i++)
        if (!kept || compare_marks(&marks[kept - 1], &marks[i], NULL))
            marks[kept++] = marks[i];
    findings->marks.count = kept;
    // As running sums, so that those of any subtree are one difference.
    sort_stable(arena, scores, findings->scores.count, sizeof *scores, compare_scores, NULL);
    for (size_t i = 1; i < findings->scores.count; i++)
        scores[i].sum += scores[i - 1].sum;
}

void findings_end(Run *run, Findings *findings) {
    run_return_scratch(run, &findings->scratch);
}

static void add_marks(Findings *findings, const Reading *reading) {
    const bool *is_marked = reading_marks(reading);
    for (size_t i = 0; i < reading->hits.count; i++) {
        const Hit *hit = &reading->hits.items[i];
        for (uint32_t piece = hit->piece; is_marked[i] && piece <= hit->last_piece; piece++)
            LIST_PUSH(findings->scratch.arena, &findings->marks,
                      (Mark){.node = reading->pieces.items[piece],
                             .start = piece == hit->piece ? hit->start : 0,
                             .end = piece == hit->last_piece ? hit->end : UINT32_MAX});
    }
}

void findings_add(Findings *findings, const Reading *reading, const Item *item) {
    if (findings->wants_marks) {
        add_marks(findings, reading);
        return;
    }
    Score score = {.sum = score_of_item(reading, item)};
    findings->recent += score.sum;
    if (!type_is_node(item->type))
        return;
    node_identity(item, score.node.numbers);
    LIST_PUSH(findings->scratch.arena, &findings->scores, score);
}

// Both kinds of entry start with their node.
static size_t count_before(const void *entries, size_t count, size_t size, NodeIdentity node) {
    size_t low = 0;
    while (low < count) {
        size_t middle = low + (count - low) / 2;
        if (compare_identities((const void *)((const char *)entries + middle * size), &node) < 0)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

typedef struct {
    size_t first, after;
} Places;

static Places places_within(const void *entries, size_t count, size_t size, const Item *node) {
    NodeIdentity start;
    node_identity(node, start.numbers);
    NodeIdentity end = {{start.numbers[0], node_last_number(node) + 1}};
    return (Places){count_before(entries, count, size, start),
                    count_before(entries, count, size, end)};
}

Marks findings_marks(const Findings *findings, const Item *node) {
    const Mark *marks = findings->marks.items;
    Places places = places_within(marks, findings->marks.count, sizeof *marks, node);
    return places.first < places.after ? (Marks){marks + places.first, marks + places.after}
                                       : (Marks){0};
}

static double sum_around(Run *run, const Findings *findings, Item node) {
    const Score *scores = findings->scores.items;
    for (; scores && node.type; node = node_parent(run, &node)) {
        Places places = places_within(scores, findings->scores.count, sizeof *scores, &node);
        if (places.first < places.after)
            return scores[places.after - 1].sum - (places.first ? scores[places.first - 1].sum : 0);
    }
    return 0;
}

typedef struct {
    Sink sink;
    Findings *findings;
    ItemList items;
    LIST(double) recent;
} Scoring;

static bool put_scored(Sink *sink, const Item *item) {
    Scoring *scoring = (Scoring *)sink;
    bool is_false = item->type == TYPE_BOOLEAN && !item->boolean;
    item_list_add(&scoring->items, *item);
    LIST_PUSH(scoring->findings->scratch.arena, &scoring->recent,
              is_false ? 0 : scoring->findings->recent);
    scoring->findings->recent = 0;
    return true;
}

ScoredItems evaluate_with_scores(Env *env, const Expr *expr) {
    Run *run = env->run;
    Findings findings;
    findings_start(run, &findings, false);
    Scoring scoring = {.sink = {put_scored}, .findings = &findings, .items = item_list(run->arena)};
    evaluate_into(env, expr, &scoring.sink);
    findings_stop(run, &findings);
    double *scores = ARENA_ARRAY(run->arena, double, scoring.recent.count + 1);
    for (size_t i = 0; i < scoring.recent.count; i++) {
        const Item *item = &scoring.items.items[i];
        double sum = type_is_node(item->type) ? sum_around(run, &findings, *item) : 0;
        run_tick(run);
        scores[i] = score_within_one(sum > 0 ? sum : scoring.recent.items[i]);
    }
    findings_end(run, &findings);
    return (ScoredItems){.items = item_list_sequence(&scoring.items), .scores = scores};
}

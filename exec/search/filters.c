// The positional filters of Full Text. Each passes or drops a match by its included spans, and of a
// match that passes, keeps only the exclusions that the filter would pass too.
#include "base/sort.h"
#include "exec/search/matches.h"

typedef struct {
    Next next;
    const Criterion *filter;
    Match base;
    Reach outer_reach;
    Next *then;
    // While one match is looked at:
    const Reading *reading;
    Spans included; // by position
    int64_t window_start;
} Filtering;

static int64_t unit_of(const Filtering *filtering, uint32_t position) {
    TextUnit unit = filtering->filter->unit;
    if (unit == UNIT_WORDS)
        return position;
    Units units = filtering->reading->units.items[position];
    return unit == UNIT_SENTENCES ? units.sentence : units.paragraph;
}

static int compare_spans(const void *a, const void *b, void *context) {
    const Span *left = a, *right = b;
    (void)context;
    return left->first != right->first ? (left->first > right->first) - (left->first < right->first)
                                       : (left->last > right->last) - (left->last < right->last);
}

static bool is_at_distance(const Filtering *filtering, const Span *one, const Span *other) {
    bool is_later = compare_spans(one, other, NULL) > 0;
    int64_t distance = unit_of(filtering, (is_later ? one : other)->first) -
                       unit_of(filtering, (is_later ? other : one)->last) - 1;
    return distance >= filtering->filter->least && distance <= filtering->filter->most;
}

// For the filters that look at each pair of spans.
static bool go_together(const Filtering *filtering, const Span *one, const Span *other) {
    if (filtering->filter->kind == SELECT_ORDERED)
        return (one->first <= other->first && one->order <= other->order) ||
               (one->first >= other->first && one->order >= other->order);
    int64_t unit = unit_of(filtering, one->first);
    bool is_same = unit == unit_of(filtering, one->last) &&
                   unit == unit_of(filtering, other->first) &&
                   unit == unit_of(filtering, other->last);
    return filtering->filter->kind == SELECT_SAME ? is_same : one == other || !is_same;
}

static bool goes_with_all(const Filtering *filtering, const Span *span) {
    for (size_t i = 0; i < filtering->included.count; i++)
        if (!go_together(filtering, span, &filtering->included.items[i]))
            return false;
    return true;
}

static bool covers_all_words(const Filtering *filtering) {
    uint32_t covered = 0;
    for (size_t i = 0; i < filtering->included.count; i++) {
        const Span *span = &filtering->included.items[i];
        if (!span->has_gaps && span->first <= covered)
            covered = MAX(covered, span->last + 1);
    }
    return covered == filtering->reading->words;
}

// One span from the first included word to the last. There is at least one.
static Span joined(const Spans *spans) {
    Span whole = *spans->items;
    for (size_t i = 1; i < spans->count; i++) {
        const Span *span = &spans->items[i];
        whole.has_gaps |= span->has_gaps || span->first > whole.last + 1;
        whole.last = MAX(whole.last, span->last);
        whole.order = MIN(whole.order, span->order);
    }
    return whole;
}

static bool passes(const Filtering *filtering) {
    const Spans *included = &filtering->included;
    switch (filtering->filter->kind) {
    case SELECT_WINDOW:
        return included->count; // its size is checked as it slides
    case SELECT_DISTANCE:
        for (size_t i = 1; i < included->count; i++)
            if (!is_at_distance(filtering, &included->items[i - 1], &included->items[i]))
                return false;
        return true;
    case SELECT_AT_START:
        return included->count && included->items->first == 0;
    case SELECT_AT_END:
        return included->count && joined(included).last + 1 == filtering->reading->words;
    case SELECT_ENTIRE:
        return covers_all_words(filtering);
    default:
        for (size_t i = 0; i < included->count; i++)
            if (!goes_with_all(filtering, &included->items[i]))
                return false;
        return included->count > 1 || filtering->filter->kind != SELECT_DIFFERENT;
    }
}

static bool keeps_unwanted(const Filtering *filtering, const Span *span) {
    switch (filtering->filter->kind) {
    case SELECT_WINDOW:
        return unit_of(filtering, span->first) >= filtering->window_start &&
               unit_of(filtering, span->last) < filtering->window_start + filtering->filter->most;
    case SELECT_DISTANCE:
        for (size_t i = 0; i < filtering->included.count; i++)
            if (is_at_distance(filtering, span, &filtering->included.items[i]))
                return true;
        return false;
    case SELECT_AT_START:
    case SELECT_AT_END:
    case SELECT_ENTIRE:
        return true;
    default:
        return goes_with_all(filtering, span);
    }
}

static Exclusion narrowed(const Filtering *filtering, Exclusion exclusion) {
    Run *run = filtering->reading->run;
    LIST(Match) kept = {0};
    for (size_t i = 0; i < exclusion.count; i++) {
        const Spans *spans = &exclusion.matches[i].included;
        size_t passing = 0;
        while (passing < spans->count && keeps_unwanted(filtering, &spans->items[passing]))
            passing++;
        if (passing == spans->count)
            LIST_PUSH(run->arena, &kept, exclusion.matches[i]);
    }
    run_spend(run, exclusion.count);
    return (Exclusion){
        .matches = kept.items, .count = kept.count, .tolerated = exclusion.tolerated};
}

static bool hand_on(Matcher *matcher, const Filtering *filtering, Match match) {
    Arena *arena = filtering->reading->run->arena;
    SelectionKind kind = filtering->filter->kind;
    ArenaScope scope = arena_open(arena);
    Exclusions exclusions = {0};
    Span whole;
    for (size_t i = 0; i < match.exclusions.count; i++)
        LIST_PUSH(arena, &exclusions, narrowed(filtering, match.exclusions.items[i]));
    match.exclusions = exclusions;
    if (filtering->included.count && (kind == SELECT_WINDOW || kind == SELECT_DISTANCE)) {
        whole = joined(&filtering->included);
        match.included = (Spans){&whole, 1};
    }
    bool goes_on = go_on_with(matcher, &match, filtering->then);
    arena_close(arena, &scope);
    return goes_on;
}

// Where the window lies matters only to the exclusions, and only as far as the text goes.
static bool slide_window(Matcher *matcher, Filtering *filtering, const Match *match) {
    Span whole = joined(&filtering->included);
    int64_t size = filtering->filter->most, latest = unit_of(filtering, whole.first);
    int64_t earliest = unit_of(filtering, whole.last) - size + 1;
    int64_t units = unit_of(filtering, filtering->reading->words - 1) + 1;
    for (int64_t start = earliest; start <= latest; start++) {
        if (start + size > units && start < 0)
            start = MIN(0, latest);
        filtering->window_start = start;
        if (!hand_on(matcher, filtering, *match))
            return false;
        if (!match->exclusions.count)
            break;
    }
    return true;
}

// What follows sees the filtered match in place of the one that came, which is put back afterwards.
static bool take_match(Matcher *matcher, Next *next) {
    Filtering filtering = *(Filtering *)next;
    Arena *arena = filtering.reading->run->arena;
    ArenaScope scope = arena_open(arena);
    Match top = matcher->current, match = match_since(matcher, &filtering.base);
    filtering.included = match_since(matcher, &filtering.base).included;
    sort_stable(arena, filtering.included.items, filtering.included.count, sizeof(Span),
                compare_spans, NULL);
    bool goes_on = true;
    if (passes(&filtering)) {
        Reach own_reach = matcher->reach;
        matcher->reach = filtering.outer_reach;
        match_rewind(matcher, &filtering.base);
        goes_on = filtering.filter->kind == SELECT_WINDOW
                      ? slide_window(matcher, &filtering, &match)
                      : hand_on(matcher, &filtering, match);
        match_push(matcher, &match);
        matcher->reach = own_reach;
    }
    ASSERT(matcher->current.included.count == top.included.count);
    arena_close(arena, &scope);
    return goes_on;
}

static uint64_t longest_unit(const Filtering *filtering) {
    uint64_t longest = 0;
    for (uint32_t position = 0, start = 0; position < filtering->reading->words; position++) {
        start = unit_of(filtering, position) == unit_of(filtering, start) ? start : position;
        longest = MAX(longest, position + 1 - start);
    }
    return longest;
}

// How far apart two words of a match that passes can be. It spares trying all pairs.
static uint64_t reach_of(const Filtering *filtering) {
    const Criterion *filter = filtering->filter;
    double words = filter->unit == UNIT_WORDS ? 1 : (double)longest_unit(filtering);
    if (filter->kind == SELECT_WINDOW)
        words *= (double)MAX(filter->most, 0);
    else if (filter->kind == SELECT_DISTANCE && !filter->has_repetition && !filter->has_joins)
        words *= (double)filter->term_count * (double)(MAX(filter->most, 0) + 2);
    else if (filter->kind != SELECT_SAME)
        return UINT32_MAX;
    return (uint64_t)MIN(words, UINT32_MAX);
}

bool each_filtered_match(Matcher *matcher, const Criterion *filter, Next *next) {
    Filtering filtering = {.next = {take_match},
                           .filter = filter,
                           .base = matcher->current,
                           .outer_reach = matcher->reach,
                           .then = next,
                           .reading = matcher->reading};
    uint64_t reach = reach_of(&filtering);
    if (reach < matcher->reach.words)
        matcher->reach = (Reach){.words = reach, .first = matcher->current.included.count};
    bool goes_on = each_match(matcher, *filter->parts.items, &filtering.next);
    matcher->reach = filtering.outer_reach;
    return goes_on;
}

// The logical operators of Full Text.
#include "exec/search/matches.h"

#define APPEND_ALL(arena, list, more)                                                              \
    for (size_t i_ = 0; i_ < (more).count; i_++)                                                   \
    LIST_PUSH(arena, list, (more).items[i_])

void match_rewind(Matcher *matcher, const Match *base) {
    matcher->current.included.count = base->included.count;
    matcher->current.phrases.count = base->phrases.count;
    matcher->current.exclusions.count = base->exclusions.count;
}

void match_push(Matcher *matcher, const Match *more) {
    APPEND_ALL(matcher->arena, &matcher->current.included, more->included);
    APPEND_ALL(matcher->arena, &matcher->current.phrases, more->phrases);
    APPEND_ALL(matcher->arena, &matcher->current.exclusions, more->exclusions);
}

bool go_on_with(Matcher *matcher, const Match *more, Next *next) {
    Match base = matcher->current;
    run_tick(matcher->reading->run);
    match_push(matcher, more);
    bool goes_on = next->take(matcher, next);
    match_rewind(matcher, &base);
    return goes_on;
}

static void *copy_top(Arena *arena, const void *items, size_t from, size_t count, size_t size) {
    return from < count
               ? arena_copy(arena, (const char *)items + from * size, (count - from) * size)
               : NULL;
}

#define TOP_OF(arena, list, base)                                                                  \
    {                                                                                              \
        .items = copy_top(arena, (list).items, (base).count, (list).count, sizeof *(list).items),  \
        .count = (list).count - (base).count                                                       \
    }

Match match_since(Matcher *matcher, const Match *base) {
    const Match *current = &matcher->current;
    Arena *arena = matcher->reading->run->arena;
    return (Match){.included = TOP_OF(arena, current->included, base->included),
                   .phrases = TOP_OF(arena, current->phrases, base->phrases),
                   .exclusions = TOP_OF(arena, current->exclusions, base->exclusions)};
}

bool match_is_unspoilt(const Match *match) {
    for (size_t i = 0; i < match->exclusions.count; i++)
        if (match->exclusions.items[i].count > match->exclusions.items[i].tolerated)
            return false;
    return true;
}

// The first of the term's hits that is at or after `position`.
static const uint32_t *hits_from(const Matcher *matcher, uint32_t term, uint64_t position) {
    uint32_t low = matcher->starts[term];
    for (uint32_t high = matcher->starts[term + 1]; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (matcher->positions[middle] < position)
            low = middle + 1;
        else
            high = middle;
    }
    return matcher->positions + low;
}

static bool has_phrase_at(const Matcher *matcher, const Criterion *phrase, uint32_t position) {
    for (uint32_t i = 1, term = phrase->first_term + 1; i < phrase->term_count; i++, term++) {
        const uint32_t *hit = hits_from(matcher, term, (uint64_t)position + i);
        if (hit == matcher->positions + matcher->starts[term + 1] || *hit != position + i)
            return false;
    }
    return true;
}

static bool each_phrase(Matcher *matcher, const Criterion *phrase, Next *next) {
    uint64_t from = 0, until = UINT32_MAX, reach = matcher->reach.words;
    const Spans *included = &matcher->current.included;
    if (phrase->term_count == 0)
        return true;
    for (size_t i = matcher->reach.first; reach < UINT32_MAX && i < included->count; i++) {
        from = MAX(from + reach, included->items[i].last) - reach;
        until = MIN(until, included->items[i].first + reach);
    }
    const uint32_t *after = matcher->positions + matcher->starts[phrase->first_term + 1];
    for (const uint32_t *hit = hits_from(matcher, phrase->first_term, from);
         hit < after && *hit <= until; hit++) {
        Span span = {
            .first = *hit, .last = *hit + phrase->term_count - 1, .order = phrase->first_term};
        if (has_phrase_at(matcher, phrase, *hit) &&
            !go_on_with(matcher, &(Match){.included = {&span, 1}, .phrases = {&span, 1}}, next))
            return false;
    }
    return true;
}

typedef struct {
    Next next;
    const Criterion *all;
    size_t done;
    Next *then;
} Conjunction;

static bool take_next_part(Matcher *matcher, Next *next) {
    Conjunction rest = *(Conjunction *)next;
    if (rest.done == rest.all->parts.count)
        return rest.then->take(matcher, rest.then);
    const Criterion *part = rest.all->parts.items[rest.done++];
    return each_match(matcher, part, &rest.next);
}

typedef struct {
    Next next;
    Match base;
    size_t depth;
    LIST(Match) matches;
} Collecting;

static bool collect(Matcher *matcher, Next *next) {
    Collecting *collecting = (Collecting *)next;
    LIST_PUSH(matcher->arena, &collecting->matches, match_since(matcher, &collecting->base));
    arena_keep(matcher->reading->run->arena, collecting->depth);
    return true;
}

// Wherever they are, so no filter around narrows the search.
static Exclusion all_matches(Matcher *matcher, const Criterion *criterion) {
    Collecting collecting = {
        .next = {collect}, .base = matcher->current, .depth = matcher->reading->run->arena->depth};
    Reach reach = matcher->reach;
    matcher->reach = (Reach){.words = UINT32_MAX};
    each_match(matcher, criterion, &collecting.next);
    matcher->reach = reach;
    return (Exclusion){.matches = collecting.matches.items, .count = collecting.matches.count};
}

static bool go_on_excluding(Matcher *matcher, Exclusion exclusion, Next *next) {
    return go_on_with(matcher, &(Match){.exclusions = {&exclusion, 1}}, next);
}

// Goes through the matches that are negated. Each fails if its spans are not all there, or else if
// one of its own exclusions is.
typedef struct {
    Next next;
    Exclusion rest;
    Next *then;
} Negation;

static bool negate_next(Matcher *matcher, Next *next) {
    Negation negation = *(Negation *)next;
    size_t plain = 0;
    stack_check();
    while (plain < negation.rest.count && negation.rest.matches[plain].included.count &&
           !negation.rest.matches[plain].exclusions.count)
        plain++;
    if (negation.rest.count == 0)
        return negation.then->take(matcher, negation.then);
    Exclusion first = {.matches = negation.rest.matches, .count = MAX(plain, 1)};
    negation.rest.matches += first.count;
    negation.rest.count -= first.count;
    if (first.matches->included.count && !go_on_excluding(matcher, first, &negation.next))
        return false;
    for (size_t i = 0; !plain && i < first.matches->exclusions.count; i++) {
        const Exclusion *spoiler = &first.matches->exclusions.items[i];
        for (size_t j = spoiler->tolerated; j < spoiler->count; j++)
            if (!go_on_with(matcher, &spoiler->matches[j], &negation.next))
                return false;
    }
    return true;
}

static bool covers(const Match *outer, const Match *inner) {
    for (size_t i = 0; i < inner->included.count; i++) {
        const Span *span = &inner->included.items[i];
        for (uint32_t position = span->first; position <= span->last; position++) {
            size_t j = 0;
            while (j < outer->included.count && (position < outer->included.items[j].first ||
                                                 position > outer->included.items[j].last))
                j++;
            if (j == outer->included.count)
                return false;
        }
    }
    return true;
}

static bool each_uncovered(Matcher *matcher, const Criterion *criterion, Next *next) {
    Exclusion sides[2];
    for (size_t side = 0; side < 2; side++) {
        sides[side] = all_matches(matcher, criterion->parts.items[side]);
        for (size_t i = 0; i < sides[side].count; i++)
            if (!match_is_unspoilt(&sides[side].matches[i]))
                error_raise("FTDY0017", "`not in` cannot take a selection that excludes words");
    }
    for (size_t i = 0; i < sides[0].count; i++) {
        size_t j = 0;
        while (j < sides[1].count && !covers(&sides[1].matches[j], &sides[0].matches[i]))
            j++;
        run_spend(matcher->reading->run, j);
        if (j == sides[1].count && !go_on_with(matcher, &sides[0].matches[i], next))
            return false;
    }
    return true;
}

// Chooses so many more among the matches from `from` on.
typedef struct {
    Next next;
    Exclusion all;
    size_t from, wanted;
    Next *then;
} Choice;

static bool choose_next(Matcher *matcher, Next *next) {
    Choice choice = *(Choice *)next;
    stack_check();
    if (choice.wanted-- == 0)
        return go_on_excluding(matcher, choice.all, choice.then);
    while (choice.from + choice.wanted < choice.all.count)
        if (!go_on_with(matcher, &choice.all.matches[choice.from++], &choice.next))
            return false;
    return true;
}

// Any more than the least number would pass fewer filters, but for `entire content`. So the only
// larger choice is that of all.
static bool each_repetition(Matcher *matcher, const Criterion *times, Next *next) {
    Choice choice = {.next = {choose_next},
                     .all = all_matches(matcher, times->parts.items[0]),
                     .wanted = (size_t)MAX(times->least, 0),
                     .then = next};
    if (times->most < (int64_t)choice.wanted || choice.all.count < choice.wanted)
        return true;
    choice.all.tolerated = (size_t)times->most;
    Match base = matcher->current;
    for (size_t i = 0; i < choice.all.count; i++)
        match_push(matcher, &choice.all.matches[i]);
    bool goes_on = go_on_excluding(matcher, choice.all, next);
    match_rewind(matcher, &base);
    return goes_on && (choice.wanted == choice.all.count || choose_next(matcher, &choice.next));
}

bool each_match(Matcher *matcher, const Criterion *criterion, Next *next) {
    stack_check();
    switch (criterion->kind) {
    case SELECT_WORDS:
        return each_phrase(matcher, criterion, next);
    case SELECT_OR:
        for (size_t i = 0; i < criterion->parts.count; i++)
            if (!each_match(matcher, criterion->parts.items[i], next))
                return false;
        return true;
    case SELECT_AND:
        return take_next_part(
            matcher, &(Conjunction){.next = {take_next_part}, .all = criterion, .then = next}.next);
    case SELECT_NOT:
        return negate_next(matcher,
                           &(Negation){.next = {negate_next},
                                       .rest = all_matches(matcher, *criterion->parts.items),
                                       .then = next}
                                .next);
    case SELECT_MILD_NOT:
        return each_uncovered(matcher, criterion, next);
    case SELECT_TIMES:
        return each_repetition(matcher, criterion, next);
    default:
        return each_filtered_match(matcher, criterion, next);
    }
}

// Counts the unspoilt matches, and may note their phrases.
typedef struct {
    Next next;
    uint64_t count, limit;
    bool *marks; // for each hit; may be NULL
} Tallying;

static void mark_phrase(const Reading *reading, const Span *phrase, bool *marks) {
    size_t low = 0;
    for (size_t high = reading->hits.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (reading->hits.items[middle].position < phrase->first)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < reading->hits.count && reading->hits.items[low].position <= phrase->last; low++) {
        const Hit *hit = &reading->hits.items[low];
        marks[low] |= hit->term == phrase->order + hit->position - phrase->first;
    }
}

static bool tally(Matcher *matcher, Next *next) {
    Tallying *tallying = (Tallying *)next;
    if (!match_is_unspoilt(&matcher->current))
        return true;
    for (size_t i = 0; tallying->marks && i < matcher->current.phrases.count; i++)
        mark_phrase(matcher->reading, &matcher->current.phrases.items[i], tallying->marks);
    return ++tallying->count < tallying->limit;
}

static uint64_t count_matches(Matcher *matcher, const Criterion *criterion, uint64_t limit,
                              bool *marks) {
    Arena *arena = matcher->reading->run->arena;
    Tallying tallying = {.next = {tally}, .limit = limit, .marks = marks};
    ArenaScope scope = arena_open(arena);
    each_match(matcher, criterion, &tallying.next);
    arena_close(arena, &scope);
    return tallying.count;
}

// Where no filter looks at them, the matches need not be combined.
static bool holds(Matcher *matcher, const Criterion *criterion) {
    const uint32_t *counts = matcher->reading->counts;
    stack_check();
    switch (criterion->kind) {
    case SELECT_WORDS:
        for (uint32_t i = 0; i < criterion->term_count; i++)
            if (!counts[criterion->first_term + i])
                return false;
        return criterion->term_count == 1 ||
               (criterion->term_count && count_matches(matcher, criterion, 1, NULL));
    case SELECT_OR:
    case SELECT_AND:
        for (size_t i = 0; i < criterion->parts.count; i++)
            if (holds(matcher, criterion->parts.items[i]) == (criterion->kind == SELECT_OR))
                return criterion->kind == SELECT_OR;
        return criterion->kind == SELECT_AND;
    case SELECT_NOT:
        return !holds(matcher, *criterion->parts.items);
    case SELECT_TIMES: {
        int64_t enough = criterion->has_negation ? criterion->most + 1 : criterion->least;
        int64_t count = (int64_t)count_matches(matcher, *criterion->parts.items,
                                               (uint64_t)MAX(enough, 1), NULL);
        return count >= criterion->least && count <= criterion->most;
    }
    default:
        return count_matches(matcher, criterion, 1, NULL);
    }
}

static Matcher matcher_of(const Reading *reading) {
    Matcher matcher = {.reading = reading, .arena = reading->arena, .reach = {.words = UINT32_MAX}};
    size_t terms = reading->search->terms.count;
    if (!reading->search->needs_positions && !reading->is_thorough)
        return matcher;
    matcher.starts = ARENA_ZEROED(matcher.arena, uint32_t, terms + 2);
    matcher.positions = ARENA_ARRAY(matcher.arena, uint32_t, reading->hits.count + 1);
    // Each start is first that of the term before, and moves up as that one is filled in.
    for (size_t i = 0; i < terms; i++)
        matcher.starts[i + 2] = matcher.starts[i + 1] + reading->counts[i];
    for (size_t i = 0; i < reading->hits.count; i++)
        matcher.positions[matcher.starts[reading->hits.items[i].term + 1]++] =
            reading->hits.items[i].position;
    return matcher;
}

bool reading_holds(const Reading *reading) {
    Matcher matcher = matcher_of(reading);
    return holds(&matcher, reading->search->root);
}

static void mark(Matcher *matcher, const Criterion *criterion, bool *marks) {
    SelectionKind kind = criterion->kind;
    if (kind == SELECT_NOT || !holds(matcher, criterion))
        return;
    if (kind != SELECT_OR && kind != SELECT_AND && kind != SELECT_TIMES)
        count_matches(matcher, criterion, UINT64_MAX, marks);
    else
        for (size_t i = 0; i < criterion->parts.count; i++)
            mark(matcher, criterion->parts.items[i], marks);
}

const bool *reading_marks(const Reading *reading) {
    ASSERT(reading->is_thorough);
    Matcher matcher = matcher_of(reading);
    bool *marks = ARENA_ZEROED(reading->arena, bool, reading->hits.count + 1);
    mark(&matcher, reading->search->root, marks);
    return marks;
}

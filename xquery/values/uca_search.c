// Finds a part of a text under a UCA collation. ICU's search cannot be stopped, may take as long as
// the product of the two lengths, and can find one match again and again. So a linear search over
// the collation elements finds the places that may match, and ICU judges each of those alone.
#include "base/watch.h"
#include "xquery/values/icu.h"
#include "xquery/values/uca.h"

#include <unicode/ubrk.h>
#include <unicode/ucoleitr.h>
#include <unicode/usearch.h>
#include <unicode/ustring.h>

typedef struct Search {
    const UCollator *collator;
    Text text, part;
    Anchor anchor;
    Arena arena;
    Utf16 text_units, part_units;
    UStringSearch *judge; // these two are opened when they are needed
    UBreakIterator *characters;
    bool found;
    size_t start, end;
} Search;

static void close_search(void *search) {
    usearch_close(search);
}

static void close_breaks(void *iterator) {
    ubrk_close(iterator);
}

static size_t byte_offset(Utf16 string, int32_t units) {
    int32_t size = 0;
    UErrorCode status = U_ZERO_ERROR;
    u_strToUTF8(NULL, 0, &size, string.units, units, &status);
    return (size_t)size;
}

static bool is_ignorable(const Search *search, int32_t start, int32_t end) {
    return ucol_equal(search->collator, search->text_units.units + start, end - start, u"", 0);
}

static void open_judge(Search *search) {
    Utf16 text = search->text_units, part = search->part_units;
    UErrorCode status = U_ZERO_ERROR;
    search->judge = usearch_openFromCollator(part.units, part.count, text.units, text.count,
                                             search->collator, NULL, &status);
    icu_check(status);
    arena_defer(&search->arena, close_search, search->judge);
}

// Whether no accent or the like joins the units on the two sides of `at`.
static bool is_boundary(Search *search, int32_t at) {
    enum { FIRST_MARK = 0x300 };
    Utf16 text = search->text_units;
    if (at == 0 || (text.units[at] < FIRST_MARK && text.units[at - 1] < FIRST_MARK &&
                    text.units[at - 1] != '\r'))
        return true;
    if (!search->characters) {
        UErrorCode status = U_ZERO_ERROR;
        search->characters = ubrk_open(UBRK_CHARACTER, "", text.units, text.count, &status);
        icu_check(status);
        arena_defer(&search->arena, close_breaks, search->characters);
    }
    return ubrk_isBoundary(search->characters, at);
}

// Looks for a match that begins at `start`, and ends at `limit` or before.
static void judge_candidate(Search *search, int32_t start, int32_t limit) {
    Utf16 text = search->text_units, part = search->part_units;
    UErrorCode status = U_ZERO_ERROR;
    if (!is_boundary(search, start))
        return;
    if (!search->judge)
        open_judge(search);
    usearch_setText(search->judge, text.units + start, limit - start, &status);
    bool matches = usearch_first(search->judge, &status) == 0;
    icu_check(status);
    int32_t end = start + usearch_getMatchedLength(search->judge);
    // The search knows nothing of the case level, so each match is checked.
    search->found =
        matches && (search->anchor != ANCHOR_START || is_ignorable(search, 0, start)) &&
        (search->anchor != ANCHOR_END || is_ignorable(search, end, text.count)) &&
        ucol_equal(search->collator, text.units + start, end - start, part.units, part.count);
    if (search->found) {
        search->start = byte_offset(text, start);
        search->end = byte_offset(text, end);
    }
}

// A collation element that counts at the collator's strength, and the units that it comes from.
// Where a character has several, `low` and `high` are the same for all but the first.
typedef struct Element {
    uint64_t weight;
    int32_t low, high;
} Element;

typedef struct Elements {
    UCollationElements *iterator;
    uint32_t mask, variable_top; // elements below the top are shifted
    bool has_fourth_level, follows_shifted;
} Elements;

static void close_elements(void *iterator) {
    ucol_closeElements(iterator);
}

static Elements elements_of(Search *search, Utf16 string) {
    const UCollator *collator = search->collator;
    UErrorCode status = U_ZERO_ERROR;
    UCollationStrength strength = ucol_getStrength(collator);
    bool shifts = ucol_getAttribute(collator, UCOL_ALTERNATE_HANDLING, &status) == UCOL_SHIFTED;
    Elements elements = {.mask = strength == UCOL_PRIMARY     ? 0xFFFF0000
                                 : strength == UCOL_SECONDARY ? 0xFFFFFF00
                                                              : UINT32_MAX,
                         .variable_top = shifts ? ucol_getVariableTop(collator, &status) : 0,
                         .has_fourth_level = strength >= UCOL_QUATERNARY};
    elements.iterator = ucol_openElements(collator, string.units, string.count, &status);
    icu_check(status);
    arena_defer(&search->arena, close_elements, elements.iterator);
    return elements;
}

// Gives 0 for an element that ICU's search ignores.
static uint64_t weigh(Elements *elements, uint32_t order) {
    enum { PRIMARY_SHIFT = 16, FOURTH_LEVEL = 32 };
    uint64_t primary = order >> PRIMARY_SHIFT;
    if (!primary && elements->follows_shifted)
        return 0;
    elements->follows_shifted = primary && order < elements->variable_top;
    if (elements->follows_shifted)
        return elements->has_fourth_level ? primary << FOURTH_LEVEL : 0;
    return (order & elements->mask) |
           (elements->has_fourth_level ? (uint64_t)UINT16_MAX << FOURTH_LEVEL : 0);
}

// At the end, the weight is 0 and the place is the text's end.
static Element next_element(Elements *elements) {
    Element element = {0};
    for (int32_t order = 0; !element.weight && order != UCOL_NULLORDER;) {
        UErrorCode status = U_ZERO_ERROR;
        watch_tick();
        element.low = ucol_getOffset(elements->iterator);
        order = ucol_next(elements->iterator, &status);
        icu_check(status);
        element.weight = order == UCOL_NULLORDER ? 0 : weigh(elements, (uint32_t)order);
    }
    element.high = ucol_getOffset(elements->iterator);
    return element;
}

// For Knuth, Morris and Pratt's search: `fallback` is how much still matches if the next one fails.
typedef struct Wanted {
    uint64_t weight;
    size_t fallback;
} Wanted;

static size_t advance(const Wanted *wanted, size_t matched, uint64_t weight) {
    while (matched && wanted[matched].weight != weight)
        matched = wanted[matched - 1].fallback;
    return matched + (wanted[matched].weight == weight);
}

static Wanted *read_wanted(Search *search, size_t *count) {
    LIST(Wanted) wanted = {0};
    Elements elements = elements_of(search, search->part_units);
    size_t matched = 0;
    for (Element element; (element = next_element(&elements)).weight;) {
        matched = wanted.count ? advance(wanted.items, matched, element.weight) : 0;
        LIST_PUSH(&search->arena, &wanted, (Wanted){element.weight, matched});
    }
    *count = wanted.count;
    return wanted.items;
}

static void search_candidates(Search *search) {
    size_t count, matched = 0;
    const Wanted *wanted = read_wanted(search, &count);
    if (!count)
        return;
    Element *latest = ARENA_ARRAY(&search->arena, Element, count); // a ring
    Elements elements = elements_of(search, search->text_units);
    Element next = next_element(&elements);
    for (size_t seen = 0; next.weight && !search->found;) {
        latest[seen++ % count] = next;
        matched = advance(wanted, matched, next.weight);
        next = next_element(&elements);
        if (search->anchor == ANCHOR_START && matched < seen)
            return;
        if (matched < count)
            continue;
        matched = wanted[count - 1].fallback;
        const Element *first = &latest[seen % count];
        if (first->low < first->high && (search->anchor != ANCHOR_END || !next.weight))
            judge_candidate(search, first->low, next.high);
    }
}

static void run_search(void *argument) {
    Search *search = argument;
    UErrorCode status = U_ZERO_ERROR;
    if (ucol_getAttribute(search->collator, UCOL_NUMERIC_COLLATION, &status) == UCOL_ON)
        error_raise("FOCH0004", "a numeric collation cannot match part of a string");
    icu_refuse_mark_piles(search->text);
    search->text_units = utf16_of(&search->arena, search->text);
    search->part_units = utf16_of(&search->arena, search->part);
    search_candidates(search);
}

bool uca_find(const UCollator *collator, Text text, Text part, Anchor anchor, size_t *start,
              size_t *end) {
    if (uca_compare(collator, part, TEXT("")) == 0) {
        *start = *end = anchor == ANCHOR_END ? text.size : 0;
        return true;
    }
    if (text.size == 0)
        return false;
    Search search = {.collator = collator, .text = text, .part = part, .anchor = anchor};
    Error error;
    bool succeeded = error_guard(run_search, &search, &error);
    arena_free(&search.arena);
    if (!succeeded)
        error_raise_again(&error);
    *start = search.start;
    *end = search.end;
    return search.found;
}

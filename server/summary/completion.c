#include "server/summary/completion.h"

#include "base/sort.h"
#include "exec/builtins.h"

// Each step of a trail costs one pass over the summary, so only the last ones are followed.
enum { LONGEST_TRAIL = 48, MOST_SUGGESTIONS = 500 };

typedef struct Suggestion {
    Text word;
    uint64_t nodes; // 0 for a function
} Suggestion;

typedef LIST(Suggestion) Suggestions;

static bool is_named(const Summary *summary, uint32_t path) {
    NodeKind kind = summary->paths[path].kind;
    return summary->counts[path].nodes && (kind == NODE_ELEMENT || kind == NODE_ATTRIBUTE);
}

static bool passes(const Summary *summary, uint32_t path, const Trail *step) {
    return is_named(summary, path) &&
           (summary->paths[path].kind == NODE_ATTRIBUTE) == step->is_attribute &&
           (text_is(step->name, "*") ||
            text_equal(step->name, summary_name(summary, path)->qname.local));
}

// Works in place, since a parent's number is lower than its children's.
static void take_step(const Summary *summary, const Trail *step, bool *is_reached) {
    const SummaryPath *paths = summary->paths;
    if (step->kind == TRAIL_CHILD) {
        for (uint32_t path = summary->count - 1; path; path--)
            is_reached[path] = is_reached[paths[path].parent] && passes(summary, path, step);
        is_reached[ROOT_PATH] = false;
    } else if (step->kind == TRAIL_BELOW) {
        for (uint32_t path = 1; path < summary->count; path++)
            is_reached[path] |= is_reached[paths[path].parent];
    } else {
        is_reached[ROOT_PATH] = false;
        for (uint32_t path = 1; path < summary->count; path++) {
            is_reached[paths[path].parent] |= is_reached[path];
            is_reached[path] = false;
        }
    }
}

static const bool *follow(Arena *arena, const Summary *summary, const Trail *trail) {
    const Trail *steps[LONGEST_TRAIL];
    size_t count = 0;
    for (; trail->before && count < LONGEST_TRAIL; trail = trail->before)
        steps[count++] = trail;
    bool *is_reached = ARENA_ARRAY(arena, bool, summary->count);
    memset(is_reached, trail->kind != TRAIL_ROOT, summary->count);
    is_reached[ROOT_PATH] = true;
    while (count)
        take_step(summary, steps[--count], is_reached);
    return is_reached;
}

// A name in a namespace gets the wildcard, which needs no declaration, unless the user has begun
// with a prefix of their own.
static void suggest_name(Arena *arena, Suggestions *suggestions, const QName *name,
                         bool is_attribute, uint64_t nodes, Text typed) {
    if (text_starts_with(typed, TEXT("@")))
        typed = text_from(typed, 1);
    else if (typed.size && is_attribute)
        return;
    size_t start = typed.size;
    while (start && !strchr(":}", typed.bytes[start - 1]))
        start--;
    Text prefix = text_slice(typed, 0, start);
    bool is_xml = text_is(name->uri, NAMESPACE_XML);
    if (!text_starts_with(name->local, text_from(typed, start)) &&
        !(is_xml && text_starts_with(TEXT("xml"), typed)))
        return;
    if (prefix.size && !text_is(prefix, "*:") &&
        (!name->uri.size || is_xml != text_is(prefix, "xml:")))
        return;
    if (!prefix.size && name->uri.size)
        prefix = is_xml ? TEXT("xml:") : TEXT("*:");
    LIST_PUSH(arena, suggestions,
              (Suggestion){arena_printf(arena, "%s%.*s%.*s", is_attribute ? "@" : "",
                                        TEXT_ARG(prefix), (int)name->local.size, name->local.bytes),
                           nodes});
}

static void suggest_steps(Arena *arena, Suggestions *suggestions, const Summary *summary, Tip tip) {
    const bool *is_reached = follow(arena, summary, tip.parent);
    // For each name, its elements and then its attributes.
    uint64_t *nodes = ARENA_ZEROED(arena, uint64_t, 2 * summary->names->count);
    for (uint32_t path = 1; path < summary->count; path++)
        if (is_reached[summary->paths[path].parent] && is_named(summary, path))
            nodes[2 * summary_name(summary, path)->expanded +
                  (summary->paths[path].kind == NODE_ATTRIBUTE)] += summary->counts[path].nodes;
    bool wants_attributes = text_starts_with(tip.word, TEXT("@"));
    for (size_t i = 0; i < 2 * summary->names->count; i++)
        if (nodes[i] && (i % 2 || !wants_attributes))
            suggest_name(arena, suggestions, &summary->names->entries[i / 2].qname, i % 2, nodes[i],
                         tip.word);
}

static void suggest_functions(Arena *arena, Suggestions *suggestions, Text typed) {
    const BuiltinTable *table = builtin_table();
    for (size_t i = 0; i < table->count; i++) {
        Text name = text_of(table->entries[i]->name);
        if (text_starts_with(name, TEXT("fn:")) && !text_starts_with(typed, TEXT("fn:")))
            name = text_from(name, 3);
        if (table->entries[i]->call && text_starts_with(name, typed))
            LIST_PUSH(arena, suggestions,
                      (Suggestion){arena_printf(arena, "%.*s(", TEXT_ARG(name)), 0});
    }
}

static int by_word(const void *a, const void *b, void *unused) {
    (void)unused;
    return text_compare(((const Suggestion *)a)->word, ((const Suggestion *)b)->word);
}

// Of too many, the last is kept too, so that what the listed ones start with is common to all.
static void write_suggestions(Writer *writer, const Suggestions *suggestions) {
    size_t written = 0;
    for (size_t i = 0; i < suggestions->count;) {
        Suggestion merged = suggestions->items[i++];
        for (; i < suggestions->count && text_equal(suggestions->items[i].word, merged.word); i++)
            merged.nodes += suggestions->items[i].nodes;
        if (++written >= MOST_SUGGESTIONS && i < suggestions->count)
            continue;
        writer_put(writer, merged.word);
        writer_printf(writer, "\t%lu\n", (unsigned long)merged.nodes);
    }
}

void completion_write(Writer *writer, Arena *arena, const Summary *summary, Text query) {
    Tip tip = tip_of_query(arena, query);
    Suggestions suggestions = {0};
    if (!tip.parent || text_find_byte(tip.word, '\n') != TEXT_NOT_FOUND) {
        writer_put_byte(writer, '\n');
        return;
    }
    if (summary)
        suggest_steps(arena, &suggestions, summary, tip);
    if (tip.word.size && !tip.follows_slash)
        suggest_functions(arena, &suggestions, tip.word);
    sort_stable(arena, suggestions.items, suggestions.count, sizeof(Suggestion), by_word, NULL);
    writer_put(writer, tip.word);
    writer_put_byte(writer, '\n');
    write_suggestions(writer, &suggestions);
}

// Why a path matches nothing: a misspelt name, a namespace, an attribute taken for an element, or a
// step that is missing.
#include "exec/explain/explain.h"

#include <strings.h>

enum { MOST_HINTS = 5 };

typedef struct {
    Run *run;
    const Finding *findings;
    LIST(Text) given;
} Hinter;

// The paths that the edge leads to from `from`.
static uint8_t *reached_from(Arena *arena, PathSet from, Edge edge) {
    const Summary *summary = from.summary;
    uint8_t *is_reached = ARENA_ZEROED(arena, uint8_t, summary->count);
    for (size_t i = 0; i < from.count; i++) {
        uint32_t path = from.paths[i];
        if (edge == EDGE_DESCENDANT && !is_reached[path])
            memset(is_reached + path + 1, 1, summary->paths[path].after - path - 1);
        SUMMARY_EACH_CHILD(summary, path, child)
        is_reached[child] = 1;
    }
    return is_reached;
}

static bool is_live_name(const Summary *summary, uint32_t path) {
    NodeKind kind = summary->paths[path].kind;
    return summary->counts[path].nodes && (kind == NODE_ELEMENT || kind == NODE_ATTRIBUTE);
}

static void write_place(Writer *writer, PathSet from, Edge edge) {
    if (from.count == 1 && *from.paths == ROOT_PATH) {
        writer_put_string(writer, edge == EDGE_CHILD ? " at the root" : " anywhere");
        return;
    }
    writer_put(writer, TEXT(" under "));
    summary_write_path(writer, from.summary, *from.paths);
    if (from.count > 1)
        writer_printf(writer, " or %zu other path%s", from.count - 1, from.count > 2 ? "s" : "");
}

static bool write_namespace_hint(Writer *writer, const Summary *summary, const uint8_t *is_reached,
                                 const NodeTest *test) {
    for (uint32_t path = 1; path < summary->count; path++) {
        const QName *name = &summary_name(summary, path)->qname;
        if (!is_reached[path] || !is_live_name(summary, path) ||
            !(test->kinds & KIND_BIT(summary->paths[path].kind)) ||
            !text_equal(name->local, test->local))
            continue;
        const char *sign = summary->paths[path].kind == NODE_ATTRIBUTE ? "@" : "";
        if (name->uri.size)
            writer_printf(writer, "`%s%.*s` is in namespace %.*s; write `%s*:%.*s` or declare it",
                          sign, TEXT_ARG(name->local), TEXT_ARG(name->uri), sign,
                          TEXT_ARG(name->local));
        else
            writer_printf(writer, "`%s%.*s` is in no namespace; write `%s*:%.*s`", sign,
                          TEXT_ARG(name->local), sign, TEXT_ARG(name->local));
        return true;
    }
    return false;
}

static size_t name_distance(Text a, Text b) {
    return a.size == b.size && strncasecmp(a.bytes, b.bytes, a.size) == 0 ? !text_equal(a, b)
                                                                          : text_distance(a, b);
}

static void write_suggestion(Run *run, Writer *writer, const Summary *summary,
                             const uint8_t *is_reached, const NodeTest *test) {
    uint32_t nearest = NO_PATH, elsewhere = NO_PATH;
    size_t least = MIN(test->local.size / 3 + 1, 3) + 1;
    uint8_t *is_tried = ARENA_ZEROED(run->arena, uint8_t, summary->names->count);
    for (uint32_t path = 1; path < summary->count; path++) {
        Text local = summary_name(summary, path)->qname.local;
        if (!is_live_name(summary, path))
            continue;
        if (!is_reached[path] && text_equal(local, test->local) &&
            (elsewhere == NO_PATH || summary->paths[path].depth < summary->paths[elsewhere].depth))
            elsewhere = path;
        if (!is_reached[path] || is_tried[summary->paths[path].name])
            continue;
        is_tried[summary->paths[path].name] = 1;
        size_t distance = name_distance(local, test->local);
        if (distance < least && distance < MAX(local.size, test->local.size)) {
            least = distance;
            nearest = path;
        }
    }
    if (nearest != NO_PATH && (least <= 1 || elsewhere == NO_PATH)) {
        writer_put(writer, TEXT("; did you mean `"));
        summary_write_step(writer, summary, nearest);
        writer_put(writer, TEXT("`?"));
    } else if (elsewhere != NO_PATH) {
        writer_put(writer, TEXT("; there is "));
        summary_write_path(writer, summary, elsewhere);
    }
}

static void give_hint(Hinter *hinter, const Pattern *pattern, unsigned number, PathSet from,
                      const uint8_t *is_reached) {
    Run *run = hinter->run;
    const PatternNode *node = &pattern->nodes.items[number];
    Writer writer = writer_in_arena(run->arena);
    if (!write_namespace_hint(&writer, from.summary, is_reached, &node->test)) {
        writer_put(&writer, TEXT("no `"));
        pattern_write_test(&writer, &node->test);
        writer_put_byte(&writer, '`');
        write_place(&writer, from, node->edge);
        write_suggestion(run, &writer, from.summary, is_reached, &node->test);
    }
    for (char *at = writer.start; at < writer.at; at++)
        *at = (uint8_t)*at < ' ' ? ' ' : *at;
    for (size_t i = 0; i < hinter->given.count; i++)
        if (text_equal(hinter->given.items[i], writer_text(&writer)))
            return;
    LIST_PUSH(run->arena, &hinter->given, writer_text(&writer));
    run_note(run, writer_text(&writer));
}

// Follows the names alone, from the top, to the first that is not there.
static void hint_below(Hinter *hinter, const Pattern *pattern, unsigned parent, PathSet from) {
    Arena *arena = hinter->run->arena;
    const Summary *summary = from.summary;
    for (unsigned number = parent + 1; number < pattern->nodes.count; number++) {
        const PatternNode *node = &pattern->nodes.items[number];
        if (node->parent != parent || node->edge == EDGE_SELF || hinter->given.count == MOST_HINTS)
            continue;
        const uint8_t *is_reached = reached_from(arena, from, node->edge);
        LIST(uint32_t) paths = {0};
        for (uint32_t path = 1; path < summary->count; path++)
            if (is_reached[path] && summary->counts[path].nodes &&
                node_test_accepts(&node->test, summary->paths[path].kind,
                                  &summary_name(summary, path)->qname))
                LIST_PUSH(arena, &paths, path);
        if (paths.count)
            hint_below(hinter, pattern, number,
                       (PathSet){.summary = summary, .paths = paths.items, .count = paths.count});
        else if (node->test.has_local)
            give_hint(hinter, pattern, number, from, is_reached);
    }
}

static bool has_all_contexts(const Finding *finding) {
    while (finding && !finding->has_other_calls)
        finding = finding->within;
    return !finding;
}

static void find_hints(Hinter *hinter) {
    for (size_t id = 0; id < hinter->run->plan->expr_count; id++) {
        const Finding *finding = &hinter->findings[id];
        if (finding->pattern && finding->contexts.count &&
            finding->relevance.nodes[finding->pattern->returned].count == 0 &&
            has_all_contexts(finding))
            hint_below(hinter, finding->pattern, 0, finding->contexts);
    }
}

void note_hints(Run *run) {
    find_hints(&(Hinter){.run = run, .findings = analyse_paths(run, NULL)});
}

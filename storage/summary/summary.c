#include "storage/summary.h"

#include "base/stack.h"

static Summary *with_counts(uint32_t count) {
    Summary *summary = memory_zeroed(1, sizeof *summary);
    if (!summary)
        return NULL;
    summary->count = count;
    summary->borrows_shape = true;
    summary->counts = memory_zeroed(count, sizeof *summary->counts);
    summary->clusters = memory_zeroed(count, sizeof *summary->clusters);
    if (summary->counts && summary->clusters)
        return summary;
    summary_free(summary);
    return NULL;
}

Summary *summary_new(uint32_t count, Names *names) {
    Summary *summary = with_counts(count);
    SummaryPath *paths = memory_zeroed(count, sizeof *paths);
    Names *owned = memory_allocate(sizeof *owned);
    if (!summary || !paths || !owned) {
        summary_free(summary);
        memory_free(paths);
        memory_free(owned);
        return NULL;
    }
    *owned = *names;
    *names = (Names){0};
    summary->paths = paths;
    summary->names = owned;
    summary->borrows_shape = false;
    return summary;
}

Summary *summary_borrowing(uint32_t count, SummaryPath *paths, Names *names) {
    Summary *summary = with_counts(count);
    if (summary) {
        summary->paths = paths;
        summary->names = names;
    }
    return summary;
}

Summary *summary_recount(const Summary *shape) {
    Summary *summary = summary_borrowing(shape->count, shape->paths, shape->names);
    if (summary)
        memcpy(summary->counts, shape->counts, shape->count * sizeof *shape->counts);
    return summary;
}

void summary_free(Summary *summary) {
    if (!summary)
        return;
    if (!summary->borrows_shape) {
        names_free(summary->names);
        memory_free(summary->names);
        memory_free(summary->paths);
    }
    memory_free(summary->counts);
    memory_free(summary->clusters);
    memory_free(summary->by_name);
    memory_free(summary);
}

static bool adopt(Summary *summary, uint32_t parent, uint32_t child) {
    SummaryPath *above = &summary->paths[parent], *path = &summary->paths[child];
    if (path->depth != above->depth + 1 || !kind_has_children(above->kind) ||
        path->kind == NODE_DOCUMENT || path->kind > NODE_NAMESPACE ||
        path->name >= summary->names->count || (path->kind == NODE_TEXT && child != parent + 1))
        return false;
    path->parent = parent;
    path->flags &= PATH_NUMERIC;
    if (path->kind == NODE_ELEMENT)
        path->flags |= PATH_SIMPLE;
    if (path->kind == NODE_NAMESPACE)
        above->flags |= PATH_DECLARES;
    else if (path->kind != NODE_TEXT && path->kind != NODE_ATTRIBUTE)
        above->flags &= ~PATH_SIMPLE;
    return true;
}

bool summary_link(Summary *summary) {
    SummaryPath *paths = summary->paths;
    if (summary->count == 0 || paths[0].depth || paths[0].kind != NODE_DOCUMENT || paths[0].name)
        return false;
    paths[0].parent = NO_PATH;
    paths[0].flags = 0;
    for (uint32_t path = 1; path <= summary->count; path++) {
        uint16_t depth = path < summary->count ? paths[path].depth : 0;
        uint32_t open = path - 1;
        for (; open != NO_PATH && paths[open].depth >= depth; open = paths[open].parent)
            paths[open].after = path;
        if (path < summary->count && (open == NO_PATH || !adopt(summary, open, path)))
            return false;
    }
    for (uint32_t path = 1; path < summary->count; path++)
        if (paths[paths[path].parent].flags & (PATH_DECLARES | PATH_INHERITS))
            paths[path].flags |= PATH_INHERITS;
    return true;
}

// Plain decimal numerals only, which is enough for the summary's promise that a cast succeeds.
bool value_is_numeral(Text value) {
    enum { MOST_DIGITS = 300 }; // so that it is finite as a double
    value = text_trim(value);
    size_t digits = 0, points = 0;
    for (size_t at = value.size && (*value.bytes == '-' || *value.bytes == '+'); at < value.size;
         at++) {
        if (ascii_is_digit((uint8_t)value.bytes[at]))
            digits++;
        else if (value.bytes[at] != '.' || points++)
            return false;
    }
    return digits > 0 && digits < MOST_DIGITS;
}

uint32_t summary_same_path(const Summary *from, uint32_t path, const Summary *to) {
    if (path == ROOT_PATH || from->paths == to->paths)
        return path;
    stack_check();
    uint32_t parent = summary_same_path(from, from->paths[path].parent, to);
    if (parent == NO_PATH)
        return NO_PATH;
    const QName *name = &summary_name(from, path)->qname;
    uint32_t expanded = names_find(to->names, name->uri, name->local);
    SUMMARY_EACH_CHILD(to, parent, child) {
        if (to->paths[child].kind == from->paths[path].kind &&
            summary_name(to, child)->expanded == expanded)
            return child;
    }
    return NO_PATH;
}

char summary_edge(const Summary *summary, uint32_t path) {
    if (path == ROOT_PATH)
        return '1';
    const PathCount *count = &summary->counts[path];
    bool always = count->parents == summary->counts[summary->paths[path].parent].nodes;
    bool repeats = count->nodes > count->parents;
    return always ? (repeats ? '+' : '1') : (repeats ? '*' : '?');
}

void summary_label(Summary *summary) {
    for (uint32_t path = 1; path < summary->count; path++) {
        char edge = summary_edge(summary, path);
        Clusters above = summary->clusters[summary->paths[path].parent];
        uint16_t depth = summary->paths[path].depth;
        summary->clusters[path] = (Clusters){edge == '1' ? above.one : depth,
                                             edge == '1' || edge == '+' ? above.some : depth};
    }
}

void summary_write_step(Writer *writer, const Summary *summary, uint32_t path) {
    static const char *const before[] = {
        "", "", "@", "text(", "comment(", "processing-instruction(", "namespace::"};
    NodeKind kind = summary->paths[path].kind;
    const QName *name = &summary_name(summary, path)->qname;
    writer_put_string(writer, before[kind]);
    if (text_is(name->uri, NAMESPACE_XML)) {
        writer_put(writer, TEXT("xml:"));
    } else if (name->uri.size) {
        writer_put(writer, TEXT("Q{"));
        writer_put(writer, name->uri);
        writer_put_byte(writer, '}');
    }
    writer_put(writer, name->local);
    if (kind >= NODE_TEXT && kind <= NODE_INSTRUCTION)
        writer_put_byte(writer, ')');
}

void summary_write_path(Writer *writer, const Summary *summary, uint32_t path) {
    if (path == ROOT_PATH)
        writer_put_byte(writer, '/');
    // Climbs a stretch at a time, since a path may be tens of thousands of steps long.
    for (unsigned written = 0, depth = summary->paths[path].depth; written < depth;) {
        uint32_t steps[256], step = path;
        unsigned count = MIN(depth - written, COUNT_OF(steps));
        while (summary->paths[step].depth > written + count)
            step = summary->paths[step].parent;
        for (unsigned i = count; i > 0; i--, step = summary->paths[step].parent)
            steps[i - 1] = step;
        for (unsigned i = 0; i < count; i++) {
            writer_put_byte(writer, '/');
            summary_write_step(writer, summary, steps[i]);
        }
        written += count;
    }
}

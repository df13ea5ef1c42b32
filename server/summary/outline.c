#include "server/summary/outline.h"

// A page shows so many rows. If there are more paths, it shows no more than the widest number of
// one path's children, and only as many levels as fit.
enum { PAGE_ROWS = 600, WIDEST = 100 };

typedef struct Selection {
    const Summary *summary;
    bool is_for_people;
    uint32_t *listed_before; // for each path, how many listed paths have lower numbers
    bool *is_shown;
} Selection;

static bool is_listed(const Selection *selection, uint32_t path) {
    NodeKind kind = selection->summary->paths[path].kind;
    return path != ROOT_PATH && selection->summary->counts[path].nodes && kind != NODE_NAMESPACE &&
           (kind != NODE_TEXT || !selection->is_for_people);
}

static uint32_t listed_within(const Selection *selection, uint32_t path) {
    return selection->listed_before[selection->summary->paths[path].after] -
           selection->listed_before[path];
}

static bool is_element(const Summary *summary, uint32_t path) {
    return summary->paths[path].kind == NODE_ELEMENT;
}

static Text step_of(Arena *arena, const Summary *summary, uint32_t path) {
    Writer writer = writer_in_arena(arena);
    summary_write_step(&writer, summary, path);
    return writer_text(&writer);
}

static Text spelling_of(Arena *arena, const Summary *summary, uint32_t path, Text name) {
    NodeKind kind = summary->paths[path].kind;
    if (kind == NODE_ATTRIBUTE)
        return arena_printf(arena, "@%.*s", (int)name.size, name.bytes);
    return kind == NODE_ELEMENT ? name : step_of(arena, summary, path);
}

static Text next_step(Text *rest) {
    while (text_starts_with(*rest, TEXT("/")))
        *rest = text_from(*rest, 1);
    size_t end = 0;
    for (bool is_in_uri = false; end < rest->size && (is_in_uri || rest->bytes[end] != '/'); end++)
        is_in_uri = rest->bytes[end] == '{' || (is_in_uri && rest->bytes[end] != '}');
    Text step = text_slice(*rest, 0, end);
    *rest = text_from(*rest, end);
    return step;
}

// A step may have the document's prefix, Q{uri}, or neither.
static uint32_t find_child(Arena *arena, const Selection *selection, uint32_t parent, Text step) {
    const Summary *summary = selection->summary;
    uint32_t loose = NO_PATH;
    Text nearest = {0};
    if (text_starts_with(step, TEXT("*:")))
        step = text_from(step, 2);
    SUMMARY_EACH_CHILD(summary, parent, child) {
        if (!is_listed(selection, child))
            continue;
        const Name *name = summary_name(summary, child);
        Text local = spelling_of(arena, summary, child, name->qname.local);
        if (text_equal(step, step_of(arena, summary, child)))
            return child;
        if (text_equal(step, spelling_of(arena, summary, child, name->lexical)) ||
            (loose == NO_PATH && text_equal(step, local)))
            loose = child;
        if (!nearest.size && text_distance(step, local) <= 2)
            nearest = local;
    }
    if (loose != NO_PATH)
        return loose;
    Writer above = writer_in_arena(arena);
    summary_write_path(&above, summary, parent);
    error_raise(ERROR_NOT_FOUND, "there is no %.*s under %.*s%s%.*s%s", TEXT_ARG(step),
                TEXT_ARG(writer_text(&above)), nearest.size ? "; did you mean " : "",
                TEXT_ARG(nearest), nearest.size ? "?" : "");
}

// Goes level by level. An element's attributes count as being on its own level.
static void select_paths(Arena *arena, Selection *selection, uint32_t top,
                         const OutlineOptions *options) {
    const Summary *summary = selection->summary;
    bool must_cut = options->fits_a_page && listed_within(selection, top) > PAGE_ROWS;
    uint32_t *queue = ARENA_ARRAY(arena, uint32_t, summary->paths[top].after - top);
    size_t start = 0, end = 1, shown = 0;
    queue[0] = top;
    for (uint64_t level = top != ROOT_PATH; start < end && level <= options->depth; level++) {
        size_t level_end = end, rows = level_end - start;
        for (size_t i = start; i < level_end; i++) {
            size_t children = 0;
            SUMMARY_EACH_CHILD(summary, queue[i], child) {
                if (!is_listed(selection, child) || (must_cut && children++ >= WIDEST))
                    continue;
                if (is_element(summary, child))
                    queue[end++] = child;
                else
                    rows += selection->is_shown[child] = true;
            }
        }
        if (must_cut && level > 1 && shown + rows > PAGE_ROWS)
            return;
        for (shown += rows; start < level_end; start++)
            selection->is_shown[queue[start]] = true;
    }
}

typedef LIST(OutlineRow) Rows;

// Pushes the shown children so that they pop in order, and gives how many paths the others hold.
static uint32_t push_children(Arena *arena, const Selection *selection, Rows *stack,
                              uint32_t parent, uint32_t level) {
    const Summary *summary = selection->summary;
    size_t first = stack->count;
    uint32_t hidden = 0;
    for (int wants_attributes = 1; wants_attributes >= 0; wants_attributes--)
        SUMMARY_EACH_CHILD(summary, parent, child) {
            if ((summary->paths[child].kind == NODE_ATTRIBUTE) != wants_attributes)
                continue;
            if (selection->is_shown[child])
                LIST_PUSH(arena, stack, (OutlineRow){child, level});
            else
                hidden += listed_within(selection, child);
        }
    if (stack->count > first)
        stack->items[stack->count - 1].is_last = true;
    for (size_t low = first, high = stack->count; low + 1 < high; low++, high--) {
        OutlineRow row = stack->items[low];
        stack->items[low] = stack->items[high - 1];
        stack->items[high - 1] = row;
    }
    return hidden;
}

static Selection selection_new(Arena *arena, const Summary *summary, bool is_for_people) {
    Selection selection = {.summary = summary,
                           .is_for_people = is_for_people,
                           .listed_before = ARENA_ZEROED(arena, uint32_t, summary->count + 1),
                           .is_shown = ARENA_ZEROED(arena, bool, summary->count)};
    for (uint32_t path = 0; path < summary->count; path++)
        selection.listed_before[path + 1] =
            selection.listed_before[path] + is_listed(&selection, path);
    return selection;
}

static uint32_t find_path(Arena *arena, const Selection *selection, Text rest) {
    uint32_t path = ROOT_PATH;
    for (Text step; (step = next_step(&rest)).size;)
        path = find_child(arena, selection, path, step);
    return path;
}

Outline outline_children(Arena *arena, Database *database, Text path, uint64_t first,
                         size_t count) {
    const Summary *summary = database_summary(database);
    Outline outline = {.arena = arena, .database = database, .summary = summary};
    Selection selection = selection_new(arena, summary, true);
    uint32_t parent = find_path(arena, &selection, path), seen = 0;
    for (int wants_attributes = 1; wants_attributes >= 0; wants_attributes--)
        SUMMARY_EACH_CHILD(summary, parent, child) {
            if ((summary->paths[child].kind == NODE_ATTRIBUTE) != wants_attributes ||
                !is_listed(&selection, child) || seen++ < first)
                continue;
            if (outline.rows.count == count)
                outline.hidden++;
            else
                LIST_PUSH(arena, &outline.rows,
                          (OutlineRow){child, .hidden = listed_within(&selection, child) - 1});
        }
    return outline;
}

uint32_t outline_find_path(Arena *arena, const Summary *summary, Text path) {
    return find_path(arena, &(Selection){.summary = summary}, path);
}

Outline outline_make(Arena *arena, Database *database, const OutlineOptions *options) {
    const Summary *summary = database_summary(database);
    Outline outline = {.arena = arena, .database = database, .summary = summary};
    Selection selection = selection_new(arena, summary, options->is_for_people);
    uint32_t top = find_path(arena, &selection, options->path);
    select_paths(arena, &selection, top, options);
    Rows stack = {0};
    if (top == ROOT_PATH)
        outline.hidden = push_children(arena, &selection, &stack, top, 0);
    else
        LIST_PUSH(arena, &stack, (OutlineRow){top, .is_last = true});
    while (stack.count) {
        OutlineRow row = stack.items[--stack.count];
        row.hidden = push_children(arena, &selection, &stack, row.path, row.level + 1);
        outline.hidden += row.hidden;
        LIST_PUSH(arena, &outline.rows, row);
    }
    return outline;
}

Text outline_label(const Outline *outline, const OutlineRow *row) {
    return spelling_of(outline->arena, outline->summary, row->path,
                       summary_name(outline->summary, row->path)->lexical);
}

Text outline_namespace(const Outline *outline, const OutlineRow *row) {
    const Summary *summary = outline->summary;
    Text uri = summary_name(summary, row->path)->qname.uri;
    Text above =
        row->level ? summary_name(summary, summary->paths[row->path].parent)->qname.uri : TEXT("");
    if (!is_element(summary, row->path))
        above = text_is(uri, NAMESPACE_XML) ? uri : TEXT("");
    if (text_equal(uri, above))
        return TEXT("");
    return arena_printf(outline->arena, "{%s}", outline_excerpt(outline->arena, uri, 200).bytes);
}

Text outline_number(Arena *arena, uint64_t number) {
    char digits[32], *at = digits + sizeof digits;
    *--at = '\0';
    for (unsigned count = 0; number || !count; number /= 10) {
        if (count++ % 3 == 0 && count > 1)
            *--at = ',';
        *--at = (char)('0' + number % 10);
    }
    return arena_printf(arena, "%s", at);
}

Text outline_title(const Outline *outline) {
    Arena *arena = outline->arena;
    SegmentTotals totals = database_totals(outline->database);
    uint64_t paths = outline->rows.count + outline->hidden;
    return arena_printf(arena, "%.*s: %s document%s, %s nodes, %s path%s",
                        TEXT_ARG(outline->database->name),
                        outline_number(arena, totals.documents).bytes,
                        totals.documents == 1 ? "" : "s", outline_number(arena, totals.nodes).bytes,
                        outline_number(arena, paths).bytes, paths == 1 ? "" : "s");
}

Text outline_excerpt(Arena *arena, Text text, size_t limit) {
    Writer writer = writer_in_arena(arena);
    size_t offset = 0, length = 0;
    text = text_trim(text);
    for (bool follows_space = false; offset < text.size && length < limit;) {
        uint32_t c = utf8_next(text, &offset);
        bool is_space = c <= ' ' || (c >= 0x7F && c < 0xA0);
        if (!is_space || !follows_space) {
            writer_put_character(&writer, is_space ? ' ' : c);
            length++;
        }
        follows_space = is_space;
    }
    writer_put_string(&writer, offset < text.size ? "…" : "");
    writer_put_byte(&writer, '\0');
    return (Text){writer.start, writer_text(&writer).size - 1};
}

#include "storage/update/sites.h"

#include "storage/update/replay.h"

typedef struct {
    XmlEvents events;
    Sites *found;
    Arena *arena;
    Reader *reader;
    Replay replay;
    LIST(size_t) open; // among the new nodes
    size_t bytes_left;
    bool is_too_large;
} Finder;

static void add_node(Finder *finder, NodeKind kind, uint32_t name, Text value) {
    size_t bytes = sizeof(NewNode) + value.size;
    finder->is_too_large = bytes > finder->bytes_left;
    if (finder->is_too_large)
        error_raise(ERROR_LIMIT, "the change is too large for a revision");
    finder->bytes_left -= bytes;
    LIST_PUSH(finder->arena, &finder->found->nodes,
              (NewNode){.value = arena_text(finder->arena, value), .name = name, .kind = kind});
}

static bool on_start(XmlEvents *events, uint32_t name) {
    Finder *finder = (Finder *)events;
    LIST_PUSH(finder->arena, &finder->open, finder->found->nodes.count);
    add_node(finder, NODE_ELEMENT, name, TEXT(""));
    return true;
}

static bool on_leaf(XmlEvents *events, NodeKind kind, uint32_t name, Text value) {
    add_node((Finder *)events, kind, name, value);
    return true;
}

static bool on_end(XmlEvents *events) {
    Finder *finder = (Finder *)events;
    size_t element = finder->open.items[--finder->open.count];
    finder->found->nodes.items[element].descendants = finder->found->nodes.count - element - 1;
    return true;
}

// The cursor on the node at `pre`, if that is a text child of the site's parent; else NULL.
static const Cursor *text_sibling(Reader *reader, const EditSite *site, uint64_t pre) {
    uint32_t path = summary_text_child(reader->summary, site->parent_path);
    if (path == NO_PATH || pre <= site->parent.pre || pre > site->parent.end)
        return NULL;
    Cursor *cursor = reader_cursor(reader, path);
    return cursor_reach(cursor, pre) && cursor_pre(cursor) == pre ? cursor : NULL;
}

// Whether what comes before the site's end, once it is applied, is text.
static bool ends_with_text(const Finder *finder, const EditSite *site) {
    return writer_text(&finder->replay.text).size ||
           (finder->found->nodes.count == site->first_node &&
            text_sibling(finder->reader, site, site->start - 1));
}

// Takes in the operations that touch the site, and the text that meets its own.
static void extend(Finder *finder, EditSite *site) {
    Replay *replay = &finder->replay;
    for (;;) {
        const Operation *next = replay->next;
        const Cursor *text;
        if (next < replay->after && next->start == site->end && next->parent == site->parent.pre &&
            next->parent_path == site->parent_path) {
            site->end = next->end;
            replay_operation(replay);
        } else if (ends_with_text(finder, site) &&
                   (text = text_sibling(finder->reader, site, site->end))) {
            writer_put(&replay->text, cursor_value(text));
            site->end++;
        } else {
            break;
        }
    }
    replay_flush(replay);
    site->node_count = finder->found->nodes.count - site->first_node;
}

static void merge_with_text_before(Finder *finder, EditSite *site) {
    NewNode *first = site->node_count ? &finder->found->nodes.items[site->first_node] : NULL;
    const Cursor *text = first && first->kind == NODE_TEXT
                             ? text_sibling(finder->reader, site, site->start - 1)
                             : NULL;
    if (!text)
        return;
    Writer both = writer_in_arena(finder->arena);
    writer_put(&both, cursor_value(text));
    writer_put(&both, first->value);
    size_t added = writer_text(&both).size - first->value.size;
    finder->is_too_large = added > finder->bytes_left;
    if (finder->is_too_large)
        error_raise(ERROR_LIMIT, "the change is too large for a revision");
    finder->bytes_left -= added;
    first->value = writer_text(&both);
    site->start--;
}

static void find_all(void *argument) {
    Finder *finder = argument;
    Replay *replay = &finder->replay;
    Sites *found = finder->found;
    while (replay->next < replay->after) {
        const Operation *first = replay->next;
        if (first->parent_path == NO_PATH) {
            LIST_PUSH(finder->arena, &found->renamings, (Renaming){first->start, first->value});
            replay->next++;
            continue;
        }
        EditSite site = {
            .start = first->start,
            .end = first->start,
            .parent = cursor_node(reader_find(finder->reader, first->parent_path, first->parent)),
            .parent_path = first->parent_path,
            .first_node = found->nodes.count};
        replay->depth = first->depth - 1U;
        extend(finder, &site);
        merge_with_text_before(finder, &site);
        if (site.end > site.start || site.node_count)
            LIST_PUSH(finder->arena, &found->sites, site);
    }
}

static void free_names(void *names) {
    names_free(names);
}

const Sites *sites_find(Arena *arena, Reader *reader, const Operations *operations,
                        size_t most_bytes) {
    Sites *found = ARENA_NEW(arena, Sites);
    found->names = ARENA_NEW(arena, Names);
    arena_defer(arena, free_names, found->names);
    if (!names_init(found->names))
        error_raise_no_memory();
    Error error;
    Finder finder = {.events = {on_start, on_leaf, on_end, found->names},
                     .found = found,
                     .arena = arena,
                     .reader = reader,
                     .bytes_left = most_bytes};
    finder.replay = replay_start(reader, &finder.events, &error);
    finder.replay.next = operations->items;
    finder.replay.after = operations->items + operations->count;
    if (error_guard(find_all, &finder, &error))
        return found;
    if (finder.is_too_large)
        return NULL;
    error_raise_again(&error);
}

#include "server/tables/layout.h"

#include "server/tables/naming.h"

// Stray text in a few records must not cost all of them their columns. Where fewer than this share
// of a path's elements with children are mixed, only those get the cell, and the structure stays.
enum { MIXED_SHARE = 10 };
// A table's name is also a file's.
enum { LONGEST_TABLE_NAME = 200, MOST_NAMED_IN_A_NOTE = 3 };

typedef struct {
    Arena *arena;
    const Summary *summary;
    const PathFacts *facts;
    Layout layout;
} Planner;

static void add_column(Planner *planner, uint32_t table, Text name, ColumnType type) {
    LIST_PUSH(planner->arena, &planner->layout.tables.items[table].columns,
              (Column){.name = name, .type = type});
}

// SQLite keeps the names that start with its own.
static Text table_name(Arena *arena, Text name) {
    name.size = utf8_valid_prefix(text_slice(name, 0, MIN(name.size, LONGEST_TABLE_NAME)));
    bool is_reserved =
        text_is_ignoring_case(text_slice(name, 0, MIN(name.size, strlen("sqlite_"))), "sqlite_") ||
        text_is_ignoring_case(name, "sqlite");
    return is_reserved ? arena_printf(arena, "_%.*s", TEXT_ARG(name)) : name;
}

static uint32_t add_table(Planner *planner, uint32_t path, uint32_t parent) {
    uint32_t table = (uint32_t)planner->layout.tables.count;
    LIST_PUSH(planner->arena, &planner->layout.tables,
              (RelatedTable){
                  .name = table_name(planner->arena, summary_name(planner->summary, path)->lexical),
                  .path = path,
                  .parent = parent});
    add_column(planner, table, TEXT("_id"), COLUMN_ID);
    add_column(planner, table, TEXT("_parent"), COLUMN_PARENT);
    if (parent == NO_TABLE)
        add_column(planner, table, TEXT("_document"), COLUMN_TEXT);
    return table;
}

// An empty element shows as '' in its column. A row shows by itself, unless it has nothing else.
static bool has_column(const Planner *planner, uint32_t path, bool is_row) {
    const PathFacts *facts = &planner->facts[path];
    bool has_parts = false;
    SUMMARY_EACH_CHILD(planner->summary, path, child) {
        NodeKind kind = planner->summary->paths[child].kind;
        has_parts |= kind == NODE_ELEMENT || kind == NODE_ATTRIBUTE;
    }
    return facts->has_text || (facts->has_empty && !(is_row && has_parts));
}

static bool is_name_taken(const Planner *planner, uint32_t row, Text name) {
    SUMMARY_EACH_CHILD(planner->summary, row, child)
    if (planner->summary->paths[child].kind == NODE_ELEMENT &&
        !planner->layout.roles[row].is_one_cell &&
        text_equal(summary_name(planner->summary, child)->lexical, name))
        return true;
    return text_is(name, "value") && has_column(planner, row, true);
}

static Text column_name(const Planner *planner, uint32_t row, uint32_t path) {
    const Summary *summary = planner->summary;
    const SummaryPath *step = &summary->paths[path];
    if (path == row)
        return TEXT("value");
    bool has_sign =
        step->kind == NODE_ATTRIBUTE &&
        (step->parent != row || is_name_taken(planner, row, summary_name(summary, path)->lexical));
    size_t size = has_sign;
    for (uint32_t at = path; at != row; at = summary->paths[at].parent)
        size += summary_name(summary, at)->lexical.size + (at != path);
    char *end = (char *)arena_allocate(planner->arena, size) + size;
    for (uint32_t at = path; at != row; at = summary->paths[at].parent) {
        Text name = summary_name(summary, at)->lexical;
        if (at != path)
            *--end = '/';
        memcpy(end -= name.size, name.bytes, name.size);
        if (at == path && has_sign)
            *--end = '@';
    }
    return (Text){end, size};
}

static void give_column(Planner *planner, uint32_t path) {
    Role *role = &planner->layout.roles[path];
    const RelatedTable *table = &planner->layout.tables.items[role->table];
    uint8_t types = planner->facts[path].types;
    add_column(planner, role->table, column_name(planner, table->path, path),
               types == 1 << COLUMN_INTEGER ? COLUMN_INTEGER
               : types == 1 << COLUMN_REAL  ? COLUMN_REAL
                                            : COLUMN_TEXT);
    role->column = (uint32_t)table->columns.count;
}

static void place_path(Planner *planner, uint32_t path) {
    const SummaryPath *step = &planner->summary->paths[path];
    const PathCount *count = &planner->summary->counts[path];
    const PathFacts *facts = &planner->facts[path];
    Layout *layout = &planner->layout;
    Role *role = &layout->roles[path], parent = layout->roles[step->parent];
    layout->is_left_out[path] =
        layout->is_left_out[step->parent] || (parent.is_one_cell && step->kind == NODE_ELEMENT);
    if (layout->is_left_out[path] || !count->nodes ||
        (step->kind != NODE_ELEMENT && step->kind != NODE_ATTRIBUTE))
        return;
    bool is_row = parent.table == NO_TABLE || count->nodes > count->parents;
    *role = (Role){.table = is_row ? add_table(planner, path, parent.table) : parent.table,
                   .is_one_cell = facts->mixed && facts->mixed * MIXED_SHARE >= facts->parents};
    if (!is_row && (step->kind == NODE_ATTRIBUTE || has_column(planner, path, false)))
        give_column(planner, path);
}

static void settle_names(Planner *planner) {
    Arena *arena = planner->arena;
    LIST(Text *) names = {0};
    for (size_t i = 0; i < planner->layout.tables.count; i++) {
        const RelatedTable *table = &planner->layout.tables.items[i];
        Text reserved = TEXT("_document");
        names.count = 0;
        if (table->parent != NO_TABLE)
            LIST_PUSH(arena, &names, &reserved);
        for (size_t j = 0; j < table->columns.count; j++)
            LIST_PUSH(arena, &names, &table->columns.items[j].name);
        names_make_distinct(arena, names.items, names.count);
    }
    names.count = 0;
    for (size_t i = 0; i < planner->layout.tables.count; i++)
        LIST_PUSH(arena, &names, &planner->layout.tables.items[i].name);
    names_make_distinct(arena, names.items, names.count);
}

static void note_mixed(const Planner *planner, uint32_t top, Buffer *notes) {
    Writer paths = writer_in_arena(planner->arena);
    size_t count = 0;
    for (uint32_t path = top; path < planner->summary->paths[top].after; path++) {
        if (!planner->facts[path].mixed || planner->layout.is_left_out[path] ||
            ++count > MOST_NAMED_IN_A_NOTE)
            continue;
        writer_put_string(&paths, count > 1 ? ", " : "");
        summary_write_path(&paths, planner->summary, path);
    }
    if (count > MOST_NAMED_IN_A_NOTE)
        writer_printf(&paths, " and %zu more", count - MOST_NAMED_IN_A_NOTE);
    if (!count)
        return;
    buffer_put_text(notes, TEXT("Mixed content is one cell, and its inner markup is left out: "));
    buffer_put_text(notes, writer_text(&paths));
    buffer_put_text(notes, TEXT(".\n"));
}

Layout layout_make(Arena *arena, const Summary *summary, uint32_t top, const PathFacts *facts,
                   Buffer *notes) {
    Planner planner = {.arena = arena,
                       .summary = summary,
                       .facts = facts,
                       .layout = {.roles = ARENA_ZEROED(arena, Role, summary->count),
                                  .is_left_out = ARENA_ZEROED(arena, bool, summary->count)}};
    LIST_PUSH(arena, &planner.layout.tables, (RelatedTable){.name = TEXT("_tables")});
    add_column(&planner, 0, TEXT("name"), COLUMN_TEXT);
    add_column(&planner, 0, TEXT("path"), COLUMN_TEXT);
    add_column(&planner, 0, TEXT("parent"), COLUMN_TEXT);
    for (uint32_t path = MAX(top, ROOT_PATH + 1); path < summary->paths[top].after; path++)
        place_path(&planner, path);
    for (size_t i = 1; i < planner.layout.tables.count; i++)
        if (has_column(&planner, planner.layout.tables.items[i].path, true))
            give_column(&planner, planner.layout.tables.items[i].path);
    settle_names(&planner);
    note_mixed(&planner, top, notes);
    return planner.layout;
}

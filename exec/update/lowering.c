// A statement's changes: first those to nodes, and then those to the databases' lists of documents.
#include "exec/update/lowering.h"

#include "base/sort.h"
#include "exec/nodes/node.h"
#include "exec/update/fragments.h"
#include "exec/update/rebuild.h"
#include "storage/load.h"

// A stored document passes to its new database in pieces of about this size.
enum { PIECE_BYTES = 64 << 10 };

void update_require_right(const Run *run, Text database, bool creates) {
    const QueryRequest *request = run->request;
    if (request->may_write && !request->may_write(request->context, database, creates))
        error_raise(ERROR_DENIED, "you need the right \"%s\" on the database \"%.*s\"",
                    creates ? "create" : "write", TEXT_ARG(database));
}

static int compare_updates(const void *a, const void *b, void *context) {
    const DatabaseUpdate *left = a, *right = b;
    (void)context;
    return left->action != right->action ? (int)left->action - (int)right->action
                                         : text_compare(left->database, right->database);
}

static Text fragment_of_node(Run *run, Arena *arena, const Item *node) {
    FragmentWriter fragment = {.writer = writer_in_arena(arena), .preserves_namespaces = true};
    fragment_add_node(run, &fragment, node);
    return writer_text(&fragment.writer);
}

bool update_list_touches(Run *run, const UpdateList *list, const Item *node) {
    uint64_t first[2];
    node_identity(node, first);
    run_spend(run, list->primitives.count);
    for (size_t i = 0; i < list->primitives.count; i++) {
        const uint64_t *target = list->primitives.items[i].target;
        if (target[0] == first[0] && target[1] >= first[1] &&
            (node->type == TYPE_BUILT_NODE || target[1] <= node->stored.end))
            return true;
    }
    return false;
}

// Afterwards only a stored node that is unchanged is still a node.
static void resolve_content(Run *run, const UpdateList *list, DatabaseUpdate *update) {
    ArenaScope scope = arena_open(run->arena);
    run->at = update->origin;
    if (update->sees_updates && update_list_touches(run, list, &update->node))
        update->node = update_rebuild(run, list, &update->node);
    if (update->node.type == TYPE_BUILT_NODE) {
        update->fragment = fragment_of_node(run, list->arena, &update->node);
        update->node = NO_ITEM;
    }
    arena_close(run->arena, &scope);
}

static bool is_taken_away(const UpdateList *list, const DatabaseUpdate *put) {
    const DatabaseUpdate *update = list->databases.items;
    for (; update->action == ACTION_DELETE || update->action == ACTION_RENAME; update++)
        if (text_equal(update->database, put->database) && path_is_within(put->path, update->path))
            return true;
    return false;
}

// A document that is put over another keeps that one's place, by becoming its new content.
static bool put_in_place(Run *run, const UpdateList *list, const DatabaseUpdate *update) {
    ArenaScope scope = arena_open(run->arena);
    Database *database = run_find_database(run, update->database);
    Item document = run_find_document(run, database, update->path);
    bool is_in_place = document.type && !is_taken_away(list, update);
    run->at = update->origin;
    if (is_in_place)
        update_node(run, &document, EDIT_CHILDREN,
                    update->node.type ? fragment_of_node(run, run->arena, &update->node)
                                      : update->fragment);
    arena_close(run->arena, &scope);
    return is_in_place;
}

static void require_distinct_puts(Run *run, const UpdateList *list) {
    const DatabaseUpdate *all = list->databases.items;
    Table seen = table_in_arena(list->arena);
    for (size_t i = 0; i < list->databases.count; i++) {
        if (all[i].action != ACTION_PUT && all[i].action != ACTION_PUT_BINARY &&
            (all[i].action != ACTION_CREATE || all[i].path.size))
            continue;
        TableProbe probe =
            table_probe(&seen, hash_combine(text_hash(all[i].database), text_hash(all[i].path)));
        run->at = all[i].origin;
        for (uint32_t earlier; table_next(&seen, &probe, &earlier);)
            if (text_equal(all[earlier].database, all[i].database) &&
                text_equal(all[earlier].path, all[i].path))
                error_raise("XUDY0031", "this stores \"%.*s/%.*s\" for a second time",
                            TEXT_ARG(all[i].database), TEXT_ARG(all[i].path));
        table_add(&seen, probe.hash, i);
    }
}

static void settle_databases(Run *run, UpdateList *list) {
    DatabaseUpdate *all = list->databases.items;
    size_t count = list->databases.count, primitives = list->primitives.count, kept = 0;
    require_distinct_puts(run, list);
    sort_stable(list->arena, all, count, sizeof *all, compare_updates, NULL);
    for (size_t i = 0; i < count; i++)
        resolve_content(run, list, &all[i]);
    for (size_t i = 0; i < count; i++)
        if (all[i].action != ACTION_PUT || !put_in_place(run, list, &all[i]))
            all[kept++] = all[i];
    list->databases.count = kept;
    if (list->primitives.count > primitives)
        update_list_settle(run, list);
}

typedef struct {
    FragmentWriter fragment;
    Load *load;
    Error error;
} Loading;

static void check(const Loading *loading, bool ok) {
    if (!ok)
        error_raise_again(&loading->error);
}

static void feed_piece(FragmentWriter *fragment) {
    Loading *loading = (Loading *)fragment;
    Text piece = writer_text(&fragment->writer);
    if (piece.size < PIECE_BYTES)
        return;
    check(loading, load_feed_nodes(loading->load, piece, false));
    fragment->writer.at = fragment->writer.start;
}

static void load_document(Run *run, Loading *loading, const DatabaseUpdate *update) {
    ArenaScope scope = arena_open(run->arena);
    run->at = update->origin;
    check(loading, load_start_document(loading->load, update->path, update->path, true));
    loading->fragment = (FragmentWriter){
        .writer = writer_in_arena(run->arena), .preserves_namespaces = true, .drain = feed_piece};
    if (update->node.type)
        fragment_add_node(run, &loading->fragment, &update->node);
    Text rest = update->node.type ? writer_text(&loading->fragment.writer)
                                  : fragment_fit(run->arena, update->fragment, NULL);
    check(loading, load_feed_nodes(loading->load, rest, true));
    arena_close(run->arena, &scope);
}

static void load_binary(Run *run, const Loading *loading, const DatabaseUpdate *update) {
    run->at = update->origin;
    check(loading, load_start_document(loading->load, update->path, update->path, false) &&
                       load_feed(loading->load, update->fragment, true));
}

static void free_loading(void *loading) {
    load_free(((Loading *)loading)->load);
}

// The updates have one action and one database.
static void stage_load(Run *run, const DatabaseUpdate *first, const DatabaseUpdate *after) {
    const QueryRequest *request = run->request;
    bool is_binary = first->action == ACTION_PUT_BINARY;
    LoadOptions options = {.mode = first->action == ACTION_ADD      ? LOAD_ADD
                                   : first->action == ACTION_CREATE ? LOAD_CREATE
                                                                    : LOAD_PUT,
                           .limits = request->limits.xml,
                           .reading.format = is_binary ? SOURCE_BINARY : SOURCE_XML};
    Scratch scratch = run_borrow_scratch(run);
    Loading *loading = ARENA_NEW(scratch.arena, Loading);
    arena_defer(scratch.arena, free_loading, loading);
    loading->load = load_begin(request->store, first->database, &options, &loading->error);
    check(loading, loading->load);
    for (const DatabaseUpdate *update = first; update < after; update++)
        if (is_binary)
            load_binary(run, loading, update);
        else if (update->path.size)
            load_document(run, loading, update);
    check(loading, load_stage(loading->load, request->changes));
    run_return_scratch(run, &scratch);
}

static void lower_database_changes(Run *run, const UpdateList *list, Changes *changes) {
    const DatabaseUpdate *all = list->databases.items;
    for (size_t i = 0, after; i < list->databases.count; i = after) {
        const DatabaseUpdate *update = &all[i];
        bool is_alone = update->action == ACTION_DELETE || update->action == ACTION_RENAME;
        for (after = i + 1; !is_alone && after < list->databases.count;)
            if (compare_updates(update, &all[after], NULL) == 0)
                after++;
            else
                break;
        run->at = update->origin;
        if (update->action == ACTION_DELETE)
            changes_delete(changes, update->database, update->path);
        else if (update->action == ACTION_RENAME)
            changes_rename(changes, update->database, update->path, update->new_path);
        else if (update->action == ACTION_DROP)
            changes_drop(changes, update->database);
        else if (update->copied)
            changes_copy_database(changes, update->copied->name, update->database);
        else
            stage_load(run, update, all + after);
    }
}

void update_list_lower(Run *run, UpdateList *list) {
    Changes *changes = run->request->changes;
    update_list_settle(run, list);
    settle_databases(run, list);
    if (!changes)
        return;
    lower_node_changes(run, list, changes);
    lower_database_changes(run, list, changes);
}

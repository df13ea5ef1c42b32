// Sites come in document order, so on each path their splices ascend by themselves.
#include "storage/update/revision.h"

#include "base/assert.h"
#include "base/clock.h"
#include "base/sort.h"
#include "base/watch.h"
#include "storage/segment/revised.h"

// What the revision does to one path.
typedef struct {
    uint32_t current; // NO_PATH if it is new
    uint32_t stable, parent_stable, name;
    uint8_t kind;
    bool is_numeric;
    uint64_t parents;
    LIST(Splice) splices;
    LIST(AddedRow) rows;

    const EditSite
        *site; // that the last splice belongs to; NULL if that replaces an ancestor's row
    uint64_t
        latest_parent; // of a removed or a new node inside a site; a number of its own for each
    // For nodes at the top of sites: the latest parent, plus one, and how many it has by now.
    uint64_t outer_parent, siblings;
} PathChange;

typedef struct {
    uint32_t parent_stable, expanded;
    uint8_t kind;
    PathChange *change;
} KnownChild;

typedef struct {
    Arena *arena;
    Reader *reader;
    const Segment *segment;
    const Sites *sites;
    LIST(PathChange *) changes;
    Table by_path; // their current numbers
    LIST(KnownChild) children;
    Table by_step;
    uint32_t first_new_path, new_paths;
    uint32_t *names; // the segment's number for each of the sites'; 0 until it is used
    LIST(const Name *) new_names;
    uint64_t next_origin;
    LIST(uint32_t) node_paths; // stable
    uint64_t next_parent;      // numbers the parents inside sites
} Reviser;

static uint32_t name_number(Reviser *reviser, uint32_t own) {
    const Names *names = reviser->reader->summary->names;
    const Name *name = &reviser->sites->names->entries[own];
    if (own && !reviser->names[own] &&
        !names_find_spelling(names, &name->qname, name->id_type, &reviser->names[own])) {
        reviser->names[own] = (uint32_t)(names->count + reviser->new_names.count);
        LIST_PUSH(reviser->arena, &reviser->new_names, name);
    }
    return reviser->names[own];
}

static PathChange *add_change(Reviser *reviser, const PathChange *change) {
    PathChange *added = arena_copy(reviser->arena, change, sizeof *change);
    LIST_PUSH(reviser->arena, &reviser->changes, added);
    return added;
}

static PathChange *change_of(Reviser *reviser, uint32_t path) {
    const Summary *summary = reviser->reader->summary;
    TableProbe probe = table_probe(&reviser->by_path, hash_number(path));
    for (uint32_t i; table_next(&reviser->by_path, &probe, &i);) {
        ASSERT(reviser->changes.items && i < reviser->changes.count);
        if (reviser->changes.items[i]->current == path)
            return reviser->changes.items[i];
    }
    table_add(&reviser->by_path, probe.hash, reviser->changes.count);
    return add_change(reviser,
                      &(PathChange){.current = path,
                                    .stable = segment_stable_path(reviser->segment, path),
                                    .name = summary->paths[path].name,
                                    .kind = summary->paths[path].kind,
                                    .is_numeric = summary->paths[path].flags & PATH_NUMERIC,
                                    .parents = summary->counts[path].parents});
}

// A path that the revision need not touch itself.
typedef struct {
    uint32_t current, stable;
} ParentPath;

static PathChange *find_or_add_child(Reviser *reviser, ParentPath parent, const NewNode *node) {
    const Summary *summary = reviser->reader->summary;
    const QName *name = &reviser->sites->names->entries[node->name].qname;
    if (parent.current != NO_PATH) {
        SUMMARY_EACH_CHILD(summary, parent.current, child) {
            if (summary->paths[child].kind == node->kind &&
                qname_equal(&summary_name(summary, child)->qname, name))
                return change_of(reviser, child);
        }
    }
    return add_change(reviser,
                      &(PathChange){.current = NO_PATH,
                                    .stable = reviser->first_new_path + reviser->new_paths++,
                                    .parent_stable = parent.stable,
                                    .name = name_number(reviser, node->name),
                                    .kind = node->kind,
                                    .is_numeric = !kind_has_children(node->kind)});
}

static PathChange *change_of_child(Reviser *reviser, ParentPath parent, const NewNode *node) {
    uint32_t expanded = reviser->sites->names->entries[node->name].expanded;
    TableProbe probe = table_probe(
        &reviser->by_step, hash_combine((uint64_t)parent.stable << 8 | node->kind, expanded));
    for (uint32_t i; table_next(&reviser->by_step, &probe, &i);) {
        const KnownChild *known = &reviser->children.items[i];
        if (known->parent_stable == parent.stable && known->kind == node->kind &&
            known->expanded == expanded)
            return known->change;
    }
    PathChange *change = find_or_add_child(reviser, parent, node);
    table_add(&reviser->by_step, probe.hash, reviser->children.count);
    LIST_PUSH(reviser->arena, &reviser->children,
              (KnownChild){parent.stable, expanded, node->kind, change});
    return change;
}

static uint64_t first_row_from(const Reviser *reviser, const PathChange *change, uint64_t pre) {
    if (change->current == NO_PATH)
        return 0;
    Cursor *cursor = reader_cursor(reviser->reader, change->current);
    cursor_seek(cursor, pre);
    return cursor_row(cursor);
}

static Splice *splice_at(Reviser *reviser, PathChange *change, const EditSite *site) {
    if (change->site != site)
        LIST_PUSH(reviser->arena, &change->splices,
                  (Splice){.position = first_row_from(reviser, change, site->start)});
    change->site = site;
    return &change->splices.items[change->splices.count - 1];
}

// The site's parent counts for the path as long as it has any child there.
static void count_at_top(const Reviser *reviser, PathChange *change, const EditSite *site,
                         int added) {
    if (change->outer_parent != site->parent.pre + 1) {
        change->outer_parent = site->parent.pre + 1;
        change->siblings = first_row_from(reviser, change, site->parent.end + 1) -
                           first_row_from(reviser, change, site->parent.pre);
    }
    change->parents -= change->siblings > 0;
    change->siblings += (uint64_t)added;
    change->parents += change->siblings > 0;
}

// A parent inside the site comes or goes with all its children.
static void count_inside(PathChange *change, uint64_t parent, int added) {
    if (change->latest_parent != parent)
        change->parents += (uint64_t)added;
    change->latest_parent = parent;
}

typedef struct {
    PathChange *change;
    uint64_t number; // from `next_parent`
    size_t last;     // the last new node inside it
} OpenParent;

typedef LIST(OpenParent) OpenParents;

static void remove_nodes(Reviser *reviser, const EditSite *site, OpenParents *open) {
    const SummaryPath *paths = reviser->reader->summary->paths;
    for (uint64_t pre = site->start; pre < site->end; pre++) {
        uint32_t path = reader_path_at(reviser->reader, pre);
        PathChange *change = change_of(reviser, path);
        size_t depth = paths[path].depth - paths[site->parent_path].depth - 1U;
        if (depth > (pre > site->start ? open->count : 0))
            segment_raise_damaged(reviser->segment);
        splice_at(reviser, change, site)->removed++;
        if (depth == 0)
            count_at_top(reviser, change, site, -1);
        else
            count_inside(change, open->items[depth - 1].number, -1);
        open->count = depth;
        LIST_PUSH(reviser->arena, open, (OpenParent){.number = ++reviser->next_parent});
        watch_tick();
    }
}

static void insert_nodes(Reviser *reviser, const EditSite *site, OpenParents *open) {
    ParentPath top = {site->parent_path, segment_stable_path(reviser->segment, site->parent_path)};
    open->count = 0;
    for (size_t i = site->first_node; i < site->first_node + site->node_count; i++) {
        const NewNode *node = &reviser->sites->nodes.items[i];
        while (open->count && open->items[open->count - 1].last < i)
            open->count--;
        const OpenParent *parent = open->count ? &open->items[open->count - 1] : NULL;
        PathChange *change = change_of_child(
            reviser, parent ? (ParentPath){parent->change->current, parent->change->stable} : top,
            node);
        splice_at(reviser, change, site)->inserted++;
        if (parent)
            count_inside(change, parent->number, 1);
        else
            count_at_top(reviser, change, site, 1);
        uint32_t name = name_number(reviser, node->name);
        LIST_PUSH(reviser->arena, &change->rows,
                  (AddedRow){.origin = reviser->next_origin++,
                             .descendants = node->descendants,
                             .value = node->value,
                             .name = name == change->name ? 0 : name});
        LIST_PUSH(reviser->arena, &reviser->node_paths, change->stable);
        change->is_numeric = change->is_numeric && value_is_numeral(node->value);
        if (node->descendants)
            LIST_PUSH(reviser->arena, open,
                      (OpenParent){change, ++reviser->next_parent, i + node->descendants});
        watch_tick();
    }
}

// The row that takes the place of the one on `path` that holds `pre`. At first it is a copy.
static AddedRow *replace_row(Reviser *reviser, uint32_t path, uint64_t pre) {
    PathChange *change = change_of(reviser, path);
    const Cursor *cursor = reader_find(reviser->reader, path, pre);
    if (change->site || change->splices.count == 0 ||
        change->splices.items[change->splices.count - 1].position != cursor_row(cursor)) {
        uint32_t name = cursor_name(cursor);
        change->site = NULL;
        LIST_PUSH(reviser->arena, &change->splices,
                  (Splice){.position = cursor_row(cursor), .removed = 1, .inserted = 1});
        LIST_PUSH(reviser->arena, &change->rows,
                  (AddedRow){.origin = segment_origin(reviser->segment, cursor_pre(cursor)),
                             .descendants = cursor_end(cursor) - cursor_pre(cursor),
                             .value = path == ROOT_PATH
                                          ? arena_text(reviser->arena, cursor_value(cursor))
                                          : TEXT(""),
                             .name = name == change->name ? 0 : name});
    }
    return &change->rows.items[change->rows.count - 1];
}

static void resize_ancestors(Reviser *reviser, const EditSite *site) {
    uint64_t growth = site->node_count - (site->end - site->start);
    for (uint32_t path = site->parent_path; growth && path != NO_PATH;
         path = reviser->reader->summary->paths[path].parent)
        replace_row(reviser, path, site->parent.pre)->descendants += growth;
}

static void apply_sites(Reviser *reviser) {
    const Sites *sites = reviser->sites;
    OpenParents open = {0};
    size_t renamed = 0;
    for (size_t i = 0; i <= sites->sites.count; i++) {
        const EditSite *site = i < sites->sites.count ? &sites->sites.items[i] : NULL;
        for (; renamed < sites->renamings.count &&
               (!site || sites->renamings.items[renamed].pre <= site->parent.pre);
             renamed++) {
            const Renaming *renaming = &sites->renamings.items[renamed];
            replace_row(reviser, ROOT_PATH, renaming->pre)->value = renaming->path;
        }
        if (site) {
            remove_nodes(reviser, site, &open);
            insert_nodes(reviser, site, &open);
            resize_ancestors(reviser, site);
        }
    }
}

static void put_splice(Buffer *bytes, Splice splice, uint64_t *at) {
    ASSERT_ALWAYS(splice.position >= *at);
    varint_put(bytes, splice.position - *at);
    varint_put(bytes, splice.removed);
    varint_put(bytes, splice.inserted);
    *at = splice.position + splice.removed;
}

static void put_path(Buffer *bytes, const PathChange *change) {
    if (change->current == NO_PATH) {
        varint_put(bytes, change->parent_stable);
        varint_put(bytes, change->kind);
        varint_put(bytes, change->name);
    }
    varint_put(bytes, change->parents);
    varint_put(bytes, change->is_numeric);
    varint_put(bytes, change->splices.count);
    for (uint64_t i = 0, at = 0; i < change->splices.count; i++)
        put_splice(bytes, change->splices.items[i], &at);
    for (size_t i = 0; i < change->rows.count; i++) {
        const AddedRow *row = &change->rows.items[i];
        varint_put(bytes, row->origin);
        varint_put(bytes, row->descendants);
        varint_put(bytes, row->name);
        varint_put_text(bytes, row->value);
    }
}

static int compare_changes(const void *a, const void *b, void *context) {
    (void)context;
    return (*(PathChange *const *)a)->stable < (*(PathChange *const *)b)->stable ? -1 : 1;
}

// It sets a change apart from the same change in a transaction that was rolled back, so that the
// two get different stamps, and their nodes different IDs.
static uint64_t next_serial(void) {
    static atomic_uint_fast64_t latest;
    uint64_t seen = latest, serial;
    do
        serial = MAX(seen + 1, clock_wall_milliseconds() * 1000);
    while (!atomic_compare_exchange_weak(&latest, &seen, serial));
    return serial;
}

static void put_revision(Reviser *reviser, Buffer *bytes) {
    varint_put(bytes, reviser->new_names.count);
    for (size_t i = 0; i < reviser->new_names.count; i++) {
        const Name *name = reviser->new_names.items[i];
        varint_put_text(bytes, name->qname.uri);
        varint_put_text(bytes, name->qname.prefix);
        varint_put_text(bytes, name->qname.local);
        varint_put(bytes, name->id_type);
    }
    varint_put(bytes, reviser->new_paths);
    varint_put(bytes, reviser->sites->sites.count);
    for (uint64_t i = 0, at = 0; i < reviser->sites->sites.count; i++) {
        const EditSite *site = &reviser->sites->sites.items[i];
        put_splice(bytes, (Splice){site->start, site->end - site->start, site->node_count}, &at);
    }
    for (size_t i = 0; i < reviser->node_paths.count; i++)
        varint_put(bytes, reviser->node_paths.items[i]);
    PathChange **changes = reviser->changes.items;
    size_t rows = 0;
    sort_stable(reviser->arena, changes, reviser->changes.count, sizeof *changes, compare_changes,
                NULL);
    for (size_t i = 0; i < reviser->changes.count; i++)
        rows += changes[i]->rows.count;
    varint_put(bytes, rows);
    varint_put(bytes, reviser->changes.count);
    for (size_t i = 0; i < reviser->changes.count; i++) {
        varint_put(bytes, changes[i]->stable - (i ? changes[i - 1]->stable + 1 : 0));
        put_path(bytes, changes[i]);
    }
    if (reviser->node_paths.count)
        varint_put(bytes, next_serial());
}

typedef struct {
    Buffer bytes, record;
    BlockEncoder encoder;
} Output;

static void free_output(void *argument) {
    Output *output = argument;
    buffer_free(&output->bytes);
    buffer_free(&output->record);
    block_encoder_free(&output->encoder);
}

Text revision_encode(Arena *arena, Reader *reader, const Sites *sites) {
    // Setting up the compressor would cost a small change more than all the rest.
    enum { SMALLEST_COMPRESSED_REVISION = 2 << 10 };
    const Segment *segment = reader->use.segment;
    const Delta *delta = segment->revised ? &segment->revised->delta : NULL;
    Reviser reviser = {.arena = arena,
                       .reader = reader,
                       .segment = segment,
                       .sites = sites,
                       .by_path = table_in_arena(arena),
                       .by_step = table_in_arena(arena),
                       .first_new_path = delta ? delta->stable_paths : reader->summary->count,
                       .names = ARENA_ZEROED(arena, uint32_t, sites->names->count),
                       .next_origin = delta ? delta->nodes.next_origin : segment->totals.nodes};
    apply_sites(&reviser);
    Output *output = ARENA_NEW(arena, Output);
    arena_defer(arena, free_output, output);
    put_revision(&reviser, &output->bytes);
    if (output->bytes.size < SMALLEST_COMPRESSED_REVISION)
        block_put_plain_column(buffer_text(&output->bytes), &output->record);
    else
        block_encode_column(&output->encoder, buffer_text(&output->bytes), &output->record);
    if (output->bytes.failed || output->record.failed)
        error_raise_no_memory();
    return buffer_text(&output->record);
}

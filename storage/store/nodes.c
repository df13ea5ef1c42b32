// Applies edits of nodes to the segments that hold them: as a revision where they are few, and else
// by writing the segment anew.
#include "base/assert.h"
#include "base/sort.h"
#include "storage/segment/revised.h"
#include "storage/store/draft.h"
#include "storage/update/revision.h"

enum {
    // A node in a revision costs a few times what it costs in a rewrite, and slows later reads.
    REVISED_SHARE = 8,
    // Below this a revision is always the cheaper, since it needs no builder and no blocks.
    LEAST_REWRITTEN = 1 << 10,
    // A delta stays in memory. These bound what one revision adds, and the bytes of all.
    MOST_REVISED = 1 << 19,
    MOST_DELTA_BYTES = 256 << 20,
    // Removing a node only counts it.
    REMOVED_FOR_A_NEW_NODE = 8,
    BYTES_FOR_A_NEW_NODE = 32,
};

static int compare_places(const void *a, const void *b, void *context) {
    const PlacedDocument *left = a, *right = b;
    (void)context;
    if (left->place != right->place)
        return left->place < right->place ? -1 : 1;
    return (left->document.row > right->document.row) - (left->document.row < right->document.row);
}

static Operations operations_of(Arena *arena, Reader *reader, const PlacedDocument *documents,
                                size_t count) {
    Operations operations = {0};
    for (size_t i = 0; i < count; i++) {
        ASSERT_ALWAYS(i == 0 || documents[i - 1].document.row < documents[i].document.row);
        const EditedDocument *edited = documents[i].edited;
        operations_add(&operations, arena, reader, documents[i].document, edited->edits.items,
                       edited->edits.count);
    }
    return operations;
}

static bool is_bulk(const Segment *segment, const Operations *operations) {
    uint64_t nodes = 0;
    for (size_t i = 0; i < operations->count; i++) {
        const Operation *operation = &operations->items[i];
        uint64_t span = operation->depth ? operation->end - operation->start : 0;
        nodes += 1 + operation->content.size / BYTES_FOR_A_NEW_NODE +
                 (operation->changes_node ? span : span / REMOVED_FOR_A_NEW_NODE);
    }
    return nodes > MIN(MAX(segment->totals.nodes / REVISED_SHARE, LEAST_REWRITTEN), MOST_REVISED);
}

static const Sites *find_sites(Arena *arena, Reader *reader, const Operations *operations) {
    const Revised *revised = reader->use.segment->revised;
    uint64_t used = MIN(revised ? revised->delta.bytes : 0, MOST_DELTA_BYTES);
    return sites_find(arena, reader, operations, MOST_DELTA_BYTES - used);
}

static Text revision_of(Arena *arena, Reader *reader, const Sites *sites) {
    return sites->sites.count || sites->renamings.count ? revision_encode(arena, reader, sites)
                                                        : TEXT("");
}

bool documents_revision(Arena *arena, Reader *reader, PlacedDocument *documents, size_t count,
                        Text *revision) {
    sort_stable(arena, documents, count, sizeof *documents, compare_places, NULL);
    Operations operations = operations_of(arena, reader, documents, count);
    const Sites *sites = find_sites(arena, reader, &operations);
    if (sites)
        *revision = revision_of(arena, reader, sites);
    return sites;
}

static void note_splices(Arena *arena, const Sites *sites, const PlacedDocument *documents,
                         size_t count) {
    Splice *splices = ARENA_ARRAY(arena, Splice, sites->sites.count);
    for (size_t i = 0, next = 0; i < count; i++) {
        StoredNode document = documents[i].document;
        Splices *own = &documents[i].edited->splices;
        *own = (Splices){.items = splices + next};
        for (; next < sites->sites.count && sites->sites.items[next].parent.pre <= document.end;
             next++) {
            const EditSite *site = &sites->sites.items[next];
            own->items[own->count++] = (Splice){.position = site->start - document.pre,
                                                .removed = site->end - site->start,
                                                .inserted = site->node_count};
        }
    }
}

static void release_segment(void *segment) {
    segment_release(segment);
}

static void end_bulk_update(void *base) {
    ((Segment *)base)->bulk_updates--;
    segment_release(base);
}

static void rewrite_in_place(Edit *edit, size_t place, const Operations *operations) {
    Slice *slice = edit->slices.items[place].slice;
    Segment *base = segment_retain(segment_base(slice->segment));
    base->bulk_updates++;
    arena_defer(&edit->arena, end_bulk_update, base);
    Segment *segment = rewrite_slices(edit->draft->store, &slice, 1, operations);
    arena_defer(&edit->arena, release_segment, segment);
    edit_remove_slice(edit, place);
    edit_insert(edit, place + 1, segment);
}

static void edit_segment(Edit *edit, Changes *changes, const PlacedDocument *documents,
                         size_t count) {
    size_t place = documents->place;
    Reader *reader = edit_reader(edit, place);
    const Segment *segment = reader->use.segment;
    Operations operations = operations_of(&edit->arena, reader, documents, count);
    bool needs_splices = false;
    for (size_t i = 0; i < count; i++)
        needs_splices |= documents[i].edited->needs_splices;
    const Sites *sites = needs_splices || !is_bulk(segment, &operations)
                             ? find_sites(&edit->arena, reader, &operations)
                             : NULL;
    for (size_t i = 0; i < count; i++) {
        documents[i].edited->segment = segment->id;
        documents[i].edited->row = documents[i].document.row;
        documents[i].edited->was_rewritten = !sites;
    }
    if (!sites) {
        rewrite_in_place(edit, place, &operations);
        return;
    }
    note_splices(&changes->arena, sites, documents, count);
    Text revision = revision_of(&edit->arena, reader, sites);
    if (revision.size)
        edit_revise(edit, place, revision);
}

void edit_documents(Edit *edit, Changes *changes, PlacedDocument *documents, size_t count) {
    sort_stable(&edit->arena, documents, count, sizeof *documents, compare_places, NULL);
    // From the back, since a rewrite moves the slices after it.
    for (size_t after = count, first; after; after = first) {
        for (first = after - 1; first && documents[first - 1].place == documents[first].place;)
            first--;
        edit_segment(edit, changes, documents + first, after - first);
    }
}

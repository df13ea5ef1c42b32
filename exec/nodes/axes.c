// The axes of one node. On stored nodes a test is made on the path, before anything is read. A
// query's downward steps do not come here, but go through patterns.
#include "exec/nodes/built.h"
#include "exec/nodes/stored.h"

typedef struct {
    Run *run;
    const NodeTest *test;
    Sink *sink;
    Reader *reader; // of a stored node
    uint16_t segment;
} Walk;

static bool offer(const Walk *walk, const Item *node) {
    run_tick(walk->run);
    return !node_matches(walk->run, node, walk->test) || walk->sink->put(walk->sink, node);
}

static bool offer_built(const Walk *walk, const BuiltNode *node) {
    Item item = item_of_built(node);
    return offer(walk, &item);
}

static bool offer_chain(const Walk *walk, const BuiltNode *node, bool backwards) {
    for (; node; node = backwards ? node->previous : node->next)
        if (!offer_built(walk, node))
            return false;
    return true;
}

static bool walk_grafted(const Walk *walk, const Item *node, Axis axis);

static bool walk_built(const Walk *walk, const BuiltNode *node, Axis axis) {
    switch (axis) {
    case AXIS_CHILD:
    case AXIS_ATTRIBUTE:
        return !kind_has_children(node->kind) ||
               offer_chain(walk, axis == AXIS_CHILD ? node->first_child : node->first_attribute,
                           false);
    case AXIS_DESCENDANT:
        for (const BuiltNode *below = node; (below = built_next(below, node));) {
            Item item = item_of_built(below);
            if (!offer(walk, &item) || (is_graft(below) && !walk_grafted(walk, &item, axis)))
                return false;
        }
        return true;
    case AXIS_FOLLOWING_SIBLING:
        return node->kind == NODE_ATTRIBUTE || offer_chain(walk, node->next, false);
    case AXIS_PRECEDING_SIBLING:
        return node->kind == NODE_ATTRIBUTE || offer_chain(walk, node->previous, true);
    default:
        ASSERT(axis == AXIS_PARENT || axis == AXIS_ANCESTOR);
        for (node = node->parent; node; node = axis == AXIS_PARENT ? NULL : node->parent)
            if (!offer_built(walk, node))
                return false;
        return true;
    }
}

static bool accepts_path(const Walk *walk, uint32_t path) {
    const Summary *summary = walk->reader->summary;
    return node_test_accepts(walk->test, summary->paths[path].kind,
                             &summary_name(summary, path)->qname);
}

static bool put_at(const Walk *walk, const Cursor *cursor) {
    Item item = item_at_cursor(walk->reader, walk->segment, cursor);
    return walk->sink->put(walk->sink, &item);
}

// The nodes from `pre` to `last` that are of these kinds; with `hops`, not those inside them.
// Attributes are numbered before children, so a walk that wants no child ends at the first.
static bool walk_forwards(const Walk *walk, uint64_t pre, uint64_t last, unsigned kinds,
                          bool hops) {
    Reader *reader = walk->reader;
    for (; pre <= last; pre++) {
        uint32_t path = reader_path_at(reader, pre);
        NodeKind kind = reader->summary->paths[path].kind;
        bool is_wanted = kinds & KIND_BIT(kind) && accepts_path(walk, path);
        run_tick(walk->run);
        if (!(kinds & KINDS_CHILDREN) && KINDS_CHILDREN & KIND_BIT(kind))
            return true;
        if (!is_wanted && !(hops && kind == NODE_ELEMENT))
            continue;
        const Cursor *cursor = reader_find(reader, path, pre);
        pre = hops ? cursor_end(cursor) : pre;
        if (is_wanted && !put_at(walk, cursor))
            return false;
    }
    return true;
}

// The number before a node is the last one inside its previous sibling. That sibling's path is the
// number's own, cut off at the node's depth.
static bool walk_siblings_backwards(const Walk *walk, const Item *node, uint64_t parent_pre) {
    Reader *reader = walk->reader;
    const SummaryPath *paths = reader->summary->paths;
    for (uint64_t pre = node->stored.pre - 1; pre > parent_pre; pre--) {
        uint32_t path = reader_path_at(reader, pre);
        while (paths[path].depth > paths[node->path].depth)
            path = paths[path].parent;
        if (!(KINDS_CHILDREN & KIND_BIT(paths[path].kind)))
            return true;
        const Cursor *cursor = reader_find(reader, path, pre);
        pre = cursor_pre(cursor);
        run_tick(walk->run);
        if (accepts_path(walk, path) && !put_at(walk, cursor))
            return false;
    }
    return true;
}

// The children of `parent` on one path, after or before the number `from`.
static bool walk_path(const Walk *walk, uint32_t path, const StoredNode *parent, uint64_t from,
                      bool backwards) {
    Cursor *cursor = reader_cursor(walk->reader, path);
    cursor_seek(cursor, from + !backwards);
    for (uint64_t row = cursor_row(cursor) - backwards;
         row != UINT64_MAX && cursor_move(cursor, row); row += backwards ? UINT64_MAX : 1) {
        if (cursor_pre(cursor) < parent->pre || cursor_pre(cursor) > parent->end)
            break;
        run_tick(walk->run);
        if (!put_at(walk, cursor))
            return false;
    }
    return true;
}

// With a full name, siblings or children lie on one path. False if looking for it would take longer
// than visiting them all.
static bool find_named_path(const Walk *walk, const Item *parent, uint32_t likely, uint32_t *path) {
    const NodeTest *test = walk->test;
    const Summary *summary = walk->reader->summary;
    uint64_t patience = parent->stored.end - parent->stored.pre;
    if (!test->has_local || !test->has_uri || test->kinds & (test->kinds - 1))
        return false;
    *path = likely;
    if (likely != NO_PATH && accepts_path(walk, likely))
        return true;
    *path = NO_PATH;
    SUMMARY_EACH_CHILD(summary, parent->path, child) {
        if (patience-- == 0)
            return false;
        if (accepts_path(walk, child)) {
            *path = child;
            break;
        }
    }
    return true;
}

static bool walk_stored_siblings(const Walk *walk, const Item *node, bool backwards) {
    if (!(KINDS_CHILDREN & KIND_BIT(node->kind)) || !(walk->test->kinds & KINDS_CHILDREN))
        return true;
    Item parent = node_parent(walk->run, node);
    uint32_t path;
    if (find_named_path(walk, &parent, node->path, &path))
        return path == NO_PATH ||
               walk_path(walk, path, &parent.stored, node->stored.pre, backwards);
    return backwards
               ? walk_siblings_backwards(walk, node, parent.stored.pre)
               : walk_forwards(walk, node->stored.end + 1, parent.stored.end, KINDS_CHILDREN, true);
}

static bool walk_stored(const Walk *walk, const Item *node, Axis axis) {
    const SummaryPath *paths = walk->reader->summary->paths;
    switch (axis) {
    case AXIS_CHILD:
    case AXIS_ATTRIBUTE:
    case AXIS_DESCENDANT:
        return walk_forwards(walk, node->stored.pre + 1, node->stored.end,
                             axis == AXIS_ATTRIBUTE ? KIND_BIT(NODE_ATTRIBUTE) : KINDS_CHILDREN,
                             axis == AXIS_CHILD);
    case AXIS_FOLLOWING_SIBLING:
    case AXIS_PRECEDING_SIBLING:
        return walk_stored_siblings(walk, node, axis == AXIS_PRECEDING_SIBLING);
    default:
        ASSERT(axis == AXIS_PARENT || axis == AXIS_ANCESTOR);
        for (uint32_t path = paths[node->path].parent; path != NO_PATH;
             path = axis == AXIS_PARENT ? NO_PATH : paths[path].parent) {
            if (!accepts_path(walk, path))
                continue;
            Item ancestor = stored_ancestor(walk->reader, node, path);
            if (walk->test->element ? !offer(walk, &ancestor)
                                    : !walk->sink->put(walk->sink, &ancestor))
                return false;
        }
        return true;
    }
}

// Turns the nodes of a graft's original into its own.
typedef struct {
    Sink sink;
    const BuiltNode *graft;
    Sink *output;
} Twins;

static bool put_twin(Sink *sink, const Item *original) {
    const Twins *twins = (Twins *)sink;
    Item twin = grafted_twin(twins->graft, original);
    return twins->output->put(twins->output, &twin);
}

static bool walk_grafted(const Walk *walk, const Item *node, Axis axis) {
    if (!axis_goes_down(axis) && !node->inner.offset)
        return walk_built(walk, node->built, axis);
    if (axis == AXIS_PARENT || axis == AXIS_ANCESTOR) {
        Item above = *node;
        do {
            above = node_parent(walk->run, &above);
            if (!offer(walk, &above))
                return false;
        } while (axis == AXIS_ANCESTOR && above.inner.offset);
        return axis == AXIS_PARENT || walk_built(walk, node->built, axis);
    }
    Item original = original_of(node);
    Twins twins = {.sink = {put_twin}, .graft = node->built, .output = walk->sink};
    return node_each(walk->run, &original, axis, walk->test, &twins.sink);
}

typedef struct {
    Sink sink;
    const Walk *walk;
    bool backwards;
} Subtrees;

static bool put_subtree(Sink *sink, const Item *top) {
    const Subtrees *subtrees = (Subtrees *)sink;
    const Walk *walk = subtrees->walk;
    if (!subtrees->backwards)
        return node_each(walk->run, top, AXIS_DESCENDANT_OR_SELF, walk->test, walk->sink);
    ArenaScope scope = arena_open(walk->run->arena);
    Sequence nodes = node_axis(walk->run, top, AXIS_DESCENDANT_OR_SELF, walk->test);
    bool goes_on = true;
    for (size_t i = nodes.count; goes_on && i-- > 0;)
        goes_on = walk->sink->put(walk->sink, &nodes.items[i]);
    arena_close(walk->run->arena, &scope);
    return goes_on;
}

// The following or preceding axis: the subtrees of the siblings of each ancestor.
static bool walk_outside(const Walk *walk, Item node, bool backwards) {
    Subtrees subtrees = {.sink = {put_subtree}, .walk = walk, .backwards = backwards};
    if (node.kind == NODE_ATTRIBUTE) {
        node = node_parent(walk->run, &node);
        if (node.type && !backwards &&
            !node_each(walk->run, &node, AXIS_DESCENDANT, walk->test, walk->sink))
            return false;
    }
    for (; node.type; node = node_parent(walk->run, &node))
        if (!node_each(walk->run, &node,
                       backwards ? AXIS_PRECEDING_SIBLING : AXIS_FOLLOWING_SIBLING, &any_node,
                       &subtrees.sink))
            return false;
    return true;
}

bool node_each(Run *run, const Item *node, Axis axis, const NodeTest *test, Sink *sink) {
    ASSERT(type_is_node(node->type));
    Walk walk = {.run = run, .test = test, .sink = sink};
    if (axis == AXIS_FOLLOWING || axis == AXIS_PRECEDING)
        return walk_outside(&walk, *node, axis == AXIS_PRECEDING);
    if (axis == AXIS_SELF)
        return offer(&walk, node);
    if (axis == AXIS_DESCENDANT_OR_SELF || axis == AXIS_ANCESTOR_OR_SELF) {
        if (!offer(&walk, node))
            return false;
        axis = axis == AXIS_ANCESTOR_OR_SELF ? AXIS_ANCESTOR : AXIS_DESCENDANT;
    }
    if (node->type == TYPE_BUILT_NODE)
        return is_graft(node->built) ? walk_grafted(&walk, node, axis)
                                     : walk_built(&walk, node->built, axis);
    walk.segment = node->segment;
    walk.reader = run_reader(run, node->segment);
    return walk_stored(&walk, node, axis);
}

Sequence node_axis(Run *run, const Item *node, Axis axis, const NodeTest *test) {
    ListSink nodes = list_sink(run->arena);
    node_each(run, node, axis, test, &nodes.sink);
    return item_list_sequence(&nodes.list);
}

#include "storage/update/operations.h"

#include "base/assert.h"
#include "base/sort.h"
#include "base/watch.h"

typedef struct {
    Operations *operations;
    Arena *arena;
    Reader *reader;
    uint64_t document;
} Lowering;

// One node, and the edits that have it as their target, in the order of their kinds.
typedef struct {
    uint32_t path;
    StoredNode node;
    const NodeEdit *const *edits;
    size_t count;
} Target;

static NodeKind kind_at(Reader *reader, uint64_t pre) {
    return reader->summary->paths[reader_path_at(reader, pre)].kind;
}

static bool is_in_tag(NodeKind kind) {
    return kind == NODE_NAMESPACE || kind == NODE_ATTRIBUTE;
}

static uint64_t after_declarations(Reader *reader, const StoredNode *element) {
    uint64_t pre = element->pre + 1;
    while (pre <= element->end && kind_at(reader, pre) == NODE_NAMESPACE)
        pre++;
    return pre;
}

static uint64_t after_tag(Reader *reader, const StoredNode *element) {
    uint64_t pre = element->pre + 1;
    while (pre <= element->end && is_in_tag(kind_at(reader, pre)))
        pre++;
    return pre;
}

static const NodeEdit *find_edit(const Target *target, NodeEditKind kind) {
    for (size_t i = 0; i < target->count; i++)
        if (target->edits[i]->kind == kind)
            return target->edits[i];
    return NULL;
}

// An operation among the target's siblings.
static Operation beside(const Lowering *lowering, const Target *target, NodeEditKind kind) {
    const SummaryPath *path = &lowering->reader->summary->paths[target->path];
    Operation operation = {.start = target->node.pre,
                           .end = target->node.end + 1,
                           .parent = target->node.pre,
                           .parent_path = NO_PATH,
                           .depth = path->depth,
                           .rank = kind,
                           .adds_to_tag = is_in_tag(path->kind) && kind != EDIT_DELETE};
    if (target->path != ROOT_PATH) {
        operation.parent_path = path->parent;
        operation.parent =
            cursor_pre(reader_find(lowering->reader, path->parent, target->node.pre));
    }
    return operation;
}

static void add_beside(const Lowering *lowering, const Target *target, const NodeEdit *edit) {
    ASSERT_ALWAYS(target->path != ROOT_PATH);
    Operation operation = beside(lowering, target, edit->kind);
    operation.content = edit->kind == EDIT_DELETE ? TEXT("") : edit->content;
    if (edit->kind == EDIT_BEFORE)
        operation.end = operation.start;
    if (edit->kind == EDIT_AFTER)
        operation.start = operation.end;
    LIST_PUSH(lowering->arena, lowering->operations, operation);
}

static void add_inside(const Lowering *lowering, const Target *target, const NodeEdit *edit) {
    Reader *reader = lowering->reader;
    const SummaryPath *path = &reader->summary->paths[target->path];
    ASSERT_ALWAYS(kind_has_children(path->kind));
    uint64_t start = edit->kind == EDIT_DECLARE ? after_declarations(reader, &target->node)
                     : edit->kind == EDIT_LAST  ? target->node.end + 1
                                                : after_tag(reader, &target->node);
    Operation operation = {.start = start,
                           .end = edit->kind == EDIT_CHILDREN ? target->node.end + 1 : start,
                           .parent = target->node.pre,
                           .parent_path = target->path,
                           .depth = path->depth + 1,
                           .rank = edit->kind,
                           .adds_to_tag =
                               edit->kind == EDIT_DECLARE || edit->kind == EDIT_ATTRIBUTES,
                           .content = edit->content};
    LIST_PUSH(lowering->arena, lowering->operations, operation);
}

static void add_change(const Lowering *lowering, const Target *target) {
    const NodeEdit *name = find_edit(target, EDIT_RENAME), *value = find_edit(target, EDIT_VALUE);
    if (!name && !value)
        return;
    Operation operation = beside(lowering, target, EDIT_RENAME);
    operation.changes_node = true;
    operation.adds_to_tag &= name != NULL;
    operation.content = name ? name->content : TEXT("");
    operation.has_value = value != NULL;
    operation.value = value ? value->content : TEXT("");
    LIST_PUSH(lowering->arena, lowering->operations, operation);
}

// The nodes whose edits are void, because they go.
typedef struct {
    uint64_t first, after;
} Gone;

// Returns what the target's edits remove below it.
static Gone add_target(const Lowering *lowering, const Target *target) {
    const NodeEdit *removal = find_edit(target, EDIT_REPLACE);
    const NodeEdit *children = find_edit(target, EDIT_CHILDREN);
    if (!removal)
        removal = find_edit(target, EDIT_DELETE);
    for (size_t i = 0; i < target->count; i++) {
        const NodeEdit *edit = target->edits[i];
        bool is_on_tag = edit->kind == EDIT_DECLARE || edit->kind == EDIT_ATTRIBUTES;
        bool adds_child = edit->kind == EDIT_FIRST || edit->kind == EDIT_LAST;
        if (edit->kind == EDIT_BEFORE || edit->kind == EDIT_AFTER || edit == removal)
            add_beside(lowering, target, edit);
        else if (!removal && (is_on_tag || edit == children || (adds_child && !children)))
            add_inside(lowering, target, edit);
    }
    if (removal)
        return (Gone){target->node.pre + 1, target->node.end + 1};
    add_change(lowering, target);
    return children ? (Gone){after_tag(lowering->reader, &target->node), target->node.end + 1}
                    : (Gone){0};
}

static int compare_edits(const void *a, const void *b, void *context) {
    const NodeEdit *left = *(const NodeEdit *const *)a, *right = *(const NodeEdit *const *)b;
    (void)context;
    if (left->target != right->target)
        return left->target < right->target ? -1 : 1;
    return (int)left->kind - (int)right->kind;
}

// Between two nodes, a walk first finishes the inner elements.
static int compare_operations(const void *a, const void *b, void *context) {
    const Operation *left = a, *right = b;
    (void)context;
    if (left->start != right->start)
        return left->start < right->start ? -1 : 1;
    return left->depth != right->depth ? right->depth - left->depth : left->rank - right->rank;
}

typedef struct {
    Arena *arena;
    LIST(QName) names; // a declaration is in the namespace of xmlns
    Table table;
} TagNames;

static void add_tag_name(TagNames *tag, NodeKind kind, QName name) {
    if (kind == NODE_NAMESPACE)
        name.uri = TEXT(NAMESPACE_XMLNS);
    TableProbe probe = table_probe(&tag->table, text_hash(name.local));
    for (uint32_t i; table_next(&tag->table, &probe, &i);) {
        ASSERT(tag->names.items && i < tag->names.count);
        if (!qname_equal(&tag->names.items[i], &name))
            continue;
        if (kind == NODE_NAMESPACE)
            error_raise("XUDY0024", "an element would declare the prefix \"%.*s\" twice",
                        TEXT_ARG(name.local));
        error_raise("XUDY0021", "an element would have two attributes named %.*s",
                    TEXT_ARG(name.local));
    }
    table_add(&tag->table, probe.hash, tag->names.count);
    LIST_PUSH(tag->arena, &tag->names, name);
}

static bool is_on_tag(const Lowering *lowering, const Operation *operation) {
    return operation->adds_to_tag || (operation->start < operation->end &&
                                      is_in_tag(kind_at(lowering->reader, operation->start)));
}

// Checks the tag that `first` works on. Returns the first operation that is past it.
static const Operation *check_tag(const Lowering *lowering, const Operation *first,
                                  const Operation *after) {
    Reader *reader = lowering->reader;
    StoredNode element = cursor_node(reader_find(reader, first->parent_path, first->parent));
    ArenaScope scope = arena_open(lowering->arena);
    TagNames tag = {.arena = lowering->arena, .table = table_in_arena(lowering->arena)};
    const Operation *operation = first;
    for (uint64_t pre = element.pre + 1, end = after_tag(reader, &element); pre <= end; pre++) {
        bool keeps_name = pre < end;
        for (; operation < after && operation->start == pre && operation->parent == element.pre &&
               is_on_tag(lowering, operation);
             operation++) {
            FragmentPart part;
            for (Decoder parts = decoder_of(operation->content); fragment_next(&parts, &part);)
                add_tag_name(&tag, part.kind, part.name);
            keeps_name &=
                operation->end == pre || (operation->changes_node && !operation->adds_to_tag);
        }
        uint32_t path = keeps_name ? reader_path_at(reader, pre) : NO_PATH;
        if (keeps_name)
            add_tag_name(&tag, reader->summary->paths[path].kind,
                         summary_name(reader->summary, path)->qname);
    }
    arena_close(lowering->arena, &scope);
    return operation;
}

static void check_tags(const Lowering *lowering, const Operation *first, const Operation *after) {
    for (const Operation *operation = first; operation < after;) {
        if (!operation->adds_to_tag) {
            operation++;
            continue;
        }
        while (operation > first && operation[-1].parent == operation->parent &&
               operation[-1].depth == operation->depth)
            operation--;
        const Operation *next = check_tag(lowering, operation, after);
        ASSERT_ALWAYS(next > operation);
        operation = next;
    }
}

void operations_add(Operations *operations, Arena *arena, Reader *reader, StoredNode document,
                    const NodeEdit *edits, size_t count) {
    Lowering lowering = {operations, arena, reader, document.pre};
    const NodeEdit **sorted = ARENA_ARRAY(arena, const NodeEdit *, count);
    for (size_t i = 0; i < count; i++)
        sorted[i] = &edits[i];
    sort_stable(arena, sorted, count, sizeof *sorted, compare_edits, NULL);
    size_t first = operations->count;
    Gone gone = {0};
    for (size_t i = 0, same; i < count; i += same) {
        for (same = 1; i + same < count && sorted[i + same]->target == sorted[i]->target;)
            same++;
        uint64_t pre = document.pre + sorted[i]->target;
        ASSERT_ALWAYS(pre <= document.end);
        watch_tick();
        if (pre >= gone.first && pre < gone.after)
            continue;
        Target target = {.path = reader_path_at(reader, pre), .edits = sorted + i, .count = same};
        target.node = cursor_node(reader_find(reader, target.path, pre));
        Gone below = add_target(&lowering, &target);
        // An attribute of an element whose children go has nothing below it.
        if (below.first < below.after)
            gone = below;
    }
    if (operations->count == first)
        return;
    Operation *own = operations->items + first;
    sort_stable(arena, own, operations->count - first, sizeof *own, compare_operations, NULL);
    check_tags(&lowering, own, operations->items + operations->count);
}

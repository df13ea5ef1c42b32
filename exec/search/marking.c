#include "exec/search/marking.h"

#include "exec/nodes/built.h"
#include "exec/nodes/node.h"
#include "exec/search/excerpt.h"

static Excerpt excerpt_of(const Marking *marking, const Item *node, Marks marks) {
    Arena *arena = marking->run->arena;
    Text text = node_string(marking->run, node);
    Excerpt excerpt = {0};
    size_t at = 0;
    for (const Mark *mark = marks.first; mark < marks.after; mark++) {
        excerpt_add(arena, &excerpt, text_slice(text, at, mark->start), false);
        at = MIN(mark->end, text.size);
        excerpt_add(arena, &excerpt, text_slice(text, mark->start, at), true);
    }
    excerpt_add(arena, &excerpt, text_from(text, at), false);
    excerpt_shorten(arena, &excerpt, marking->length, TEXT("..."));
    return excerpt;
}

static void put_stretch(const Marking *marking, Content *content, const Stretch *stretch) {
    Content mark;
    if (stretch->is_marked)
        content_open_element(content, &mark, marking->name, NULL);
    content_text(stretch->is_marked ? &mark : content, stretch->text);
    if (stretch->is_marked)
        content_close(&mark);
}

static void copy(const Marking *marking, Content *content, const Item *node) {
    Run *run = marking->run;
    Marks marks = findings_marks(marking->findings, node);
    stack_check();
    if (marks.first == marks.after || (!kind_has_children(node->kind) && node->kind != NODE_TEXT)) {
        content_copy(content, node);
        return;
    }
    if (node->kind == NODE_TEXT) {
        Excerpt excerpt = excerpt_of(marking, node, marks);
        for (size_t i = 0; i < excerpt.count; i++)
            put_stretch(marking, content, &excerpt.items[i]);
        return;
    }
    Content inner;
    if (node->kind == NODE_DOCUMENT) {
        content_open_document(content, &inner);
    } else {
        content_open_element(content, &inner, node_name(run, node), node_namespaces(run, node));
        node_each(run, node, AXIS_ATTRIBUTE, &any_node, &inner.sink);
    }
    Sequence children = node_axis(run, node, AXIS_CHILD, &any_node);
    for (size_t i = 0; i < children.count; i++)
        copy(marking, &inner, &children.items[i]);
    content_close(&inner);
}

void marking_copy(const Marking *marking, const Item *node, ItemList *copies) {
    Marks marks = findings_marks(marking->findings, node);
    if (marks.first != marks.after && kind_has_children(node->kind)) {
        Content top = content_of_tree(marking->run, marking->base_uri);
        copy(marking, &top, node);
        item_list_add(copies, content_result(&top));
    } else if (marks.first != marks.after && node->kind == NODE_TEXT) {
        Excerpt excerpt = excerpt_of(marking, node, marks);
        for (size_t i = 0; i < excerpt.count; i++) {
            Content top = content_of_tree(marking->run, marking->base_uri);
            put_stretch(marking, &top, &excerpt.items[i]);
            item_list_add(copies, content_result(&top));
        }
    } else {
        item_list_add(copies, *node);
    }
}

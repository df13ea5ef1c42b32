// Query unfolding. The query has a `for` for each path that leads to a match. Which steps of the
// pattern are open below an ancestor follows from its path, unless a predicate decides; then a
// variable carries the answer down.
#include "optimizer/tree_pattern.h"

// Past these, one recursive function takes the place of the nested clauses, so that the query
// stays short and shallow on any summary.
enum { MOST_CLAUSES = 600, DEEPEST_CLAUSE = 40 };

// The marks of a path: a match may lie at or below its nodes; one does for each of them.
enum { LEADS_TO_MATCH = 1, IS_GUARANTEED = 2 };

// A boolean expression.
static const Text NO = {"false()", 7}, YES = {"true()", 6};

typedef struct {
    Writer *writer;
    Arena *arena;
    const Pattern *pattern;
    const Summary *summary;
    const Relevance *relevance;
    unsigned spine[MOST_PATTERN_NODES], steps;
    uint8_t *marks;
} Unfolding;

// For each step of the spine, whether it may match a child of the current node.
typedef struct {
    Text steps[MOST_PATTERN_NODES + 1];
} OpenSteps;

static Text joined(Arena *arena, Text a, const char *word, Text b) {
    Writer writer = writer_in_arena(arena);
    writer_put(&writer, a);
    writer_put_string(&writer, word);
    writer_put(&writer, b);
    return writer_text(&writer);
}

static Text either(Arena *arena, Text a, Text b) {
    return text_equal(a, NO) || text_equal(b, YES)   ? b
           : text_equal(b, NO) || text_equal(a, YES) ? a
                                                     : joined(arena, a, " or ", b);
}

// Neither has an `or` at its top.
static Text both(Arena *arena, Text a, Text b) {
    return text_equal(a, YES) || text_equal(b, NO)   ? b
           : text_equal(b, YES) || text_equal(a, NO) ? a
                                                     : joined(arena, a, " and ", b);
}

static void start_line(const Unfolding *unfolding, unsigned indent) {
    writer_printf(unfolding->writer, "\n%*s", 2 * (int)indent, "");
}

static const PatternNode *step_node(const Unfolding *unfolding, unsigned step) {
    return &unfolding->pattern->nodes.items[unfolding->spine[step]];
}

// Whether the step takes a node on the path. NO_PATH stands for any.
static Text step_test(const Unfolding *unfolding, unsigned step, uint32_t path, unsigned level) {
    const RelevantPaths *relevant = &unfolding->relevance->nodes[unfolding->spine[step]];
    const PatternNode *node = step_node(unfolding, step);
    Writer writer = writer_in_arena(unfolding->arena);
    if (path != NO_PATH) {
        uint32_t place = relevant_place(relevant, path);
        if (place == relevant->count || relevant->paths[place] != path)
            return NO;
        if (!relevant->verdicts ||
            condition_truth(node->condition, relevant->verdicts[place]) == ALWAYS)
            return YES;
    }
    writer_printf(&writer, "exists($x%u", level);
    if (path == NO_PATH) {
        writer_put_byte(&writer, '/');
        pattern_write_self_test(&writer, &node->test);
    }
    if (node->condition) {
        writer_put_byte(&writer, '[');
        condition_write(&writer, unfolding->pattern, node->condition);
        writer_put_byte(&writer, ']');
    }
    writer_put_byte(&writer, ')');
    return writer_text(&writer);
}

// Binds what is not a constant or a variable already. The last entry says that the node matches.
static OpenSteps write_lets(const Unfolding *unfolding, const OpenSteps *above, uint32_t path,
                            unsigned level, unsigned indent) {
    Arena *arena = unfolding->arena;
    OpenSteps open = {0};
    for (unsigned step = 0; step <= unfolding->steps; step++) {
        bool stays = step < unfolding->steps && step_node(unfolding, step)->edge == EDGE_DESCENDANT;
        Text value = either(
            arena, stays ? above->steps[step] : NO,
            step ? both(arena, above->steps[step - 1], step_test(unfolding, step - 1, path, level))
                 : NO);
        if (step < unfolding->steps && !text_equal(value, NO) && !text_equal(value, YES) &&
            !text_equal(value, above->steps[step])) {
            Text name = arena_printf(arena, "$x%u-step%u", level, step + 1);
            start_line(unfolding, indent);
            writer_put(unfolding->writer,
                       joined(arena, joined(arena, TEXT("let"), " ", name), " := ", value));
            value = name;
        }
        open.steps[step] = value;
    }
    return open;
}

static bool has_path_below(const Unfolding *unfolding, unsigned step, uint32_t path) {
    const RelevantPaths *relevant = &unfolding->relevance->nodes[unfolding->spine[step]];
    uint32_t place = path == NO_PATH ? 0 : relevant_place(relevant, path + 1);
    return place < relevant->count &&
           (path == NO_PATH || summary_contains(unfolding->summary, path, relevant->paths[place]));
}

// Whether a match lies below the node.
static Text holds_match(const Unfolding *unfolding, const OpenSteps *open, uint32_t path,
                        unsigned level) {
    Text any = NO;
    if (path != NO_PATH && unfolding->marks[path] & IS_GUARANTEED)
        return YES;
    for (unsigned step = 0; step < unfolding->steps; step++) {
        if (!has_path_below(unfolding, step, path))
            continue;
        Writer rest = writer_in_arena(unfolding->arena);
        writer_printf(&rest, "$x%u", level);
        pattern_write_after(&rest, unfolding->pattern, step_node(unfolding, step)->parent);
        any = either(unfolding->arena, any,
                     both(unfolding->arena, open->steps[step], writer_text(&rest)));
    }
    return any;
}

static void write_children(const Unfolding *unfolding, const OpenSteps *open, uint32_t path,
                           unsigned level, unsigned indent);

static void write_ancestor(const Unfolding *unfolding, const OpenSteps *open, uint32_t path,
                           unsigned level, unsigned indent) {
    Writer *writer = unfolding->writer;
    const QName *name = path == NO_PATH ? NULL : &summary_name(unfolding->summary, path)->qname;
    bool is_direct = name && !name->uri.size;
    if (is_direct)
        writer_put(writer,
                   joined(unfolding->arena, joined(unfolding->arena, TEXT("<"), "", name->local),
                          "", TEXT(">{")));
    else
        writer_printf(writer, "element { node-name($x%u) } {", level);
    if (path == NO_PATH) {
        start_line(unfolding, indent + 1);
        writer_printf(writer, "local:unfold($x%u", level);
        for (unsigned step = 0; step < unfolding->steps; step++)
            writer_put(writer, joined(unfolding->arena, TEXT(""), ", ", open->steps[step]));
        writer_put_byte(writer, ')');
    } else {
        write_children(unfolding, open, path, level, indent + 1);
    }
    start_line(unfolding, indent);
    writer_put_byte(writer, '}');
    if (is_direct)
        writer_put(writer,
                   joined(unfolding->arena, joined(unfolding->arena, TEXT("</"), "", name->local),
                          "", TEXT(">")));
}

// The clauses that follow the one which binds the node, and the result.
static void write_result(const Unfolding *unfolding, const OpenSteps *above, uint32_t path,
                         unsigned level, unsigned indent) {
    Writer *writer = unfolding->writer;
    OpenSteps open = write_lets(unfolding, above, path, level, indent);
    Text matches = open.steps[unfolding->steps];
    Text leads = text_equal(matches, YES) ? NO : holds_match(unfolding, &open, path, level);
    Text is_wanted = either(unfolding->arena, matches, leads);
    if (!text_equal(is_wanted, YES)) {
        start_line(unfolding, indent);
        writer_put(writer, joined(unfolding->arena, TEXT("where"), " ", is_wanted));
    }
    start_line(unfolding, indent);
    writer_put(writer, TEXT("return "));
    if (text_equal(leads, NO)) {
        writer_printf(writer, "$x%u", level);
        return;
    }
    if (!text_equal(matches, NO)) {
        writer_put(writer, joined(unfolding->arena, TEXT("if ("), "", matches));
        writer_printf(writer, ") then $x%u else ", level);
    }
    write_ancestor(unfolding, &open, path, level, indent);
}

static NodeTest test_for(const Summary *summary, uint32_t path) {
    NodeKind kind = summary->paths[path].kind;
    const QName *name = &summary_name(summary, path)->qname;
    bool has_name = kind != NODE_TEXT && kind != NODE_COMMENT;
    return (NodeTest){.kinds = KIND_BIT(kind),
                      .has_uri = has_name,
                      .has_local = has_name,
                      .uri = name->uri,
                      .local = name->local};
}

// One loop over all the children that matter keeps them in document order.
static void write_children(const Unfolding *unfolding, const OpenSteps *open, uint32_t path,
                           unsigned level, unsigned indent) {
    Writer *writer = unfolding->writer;
    const Summary *summary = unfolding->summary;
    LIST(uint32_t) children = {0};
    SUMMARY_EACH_CHILD(summary, path, child) {
        if (unfolding->marks[child] & LEADS_TO_MATCH)
            LIST_PUSH(unfolding->arena, &children, child);
    }
    if (level)
        start_line(unfolding, indent);
    writer_printf(writer, level ? "for $x%u in $x%u/" : "for $x%u in /", level + 1, level);
    for (size_t i = 0; i < children.count; i++) {
        NodeTest test = test_for(summary, children.items[i]);
        writer_put_string(writer, i ? " | " : children.count > 1 ? "(" : "");
        pattern_write_test(writer, &test);
    }
    if (children.count == 1) {
        write_result(unfolding, open, *children.items, level + 1, indent);
        return;
    }
    writer_put_byte(writer, ')');
    start_line(unfolding, indent);
    writer_put(writer, TEXT("return ("));
    for (size_t i = 0; i < children.count; i++) {
        NodeTest test = test_for(summary, children.items[i]);
        start_line(unfolding, indent + 1);
        writer_printf(writer, "for $x%u in $x%u/", level + 1, level + 1);
        pattern_write_self_test(writer, &test);
        write_result(unfolding, open, children.items[i], level + 1, indent + 1);
        writer_put_string(writer, i + 1 < children.count ? "," : "");
    }
    start_line(unfolding, indent);
    writer_put_byte(writer, ')');
}

static void write_recursively(const Unfolding *unfolding) {
    Writer *writer = unfolding->writer;
    unsigned kinds = step_node(unfolding, unfolding->steps - 1)->test.kinds;
    OpenSteps open = {0};
    writer_put(writer, TEXT("declare function local:unfold($x0"));
    for (unsigned step = 0; step < unfolding->steps; step++) {
        open.steps[step] = arena_printf(unfolding->arena, "$x0-step%u", step + 1);
        writer_printf(writer, ", %s", open.steps[step].bytes);
    }
    writer_printf(writer, ") {\n  for $x1 in $x0/%s",
                  kinds == KIND_BIT(NODE_ELEMENT)     ? "*"
                  : kinds == KIND_BIT(NODE_ATTRIBUTE) ? "(@* | *)"
                                                      : "node()");
    write_result(unfolding, &open, NO_PATH, 1, 1);
    writer_put(writer, TEXT("\n};\nfor $x0 in (/)\nreturn local:unfold($x0"));
    for (unsigned step = 0; step < unfolding->steps; step++)
        writer_put_string(writer, step ? ", false()" : ", true()");
    writer_put_byte(writer, ')');
}

// Whether the nested form stays small. Without predicates, a match holds all those below it.
static bool mark_paths(const Unfolding *unfolding) {
    const Summary *summary = unfolding->summary;
    const RelevantPaths *returned = &unfolding->relevance->nodes[unfolding->pattern->returned];
    bool is_plain = true, is_shallow = true;
    size_t clauses = 0;
    for (unsigned step = 0; step < unfolding->steps; step++)
        is_plain &= !unfolding->relevance->nodes[unfolding->spine[step]].verdicts;
    for (uint32_t i = 0, after = 0; i < returned->count; i++) {
        uint32_t path = returned->paths[i];
        if (is_plain && path < after)
            continue;
        after = summary->paths[path].after;
        is_shallow &= summary->paths[path].depth <= DEEPEST_CLAUSE;
        for (uint32_t above = path; above != NO_PATH; above = summary->paths[above].parent) {
            uint8_t marks = is_plain && summary_all_some(summary, above, path)
                                ? LEADS_TO_MATCH | IS_GUARANTEED
                                : LEADS_TO_MATCH;
            if ((unfolding->marks[above] & marks) == marks)
                break;
            clauses += !unfolding->marks[above];
            unfolding->marks[above] |= marks;
        }
    }
    return is_shallow && clauses <= MOST_CLAUSES;
}

void pattern_unfold(Writer *writer, Arena *arena, const Pattern *pattern, const Summary *summary,
                    const Relevance *relevance) {
    ASSERT(pattern_is_well_formed(pattern));
    Unfolding unfolding = {.writer = writer,
                           .arena = arena,
                           .pattern = pattern,
                           .summary = summary,
                           .relevance = relevance,
                           .marks = ARENA_ZEROED(arena, uint8_t, summary->count)};
    OpenSteps open = {0};
    for (unsigned node = 0; node != pattern->returned; unfolding.steps++) {
        unfolding.spine[unfolding.steps] = node = pattern_next_step(pattern, node);
        open.steps[unfolding.steps] = unfolding.steps ? NO : YES;
    }
    if (relevance->nodes[pattern->returned].count == 0)
        writer_put(writer, TEXT("()"));
    else if (mark_paths(&unfolding))
        write_children(&unfolding, &open, ROOT_PATH, 0, 0);
    else
        write_recursively(&unfolding);
}

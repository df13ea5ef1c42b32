#include "tests/support/exec_naive.h"

#include "tests/support/suite.h"
#include "xquery/syntax.h"

#include <stdlib.h>

static const char *const names[] = {"a", "b", "c", "d"}, *const words[] = {"x", "y", "xy", "z"};
static const char *const numbers[] = {"1", "2", "3", "10"}, *const signs[] = {"=", "!=", "<", ">="};

typedef struct {
    Arena *arena;
    NaiveForest *forest;
    uint64_t *seed;
    bool is_pattern;
    int variables[2], bound;
} World;

static int pick(World *world, int bound) {
    return (int)random_below(world->seed, (uint32_t)bound);
}

static int add(World *world, NodeKind kind, const char *name, const char *value, int parent) {
    int place = (int)world->forest->count;
    LIST_PUSH(world->arena, world->forest, (NaiveNode){kind, name, value, parent, place});
    return place;
}

// Some shapes are regular, so that the summary has edges to guarantee things by.
static void grow(World *world, int parent, int name, int size) {
    int element = add(world, NODE_ELEMENT, names[name], NULL, parent);
    if (name == 0 || pick(world, 3) == 0)
        add(world, NODE_ATTRIBUTE, "k", words[pick(world, 4)], element);
    if (name == 1 || pick(world, 3) == 0)
        add(world, NODE_ATTRIBUTE, "v", numbers[pick(world, 4)], element);
    if (name == 2)
        grow(world, element, 3, 0);
    bool follows_text = name == 3 || pick(world, 3) == 0;
    if (follows_text)
        add(world, NODE_TEXT, NULL, words[pick(world, 4)], element);
    for (int share; name != 3 && size > 0; size -= share + 3) {
        share = pick(world, 4) ? pick(world, MIN(size, 12)) : pick(world, size);
        int choice = pick(world, 12);
        if (choice == 0 && !follows_text)
            add(world, NODE_TEXT, NULL, words[pick(world, 4)], element);
        else if (choice == 1)
            add(world, NODE_COMMENT, NULL, words[pick(world, 4)], element);
        else
            grow(world, element, share > 12 ? pick(world, 3) : pick(world, 4), share);
        follows_text = choice == 0 && !follows_text;
    }
    world->forest->items[element].last = (int)world->forest->count - 1;
}

static void write_node(Writer *writer, const NaiveNode *nodes, int place) {
    const NaiveNode *node = &nodes[place];
    int child = place + 1;
    if (node->kind == NODE_ATTRIBUTE)
        writer_printf(writer, "%s=\"%s\"", node->name, node->value);
    else if (node->value)
        writer_printf(writer, node->kind == NODE_TEXT ? "%s" : "<!--%s-->", node->value);
    else if (node->name)
        writer_printf(writer, "<%s", node->name);
    for (; child <= node->last && nodes[child].kind == NODE_ATTRIBUTE; child++) {
        writer_put_byte(writer, ' ');
        write_node(writer, nodes, child);
    }
    bool is_empty = child > node->last;
    if (node->kind == NODE_ELEMENT)
        writer_put_string(writer, is_empty ? "/>" : ">");
    for (; child <= node->last; child = nodes[child].last + 1)
        write_node(writer, nodes, child);
    if (node->kind == NODE_ELEMENT && !is_empty)
        writer_printf(writer, "</%s>", node->name);
}

const char *naive_add_document(Arena *arena, NaiveForest *forest, uint64_t *seed, int size) {
    World world = {arena, forest, seed};
    int document = add(&world, NODE_DOCUMENT, NULL, NULL, -1);
    grow(&world, document, pick(&world, 2), size);
    forest->items[document].last = (int)forest->count - 1;
    Writer writer = writer_in_arena(arena);
    write_node(&writer, forest->items, document);
    return arena_string(arena, writer_text(&writer));
}

typedef struct Test Test;

typedef struct {
    Axis axis;
    bool is_deep; // after `//`
    NodeKind kind;
    bool is_any_kind;
    const char *name, *other_name;
    LIST(Test *) predicates;
} Step;

enum { FROM_CONTEXT = -1, FROM_DOCUMENTS = -2 };

typedef struct {
    int start; // or a variable's number
    LIST(Step) steps;
} Path;

typedef enum { EXISTS, TEXT_IS, NUMBER_IS, CONTAINS, JOINS, NOT, AND, OR, NTH, LAST } TestForm;

struct Test {
    TestForm form;
    Path path, other;
    int sign, value;
    Test *left, *right;
};

static Test *make_test(World *world, int start, int depth, Writer *text);

static void make_step(World *world, Path *path, int depth, Writer *text) {
    Step step = {.is_deep = pick(world, 3) == 0, .kind = NODE_ELEMENT};
    if (!world->is_pattern && pick(world, 5) == 0)
        step.axis = (Axis)(AXIS_DESCENDANT + pick(world, AXIS_PRECEDING - AXIS_DESCENDANT + 1));
    int form = pick(world, 16);
    step.is_deep =
        (step.is_deep || (path->start == FROM_DOCUMENTS && !path->steps.count && form % 4)) &&
        step.axis == AXIS_CHILD;
    step.name = form < 12 ? names[form % 4] : NULL;
    step.is_any_kind = form == 15;
    step.kind = form == 14 ? NODE_TEXT : NODE_ELEMENT;
    writer_put_string(text, step.is_deep ? "//" : "/");
    if (form == 0 && step.axis == AXIS_CHILD && !world->is_pattern) {
        step.other_name = names[1 + pick(world, 3)];
        writer_printf(text, "(%s|%s)", step.name, step.other_name);
    } else {
        writer_printf(text, "%s%s%s", step.axis ? axis_name(step.axis) : "", step.axis ? "::" : "",
                      step.name    ? step.name
                      : form == 15 ? "node()"
                      : form == 14 ? "text()"
                                   : "*");
    }
    while (depth > 0 && pick(world, 3) == 0) {
        Test *test = ARENA_NEW(world->arena, Test);
        writer_put_byte(text, '[');
        if (!world->is_pattern && pick(world, 5) == 0) {
            *test = (Test){pick(world, 3) ? NTH : LAST, .value = 1 + pick(world, 2)};
            writer_printf(text, test->form == NTH ? "%d" : "last()", test->value);
        } else {
            test = make_test(world, FROM_CONTEXT, depth - 1, text);
        }
        writer_put_byte(text, ']');
        LIST_PUSH(world->arena, &step.predicates, test);
    }
    LIST_PUSH(world->arena, &path->steps, step);
}

static Path make_path(World *world, int start, int steps, int depth, const char *attribute,
                      Writer *text) {
    Path path = {start};
    writer_put_string(text, start == FROM_CONTEXT     ? "."
                            : start == FROM_DOCUMENTS ? ""
                            : start                   ? "$y"
                                                      : "$x");
    for (int i = 0; i < steps; i++)
        make_step(world, &path, depth, text);
    if (attribute) {
        Step step = {AXIS_ATTRIBUTE, pick(world, 6) == 0, NODE_ATTRIBUTE, .name = attribute};
        writer_printf(text, "%s@%s", step.is_deep ? "//" : "/", attribute);
        LIST_PUSH(world->arena, &path.steps, step);
    }
    return path;
}

static Test *make_test(World *world, int start, int depth, Writer *text) {
    Test *test = ARENA_NEW(world->arena, Test);
    *test = (Test){pick(world, 3) ? (TestForm)pick(world, OR + 1) : EXISTS,
                   .sign = pick(world, 2) * pick(world, 4), .value = pick(world, 4)};
    if ((test->form == JOINS && !world->bound) || (test->form >= NOT && pick(world, 3) == 0))
        test->form = EXISTS;
    const char *attribute = test->form == NUMBER_IS ? "v" : pick(world, 2) ? "k" : NULL;
    int steps = pick(world, 3);
    writer_put_string(text, test->form == NOT        ? "not("
                            : test->form == CONTAINS ? "contains("
                                                     : "(");
    if (test->form >= NOT)
        test->left = make_test(world, start, depth, text);
    else if (test->form == CONTAINS)
        test->path = make_path(world, start, 0, 0, NULL, text);
    else
        test->path = make_path(world, start, MAX(steps, test->form == EXISTS && !attribute), depth,
                               attribute, text);
    if (test->form == AND || test->form == OR) {
        writer_put_string(text, test->form == AND ? " and " : " or ");
        test->right = make_test(world, start, depth, text);
    } else if (test->form == JOINS) {
        writer_printf(text, " %s ", signs[test->sign]);
        test->other = make_path(world, pick(world, world->bound), pick(world, 2), 0, "k", text);
    } else if (test->form == NUMBER_IS) {
        writer_printf(text, " %s %s", signs[test->sign], numbers[test->value]);
    } else if (test->form == TEXT_IS || test->form == CONTAINS) {
        writer_printf(text, " %s '%s'", test->form == TEXT_IS ? signs[test->sign] : ",",
                      words[test->value]);
    }
    writer_put_byte(text, ')');
    return test;
}

typedef LIST(int) Nodes;

static bool is_on_axis(const NaiveNode *nodes, Axis axis, int from, int to) {
    bool is_below = to > from && to <= nodes[from].last,
         is_above = from > to && from <= nodes[to].last;
    bool is_sibling = nodes[to].parent == nodes[from].parent && nodes[from].kind != NODE_ATTRIBUTE;
    if (from == to)
        return axis == AXIS_SELF || axis == AXIS_DESCENDANT_OR_SELF ||
               axis == AXIS_ANCESTOR_OR_SELF;
    if ((nodes[to].kind == NODE_ATTRIBUTE) != (axis == AXIS_ATTRIBUTE))
        return false;
    const bool holds[] = {
        [AXIS_CHILD] = nodes[to].parent == from,
        [AXIS_ATTRIBUTE] = nodes[to].parent == from,
        [AXIS_DESCENDANT] = is_below,
        [AXIS_DESCENDANT_OR_SELF] = is_below,
        [AXIS_FOLLOWING_SIBLING] = is_sibling && to > from,
        [AXIS_FOLLOWING] = to > from && !is_below,
        [AXIS_PARENT] = nodes[from].parent == to,
        [AXIS_ANCESTOR] = is_above,
        [AXIS_ANCESTOR_OR_SELF] = is_above,
        [AXIS_PRECEDING_SIBLING] = is_sibling && to < from,
        [AXIS_PRECEDING] = to < from && !is_above,
    };
    return holds[axis];
}

static bool passes(World *world, const Test *test, int context);

static Nodes take_step(World *world, const Step *step, int from) {
    const NaiveNode *nodes = world->forest->items;
    int first = from, last = nodes[from].last;
    while (step->axis > AXIS_SELF && nodes[first].parent >= 0)
        last = nodes[first = nodes[first].parent].last;
    Nodes found = {0};
    for (int i = first; i <= last; i++) {
        int to = step->axis >= AXIS_PARENT ? first + last - i : i;
        const NaiveNode *node = &nodes[to];
        if ((step->is_any_kind ||
             (node->kind == step->kind &&
              (!step->name || strcmp(node->name, step->name) == 0 ||
               (step->other_name && strcmp(node->name, step->other_name) == 0)))) &&
            is_on_axis(nodes, step->axis, from, to))
            LIST_PUSH(world->arena, &found, to);
    }
    for (size_t i = 0; i < step->predicates.count; i++) {
        const Test *test = step->predicates.items[i];
        size_t kept = 0;
        for (size_t j = 0; j < found.count; j++)
            if (test->form == NTH    ? j + 1 == (size_t)test->value
                : test->form == LAST ? j + 1 == found.count
                                     : passes(world, test, found.items[j]))
                found.items[kept++] = found.items[j];
        found.count = kept;
    }
    return found;
}

static int compare_places(const void *a, const void *b) {
    return *(const int *)a - *(const int *)b;
}

static Nodes take_from_all(World *world, const Step *step, Nodes contexts) {
    Nodes all = {0}, distinct = {0};
    for (size_t i = 0; i < contexts.count; i++) {
        Nodes found = take_step(world, step, contexts.items[i]);
        for (size_t j = 0; j < found.count; j++)
            LIST_PUSH(world->arena, &all, found.items[j]);
    }
    if (all.count)
        qsort(all.items, all.count, sizeof(int), compare_places);
    for (size_t i = 0; i < all.count; i++)
        if (i == 0 || all.items[i] != all.items[i - 1])
            LIST_PUSH(world->arena, &distinct, all.items[i]);
    return distinct;
}

static Nodes follow(World *world, const Path *path, int context) {
    Nodes nodes = {0};
    for (size_t i = 0; path->start == FROM_DOCUMENTS && i < world->forest->count; i++)
        if (world->forest->items[i].kind == NODE_DOCUMENT)
            LIST_PUSH(world->arena, &nodes, (int)i);
    if (path->start != FROM_DOCUMENTS)
        LIST_PUSH(world->arena, &nodes,
                  path->start == FROM_CONTEXT ? context : world->variables[path->start]);
    for (size_t i = 0; i < path->steps.count; i++) {
        if (path->steps.items[i].is_deep)
            nodes =
                take_from_all(world, &(Step){AXIS_DESCENDANT_OR_SELF, .is_any_kind = true}, nodes);
        nodes = take_from_all(world, &path->steps.items[i], nodes);
    }
    return nodes;
}

static const char *string_of(World *world, int place) {
    const NaiveNode *nodes = world->forest->items;
    Writer writer = writer_in_arena(world->arena);
    for (int i = place; i <= nodes[place].last; i++)
        if (nodes[i].kind == NODE_TEXT || (i == place && nodes[i].value))
            writer_put_string(&writer, nodes[i].value);
    return arena_string(world->arena, writer_text(&writer));
}

static bool sign_holds(int sign, long order) {
    return sign == 0 ? order == 0 : sign == 1 ? order != 0 : sign == 2 ? order < 0 : order >= 0;
}

static bool passes(World *world, const Test *test, int context) {
    if (test->form >= NOT) {
        bool left = passes(world, test->left, context);
        return test->form == NOT            ? !left
               : left == (test->form == OR) ? left
                                            : passes(world, test->right, context);
    }
    ArenaScope scope = arena_open(world->arena);
    Nodes nodes = follow(world, &test->path, context), others = {0};
    bool holds = test->form == EXISTS && nodes.count;
    if (test->form == JOINS)
        others = follow(world, &test->other, context);
    for (size_t i = 0; !holds && i < nodes.count; i++) {
        const char *value = string_of(world, nodes.items[i]);
        holds = test->form == TEXT_IS ? sign_holds(test->sign, strcmp(value, words[test->value]))
                : test->form == NUMBER_IS
                    ? sign_holds(test->sign,
                                 strtol(value, NULL, 10) - strtol(numbers[test->value], NULL, 10))
                    : test->form == CONTAINS && strstr(value, words[test->value]);
        for (size_t j = 0; j < others.count; j++)
            holds |= sign_holds(test->sign, strcmp(value, string_of(world, others.items[j])));
    }
    arena_close(world->arena, &scope);
    return holds;
}

typedef struct {
    Path inputs[2], result;
    Test *where;
    int loops;
    Nodes nodes;
} Flwor;

static void run_loops(World *world, Flwor *flwor, int loop) {
    if (loop == flwor->loops && flwor->where && !passes(world, flwor->where, 0))
        return;
    Nodes nodes = follow(world, loop < flwor->loops ? &flwor->inputs[loop] : &flwor->result, 0);
    for (size_t i = 0; i < nodes.count; i++) {
        if (loop == flwor->loops) {
            LIST_PUSH(world->arena, &flwor->nodes, nodes.items[i]);
        } else {
            world->variables[loop] = nodes.items[i];
            run_loops(world, flwor, loop + 1);
        }
    }
}

static Flwor make_flwor(World *world, Writer *text) {
    Flwor flwor = {.loops = world->is_pattern ? 0 : pick(world, 3)};
    for (; world->bound < flwor.loops; world->bound++) {
        writer_put_string(text, world->bound ? ", $y in " : "for $x in ");
        flwor.inputs[world->bound] =
            make_path(world, world->bound && pick(world, 4) ? 0 : FROM_DOCUMENTS,
                      1 + pick(world, 2), 1, NULL, text);
    }
    if (flwor.loops && pick(world, 2)) {
        writer_put_string(text, " where ");
        flwor.where = make_test(world, pick(world, flwor.loops), 0, text);
    }
    writer_put_string(text, flwor.loops ? " return " : "");
    flwor.result = make_path(world, flwor.loops ? pick(world, flwor.loops) : FROM_DOCUMENTS,
                             pick(world, 3) + !flwor.loops, flwor.loops ? 1 : 2,
                             pick(world, 6) ? NULL : "v", text);
    return flwor;
}

NaiveCase naive_case(Arena *arena, const NaiveForest *forest, uint64_t *seed, bool is_pattern) {
    World world = {arena, (NaiveForest *)forest, seed, is_pattern};
    Writer query = writer_in_arena(arena), answer = writer_in_arena(arena);
    Flwor flwor = make_flwor(&world, &query);
    run_loops(&world, &flwor, 0);
    if (!is_pattern && (pick(&world, 4) == 0 || flwor.nodes.count > 2000))
        return (NaiveCase){
            arena_printf(arena, "count(%s)", arena_string(arena, writer_text(&query))).bytes,
            arena_printf(arena, "%zu", flwor.nodes.count).bytes};
    for (size_t i = 0; i < flwor.nodes.count; i++) {
        writer_put_string(&answer, i ? "\n" : "");
        write_node(&answer, forest->items, flwor.nodes.items[i]);
    }
    return (NaiveCase){arena_string(arena, writer_text(&query)),
                       arena_string(arena, writer_text(&answer))};
}

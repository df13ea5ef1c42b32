// Gives a query its environment: documents and modules are stored, external variables are bound,
// and the rest is written into the prolog.
#include "tests/conformance/trial.h"

#include "exec/builtins.h"
#include "storage/load.h"
#include "xquery/parser.h"

#define WHOLE(text) (int)(text).size, (text).size ? (text).bytes : ""

static Outcome run_into(Trial *trial, Text query, ResultOutput *output) {
    Snapshot *snapshot = store_snapshot(trial->bench->store);
    QueryRequest request = {trial->bench->engine,
                            snapshot,
                            query,
                            trial->database,
                            trial->bindings.items,
                            trial->bindings.count,
                            .limits = {120000, (size_t)2 << 30, 0, DEFAULT_XML_LIMITS},
                            .cores = trial->bench->cores,
                            .splits_eagerly = true};
    QueryReport report = {0};
    Error error;
    bool ok = query_run(&request, output, &report, &error);
    buffer_free(&report.notes);
    snapshot_release(snapshot);
    char message[ERROR_TEXT_SIZE];
    return ok ? (Outcome){writer_text(output->writer)}
              : (Outcome){arena_text(trial->arena, text_of(error_format(&error, message))),
                          arena_text(trial->arena, text_of(error.code))};
}

static Outcome run(Trial *trial, Text query) {
    Writer writer = writer_in_arena(trial->arena);
    return run_into(trial, query, &(ResultOutput){&writer});
}

Outcome trial_ask(Trial *trial, Text expression) {
    return run(trial, arena_printf(trial->arena, "%.*s let $result := (%.*s\n) return %.*s",
                                   WHOLE(trial->prolog), WHOLE(trial->body), WHOLE(expression)));
}

// The name of the database that holds it.
static Text store_source(Trial *trial, const XmlTree *source) {
    Bench *bench = trial->bench;
    bool is_new;
    size_t *number = dictionary_add(&bench->databases, tree_file(trial->arena, source), &is_new);
    if (!number)
        error_raise_no_memory();
    if (is_new)
        *number = bench->databases.count;
    Text name = arena_printf(trial->arena, "source%zu", *number);
    if (!is_new)
        return name;
    Text xml = tree_text(trial->arena, source), file = tree_attribute(source, "file");
    for (size_t slash; (slash = text_find_byte(file, '/')) != TEXT_NOT_FOUND;)
        file = text_from(file, slash + 1);
    Error error;
    Load *load = load_begin(bench->store, name,
                            &(LoadOptions){LOAD_CREATE, true, DEFAULT_XML_LIMITS}, &error);
    bool ok = load && load_start_document(load, file, file, false) && load_feed(load, xml, true) &&
              load_commit(load, &(LoadTotals){0});
    load_free(load);
    if (!ok)
        error_raise_again(&error);
    return name;
}

static void store_modules(Trial *trial, bool removes) {
    EACH_CHILD(module, trial->test_case, "module") {
        Text key = arena_printf(trial->arena, RECORD_MODULE "%.*s",
                                TEXT_ARG(tree_attribute(module, "uri")));
        Text text = tree_text(trial->arena, module);
        Error error;
        if (!store_put_record(trial->bench->store, key, removes ? NULL : &text, &error))
            error_raise_again(&error);
    }
}

typedef struct {
    ResultOutput output;
    Writer value;
    LIST(BoundItem) items;
} Collector;

static void start_bound_item(ResultOutput *output, const ItemHeader *header) {
    Collector *collector = (Collector *)output;
    Text type =
        type_is_node(header->type) ? TEXT("document-node()") : text_of(type_name(header->type));
    LIST_PUSH(collector->value.arena, &collector->items, (BoundItem){.type = type});
}

static void end_bound_item(ResultOutput *output) {
    Collector *collector = (Collector *)output;
    collector->items.items[collector->items.count - 1].value = writer_text(&collector->value);
    collector->value = writer_in_arena(collector->value.arena);
}

static void bind_parameter(Trial *trial, Text name, Text expression) {
    Collector collector = {{&collector.value, NULL, start_bound_item, end_bound_item},
                           writer_in_arena(trial->arena)};
    Outcome outcome = run_into(trial, expression, &collector.output);
    if (outcome.code.size)
        error_raise(ERROR_USAGE, "%.*s", TEXT_ARG(outcome.output));
    LIST_PUSH(trial->arena, &trial->bindings,
              (QueryBinding){name, collector.items.items, collector.items.count});
}

// Whether `name` follows `keyword` in the query.
static bool declares(Text query, Text keyword, Text name) {
    for (size_t at; (at = text_find(query, keyword)) != TEXT_NOT_FOUND;) {
        query = text_trim(text_from(query, at + keyword.size));
        if (text_starts_with(query, TEXT("$")))
            query = text_trim(text_from(query, 1));
        if (text_starts_with(query, name) && query.size > name.size &&
            !xml_is_name_char((uint8_t)query.bytes[name.size]))
            return true;
    }
    return false;
}

typedef struct {
    Text query;
    Writer setters, variables; // for the start and the end of the prolog
} Additions;

static void add_literal(Writer *writer, const char *before, Text value, const char *after) {
    writer_put_string(writer, before);
    writer_put_byte(writer, '"');
    for (size_t at = 0; at < value.size;) {
        uint32_t c = utf8_next(value, &at);
        if (c == '"' || c == '&')
            writer_printf(writer, "&#%u;", c);
        else
            writer_put_character(writer, c);
    }
    writer_put_byte(writer, '"');
    writer_put_string(writer, after);
}

static void add_variable(Trial *trial, Additions *additions, Text name, Text expression) {
    if (declares(additions->query, TEXT("variable"), name))
        bind_parameter(trial, name, expression);
    else
        writer_put(&additions->variables,
                   arena_printf(trial->arena, "declare variable $%.*s := (%.*s); ", WHOLE(name),
                                WHOLE(expression)));
}

static void add_decimal_format(Writer *setters, const XmlTree *format) {
    Text name = tree_attribute(format, "name");
    writer_put_string(setters,
                      name.size ? "declare decimal-format " : "declare default decimal-format");
    writer_put(setters, name);
    for (const XmlTree *property = format->attributes; property; property = property->next) {
        if (!tree_is(property, "name")) {
            writer_printf(setters, " %.*s", TEXT_ARG(property->name.local));
            add_literal(setters, "=", property->value, "");
        }
    }
    writer_put_string(setters, "; ");
}

static void add_part(Trial *trial, Additions *additions, const XmlTree *part) {
    Writer *setters = &additions->setters;
    Text uri = tree_attribute(part, "uri"), prefix = tree_attribute(part, "prefix");
    Text role = tree_attribute(part, "role"), select = tree_attribute(part, "select");
    if (tree_is(part, "source") && text_is(role, ".")) {
        trial->database = store_source(trial, part);
    } else if (tree_is(part, "source")) {
        add_variable(trial, additions, text_from(role, 1),
                     arena_printf(trial->arena, "db:get('%s')", store_source(trial, part).bytes));
    } else if (tree_is(part, "param") && select.size) {
        add_variable(trial, additions, tree_attribute(part, "name"), select);
    } else if (tree_is(part, "context-item")) {
        bind_parameter(trial, TEXT(""), select);
    } else if (tree_is(part, "namespace") && !prefix.size) {
        add_literal(setters, "declare default element namespace ", uri, "; ");
    } else if (tree_is(part, "namespace") &&
               !declares(additions->query, TEXT("namespace"), prefix)) {
        writer_printf(setters, "declare namespace %.*s", TEXT_ARG(prefix));
        add_literal(setters, " = ", uri, "; ");
    } else if (tree_is(part, "static-base-uri") && !text_is(uri, "#UNDEFINED") &&
               !declares(additions->query, TEXT("declare"), TEXT("base-uri"))) {
        add_literal(setters, "declare base-uri ", uri, "; ");
    } else if (tree_is(part, "collation") && text_is(tree_attribute(part, "default"), "true")) {
        add_literal(setters, "declare default collation ", uri, "; ");
    } else if (tree_is(part, "decimal-format") &&
               text_find(additions->query, TEXT("decimal-format")) == TEXT_NOT_FOUND) {
        add_decimal_format(setters, part);
    }
}

typedef struct {
    Arena arena;
    Text prolog;
} Attempt;

static void parse_with_a_body(void *argument) {
    Attempt *attempt = argument;
    parse_query(&attempt->arena, arena_printf(&attempt->arena, "%.*s 0", WHOLE(attempt->prolog)),
                &(ParserOptions){builtin_table()});
}

// The prolog is the longest start of the query that ends in a semicolon and could take a body.
static size_t prolog_size(Text query) {
    if (text_find(query, TEXT("declare")) == TEXT_NOT_FOUND &&
        text_find(query, TEXT("import")) == TEXT_NOT_FOUND &&
        text_find(query, TEXT("xquery")) == TEXT_NOT_FOUND)
        return 0;
    for (; query.size; query.size--) {
        if (!text_ends_with(query, TEXT(";")))
            continue;
        Attempt attempt = {.prolog = query};
        Error error;
        bool is_prolog =
            error_guard(parse_with_a_body, &attempt, &error) || !error_is(&error, "XPST0003");
        arena_free(&attempt.arena);
        if (is_prolog)
            break;
    }
    return query.size;
}

static size_t version_size(Text prolog) {
    size_t start =
        MIN(text_find(prolog, TEXT("xquery version")), text_find(prolog, TEXT("xquery encoding")));
    size_t end = start == TEXT_NOT_FOUND ? start : text_find_byte(text_from(prolog, start), ';');
    return end == TEXT_NOT_FOUND ? 0 : start + end + 1;
}

void trial_start(Trial *trial) {
    Text query = tree_text(trial->arena, tree_find(trial->test_case->children, "test"));
    Additions additions = {query, writer_in_arena(trial->arena), writer_in_arena(trial->arena)};
    store_modules(trial, false);
    EACH_CHILD(part, trial->environment, NULL) {
        add_part(trial, &additions, part);
    }
    Text prolog = text_slice(query, 0, prolog_size(query));
    size_t version = version_size(prolog);
    trial->body = text_from(query, prolog.size);
    trial->prolog =
        arena_printf(trial->arena, "%.*s%.*s%.*s%.*s", WHOLE(text_slice(prolog, 0, version)),
                     WHOLE(writer_text(&additions.setters)), WHOLE(text_from(prolog, version)),
                     WHOLE(writer_text(&additions.variables)));
    trial->outcome = run(
        trial, arena_printf(trial->arena, "%.*s%.*s", WHOLE(trial->prolog), WHOLE(trial->body)));
    trial->seen = trial->outcome.output;
}

void trial_end(Trial *trial) {
    store_modules(trial, true);
}

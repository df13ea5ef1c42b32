// Reads and checks the annotations %rest:, %perm:, %input: and %output:.
#include "base/sort.h"
#include "exec/modules/bodies.h"
#include "exec/restxq/application.h"
#include "exec/serialize/options.h"

#include <ctype.h>
#include <stdio.h>

typedef struct {
    Arena *arena;
    WebFunction web;
    const Annotation *annotation;
} Reading;

static bool has_prefix(const Annotation *annotation, Text prefix) {
    return text_equal(annotation->name.uri, predeclared_namespace(prefix));
}

static void require_values(const Reading *reading, size_t least, size_t most) {
    size_t count = reading->annotation->values.count;
    if (count < least || count > most)
        error_raise(ERROR_RESTXQ, "%%%.*s has too %s values",
                    TEXT_ARG(qname_lexical(reading->arena, &reading->annotation->name)),
                    count < least ? "few" : "many");
}

static Text value_at(const Reading *reading, size_t place) {
    require_values(reading, place + 1, SIZE_MAX);
    return atomic_string(reading->arena, &reading->annotation->values.items[place]);
}

static void add_values(const Reading *reading, Texts *texts) {
    for (size_t i = 0; i < reading->annotation->values.count; i++)
        LIST_PUSH(reading->arena, texts, text_trim(value_at(reading, i)));
}

// `variable` is "$name".
static void bind(Reading *reading, Text variable, WebParameter parameter) {
    const UserFunction *function = reading->web.function;
    QName name;
    bool is_name = text_starts_with(variable, TEXT("$")) &&
                   qname_resolve(text_trim(text_from(variable, 1)), function->module->namespaces,
                                 false, &name);
    for (size_t i = 0; is_name && i < function->signature.arity; i++) {
        if (!qname_equal(&function->parameters[i]->name, &name))
            continue;
        if (reading->web.parameters[i].origin != FROM_NOWHERE)
            error_raise(ERROR_RESTXQ, "two annotations give %.*s a value", TEXT_ARG(variable));
        reading->web.parameters[i] = parameter;
        return;
    }
    error_raise(ERROR_RESTXQ, "the function has no parameter %.*s", TEXT_ARG(variable));
}

static void bind_value_at(Reading *reading, size_t place, WebParameter parameter) {
    Text text = text_trim(value_at(reading, place));
    if (!text_starts_with(text, TEXT("{")) || !text_ends_with(text, TEXT("}")))
        error_raise(ERROR_RESTXQ, "a parameter is named as in \"{$name}\", not \"%.*s\"",
                    TEXT_ARG(text));
    bind(reading, text_trim(text_slice(text, 1, text.size - 1)), parameter);
}

static void take_duty(Reading *reading, Duty duty) {
    if (reading->web.duty && (reading->web.duty != duty || duty != DUTY_HANDLER))
        error_raise(ERROR_RESTXQ,
                    "a function has only one %%rest:path, %%rest:error or %%perm:check");
    reading->web.duty = duty;
}

static void read_path(Reading *reading) {
    PathTemplate *path = &reading->web.path;
    require_values(reading, 1, 1);
    take_duty(reading, DUTY_RESOURCE);
    *path = template_parse(reading->arena, value_at(reading, 0));
    for (size_t i = 0; i < path->parts.count; i++)
        if (path->parts.items[i].variable.size)
            bind(reading, path->parts.items[i].variable,
                 (WebParameter){.origin = FROM_PATH, .part = i});
}

// The value at `body`, if there is one, names the parameter for the body.
static void add_method(Reading *reading, Text method, size_t body) {
    char *upper = arena_string(reading->arena, method);
    for (char *at = upper; *at; at++)
        *at = (char)toupper((uint8_t)*at);
    require_values(reading, body, body + !text_has_word(TEXT("GET HEAD"), text_of(upper)));
    if (!is_http_token(method))
        error_raise(ERROR_RESTXQ, "\"%.*s\" cannot name a method", TEXT_ARG(method));
    LIST_PUSH(reading->arena, &reading->web.methods, text_of(upper));
    if (reading->annotation->values.count > body)
        bind_value_at(reading, body, (WebParameter){.origin = FROM_BODY});
}

// As in a `catch` clause.
static NodeTest code_test(const Reading *reading, Text text) {
    bool any_uri = text_is(text, "*") || text_starts_with(text, TEXT("*:")),
         any_local = text_ends_with(text, TEXT("*"));
    Text named = any_uri && !any_local ? text_from(text, 2) : text;
    QName name = {0};
    if (any_local)
        named = arena_printf(reading->arena, "%.*sany", (int)named.size - 1, named.bytes);
    if (!qname_resolve(named, reading->web.function->module->namespaces, false, &name) ||
        (any_local && !any_uri && !text_is(name.local, "any")))
        error_raise(ERROR_RESTXQ, "\"%.*s\" is no error code, or its prefix is not declared",
                    TEXT_ARG(text));
    return (NodeTest){.kinds = KIND_BIT(NODE_ELEMENT),
                      .has_uri = !any_uri,
                      .has_local = !any_local,
                      .uri = name.uri,
                      .local = name.local};
}

static void read_codes(Reading *reading) {
    require_values(reading, 1, SIZE_MAX);
    take_duty(reading, DUTY_HANDLER);
    for (size_t i = 0; i < reading->annotation->values.count; i++)
        LIST_PUSH(reading->arena, &reading->web.codes,
                  code_test(reading, text_trim(value_at(reading, i))));
}

static bool read_parameter(Reading *reading) {
    static const char *const names[FROM_NOWHERE] = {[FIELD_QUERY] = "query-param",
                                                    [FIELD_FORM] = "form-param",
                                                    [FIELD_HEADER] = "header-param",
                                                    [FIELD_COOKIE] = "cookie-param",
                                                    [FROM_ERROR] = "error-param"};
    Sequence values = reading->annotation->values;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (!names[i] || !text_is(reading->annotation->name.local, names[i]))
            continue;
        bind_value_at(reading, 1,
                      (WebParameter){.origin = (Origin)i,
                                     .name = value_at(reading, 0),
                                     .defaults = sequence_slice(values, 2, values.count)});
        return true;
    }
    return false;
}

// %rest:single only spares work, so it is taken and has no effect.
static bool read_rest(Reading *reading, Text name) {
    if (text_is(name, "path"))
        read_path(reading);
    else if (text_is(name, "error"))
        read_codes(reading);
    else if (text_is(name, "consumes"))
        add_values(reading, &reading->web.consumes);
    else if (text_is(name, "produces"))
        add_values(reading, &reading->web.produces);
    else if (text_is(name, "method"))
        add_method(reading, value_at(reading, 0), 1);
    else if (text_has_word(TEXT("GET HEAD POST PUT PATCH DELETE OPTIONS"), name))
        add_method(reading, name, 0);
    else
        return read_parameter(reading) || text_is(name, "single");
    return true;
}

static bool read_permission(Reading *reading, Text name) {
    size_t count = reading->annotation->values.count;
    if (text_is(name, "allow"))
        add_values(reading, &reading->web.allows);
    if (!text_is(name, "check"))
        return text_is(name, "allow");
    require_values(reading, 0, 2);
    take_duty(reading, DUTY_CHECK);
    reading->web.checked_path =
        path_normalize(reading->arena, count ? value_at(reading, 0) : TEXT(""));
    if (count == 2)
        bind_value_at(reading, 1, (WebParameter){.origin = FROM_CHECK});
    return true;
}

static bool read_input(Reading *reading, Text name) {
    WebFunction *web = &reading->web;
    Pairs *options = text_is(name, "json")   ? &web->json
                     : text_is(name, "csv")  ? &web->csv
                     : text_is(name, "html") ? &web->html
                                             : NULL;
    const char *known = options == &web->json  ? JSON_OPTIONS
                        : options == &web->csv ? CSV_OPTIONS
                                               : HTML_OPTIONS;
    for (size_t i = 0; options && i < reading->annotation->values.count; i++) {
        Pairs given = options_of_text(reading->arena, value_at(reading, i), known);
        for (size_t j = 0; j < given.count; j++)
            options_add(reading->arena, options, given.items[j], NULL);
    }
    return options;
}

static bool read_output(Reading *reading, Text name) {
    require_values(reading, 1, 1);
    OutputOption option = {.name = name,
                           .value = value_at(reading, 0),
                           .namespaces = reading->web.function->module->namespaces};
    options_declare(reading->arena, &(SerializeOptions){0}, &option);
    LIST_PUSH(reading->arena, &reading->web.output, option);
    return true;
}

static void read_annotation(Reading *reading, const Annotation *annotation) {
    bool (*read)(Reading *, Text) = has_prefix(annotation, TEXT("rest"))     ? read_rest
                                    : has_prefix(annotation, TEXT("perm"))   ? read_permission
                                    : has_prefix(annotation, TEXT("input"))  ? read_input
                                    : has_prefix(annotation, TEXT("output")) ? read_output
                                                                             : NULL;
    reading->annotation = annotation;
    if (read && !read(reading, annotation->name.local))
        error_raise(ERROR_RESTXQ, "the annotation %%%.*s is not supported",
                    TEXT_ARG(qname_lexical(reading->arena, &annotation->name)));
}

static void read_function(void *argument) {
    Reading *reading = argument;
    const UserFunction *function = reading->web.function;
    size_t arity = function->signature.arity;
    reading->web.parameters = ARENA_ARRAY(reading->arena, WebParameter, arity);
    for (size_t i = 0; i < arity; i++)
        reading->web.parameters[i] = (WebParameter){.origin = FROM_NOWHERE};
    for (size_t i = 0; i < function->remarks.annotations.count; i++)
        read_annotation(reading, &function->remarks.annotations.items[i]);
    if (!reading->web.duty)
        error_raise(ERROR_RESTXQ, "the function needs %%rest:path, %%rest:error or %%perm:check");
    for (size_t i = 0; i < arity; i++)
        if (reading->web.parameters[i].origin == FROM_NOWHERE)
            error_raise(ERROR_RESTXQ, "no annotation gives $%.*s a value",
                        TEXT_ARG(function->parameters[i]->name.local));
}

static bool is_for_the_web(const UserFunction *function) {
    for (size_t i = 0; i < function->remarks.annotations.count; i++) {
        const Annotation *annotation = &function->remarks.annotations.items[i];
        if (has_prefix(annotation, TEXT("rest")) || has_prefix(annotation, TEXT("perm")))
            return true;
    }
    return false;
}

void application_add_module(Arena *arena, Application *application, const Program *program) {
    for (size_t i = 0; i < program->functions.count; i++) {
        const UserFunction *function = program->functions.items[i];
        Text uri = function->module->namespace_uri;
        Reading reading = {.arena = arena, .web.function = function};
        Error error;
        if (!text_equal(uri, program->modules.items[0]->namespace_uri) || !is_for_the_web(function))
            continue;
        if (!error_guard(read_function, &reading, &error)) {
            error.place = function->place;
            snprintf(error.source, sizeof error.source, "%.*s", TEXT_ARG(uri));
            error_raise_again(&error);
        }
        LIST_PUSH(arena, &application->functions, reading.web);
    }
}

// Only spares the others from being parsed.
static bool may_have_annotations(Text module) {
    static const char *const signs[] = {"rest:", "perm:", "ns/restxq", "modules/perm"};
    for (size_t i = 0; i < COUNT_OF(signs); i++)
        if (text_find(module, text_of(signs[i])) != TEXT_NOT_FOUND)
            return true;
    return false;
}

static int compare_texts(const void *a, const void *b, void *context) {
    (void)context;
    return text_compare(*(const Text *)a, *(const Text *)b);
}

const Application *application_compile(Arena *arena, const Snapshot *snapshot,
                                       const ParserOptions *options) {
    const Dictionary *records = &snapshot->records->values;
    Application *application = ARENA_NEW(arena, Application);
    Texts keys = {0};
    for (size_t i = 0; i < records->count; i++)
        if (text_starts_with(records->entries[i]->key, TEXT(RECORD_MODULE)))
            LIST_PUSH(arena, &keys, records->entries[i]->key);
    sort_stable(arena, keys.items, keys.count, sizeof *keys.items, compare_texts, NULL);
    for (size_t i = 0; i < keys.count; i++) {
        size_t first = application->functions.count;
        Text module;
        if (!snapshot_record(snapshot, keys.items[i], &module) || !may_have_annotations(module))
            continue;
        ParserOptions own = *options;
        own.label = arena_text(arena, text_from(keys.items[i], strlen(RECORD_MODULE)));
        Program *program = parse_library(arena, module, &own);
        application_add_module(arena, application, program);
        const Plan *plan =
            first < application->functions.count ? plan_make(arena, program, 0) : NULL;
        for (size_t j = first; j < application->functions.count; j++)
            application->functions.items[j].plan = plan;
    }
    return application;
}

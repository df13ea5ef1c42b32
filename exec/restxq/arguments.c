// Gives each parameter of a function its value from the request, cast to its declared type.
#include "exec/modules/bodies.h"
#include "exec/modules/web_values.h"
#include "exec/restxq/application.h"

static Sequence string_of(Run *run, Text bytes) {
    return sequence_of(run->arena, item_string(lenient_string(run->arena, bytes)));
}

static Sequence path_value(Run *run, const WebCall *call, size_t part) {
    const PathTemplate *template = &call->function->path;
    Text *values = ARENA_ZEROED(run->arena, Text, template->parts.count);
    template_matches(run->arena, template, call->wish->path, values);
    return sequence_of(run->arena, strict_value(run->arena, values[part], TEXT("")));
}

// A parameter that takes several values gets those between the commas.
static Sequence split_at_commas(Arena *arena, Sequence lines) {
    ItemList values = item_list(arena);
    for (size_t i = 0; i < lines.count; i++) {
        for (Text rest = lines.items[i].text; rest.size;) {
            size_t end = MIN(text_find_byte(rest, ','), rest.size);
            item_list_add(&values, item_string(text_trim(text_slice(rest, 0, end))));
            rest = text_from(rest, MIN(end + 1, rest.size));
        }
    }
    return item_list_sequence(&values);
}

// The media type's parameters come before those of the annotation.
static Item options_for(const Call *call, const Pairs *declared, Text media_type,
                        const char *known) {
    MapBuilder *options = map_builder(call->arena);
    for (size_t i = 0; i < declared->count; i++)
        map_set(call, options, arena_string(call->arena, declared->items[i].name),
                give_string(call, declared->items[i].value));
    for (Text rest = text_of(known), word; text_next_word(&rest, &word);) {
        const char *name = arena_string(call->arena, word);
        Text value = media_type_parameter(media_type, text_is(word, "encoding") ? "charset" : name);
        if (value.size)
            map_set(call, options, name, string_of(call->run, value));
    }
    return item_map(map_builder_finish(options));
}

// By the module for its format. A parameter that is declared as a map or an array gets JSON as one.
static Sequence parsed_body(Run *run, const WebFunction *web, const Resource *body,
                            const SequenceType *type) {
    MediaKind kind = media_kind(body->media_type);
    if (kind != MEDIA_JSON_TEXT && kind != MEDIA_CSV && kind != MEDIA_HTML)
        return sequence_of(run->arena, body_value(run, body, ERROR_BAD_REQUEST));
    Text prefix = kind == MEDIA_CSV    ? TEXT("csv")
                  : kind == MEDIA_HTML ? TEXT("html")
                                       : TEXT("json");
    QName name = {.uri = predeclared_namespace(prefix), .local = TEXT("parse")};
    Call call = {.run = run,
                 .entry = builtin_find(builtin_table(), &name),
                 .arena = run->arena,
                 .count = 2,
                 .scope = web->function->body->scope};
    Item options = kind == MEDIA_CSV ? options_for(&call, &web->csv, body->media_type, CSV_OPTIONS)
                   : kind == MEDIA_HTML
                       ? options_for(&call, &web->html, body->media_type, HTML_OPTIONS)
                       : options_for(&call, &web->json, body->media_type, JSON_OPTIONS);
    if (kind != MEDIA_HTML && (type->kind == TEST_MAP || type->kind == TEST_ARRAY))
        options.map = map_put(run->arena, options.map, &(Item){TYPE_STRING, .text = TEXT("format")},
                              give_string(&call, TEXT("xquery")));
    const Sequence arguments[] = {give_binary(&call, body->bytes), give(&call, options)};
    call.arguments = arguments;
    return call.entry->call(&call);
}

static Sequence body_of(Run *run, const WebCall *call, const SequenceType *type) {
    Resource body = {.bytes = run->request->web->body, .media_type = call->wish->content_type};
    if (type->kind == TEST_ATOMIC && type_is_binary(type->atomic))
        return sequence_of(run->arena, item_text(type->atomic, body.bytes));
    if (!is_multipart(body.media_type))
        return body.bytes.size || media_kind(body.media_type) == MEDIA_TEXT
                   ? parsed_body(run, call->function, &body, type)
                   : EMPTY_SEQUENCE;
    ItemList values = item_list(run->arena);
    Multipart parts = multipart_open(run->arena, body.bytes, body.media_type);
    for (BodyPart part; multipart_next(run->arena, &parts, &part); run_tick(run))
        item_list_add_all(&values, parsed_body(run, call->function, &part.body, type));
    if (!multipart_is_whole(&parts))
        error_raise(ERROR_BAD_REQUEST, "its parts are damaged or cut short");
    return item_list_sequence(&values);
}

static Sequence error_part(Run *run, const WebFailure *failure, Text name) {
    Arena *arena = run->arena;
    if (!failure)
        return EMPTY_SEQUENCE;
    if (text_is(name, "code"))
        return sequence_of(arena, item_qname(failure->code));
    if (text_is(name, "description"))
        return sequence_of(arena, item_string(failure->description));
    if (text_is(name, "value") && failure->value.size)
        return value_of_bytes(run, failure->value);
    if (text_is(name, "module"))
        return string_of(run, text_of(failure->error.source));
    if (text_is(name, "line-number"))
        return sequence_of(arena, item_integer(failure->error.place.line));
    if (text_is(name, "column-number"))
        return sequence_of(arena, item_integer(failure->error.place.column));
    return EMPTY_SEQUENCE;
}

static Sequence check_map(Run *run, const WebCall *web_call) {
    const Call call = {.run = run, .arena = run->arena};
    const Wish *wish = web_call->wish;
    MapBuilder *map = map_builder(run->arena);
    ItemList allows = item_list(run->arena);
    for (size_t i = 0; i < web_call->guarded->allows.count; i++)
        item_list_add(&allows, item_string(web_call->guarded->allows.items[i]));
    map_set(&call, map, "allow", item_list_sequence(&allows));
    map_set(&call, map, "path",
            string_of(run, wish->plain_path.size ? wish->plain_path : TEXT("/")));
    map_set(&call, map, "method", string_of(run, wish->method));
    map_set(&call, map, "authorization", request_values(run, FIELD_HEADER, TEXT("authorization")));
    return give(&call, item_map(map_builder_finish(map)));
}

typedef struct {
    Run *run;
    const WebCall *call;
    const WebParameter *parameter;
    const SequenceType *type;
    Sequence value;
} Argument;

static Sequence given_value(const Argument *argument) {
    Run *run = argument->run;
    const WebParameter *parameter = argument->parameter;
    if (parameter->origin == FROM_PATH)
        return path_value(run, argument->call, parameter->part);
    if (parameter->origin == FROM_BODY)
        return body_of(run, argument->call, argument->type);
    if (parameter->origin == FROM_ERROR)
        return error_part(run, argument->call->handled, parameter->name);
    if (parameter->origin == FROM_CHECK)
        return check_map(run, argument->call);
    FieldKind kind = (FieldKind)parameter->origin;
    Sequence values = request_values(run, kind, parameter->name);
    if (kind == FIELD_COOKIE)
        return sequence_slice(values, 0, MIN(values.count, 1));
    return kind == FIELD_HEADER && argument->type->allows_many ? split_at_commas(run->arena, values)
                                                               : values;
}

static void make_argument(void *context) {
    Argument *argument = context;
    Run *run = argument->run;
    const SequenceType *type = argument->type;
    Sequence value = given_value(argument);
    value = value.count ? value : argument->parameter->defaults;
    if (!value.count && !type->allows_none)
        error_raise(ERROR_BAD_REQUEST, "it is missing");
    if (type->kind == TEST_ATOMIC && type->atomic != TYPE_ANY_ATOMIC &&
        !sequence_matches(run, value, type)) {
        ItemList cast = item_list(run->arena);
        value = atomize(run, value);
        for (size_t i = 0; i < value.count; i++)
            item_list_add(&cast,
                          atomic_cast(run->arena, &value.items[i], type->atomic,
                                      argument->call->function->function->module->namespaces));
        value = item_list_sequence(&cast);
    }
    argument->value = sequence_convert(run, value, type, "it");
}

static _Noreturn void blame_client(const WebParameter *parameter, const Variable *variable,
                                   const Error *error) {
    static const char *const kinds[FROM_NOWHERE] = {[FIELD_QUERY] = "the query's parameter ",
                                                    [FIELD_FORM] = "the form's field ",
                                                    [FIELD_HEADER] = "the header ",
                                                    [FIELD_COOKIE] = "the cookie ",
                                                    [FROM_PATH] = "the path's $",
                                                    [FROM_BODY] = "the body"};
    if (!error_is_catchable(error) || !kinds[parameter->origin])
        error_raise_again(error);
    Text name = parameter->origin == FROM_PATH ? variable->name.local : parameter->name;
    error_raise(ERROR_BAD_REQUEST, "%s%.*s does not fit: %s", kinds[parameter->origin],
                TEXT_ARG(name), error->message);
}

const Sequence *web_arguments(Run *run, const WebCall *call) {
    const UserFunction *function = call->function->function;
    Sequence *arguments = ARENA_ARRAY(run->arena, Sequence, function->signature.arity);
    for (size_t i = 0; i < function->signature.arity; i++) {
        Argument argument = {.run = run,
                             .call = call,
                             .parameter = &call->function->parameters[i],
                             .type = function->signature.parameters[i]};
        Error error;
        if (!run_guard(run, make_argument, &argument, &error)) {
            run_take_error(run, &error);
            blame_client(argument.parameter, function->parameters[i], &error);
        }
        arguments[i] = argument.value;
    }
    return arguments;
}

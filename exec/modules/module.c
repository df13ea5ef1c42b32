#include "exec/modules/module.h"

#include "exec/functions/cache.h"
#include "exec/runtime/nested.h"
#include "exec/serialize/serialize.h"
#include "xquery/calendar.h"
#include "xquery/parser.h"
#include "xquery/uri.h"

Text item_as_bytes(Run *run, const Item *item) {
    return type_is_binary(item->type) ? item->text : item_as_string(run, item);
}

Text path_argument(const Call *call, size_t place) {
    Text path = text_argument(call, place);
    uri_to_path(call->arena, path, &path);
    return text_decode(call->arena, path,
                       (Decoding){.encoding = TEXT("UTF-8"), .malformed = "file:invalid-path"});
}

Item moment_of_milliseconds(int64_t milliseconds) {
    int64_t rest = (milliseconds % 1000 + 1000) % 1000;
    Item moment = moment_from_unix(milliseconds / 1000 - (milliseconds % 1000 < 0),
                                   (uint32_t)rest * 1000000, 0);
    moment.type = TYPE_DATE_TIME;
    return moment;
}

int64_t milliseconds_of_moment(const Run *run, const Moment *moment) {
    int64_t seconds = moment_to_unix(moment, run->timezone);
    if (seconds > INT64_MAX / 1000 - 1 || seconds < INT64_MIN / 1000)
        error_raise("FODT0001", "this date lies too far from 1970 to be counted in milliseconds");
    return seconds * 1000 + moment->nanosecond / 1000000;
}

void map_set(const Call *call, MapBuilder *map, const char *key, Sequence value) {
    Item name = item_string(arena_text(call->arena, text_of(key)));
    map_builder_entry(map, &name, &(bool){false})->value = value;
}

static QName name_of(const char *lexical) {
    QName name = {.local = text_of(lexical)};
    if (strchr(lexical, ':') && qname_split(name.local, &name))
        name.uri = predeclared_namespace(name.prefix);
    return name;
}

static const QName *new_name(const Content *content, const char *lexical) {
    QName name = name_of(lexical);
    return arena_copy(content->run->arena, &name, sizeof name);
}

void new_element_start(const Call *call, NewElement *tree, const char *name) {
    tree->top = content_of_tree(call->run, TEXT(""));
    element_open(&tree->top, &tree->root, name);
}

Item new_element_finish(NewElement *tree) {
    content_close(&tree->root);
    return content_result(&tree->top);
}

void element_open(Content *outer, Content *inner, const char *name) {
    content_open_element(outer, inner, new_name(outer, name), NULL);
}

void element_attribute(Content *element, const char *name, Text value) {
    content_attribute(element, new_name(element, name), value);
}

void element_add(Content *outer, const char *name, Text text) {
    Content inner;
    element_open(outer, &inner, name);
    content_text(&inner, text);
    content_close(&inner);
}

bool node_has_name(Run *run, const Item *node, const char *name) {
    QName wanted = name_of(name);
    return type_is_node(node->type) && node->kind == NODE_ELEMENT &&
           qname_equal(node_name(run, node), &wanted);
}

Sequence call_own_module(const Call *call, const char *source, size_t function,
                         const Sequence *arguments, size_t count) {
    RunCache *cache = run_cache(call->run, CACHE_MODULES);
    Text key = {(const char *)&source, sizeof source};
    const RunCacheEntry *known = run_cache_find(cache, TEXT(""), key);
    const Program *program = known ? known->value : run_admit(call->run, text_of(source), TEXT(""));
    if (!known)
        run_cache_add(cache, TEXT(""), key, program);
    ASSERT(function < program->functions.count);
    Item item = function_declared(call->run, program->functions.items[function]);
    return function_call(call->run, &item, arguments, count);
}

Resource source_argument(const Call *call) {
    const Item *given = required_argument(call, 0);
    if (text_ends_with(text_of(call->entry->name), TEXT(":doc")))
        return resource_at(call, given->text, "FODC0002");
    return (Resource){.bytes = item_as_bytes(call->run, given),
                      .is_text = !type_is_binary(given->type)};
}

Text serialize_by_method(const Call *call, const char *method) {
    MapBuilder *parameters = map_builder(call->arena);
    map_set(call, parameters, "method", give_string(call, text_of(method)));
    map_set(call, parameters, method, call->count > 1 ? call->arguments[1] : EMPTY_SEQUENCE);
    Item map = item_map(map_builder_finish(parameters));
    return serialize_to_bytes(call->run, call->arguments[0], &map);
}

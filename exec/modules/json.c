// BaseX's module `json`. Two of its formats are the standard's own.
#include "exec/modules/module.h"

static const char formats[] =
    "module namespace j = 'urn:xylem:json';"
    "declare function j:maps($text, $options) { parse-json($text, $options) };"
    "declare function j:basic($text, $options) { json-to-xml($text, $options) };"
    "declare function j:jsonml($text, $options) { document { j:element(parse-json($text, "
    "$options)) } };"
    "declare function j:from-basic($node) { xml-to-json($node) };"
    "declare function j:element($value) {"
    "  if ($value instance of array(*) and array:size($value) and $value(1) instance of xs:string)"
    "  then element { $value(1) } { for $part in array:tail($value)?* return typeswitch ($part)"
    "    case map(*) return map:for-each($part, function($key, $text) { attribute { $key } { $text "
    "} })"
    "    case xs:string return text { $part }"
    "    default return j:element($part) }"
    "  else error(xs:QName('json:parse'), 'JsonML has an array, with a name first, for each "
    "element') };";

enum { PARSE_MAPS, PARSE_BASIC, PARSE_JSONML, SERIALIZE_BASIC };
enum { DIRECT, ATTRIBUTES, JSONML, BASIC, W3_XML };

static size_t format_of(const Pairs *options) {
    return option_choice_of(options, "format",
                            "direct attributes jsonml basic w3-xml xquery map w3");
}

typedef struct {
    const Call *call;
    const Pairs *options;
    Resource source;
    Sequence value;
} Parsing;

static void parse_by_standard(void *argument) {
    Parsing *parsing = argument;
    const Call *call = parsing->call;
    const Pairs *options = parsing->options;
    Text text = text_decode(call->arena, parsing->source.bytes,
                            (Decoding){.encoding = parsing->source.is_text
                                                       ? TEXT("UTF-8")
                                                       : option_text(options, "encoding"),
                                       .unknown = "json:options"});
    MapBuilder *standard = map_builder(call->arena);
    map_set(call, standard, "liberal", give_boolean(option_flag(options, "liberal", false)));
    map_set(call, standard, "escape", give_boolean(option_flag(options, "escape", false)));
    if (option_text(options, "duplicates").bytes)
        map_set(call, standard, "duplicates",
                give_string(call, option_text(options, "duplicates")));
    size_t format = format_of(options);
    parsing->value = call_own_module(
        call, formats,
        format == JSONML  ? PARSE_JSONML
        : format > W3_XML ? PARSE_MAPS
                          : PARSE_BASIC,
        (Sequence[]){give_string(call, text), give(call, item_map(map_builder_finish(standard)))},
        2);
}

static Sequence parse(const Call *call) {
    Pairs options = options_argument(call, 1, JSON_OPTIONS);
    if (!item_argument(call, 0))
        return EMPTY_SEQUENCE;
    Parsing parsing = {.call = call, .options = &options, .source = source_argument(call)};
    if (format_of(&options) <= ATTRIBUTES)
        return give(call, resource_convert(call->run, &parsing.source, json_conversion(&options),
                                           "json:parse"));
    const Expr *at = call->run->at;
    Error error;
    if (run_guard(call->run, parse_by_standard, &parsing, &error))
        return parsing.value;
    call->run->at = at;
    error_raise(error_is(&error, "FOJS0001") ? "json:parse" : error.code, "%s", error.message);
}

static Sequence serialize(const Call *call) {
    Pairs options = options_argument(call, 1, JSON_OPTIONS);
    if (format_of(&options) == BASIC || format_of(&options) == W3_XML)
        return call_own_module(call, formats, SERIALIZE_BASIC, call->arguments, 1);
    return give_string(call, serialize_by_method(call, "json"));
}

const Builtin json_module[] = {
    {"json:parse", 1, "xs:string?, item()?", "item()?", BUILTIN_VOLATILE, parse},
    {"json:doc", 1, "xs:string?, item()?", "item()?", BUILTIN_EFFECT, parse},
    {"json:serialize", 1, "item()?, item()?", "xs:string?", 0, serialize},
    {0},
};

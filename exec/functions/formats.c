#include "exec/functions/formats.h"

#include "xquery/uri.h"

typedef struct {
    const Resource *resource;
    ConvertOptions options;
} Conversion;

static bool send_events(void *context, XmlEvents *events, Error *error) {
    const Conversion *conversion = context;
    Converter *converter = converter_new(events, &conversion->options, error);
    bool ok = converter && converter_start(converter, TEXT(""), 0, conversion->resource->is_text) &&
              converter_feed(converter, conversion->resource->bytes, true);
    converter_free(converter);
    return ok;
}

Item resource_convert(Run *run, const Resource *resource, ConvertOptions options,
                      const char *code) {
    static const Text names[] = {[SOURCE_JSON] = TEXT_INIT("the JSON"),
                                 [SOURCE_CSV] = TEXT_INIT("the CSV"),
                                 [SOURCE_HTML] = TEXT_INIT("the HTML")};
    options.depth = run->request->limits.xml.depth;
    options.memory = run->request->limits.memory;
    options.repairs_bytes = options.format == SOURCE_HTML;
    if (!options.charset.size)
        options.charset = media_type_parameter(resource->media_type, "charset");
    return node_from_events(
        run, &(TreeSource){.send = send_events,
                           .context = &(Conversion){resource, options},
                           .name = resource->uri.size ? uri_for_messages(run->arena, resource->uri)
                                                      : names[options.format],
                           .code = code,
                           .base_uri = resource->uri});
}

ConvertOptions csv_conversion(const Pairs *options) {
    bool has_attributes = text_is(option_text(options, "format"), "attributes");
    return (ConvertOptions){.format = SOURCE_CSV,
                            .naming = has_attributes                      ? NAMING_ATTRIBUTES
                                      : option_flag(options, "lax", true) ? NAMING_LAX
                                                                          : NAMING_EXACT,
                            .csv = {.separator = csv_separator(options),
                                    .has_header = option_flag(options, "header", false),
                                    .ignores_quotes = !option_flag(options, "quotes", true),
                                    .has_backslashes = option_flag(options, "backslashes", false),
                                    .skips_empty_rows = false},
                            .charset = option_text(options, "encoding")};
}

ConvertOptions json_conversion(const Pairs *options) {
    if (option_flag(options, "merge", false) || option_flag(options, "escape", false))
        error_raise(
            ERROR_UNSUPPORTED,
            "the options \"merge\" and \"escape\" are not supported for JSON's own elements");
    return (ConvertOptions){.format = SOURCE_JSON,
                            .naming = text_is(option_text(options, "format"), "attributes")
                                          ? NAMING_ATTRIBUTES
                                      : option_flag(options, "lax", false) ? NAMING_LAX
                                                                           : NAMING_EXACT,
                            .json = {.types_strings = option_flag(options, "strings", false),
                                     .allows_comments = option_flag(options, "liberal", false)},
                            .charset = option_text(options, "encoding")};
}

SourceFormat parser_of(const Pairs *options) {
    static const char *const refused[] = {"stripns", "addraw", "xinclude"};
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        if (option_flag(options, refused[i], false))
            error_raise(ERROR_UNSUPPORTED, "the option \"%s\" is not supported", refused[i]);
    return (SourceFormat)option_choice_of(options, "parser", "xml json csv html");
}

Item parse_by_options(const Call *call, const Resource *resource, const Pairs *options,
                      const char *code) {
    SourceFormat format = parser_of(options);
    bool strips_space = option_flag(
        options, "stripws",
        option_flag(options, "chop", program_strips_space(call->scope->module->program)));
    if (format == SOURCE_XML)
        return resource_parse(call->run, resource, strips_space, code);
    Pairs own =
        format == SOURCE_CSV
            ? options_of_text(call->arena, option_text(options, "csvparser"), CSV_OPTIONS)
            : options_of_text(call->arena, option_text(options, "jsonparser"), JSON_OPTIONS);
    option_choice_of(&own, "format", "direct attributes");
    return resource_convert(call->run, resource,
                            format == SOURCE_CSV    ? csv_conversion(&own)
                            : format == SOURCE_JSON ? json_conversion(&own)
                                                    : (ConvertOptions){.format = SOURCE_HTML},
                            code);
}

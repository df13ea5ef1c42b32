// Reads and checks serialization parameters, from a query's declarations and a client's defaults.
#include "exec/serialize/options.h"

#include <stdio.h>

#define FIELD(name) offsetof(SerializeOptions, name)

static const Parameter parameters[] = {
    {"allow-duplicate-names", PARAMETER_CHOICE, FIELD(allow_duplicate_names)},
    {"byte-order-mark", PARAMETER_CHOICE, FIELD(byte_order_mark)},
    {"cdata-section-elements", PARAMETER_NAMES, FIELD(cdata_section_elements)},
    {"doctype-public", PARAMETER_STRING, FIELD(doctype_public)},
    {"doctype-system", PARAMETER_STRING, FIELD(doctype_system)},
    {"encoding", PARAMETER_TOKEN, FIELD(encoding)},
    {"escape-uri-attributes", PARAMETER_CHOICE, FIELD(escape_uri_attributes)},
    {"html-version", PARAMETER_DECIMAL, FIELD(html_version)},
    {"include-content-type", PARAMETER_CHOICE, FIELD(include_content_type)},
    {"indent", PARAMETER_CHOICE, FIELD(indent)},
    {"item-separator", PARAMETER_STRING, FIELD(item_separator)},
    {"json-node-output-method", PARAMETER_METHOD, FIELD(json_node_output_method)},
    {"media-type", PARAMETER_TOKEN, FIELD(media_type)},
    {"method", PARAMETER_METHOD, FIELD(method)},
    {"normalization-form", PARAMETER_TOKEN, FIELD(normalization_form)},
    {"omit-xml-declaration", PARAMETER_CHOICE, FIELD(omit_xml_declaration)},
    {"standalone", PARAMETER_STANDALONE, FIELD(standalone)},
    {"suppress-indentation", PARAMETER_NAMES, FIELD(suppress_indentation)},
    {"undeclare-prefixes", PARAMETER_CHOICE, FIELD(undeclare_prefixes)},
    {"use-character-maps", PARAMETER_CHARACTER_MAP, FIELD(character_map)},
    {"version", PARAMETER_TOKEN, FIELD(version)},
    // BaseX's own.
    {"binary", PARAMETER_FIXED, 0, "yes true"},
    {"csv", PARAMETER_OPTIONS, FIELD(csv), CSV_OPTIONS},
    {"indent-attributes", PARAMETER_FIXED, 0, "no false"},
    {"indents", PARAMETER_COUNT, FIELD(indents)},
    {"json", PARAMETER_OPTIONS, FIELD(json), JSON_OPTIONS},
    {"limit", PARAMETER_FIXED, 0, "-1"},
    {"newline", PARAMETER_FIXED, 0, "\\n"},
    {"tabulator", PARAMETER_CHOICE, FIELD(tabulator)},
};

const Parameter *parameter_named(Text name) {
    for (size_t i = 0; i < COUNT_OF(parameters); i++)
        if (text_is(name, parameters[i].name))
            return &parameters[i];
    return NULL;
}

static bool read_choice(Text value, Choice *choice) {
    *choice = text_is(value, "yes") || text_is(value, "true") || text_is(value, "1") ? CHOICE_YES
              : text_is(value, "no") || text_is(value, "false") || text_is(value, "0")
                  ? CHOICE_NO
                  : CHOICE_ABSENT;
    return *choice != CHOICE_ABSENT;
}

static bool read_method(Text value, Method last, Method *method) {
    static const char *const names[] = {"xml",  "xhtml",    "html", "text",
                                        "json", "adaptive", "csv",  "basex"};
    if (text_starts_with(value, TEXT("Q{}")))
        value = text_from(value, 3);
    for (*method = METHOD_XML; *method <= last; ++*method)
        if (text_is(value, names[*method]))
            return true;
    return false;
}

static bool read_names(Arena *arena, Text value, const Namespaces *namespaces, Sequence *names) {
    ItemList list = item_list(arena);
    for (Text word; text_next_word(&value, &word);) {
        QName *name = ARENA_NEW(arena, QName);
        if (!qname_resolve(word, namespaces, true, name))
            return false;
        item_list_add(&list, item_qname(name));
    }
    *names = item_list_sequence(&list);
    return true;
}

// Letters, digits and the `others` of ASCII.
static bool consists_of(Text text, const char *others) {
    for (size_t at = 0; at < text.size; at++) {
        uint8_t byte = (uint8_t)text.bytes[at];
        if (!ascii_is_digit(byte) && (byte | 0x20U) - 'a' >= 26 && !(byte && strchr(others, byte)))
            return false;
    }
    return true;
}

// What goes into a declaration or an HTTP header must not be able to end it.
static bool text_fits(const Parameter *parameter, Text value) {
    switch (parameter->offset) {
    case FIELD(doctype_public):
        return consists_of(value, " \r\n-'()+,./:=?;!*#@$_%");
    case FIELD(doctype_system):
        return text_find_byte(value, '"') == TEXT_NOT_FOUND ||
               text_find_byte(value, '\'') == TEXT_NOT_FOUND;
    case FIELD(media_type):
        return consists_of(value, " !#$&^_.+-/;=\"");
    default:
        return true;
    }
}

bool parameter_set(Arena *arena, SerializeOptions *options, const Parameter *parameter, Text value,
                   const Namespaces *namespaces) {
    void *field = parameter_field(options, parameter);
    Item string = item_string(value), number;
    if (parameter->kind != PARAMETER_STRING)
        value = text_trim(value);
    switch (parameter->kind) {
    case PARAMETER_CHOICE:
        return read_choice(value, field);
    case PARAMETER_STANDALONE:
        return read_choice(value, field) || text_is(value, "omit");
    case PARAMETER_METHOD:
        return read_method(value, parameter->offset == FIELD(method) ? METHOD_PLAIN : METHOD_TEXT,
                           field);
    case PARAMETER_NAMES:
        return read_names(arena, value, namespaces, field);
    case PARAMETER_OPTIONS:
        *(Pairs *)field = options_of_text(arena, string.text, parameter->choices);
        return true;
    case PARAMETER_COUNT:
        *(Text *)field = value;
        return value.size <= 2 && text_to_count(value, &(uint64_t){0});
    case PARAMETER_FIXED:
        return text_has_word(text_of(parameter->choices), value);
    case PARAMETER_CHARACTER_MAP:
        return false;
    default:
        *(Text *)field = value.size ? value : TEXT("");
        return parameter->kind == PARAMETER_DECIMAL
                   ? atomic_try_cast(arena, &string, TYPE_DECIMAL, NULL, &number)
                   : text_fits(parameter, value);
    }
}

// 0 if it is no number.
static double html_version(const SerializeOptions *options) {
    Text version = options->html_version.size || options->method != METHOD_HTML
                       ? options->html_version
                       : options->version;
    double number = options->method == METHOD_HTML ? 5 : 4;
    return !version.size || double_parse(version, &number) ? number : 0;
}

bool options_are_html5(const SerializeOptions *options) {
    return (options->method == METHOD_HTML || options->method == METHOD_XHTML) &&
           html_version(options) >= 5;
}

bool options_are_utf8(const SerializeOptions *options) {
    return text_is_ignoring_case(options->encoding, "utf-8");
}

static void settle_declaration(SerializeOptions *options) {
    if (!options->version.size)
        options->version = TEXT("1.0");
    bool is_first_version = text_is(options->version, "1.0");
    if (!is_first_version && !text_is(options->version, "1.1"))
        error_raise("SESU0013", "XML %.*s is not supported", TEXT_ARG(options->version));
    if (options->undeclare_prefixes == CHOICE_YES && is_first_version)
        error_raise("SEPM0010", "undeclare-prefixes needs version 1.1");
    if (options->omit_xml_declaration == CHOICE_YES &&
        (options->standalone || (!is_first_version && options->doctype_system.size)))
        error_raise("SEPM0009",
                    "standalone and version need the XML declaration, which is omitted");
    if (!options->omit_xml_declaration)
        options->omit_xml_declaration =
            options->standalone || !is_first_version ? CHOICE_NO : CHOICE_YES;
}

static void settle_normalization(SerializeOptions *options) {
    static const char *const forms[] = {"", "NFC", "NFD", "NFKC", "NFKD", "fully-normalized"};
    if (text_is(options->normalization_form, "none"))
        options->normalization_form = TEXT("");
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        if (text_is(options->normalization_form, forms[i]))
            return;
    error_raise("SESU0011", "the normalization form \"%.*s\" is not supported",
                TEXT_ARG(options->normalization_form));
}

void options_settle(SerializeOptions *options) {
    if (!options->encoding.bytes)
        options->encoding = TEXT("UTF-8");
    if (!options->encoding.size || options->encoding.size > 40 ||
        !consists_of(options->encoding, "._-"))
        error_raise("SESU0007", "the encoding \"%.*s\" is not supported",
                    TEXT_ARG(options->encoding));
    if (options->method == METHOD_JSON && option_text(&options->json, "indent").bytes)
        options->indent = option_flag(&options->json, "indent", false) ? CHOICE_YES : CHOICE_NO;
    if (options->method == METHOD_JSON && !option_flag(&options->json, "escape", true))
        error_raise(ERROR_UNSUPPORTED, "JSON is always written with its escapes");
    settle_normalization(options);
    if (options->method == METHOD_XML || options->method == METHOD_XHTML ||
        options->method == METHOD_ADAPTIVE || options->method == METHOD_PLAIN)
        settle_declaration(options);
    if ((options->method == METHOD_HTML || options->method == METHOD_XHTML) &&
        !(html_version(options) >= 1 && html_version(options) < 6))
        error_raise("SESU0013", "this version of HTML is not supported; 4.0 and 5.0 are");
}

bool options_leave_plain_xml(const SerializeOptions *options) {
    return options->method != METHOD_HTML && options->method != METHOD_XHTML &&
           options->indent != CHOICE_YES && options->undeclare_prefixes != CHOICE_YES &&
           !options->cdata_section_elements.count && !options->character_map &&
           !options->normalization_form.size && options_are_utf8(options);
}

void options_declare(Arena *arena, SerializeOptions *options, const OutputOption *option) {
    const Parameter *parameter = parameter_named(option->name);
    if (!parameter)
        error_raise_at(option->place, "SEPM0017", "\"%.*s\" is no serialization parameter",
                       TEXT_ARG(option->name));
    if (!parameter_set(arena, options, parameter, option->value, option->namespaces))
        error_raise_at(option->place, "SEPM0016", "the parameter %s cannot be \"%.*s\"",
                       parameter->name, TEXT_ARG(option->value));
}

// Takes "name=value" off the front. A comma in a value is doubled.
static OutputOption next_default(Arena *arena, Text *rest) {
    Writer pair = writer_in_arena(arena);
    while (rest->size) {
        char byte = *rest->bytes;
        *rest = text_from(*rest, 1);
        if (byte == ',' && !text_starts_with(*rest, TEXT(",")))
            break;
        *rest = text_from(*rest, byte == ',');
        writer_put_byte(&pair, byte);
    }
    Text text = writer_text(&pair);
    size_t sign = MIN(text_find_byte(text, '='), text.size);
    return (OutputOption){.name = text_trim(text_slice(text, 0, sign)),
                          .value = text_from(text, MIN(sign + 1, text.size))};
}

static bool are_xylem_defaults(const SerializeOptions *options) {
    return options->method == METHOD_PLAIN && options_leave_plain_xml(options) &&
           options->omit_xml_declaration == CHOICE_YES && options->byte_order_mark != CHOICE_YES &&
           !options->doctype_system.size && !options->media_type.size &&
           text_is(options->item_separator, "\n");
}

const SerializeOptions *serialize_options_of_query(Arena *arena, const Program *program,
                                                   Text defaults, ResultFormat format) {
    static const Method methods[] = {[FORMAT_XML] = METHOD_PLAIN,
                                     [FORMAT_TEXT] = METHOD_LINES,
                                     [FORMAT_JSON] = METHOD_JSON_RECORDS,
                                     [FORMAT_CSV] = METHOD_CSV_RECORDS,
                                     [FORMAT_JSONL] = METHOD_JSON_LINES};
    if (format == FORMAT_XML && !defaults.size && !program->output_options.count)
        return NULL;
    SerializeOptions *options = ARENA_NEW(arena, SerializeOptions);
    static const char line_feed[] = "\n";
    *options = (SerializeOptions){.method = methods[format], .item_separator = {line_feed, 1}};
    if (utf8_valid_prefix(defaults) < defaults.size ||
        text_find_byte(defaults, '\0') != TEXT_NOT_FOUND)
        error_raise("SEPM0016", "the serialization parameters are not UTF-8 text");
    while (format == FORMAT_XML && text_trim(defaults).size) {
        OutputOption option = next_default(arena, &defaults);
        options_declare(arena, options, &option);
    }
    for (size_t i = 0; format == FORMAT_XML && i < program->output_options.count; i++)
        options_declare(arena, options, &program->output_options.items[i]);
    // A method of the standard's brings the standard's rule for what goes between items.
    if (format == FORMAT_XML && options->method != METHOD_PLAIN &&
        options->item_separator.bytes == line_feed)
        options->item_separator = (Text){0};
    options_settle(options);
    return are_xylem_defaults(options) ? NULL : options;
}

Text options_media_type(const SerializeOptions *options) {
    static const char *const types[] = {
        [METHOD_XML] = "application/xml",   [METHOD_XHTML] = "text/html",
        [METHOD_HTML] = "text/html",        [METHOD_TEXT] = "text/plain",
        [METHOD_JSON] = "application/json", [METHOD_ADAPTIVE] = "text/plain",
        [METHOD_CSV] = "text/csv",          [METHOD_PLAIN] = "application/xml",
        [METHOD_LINES] = "text/plain",      [METHOD_JSON_RECORDS] = "application/json",
        [METHOD_CSV_RECORDS] = "text/csv",  [METHOD_JSON_LINES] = "application/x-ndjson"};
    return options->media_type.size ? options->media_type : text_of(types[options->method]);
}

void serialize_media_type(const SerializeOptions *options, char *text, size_t size) {
    static const SerializeOptions usual = {.method = METHOD_PLAIN, .encoding = TEXT_INIT("UTF-8")};
    options = options ? options : &usual;
    snprintf(text, size, "%.*s; charset=%.*s", TEXT_ARG(options_media_type(options)),
             TEXT_ARG(options->encoding));
}

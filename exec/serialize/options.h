// The serialization parameters.
#ifndef EXEC_SERIALIZE_OPTIONS_H
#define EXEC_SERIALIZE_OPTIONS_H

#include "exec/serialize/serialize.h"
#include "xquery/map.h"

typedef enum Method {
    METHOD_XML,
    METHOD_XHTML,
    METHOD_HTML,
    METHOD_TEXT,
    METHOD_JSON,
    METHOD_ADAPTIVE,
    METHOD_CSV,   // BaseX's
    METHOD_PLAIN, // xylem's default, and BaseX's
    // Only a ResultFormat asks for these.
    METHOD_LINES,
    METHOD_JSON_RECORDS,
    METHOD_CSV_RECORDS,
    METHOD_JSON_LINES,
} Method;

static inline bool method_writes_xml(Method method) {
    return method == METHOD_XML || method == METHOD_XHTML;
}

static inline bool method_writes_markup(Method method) {
    return method_writes_xml(method) || method == METHOD_HTML;
}

// It takes each item as it is, where the others make one document or one value of them all.
static inline bool method_writes_items_apart(Method method) {
    return method == METHOD_ADAPTIVE || method == METHOD_PLAIN || method == METHOD_LINES;
}

static inline bool method_writes_records(Method method) {
    return method == METHOD_JSON_RECORDS || method == METHOD_CSV_RECORDS ||
           method == METHOD_JSON_LINES;
}

typedef enum Choice { CHOICE_ABSENT, CHOICE_NO, CHOICE_YES } Choice;

// A text that is absent has no bytes; one that is given is never NULL.
struct SerializeOptions {
    Method method, json_node_output_method;
    Choice allow_duplicate_names, byte_order_mark, escape_uri_attributes, include_content_type,
        indent, omit_xml_declaration, standalone, undeclare_prefixes;
    Text doctype_public, doctype_system, encoding, html_version, item_separator, media_type,
        normalization_form, version;
    Sequence cdata_section_elements, suppress_indentation; // of xs:QName
    const Map *character_map;
    // BaseX's:
    Pairs csv, json;
    Text indents;
    Choice tabulator;
    bool gives_string; // for fn:serialize, which leaves out the encoding of characters as bytes
};

typedef enum ParameterKind {
    PARAMETER_CHOICE,
    PARAMETER_STANDALONE,
    PARAMETER_METHOD,
    PARAMETER_STRING,
    PARAMETER_TOKEN, // a string that whitespace may surround
    PARAMETER_DECIMAL,
    PARAMETER_NAMES,
    PARAMETER_CHARACTER_MAP,
    PARAMETER_OPTIONS,
    PARAMETER_COUNT,
    PARAMETER_FIXED, // only its usual value is supported
} ParameterKind;

typedef struct Parameter {
    const char *name;
    ParameterKind kind;
    size_t offset;
    const char
        *choices; // the names of a PARAMETER_OPTIONS; the spellings of a PARAMETER_FIXED's value
} Parameter;

// NULL if there is none.
const Parameter *parameter_named(Text name);
// False if the parameter does not take the value, which must last as long as the options.
bool parameter_set(Arena *arena, SerializeOptions *options, const Parameter *parameter, Text value,
                   const Namespaces *namespaces);

static inline void *parameter_field(SerializeOptions *options, const Parameter *parameter) {
    return (char *)options + parameter->offset;
}

// These set what an output declaration says, or an output:serialization-parameters element. Raise.
void options_declare(Arena *arena, SerializeOptions *options, const OutputOption *option);
void options_read_element(Run *run, SerializeOptions *options, const Item *element);

// Raises if they contradict each other or ask for what is not supported, and fills in defaults.
void options_settle(SerializeOptions *options);

bool options_are_html5(const SerializeOptions *options);
bool options_are_utf8(const SerializeOptions *options);
// Whether node_write gives what they ask for.
bool options_leave_plain_xml(const SerializeOptions *options);
// Without a charset.
Text options_media_type(const SerializeOptions *options);

#endif

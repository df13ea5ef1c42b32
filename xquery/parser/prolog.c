// The first part of a prolog: setters, namespace declarations and imports.
#include "xquery/collation.h"
#include "xquery/parser/grammar.h"
#include "xquery/uri.h"

// Collations and the names of formats depend on declarations that may come after them.
typedef struct Prolog {
    NameIndex *prefixes;
    Place place; // of the current declaration
    Place collation_place;
    LIST(WrittenName) format_names; // of the module's decimal formats after the first
    uint32_t seen;                  // a bit for each of `setters`
} Prolog;

static void check_namespace_is_free(Parser *parser, Text uri, Place place) {
    if (text_is(uri, NAMESPACE_XML) || text_is(uri, NAMESPACE_XMLNS))
        parser_report(parser, place, "XQST0070", "the namespace %.*s cannot be declared",
                      TEXT_ARG(uri));
}

void prolog_declare_prefix(Parser *parser, NameIndex *prefixes, Text prefix, Text uri,
                           Place place) {
    if (text_is(prefix, "xml") || text_is(prefix, "xmlns"))
        parser_report(parser, place, "XQST0070", "the prefix %.*s cannot be declared",
                      TEXT_ARG(prefix));
    check_namespace_is_free(parser, uri, place);
    if (!name_index_add(parser->arena, prefixes, &(QName){.local = prefix}, NULL))
        parser_report(parser, place, "XQST0033", "the prefix %.*s is already declared",
                      TEXT_ARG(prefix));
    names_bind_prefix(parser, prefix, uri);
}

static void parse_namespace(Parser *parser, Prolog *prolog) {
    Text prefix = lexer_ncname(parser, "a prefix");
    lexer_expect(parser, "=");
    prolog_declare_prefix(parser, prolog->prefixes, prefix, lexer_uri(parser), prolog->place);
}

static Text parse_default_namespace(Parser *parser, const Prolog *prolog) {
    lexer_expect(parser, "namespace");
    Text uri = lexer_uri(parser);
    check_namespace_is_free(parser, uri, prolog->place);
    return uri;
}

static void parse_element_namespace(Parser *parser, Prolog *prolog) {
    names_bind_prefix(parser, TEXT(""), parse_default_namespace(parser, prolog));
}

static void parse_function_namespace(Parser *parser, Prolog *prolog) {
    parser->function_namespace = parse_default_namespace(parser, prolog);
}

static void parse_boundary_space(Parser *parser, Prolog *prolog) {
    (void)prolog;
    parser->preserves_space = lexer_choose(parser, "preserve", "strip");
}

static void parse_default_collation(Parser *parser, Prolog *prolog) {
    prolog->collation_place = lexer_place(parser);
    parser->module->collation_uri = lexer_uri(parser);
}

static void parse_base_uri(Parser *parser, Prolog *prolog) {
    (void)prolog;
    parser->module->base_uri =
        uri_resolve(parser->arena, lexer_uri(parser), parser->module->location);
}

// Without schemas there are no type annotations to preserve.
static void parse_construction(Parser *parser, Prolog *prolog) {
    (void)prolog;
    lexer_choose(parser, "preserve", "strip");
}

// Keeping the order is right in either mode.
static void parse_ordering(Parser *parser, Prolog *prolog) {
    (void)prolog;
    lexer_choose(parser, "ordered", "unordered");
}

static void parse_revalidation(Parser *parser, Prolog *prolog) {
    if (lexer_accept_phrase(parser, "strict") || lexer_choose(parser, "lax", "skip"))
        parser_report(parser, prolog->place, "XUST0026",
                      "revalidation is not supported; only 'skip' is");
}

static void parse_empty_order(Parser *parser, Prolog *prolog) {
    (void)prolog;
    lexer_expect(parser, "empty");
    parser->empty_greatest = lexer_choose(parser, "greatest", "least");
}

static void parse_copy_namespaces(Parser *parser, Prolog *prolog) {
    (void)prolog;
    parser->module->preserves_namespaces = lexer_choose(parser, "preserve", "no-preserve");
    lexer_expect(parser, ",");
    parser->module->inherits_namespaces = lexer_choose(parser, "inherit", "no-inherit");
}

static void parse_default_format(Parser *parser, Prolog *prolog) {
    parser->module->decimal_formats.items[0] =
        parse_decimal_format_properties(parser, prolog->place);
}

static void parse_named_format(Parser *parser, Prolog *prolog) {
    LIST_PUSH(parser->arena, &prolog->format_names, lexer_eqname(parser, "the format's name"));
    LIST_PUSH(parser->arena, &parser->module->decimal_formats,
              parse_decimal_format_properties(parser, prolog->place));
}

static void parse_full_text_options(Parser *parser, Prolog *prolog) {
    MatchOptions options = parse_match_options(parser);
    (void)prolog;
    match_options_inherit(&options, &parser->match_options);
    parser->match_options = options;
}

static void parse_import(Parser *parser, Prolog *prolog) {
    parse_module_import(parser, prolog->prefixes);
}

static void refuse_schema_import(Parser *parser, Prolog *prolog) {
    parser_report(parser, prolog->place, "XQST0009", "schema import is not supported");
    if (lexer_accept_phrase(parser, "namespace")) {
        lexer_ncname(parser, "a prefix");
        lexer_expect(parser, "=");
    } else {
        lexer_accept_phrase(parser, "default element namespace");
    }
    lexer_uri(parser);
    for (bool more = lexer_accept_phrase(parser, "at"); more; more = lexer_accept(parser, ","))
        lexer_uri(parser);
}

static const struct Setter {
    const char *phrase;
    void (*parse)(Parser *parser, Prolog *prolog);
    const char *code_if_repeated;
} setters[] = {
    {"declare namespace", parse_namespace},
    {"declare default element", parse_element_namespace, "XQST0066"},
    {"declare default function", parse_function_namespace, "XQST0066"},
    {"declare default collation", parse_default_collation, "XQST0038"},
    {"declare default order", parse_empty_order, "XQST0069"},
    {"declare default decimal-format", parse_default_format, "XQST0111"},
    {"declare decimal-format", parse_named_format},
    {"declare boundary-space", parse_boundary_space, "XQST0068"},
    {"declare base-uri", parse_base_uri, "XQST0032"},
    {"declare construction", parse_construction, "XQST0067"},
    {"declare ordering", parse_ordering, "XQST0065"},
    {"declare copy-namespaces", parse_copy_namespaces, "XQST0055"},
    {"declare revalidation", parse_revalidation, "XUST0003"},
    {"declare ft-option", parse_full_text_options},
    {"import module", parse_import},
    {"import schema", refuse_schema_import},
};

static const struct Setter *peek_setter(Parser *parser) {
    if (!lexer_sees(parser, "declare") && !lexer_sees(parser, "import"))
        return NULL;
    for (size_t i = 0; i < COUNT_OF(setters); i++)
        if (lexer_sees_phrase(parser, setters[i].phrase))
            return &setters[i];
    if (lexer_accept_phrase(parser, "declare default"))
        lexer_expected(parser, "'element', 'function', 'collation', 'order' or 'decimal-format'");
    return NULL;
}

static void open_default_collation(Parser *parser, Place place) {
    Module *module = parser->module;
    if (collation_open(parser->arena, module->collation_uri, module->base_uri, &module->collation))
        module->collation_uri = uri_resolve(parser->arena, module->collation_uri, module->base_uri);
    else
        parser_report(parser, place, "XQST0038", "unknown collation %.*s",
                      TEXT_ARG(module->collation_uri));
}

static void name_formats(Parser *parser, const Prolog *prolog) {
    NameIndex names = {0};
    for (size_t i = 0; i < prolog->format_names.count; i++) {
        const WrittenName *written = &prolog->format_names.items[i];
        QName name = names_resolve(parser, written, TEXT(""));
        if (!name_index_add(parser->arena, &names, &name, NULL))
            parser_report(parser, written->place, "XQST0111",
                          "the decimal format %.*s is already declared", TEXT_ARG(name.local));
        parser->module->decimal_formats.items[i + 1].name = name;
    }
}

void parse_prolog(Parser *parser, NameIndex *prefixes) {
    Prolog prolog = {.prefixes = prefixes};
    for (const struct Setter *setter; (setter = peek_setter(parser));) {
        uint32_t bit = 1U << (setter - setters);
        prolog.place = lexer_place(parser);
        if (setter->code_if_repeated && prolog.seen & bit)
            parser_report(parser, prolog.place, setter->code_if_repeated,
                          "a prolog can have only one '%s'", setter->phrase);
        prolog.seen |= bit;
        lexer_expect(parser, setter->phrase);
        setter->parse(parser, &prolog);
        lexer_expect(parser, ";");
    }
    if (prolog.collation_place.line)
        open_default_collation(parser, prolog.collation_place);
    name_formats(parser, &prolog);

    parse_declarations(parser);
    const struct Setter *late = peek_setter(parser);
    if (late)
        error_raise_at(lexer_place(parser), "XPST0003",
                       "'%s' must come before variables, functions and options", late->phrase);
}

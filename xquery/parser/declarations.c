// The second part of a prolog: variables, functions, the context item and options.
#include "xquery/parser/grammar.h"

// What the annotations before a declaration say. Those of other namespaces are only kept.
typedef struct Annotations {
    size_t visibilities, categories; // of %public and %private; of %updating and %simple
    bool is_private, is_updating;
    Place place; // of the last of those
    Remarks remarks;
} Annotations;

static Sequence parse_annotation_values(Parser *parser) {
    ItemList values = item_list(parser->arena);
    do {
        if (lexer_sees_number(parser))
            item_list_add(&values, lexer_number(parser));
        else if (lexer_sees_string(parser))
            item_list_add(&values, item_string(lexer_string(parser)));
        else
            lexer_expected(parser, "a string or a number");
    } while (lexer_choose(parser, ",", ")"));
    return item_list_sequence(&values);
}

// False if the standard has no such annotation.
static bool add_standard(Annotations *annotations, Text name, Place place) {
    if (text_is(name, "public") || text_is(name, "private")) {
        annotations->visibilities++;
        annotations->is_private = text_is(name, "private");
    } else if (text_is(name, "updating") || text_is(name, "simple")) {
        annotations->categories++;
        annotations->is_updating = text_is(name, "updating");
    } else {
        return false;
    }
    annotations->place = place;
    return true;
}

static Annotations parse_annotations(Parser *parser) {
    Annotations annotations = {0};
    for (;;) {
        Place place = lexer_place(parser);
        if (lexer_accept_phrase(parser, "updating")) {
            QName name = {.uri = TEXT(NAMESPACE_XQUERY), .local = TEXT("updating")};
            add_standard(&annotations, name.local, place);
            LIST_PUSH(parser->arena, &annotations.remarks.annotations, (Annotation){name});
            continue;
        }
        if (!lexer_accept(parser, "%"))
            return annotations;
        WrittenName written = lexer_eqname(parser, "an annotation's name");
        QName name = names_resolve(parser, &written, TEXT(NAMESPACE_XQUERY));
        bool is_standard = text_is(name.uri, NAMESPACE_XQUERY) &&
                           add_standard(&annotations, name.local, written.place);
        if (!is_standard && names_is_reserved_namespace(name.uri))
            parser_report(parser, written.place, "XQST0045",
                          "the annotation %%%.*s is unknown, and in a reserved namespace",
                          TEXT_ARG(name.local));
        Sequence values =
            lexer_accept(parser, "(") ? parse_annotation_values(parser) : EMPTY_SEQUENCE;
        LIST_PUSH(parser->arena, &annotations.remarks.annotations, (Annotation){name, values});
    }
}

static void set_category(Parser *parser, UserFunction *function, const Annotations *annotations) {
    if (annotations->categories > 1)
        parser_report(parser, annotations->place, "XUST0033",
                      "a function can have only one %%updating or %%simple");
    function->is_updating = annotations->is_updating;
    function->is_declared_simple = annotations->categories && !annotations->is_updating;
    parser->mentions_updates |= function->is_updating;
}

void parse_function_keyword(Parser *parser, UserFunction *function) {
    Annotations annotations = parse_annotations(parser);
    if (function && annotations.visibilities)
        parser_report(parser, annotations.place, "XQST0125",
                      "an inline function cannot be %%public or %%private");
    if (function)
        set_category(parser, function, &annotations);
    lexer_expect(parser, "function");
}

static void parse_parameters(Parser *parser, UserFunction *function) {
    const LocalBinding *outer = parser->locals;
    LIST(Variable *) parameters = {0};
    LIST(const SequenceType *) types = {0};
    lexer_expect(parser, "(");
    if (lexer_accept(parser, ")"))
        return;
    do {
        Variable *parameter = parse_typed_variable(parser);
        if (names_find_local(parser, &parameter->name, outer))
            parser_report(parser, parameter->place, "XQST0039",
                          "this function has two parameters named $%.*s",
                          TEXT_ARG(parameter->name.local));
        names_bind(parser, parameter);
        LIST_PUSH(parser->arena, &parameters, parameter);
        LIST_PUSH(parser->arena, &types, parameter->type ? parameter->type : &any_sequence);
    } while (lexer_choose(parser, ",", ")"));
    function->parameters = parameters.items;
    function->signature.parameters = types.items;
    function->signature.arity = types.count;
}

Expr *parse_function_definition(Parser *parser, UserFunction *function) {
    const LocalBinding *outer = parser->locals;
    function->module = parser->module;
    parse_parameters(parser, function);
    function->signature.result =
        lexer_accept_phrase(parser, "as") ? parse_type(parser) : &any_sequence;
    bool is_external = function->name.local.size && lexer_accept_phrase(parser, "external");
    Expr *body = is_external ? NULL : parse_enclosed(parser);
    names_unbind(parser, outer);
    return body;
}

static bool is_library(const Parser *parser) {
    return parser->module->namespace_uri.size != 0;
}

static void check_target_namespace(Parser *parser, const QName *name, Place place) {
    if (is_library(parser) && !text_equal(name->uri, parser->module->namespace_uri))
        parser_report(parser, place, "XQST0048", "%.*s must be in the module's namespace, %.*s",
                      TEXT_ARG(name->local), TEXT_ARG(parser->module->namespace_uri));
}

static void parse_function_declaration(Parser *parser, const Annotations *annotations) {
    WrittenName written = lexer_eqname(parser, "the function's name");
    Text local = written.name.local;
    if (names_is_reserved_function(&written))
        error_raise_at(written.place, "XPST0003", "%.*s is reserved, and cannot name a function",
                       TEXT_ARG(local));
    UserFunction *function = ARENA_NEW(parser->arena, UserFunction);
    function->name = names_resolve(parser, &written, parser->function_namespace);
    function->place = written.place;
    function->is_private = annotations->is_private;
    function->remarks = annotations->remarks;
    set_category(parser, function, annotations);
    if (function->name.uri.size == 0)
        parser_report(parser, written.place, "XQST0060",
                      "a function needs a namespace; try local:%.*s", TEXT_ARG(local));
    if (names_is_reserved_namespace(function->name.uri))
        parser_report(parser, written.place, "XQST0045",
                      "this function's namespace is reserved; try local:%.*s", TEXT_ARG(local));
    check_target_namespace(parser, &function->name, written.place);
    function->body = parse_function_definition(parser, function);
    link_declare_function(parser, function);
    if (!function->body)
        parser_report(parser, written.place, "XPST0017",
                      "external functions are not supported, so %.*s needs a body",
                      TEXT_ARG(local));
}

// NULL for `external` with no default.
static Expr *parse_initial_value(Parser *parser, bool *external) {
    *external = !lexer_choose(parser, ":=", "external");
    return !*external || lexer_accept(parser, ":=") ? parse_expr_single(parser) : NULL;
}

static void parse_variable_declaration(Parser *parser, const Annotations *annotations) {
    Global *global = ARENA_NEW(parser->arena, Global);
    global->variable = *parse_typed_variable(parser);
    global->module = parser->module;
    global->is_private = annotations->is_private;
    global->remarks = annotations->remarks;
    check_target_namespace(parser, &global->variable.name, global->variable.place);
    link_declare_global(parser, global);
    parser->initialising = global;
    global->value = parse_initial_value(parser, &global->external);
    parser->initialising = NULL;
}

static void parse_annotated_declaration(Parser *parser) {
    Text documentation = lexer_documentation(parser);
    lexer_expect(parser, "declare");
    Annotations annotations = parse_annotations(parser);
    annotations.remarks.documentation = documentation;
    bool is_variable = lexer_choose(parser, "variable", "function");
    if (annotations.visibilities > 1)
        parser_report(parser, annotations.place, is_variable ? "XQST0116" : "XQST0106",
                      "a declaration can have only one %%public or %%private");
    if (is_variable && annotations.categories)
        parser_report(parser, annotations.place, "XUST0032",
                      "a variable cannot be %%updating or %%simple");
    if (is_variable)
        parse_variable_declaration(parser, &annotations);
    else
        parse_function_declaration(parser, &annotations);
}

static void parse_context_item(Parser *parser, Place place, bool is_repeated) {
    if (is_repeated)
        parser_report(parser, place, "XQST0099", "the context item is already declared");
    lexer_expect(parser, "item");
    if (lexer_accept_phrase(parser, "as"))
        parser->module->context_type = parse_item_type(parser);
    bool external;
    Expr *value = parse_initial_value(parser, &external);
    if (!is_library(parser)) {
        parser->compilation->program->context_value = value;
        parser->compilation->program->context_is_external = external;
    } else if (value) {
        parser_report(parser, place, "XQST0113",
                      "a library module cannot give the context item a value");
    }
}

static void check_output_parameter(Parser *parser, const OutputOption *option) {
    static const char *const parameters[] = {"allow-duplicate-names",
                                             "byte-order-mark",
                                             "cdata-section-elements",
                                             "doctype-public",
                                             "doctype-system",
                                             "encoding",
                                             "escape-uri-attributes",
                                             "html-version",
                                             "include-content-type",
                                             "indent",
                                             "item-separator",
                                             "json-node-output-method",
                                             "media-type",
                                             "method",
                                             "normalization-form",
                                             "omit-xml-declaration",
                                             "standalone",
                                             "suppress-indentation",
                                             "undeclare-prefixes",
                                             "version",
                                             "binary",
                                             "csv",
                                             "indent-attributes",
                                             "indents",
                                             "json",
                                             "limit",
                                             "newline",
                                             "tabulator"};
    for (size_t i = 0; i < COUNT_OF(parameters); i++)
        if (text_is(option->name, parameters[i]))
            return;
    if (text_is(option->name, "parameter-document"))
        parser_report(parser, option->place, "XQST0119",
                      "output:parameter-document is not supported, since queries read no files");
    if (parser_is_quiet(parser))
        return;
    Hint hint = {.wanted.local = option->name};
    for (size_t i = 0; i < COUNT_OF(parameters); i++)
        hint_consider(&hint, (QName){.local = text_of(parameters[i])});
    parser_report(parser, option->place, "XQST0109", "output:%.*s is not an output option%s",
                  TEXT_ARG(option->name),
                  hint_text(parser->arena, parser->scope, &hint, "output:"));
}

// The others only tune BaseX, and are ignored.
static void take_basex_option(Parser *parser, const OutputOption *option) {
    Program *program = parser->compilation->program;
    Text name = option->name, value = option->value;
    bool is_on = text_is_ignoring_case(value, "true") || text_is_ignoring_case(value, "yes") ||
                 text_is_ignoring_case(value, "on") || text_is(value, "1");
    if (text_is_ignoring_case(name, "chop") || text_is_ignoring_case(name, "stripws"))
        program->strips_space = is_on;
    else if (text_is_ignoring_case(name, "mixupdates"))
        program->mixes_updates = is_on;
    else if (text_is_ignoring_case(name, "writeback"))
        program->writes_back = is_on;
    else if ((text_is_ignoring_case(name, "stripns") && is_on) ||
             (text_is_ignoring_case(name, "xinclude") && is_on) ||
             (text_is_ignoring_case(name, "parser") && !text_is_ignoring_case(value, "xml")))
        program->refused_reading =
            arena_printf(parser->arena, "db:%.*s \"%.*s\"", TEXT_ARG(name), TEXT_ARG(value));
}

static void parse_option(Parser *parser, NameIndex *declared) {
    WrittenName written = lexer_eqname(parser, "the option's name");
    QName name = names_resolve(parser, &written, TEXT(NAMESPACE_XQUERY));
    OutputOption option = {.name = name.local,
                           .value = lexer_string(parser),
                           .namespaces = parser->scope->namespaces,
                           .place = written.place};
    if (text_is(name.uri, NAMESPACE_DB))
        take_basex_option(parser, &option);
    if (!text_is(name.uri, NAMESPACE_OUTPUT))
        return;
    if (is_library(parser))
        parser_report(parser, option.place, "XQST0108",
                      "a library module cannot declare output options");
    check_output_parameter(parser, &option);
    if (!name_index_add(parser->arena, declared, &name, NULL))
        parser_report(parser, option.place, "XQST0110", "output:%.*s is already declared",
                      TEXT_ARG(name.local));
    LIST_PUSH(parser->arena, &parser->compilation->program->output_options, option);
}

void parse_declarations(Parser *parser) {
    NameIndex options = {0};
    for (bool has_context = false; lexer_sees(parser, "declare"); lexer_expect(parser, ";")) {
        Place place = lexer_place(parser);
        if (lexer_accept_phrase(parser, "declare context")) {
            parse_context_item(parser, place, has_context);
            has_context = true;
        } else if (lexer_accept_phrase(parser, "declare option")) {
            parse_option(parser, &options);
        } else if (lexer_sees_phrase(parser, "declare function") ||
                   lexer_sees_phrase(parser, "declare variable") ||
                   lexer_sees_phrase(parser, "declare %") ||
                   lexer_sees_phrase(parser, "declare updating")) {
            parse_annotated_declaration(parser);
        } else {
            return;
        }
    }
}

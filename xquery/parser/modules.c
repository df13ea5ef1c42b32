// Whole modules. An import only queues its module, so cycles and long chains need no recursion.
#include "xquery/collation.h"
#include "xquery/parser/grammar.h"
#include "xquery/uri.h"

#include <stdio.h>

typedef struct Request {
    Compilation compilation;
    Arena *arena;
    Text source;
    bool wants_library;
} Request;

static Module *add_module(Compilation *compilation, Arena *arena, Text namespace_uri, Text source,
                          Text location) {
    Module *module = ARENA_NEW(arena, Module);
    module->location = module->base_uri = arena_text(arena, location);
    module->label = location.size        ? uri_for_messages(arena, module->location)
                    : namespace_uri.size ? namespace_uri
                                         : compilation->options->label;
    module->program = compilation->program;
    module->namespace_uri = namespace_uri;
    module->collation_uri = TEXT(COLLATION_CODEPOINT);
    module->preserves_namespaces = module->inherits_namespaces = true;
    LIST_PUSH(arena, &module->decimal_formats, standard_decimal_format);
    LIST_PUSH(arena, &compilation->program->modules, module);

    Parser *parser = ARENA_NEW(arena, Parser);
    Text importer = compilation->blamed;
    compilation->blamed = module->label;
    lexer_open(parser, arena, source);
    compilation->blamed = importer;
    StaticScope scope = {.module = module, .namespaces = predeclared_namespaces};
    parser->scope = arena_copy(arena, &scope, sizeof scope);
    parser->compilation = compilation;
    parser->module = module;
    parser->nesting_limit = compilation->options->nesting_limit;
    LIST_PUSH(arena, &compilation->parsers, parser);
    return module;
}

// Takes the text up to the next form feed, and that.
static Text take_part(Text *rest) {
    Text part = text_slice(*rest, 0, MIN(text_find_byte(*rest, '\f'), rest->size));
    *rest = text_from(*rest, MIN(part.size + 1, rest->size));
    return part;
}

static void queue_parts(Compilation *compilation, Arena *arena, Text uri, Text parts) {
    while (parts.size)
        add_module(compilation, arena, uri, take_part(&parts), TEXT(""));
}

static bool queue_stored_module(Parser *parser, Text uri) {
    Compilation *compilation = parser->compilation;
    const ParserOptions *options = compilation->options;
    for (size_t i = 0; i < compilation->program->modules.count; i++)
        if (text_equal(compilation->program->modules.items[i]->namespace_uri, uri) &&
            !compilation->program->modules.items[i]->location.size)
            return true;
    Text source;
    if (!options->find_module || !options->find_module(options->context, uri, &source))
        return false;
    queue_parts(compilation, parser->arena, uri, source);
    return true;
}

static bool has_module(const Program *program, Text uri) {
    for (size_t i = 0; i < program->modules.count; i++)
        if (text_equal(program->modules.items[i]->namespace_uri, uri))
            return true;
    return false;
}

// A file is read once, by however many routes it is imported.
static bool queue_file(Parser *parser, Place place, Text uri, Text location) {
    Compilation *compilation = parser->compilation;
    for (size_t i = 0; i < compilation->program->modules.count; i++) {
        const Module *known = compilation->program->modules.items[i];
        if (!text_equal(known->location, location))
            continue;
        if (!text_equal(known->namespace_uri, uri))
            parser_report(parser, place, "XQST0059",
                          "%.*s is not a library module with the namespace %.*s",
                          TEXT_ARG(known->label), TEXT_ARG(uri));
        return true;
    }
    Text source;
    if (!compilation->options->read_module(compilation->options->context, location, &source))
        return false;
    add_module(compilation, parser->arena, uri, source, location);
    return true;
}

// A stored module stands in for a file that is missing, and spares fetching a URL.
static void queue_import(Parser *parser, Place place, const Import *import) {
    Text uri = import->namespace_uri;
    bool reads_files = parser->compilation->options->read_module && import->locations.count;
    for (size_t i = 0; reads_files && i < import->locations.count; i++) {
        Text location =
            uri_locate(parser->arena, import->locations.items[i], parser->module->base_uri);
        bool is_file = text_starts_with(location, TEXT("file:"));
        if (!(is_file && queue_file(parser, place, uri, location)) &&
            !queue_stored_module(parser, uri) && !namespace_is_predeclared(uri) &&
            (is_file || !queue_file(parser, place, uri, location)))
            parser_report(parser, place, "XQST0059", "there is no module at %.*s",
                          TEXT_ARG(uri_for_messages(parser->arena, location)));
    }
    if (!reads_files && !has_module(parser->compilation->program, uri) &&
        !queue_stored_module(parser, uri) && !namespace_is_predeclared(uri))
        parser_report(parser, place, "XQST0059", "no module has the namespace %.*s", TEXT_ARG(uri));
}

static Text parse_module_namespace(Parser *parser, NameIndex *prefixes, bool has_prefix) {
    Place place = lexer_place(parser);
    Text prefix = {0};
    if (has_prefix) {
        prefix = lexer_ncname(parser, "a prefix");
        lexer_expect(parser, "=");
    }
    Text uri = lexer_uri(parser);
    if (uri.size == 0)
        parser_report(parser, place, "XQST0088", "a module's namespace cannot be empty");
    if (has_prefix)
        prolog_declare_prefix(parser, prefixes, prefix, uri, place);
    return uri;
}

void parse_module_import(Parser *parser, NameIndex *prefixes) {
    Module *module = parser->module;
    Place place = lexer_place(parser);
    Text uri = parse_module_namespace(parser, prefixes, lexer_accept_phrase(parser, "namespace"));
    Import import = {.namespace_uri = uri};
    for (bool more = lexer_accept_phrase(parser, "at"); more; more = lexer_accept(parser, ","))
        LIST_PUSH(parser->arena, &import.locations, lexer_uri(parser));
    for (size_t i = 0; i < module->imports.count; i++)
        if (text_equal(module->imports.items[i].namespace_uri, uri))
            parser_report(parser, place, "XQST0047", "the module %.*s is already imported",
                          TEXT_ARG(uri));
    LIST_PUSH(parser->arena, &module->imports, import);
    if (!parser_is_quiet(parser) && !parser->compilation->is_outline)
        queue_import(parser, place, &import);
}

static bool is_encoding_name(Text name) {
    for (size_t i = 0; i < name.size; i++) {
        uint32_t c = (unsigned char)name.bytes[i];
        bool may_follow = ascii_is_digit(c) || c == '.' || c == '_' || c == '-';
        if ((c | 0x20) - 'a' >= 26 && !(i && may_follow))
            return false;
    }
    return name.size != 0;
}

static void parse_version(Parser *parser) {
    if (!lexer_sees_phrase(parser, "xquery version") &&
        !lexer_sees_phrase(parser, "xquery encoding"))
        return;
    lexer_expect(parser, "xquery");
    if (lexer_accept_phrase(parser, "version")) {
        Place place = lexer_place(parser);
        Text version = lexer_string(parser);
        if (!text_is(version, "1.0") && !text_is(version, "3.0") && !text_is(version, "3.1"))
            parser_report(parser, place, "XQST0031",
                          "XQuery version '%.*s' is not supported; 1.0, 3.0 and 3.1 are",
                          TEXT_ARG(version));
    }
    if (lexer_accept_phrase(parser, "encoding")) {
        Place place = lexer_place(parser);
        Text encoding = lexer_string(parser);
        if (!is_encoding_name(encoding))
            parser_report(parser, place, "XQST0087", "'%.*s' is not the name of an encoding",
                          TEXT_ARG(encoding));
    }
    lexer_expect(parser, ";");
}

// Says whether the module is a library.
static bool parse_module_declaration(Parser *parser, NameIndex *prefixes) {
    Text wanted = parser->module->namespace_uri; // by the import, if there was one
    Place place = lexer_place(parser);
    Text documentation = lexer_documentation(parser);
    bool is_library = lexer_accept_phrase(parser, "module namespace");
    if (is_library) {
        parser->module->prefix = lexer_peek_word(parser);
        if (documentation.size)
            parser->module->documentation = documentation;
        parser->module->namespace_uri = parse_module_namespace(parser, prefixes, true);
        lexer_expect(parser, ";");
    }
    if (wanted.size && !(is_library && text_equal(wanted, parser->module->namespace_uri)))
        parser_report(parser, place, "XQST0059",
                      "this is not a library module with the namespace %.*s", TEXT_ARG(wanted));
    return is_library;
}

static bool parse_heading(Parser *parser, NameIndex *prefixes, bool must_be_library) {
    parser->module->documentation = lexer_documentation(parser);
    parse_version(parser);
    if (must_be_library && !lexer_sees_phrase(parser, "module namespace"))
        lexer_expected(parser, "'module namespace'");
    return parse_module_declaration(parser, prefixes);
}

static void parse_module(Parser *parser, bool must_be_library) {
    NameIndex prefixes = {0};
    bool is_library = parse_heading(parser, &prefixes, must_be_library);
    parse_prolog(parser, &prefixes);
    parser->module->namespaces = parser->scope->namespaces;
    if (!is_library)
        parser->compilation->program->body = parse_expr(parser);
    if (lexer_peek(parser))
        lexer_expected(parser, is_library ? "a declaration or the end of the module"
                                          : "an operator or the end of the query");
    parser_raise_problem(parser);
}

static void compile(void *argument) {
    Request *request = argument;
    Compilation *compilation = &request->compilation;
    compilation->program = ARENA_NEW(request->arena, Program);
    compilation->program->context_is_external = true;
    compilation->globals = compilation->functions = table_in_arena(request->arena);
    Text rest = request->wants_library ? request->source : TEXT("");
    add_module(compilation, request->arena, TEXT(""),
               request->wants_library ? take_part(&rest) : request->source,
               compilation->options->location);
    for (size_t i = 0; i < compilation->parsers.count; i++) {
        Parser *parser = compilation->parsers.items[i];
        compilation->blamed = parser->module->label;
        parse_module(parser, i == 0 && request->wants_library);
        if (i == 0)
            queue_parts(compilation, request->arena, parser->module->namespace_uri, rest);
    }
    for (size_t i = 0; i < compilation->parsers.count && !compilation->is_outline; i++) {
        Parser *parser = compilation->parsers.items[i];
        compilation->blamed = parser->module->label;
        link_module(parser);
    }
}

static Program *parse_program(Request request) {
    Error error;
    if (!error_guard(compile, &request, &error)) {
        Text blamed = request.compilation.blamed;
        if (blamed.size)
            snprintf(error.source, sizeof error.source, "%.*s", TEXT_ARG(blamed));
        error_raise_again(&error);
    }
    return request.compilation.program;
}

Program *parse_query(Arena *arena, Text source, const ParserOptions *options) {
    return parse_program(
        (Request){.compilation = {.options = options}, .arena = arena, .source = source});
}

Program *parse_library(Arena *arena, Text source, const ParserOptions *options) {
    return parse_program((Request){.compilation = {.options = options},
                                   .arena = arena,
                                   .source = source,
                                   .wants_library = true});
}

Program *parse_outline(Arena *arena, Text source, Text location) {
    ParserOptions options = {.location = location};
    return parse_program((Request){.compilation = {.options = &options, .is_outline = true},
                                   .arena = arena,
                                   .source = source});
}

Text parse_library_namespace(Arena *arena, Text source) {
    Compilation compilation = {.options = &(ParserOptions){0},
                               .program = ARENA_NEW(arena, Program)};
    const Module *module = add_module(&compilation, arena, TEXT(""), source, TEXT(""));
    parse_heading(compilation.parsers.items[0], &(NameIndex){0}, true);
    parser_raise_problem(compilation.parsers.items[0]);
    return module->namespace_uri;
}

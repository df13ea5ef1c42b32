// Sequence types and kind tests.
#include "xquery/parser/grammar.h"

static void report_unknown_type(Parser *parser, Place place, const char *code, const QName *name) {
    if (parser_is_quiet(parser))
        return;
    Hint hint = {.wanted = *name};
    hint_consider_types(&hint);
    parser_report(parser, place, code, "unknown type %s%s",
                  names_show(parser->arena, parser->scope, name),
                  hint_text(parser->arena, parser->scope, &hint, ""));
}

// A type of XML Schema. The three that stand above the simple types have no ItemType.
typedef struct NamedType {
    ItemType type;
    Text local; // empty if the name is unknown
    Place place;
} NamedType;

static NamedType parse_type_name(Parser *parser, const char *code_if_unknown) {
    WrittenName written = lexer_eqname(parser, "a type");
    QName name = names_resolve_element(parser, &written);
    if (text_is(name.uri, NAMESPACE_XS)) {
        ItemType type = type_named(name.local);
        if (type != TYPE_NONE || text_is(name.local, "anyType") ||
            text_is(name.local, "anySimpleType") || text_is(name.local, "untyped"))
            return (NamedType){.type = type, .local = name.local, .place = written.place};
    }
    report_unknown_type(parser, written.place, code_if_unknown, &name);
    return (NamedType){.place = written.place};
}

static ItemType parse_atomic_type(Parser *parser) {
    NamedType named = parse_type_name(parser, "XPST0051");
    if (named.type == TYPE_NONE || type_is_list(named.type))
        parser_report(parser, named.place, "XPST0051", "xs:%.*s is not an atomic type",
                      TEXT_ARG(named.local));
    return named.type;
}

const SequenceType *parse_cast_type(Parser *parser) {
    NamedType named = parse_type_name(parser, "XQST0052");
    bool abstract = named.type == TYPE_ANY_ATOMIC || named.type == TYPE_NOTATION ||
                    text_is(named.local, "anySimpleType");
    if (abstract || named.type == TYPE_NONE)
        parser_report(parser, named.place, abstract ? "XPST0080" : "XQST0052",
                      "nothing can be cast to xs:%.*s", TEXT_ARG(named.local));
    SequenceType *type = ARENA_NEW(parser->arena, SequenceType);
    type->kind = TEST_ATOMIC;
    type->atomic = named.type;
    type->allows_none = lexer_accept(parser, "?");
    return type;
}

static void parse_annotation(Parser *parser, NodeTest *test, bool is_element) {
    NamedType named = parse_type_name(parser, "XPST0008");
    bool fits_untyped = is_element ? text_is(named.local, "untyped")
                                   : named.type == TYPE_UNTYPED || named.type == TYPE_ANY_ATOMIC ||
                                         text_is(named.local, "anySimpleType");
    test->annotation = named.local;
    test->impossible = !fits_untyped && !text_is(named.local, "anyType");
    test->nillable = is_element && lexer_accept(parser, "?");
}

static void parse_name_and_annotation(Parser *parser, NodeTest *test, bool is_element) {
    if (!lexer_accept(parser, "*")) {
        WrittenName written = lexer_eqname(parser, "a name, '*' or ')'");
        QName name = is_element ? names_resolve_element(parser, &written)
                                : names_resolve(parser, &written, TEXT(""));
        test->has_uri = test->has_local = true;
        test->uri = name.uri;
        test->local = name.local;
    }
    if (lexer_accept(parser, ","))
        parse_annotation(parser, test, is_element);
}

static void parse_schema_declaration_name(Parser *parser) {
    WrittenName written = lexer_eqname(parser, "a name");
    QName name = names_resolve_element(parser, &written);
    parser_report(parser, written.place, "XPST0008",
                  "no schema declares %.*s, since schema import is not supported",
                  TEXT_ARG(name.local));
}

static void parse_instruction_target(Parser *parser, NodeTest *test) {
    Place place = lexer_place(parser);
    test->has_local = true;
    test->local = lexer_sees_string(parser) ? text_trim(lexer_string(parser))
                                            : lexer_ncname(parser, "a name, a string or ')'");
    if (!xml_is_ncname(test->local))
        parser_report(parser, place, "XPTY0004", "'%.*s' cannot name a processing instruction",
                      TEXT_ARG(test->local));
}

static void parse_document_element(Parser *parser, NodeTest *test) {
    if (!lexer_sees_phrase(parser, "element (") && !lexer_sees_phrase(parser, "schema-element ("))
        lexer_expected(parser, "an element test or ')'");
    NodeTest *element = ARENA_NEW(parser->arena, NodeTest);
    try_kind_test(parser, element);
    test->element = element;
}

bool try_kind_test(Parser *parser, NodeTest *test) {
    static const struct {
        Text keyword;
        uint8_t kinds;
        bool needs_schema;
    } tests[] = {
        {TEXT_INIT("node"), KINDS_ALL},
        {TEXT_INIT("text"), KIND_BIT(NODE_TEXT)},
        {TEXT_INIT("element"), KIND_BIT(NODE_ELEMENT)},
        {TEXT_INIT("attribute"), KIND_BIT(NODE_ATTRIBUTE)},
        {TEXT_INIT("document-node"), KIND_BIT(NODE_DOCUMENT)},
        {TEXT_INIT("comment"), KIND_BIT(NODE_COMMENT)},
        {TEXT_INIT("processing-instruction"), KIND_BIT(NODE_INSTRUCTION)},
        {TEXT_INIT("namespace-node"), KIND_BIT(NODE_NAMESPACE)},
        {TEXT_INIT("schema-element"), KIND_BIT(NODE_ELEMENT), true},
        {TEXT_INIT("schema-attribute"), KIND_BIT(NODE_ATTRIBUTE), true},
    };
    Text word = lexer_peek_word(parser);
    const char *next = lexer_after(parser, word);
    if (*next != '(')
        return false;
    size_t i = 0;
    while (i < COUNT_OF(tests) && !text_equal(word, tests[i].keyword))
        i++;
    if (i == COUNT_OF(tests))
        return false;
    parser->at = next + 1;
    *test = (NodeTest){.kinds = tests[i].kinds};
    if (tests[i].needs_schema)
        parse_schema_declaration_name(parser);
    else if (lexer_accept(parser, ")"))
        return true;
    else if (test->kinds == KIND_BIT(NODE_ELEMENT) || test->kinds == KIND_BIT(NODE_ATTRIBUTE))
        parse_name_and_annotation(parser, test, test->kinds == KIND_BIT(NODE_ELEMENT));
    else if (test->kinds == KIND_BIT(NODE_INSTRUCTION))
        parse_instruction_target(parser, test);
    else if (test->kinds == KIND_BIT(NODE_DOCUMENT))
        parse_document_element(parser, test);
    lexer_expect(parser, ")");
    return true;
}

// NULL for function(*).
static const Signature *parse_function_test(Parser *parser) {
    parse_function_keyword(parser, NULL);
    lexer_expect(parser, "(");
    if (lexer_accept_phrase(parser, "* )"))
        return NULL;
    LIST(const SequenceType *) parameters = {0};
    if (!lexer_accept(parser, ")")) {
        do
            LIST_PUSH(parser->arena, &parameters, parse_type(parser));
        while (lexer_choose(parser, ",", ")"));
    }
    lexer_expect(parser, "as");
    Signature signature = {
        .arity = parameters.count, .parameters = parameters.items, .result = parse_type(parser)};
    return arena_copy(parser->arena, &signature, sizeof signature);
}

static void parse_container_test(Parser *parser, SequenceType *type, TestKind kind) {
    type->kind = kind;
    if (!lexer_accept(parser, "*")) {
        if (kind == TEST_MAP) {
            type->atomic = parse_atomic_type(parser);
            lexer_expect(parser, ",");
        }
        type->member = parse_type(parser);
    }
    lexer_expect(parser, ")");
}

static void fill_item_type(Parser *parser, SequenceType *type) {
    parser_enter(parser);
    if (lexer_accept(parser, "(")) {
        fill_item_type(parser, type);
        lexer_expect(parser, ")");
    } else if (lexer_accept_phrase(parser, "item (")) {
        type->kind = TEST_ITEM;
        lexer_expect(parser, ")");
    } else if (lexer_accept_phrase(parser, "map (")) {
        parse_container_test(parser, type, TEST_MAP);
    } else if (lexer_accept_phrase(parser, "array (")) {
        parse_container_test(parser, type, TEST_ARRAY);
    } else if (lexer_sees(parser, "%") || lexer_sees_phrase(parser, "function (")) {
        type->kind = TEST_FUNCTION;
        type->signature = parse_function_test(parser);
    } else if (try_kind_test(parser, &type->node)) {
        type->kind = TEST_NODE;
    } else {
        type->kind = TEST_ATOMIC;
        type->atomic = parse_atomic_type(parser);
    }
    parser_leave(parser);
}

SequenceType *parse_item_type(Parser *parser) {
    SequenceType *type = ARENA_NEW(parser->arena, SequenceType);
    fill_item_type(parser, type);
    return type;
}

const SequenceType *parse_type(Parser *parser) {
    static const SequenceType empty = {.kind = TEST_EMPTY, .allows_none = true};
    if (lexer_accept_phrase(parser, "empty-sequence (")) {
        lexer_expect(parser, ")");
        return &empty;
    }
    SequenceType *type = parse_item_type(parser);
    char indicator = lexer_peek(parser);
    type->allows_none = indicator == '?' || indicator == '*';
    type->allows_many = indicator == '+' || indicator == '*';
    parser->at += type->allows_none || type->allows_many;
    return type;
}

const SequenceType *parse_sequence_type(Arena *arena, Text source) {
    Parser parser;
    lexer_open(&parser, arena, source);
    const SequenceType *type = parse_type(&parser);
    if (lexer_peek(&parser))
        lexer_expected(&parser, "the end of the type");
    parser_raise_problem(&parser);
    return type;
}

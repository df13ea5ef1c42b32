#include "tests/support/suite.h"
#include "xquery/parser.h"

static Sequence never_called(const struct Call *call) {
    ck_abort_msg("the parser called a function with %p", (const void *)call);
    return EMPTY_SEQUENCE;
}

static const Builtin *const entries[] = {
    &(Builtin){"db:get", 1, "xs:string, xs:string", "document-node()*", 0, never_called},
    &(Builtin){"fn:concat", 2, "xs:anyAtomicType?, xs:anyAtomicType?", "xs:string",
               BUILTIN_VARIADIC, never_called},
    &(Builtin){"fn:data", 0, "item()*", "xs:anyAtomicType*", BUILTIN_CONTEXT_ARGUMENT,
               never_called},
    &(Builtin){"fn:format-date", 2, "xs:date?, xs:string, xs:string?, xs:string?, xs:string?",
               "xs:string?", BUILTIN_TWO_FORMS, never_called},
    &(Builtin){"fn:lang", 1, "xs:string?, node()", "xs:boolean", BUILTIN_CONTEXT_ARGUMENT,
               never_called},
    &(Builtin){"fn:string", 0, "item()?", "xs:string", BUILTIN_CONTEXT_ARGUMENT, never_called},
    &(Builtin){"fn:string-length", 0, "xs:string?", "xs:integer", BUILTIN_CONTEXT_STRING,
               never_called},
    &(Builtin){"fn:transform", 1, "map(*)", "map(*)", 0, NULL},
    &(Builtin){"fn:true", 0, "", "xs:boolean", 0, never_called},
    &(Builtin){"map:for-each", 2, "map(*), function(xs:anyAtomicType, item()*) as item()*",
               "item()*", 0, never_called},
};
static const BuiltinTable builtins = {entries, COUNT_OF(entries)};

static bool find_module(void *context, Text namespace_uri, Text *source) {
    static const char *const modules[][2] = {
        {"a", "module namespace a = 'a'; import module namespace b = 'b';"
              "declare variable $a:v := b:f(); declare %private variable $a:secret := 1;"
              "declare function a:f() { $a:secret }; declare %private function a:hidden() { 1 };"},
        {"b", "module namespace b = 'b'; import module namespace a = 'a';"
              "declare function b:f() { a:f() };"},
        {"broken", "module namespace m = 'broken';\ndeclare variable $m:v := $nothing;"},
        {"bytes", "\xFF"},
        {"options", "module namespace m = 'options'; declare option output:indent 'yes';"},
        {"other", "module namespace m = 'another';"},
    };
    (void)context;
    for (size_t i = 0; i < COUNT_OF(modules); i++) {
        if (text_is(namespace_uri, modules[i][0])) {
            *source = text_of(modules[i][1]);
            return true;
        }
    }
    return false;
}

typedef struct Attempt {
    Arena arena;
    Text source;
    size_t nesting_limit;
    bool is_library;
    Program *program;
    Error error;
} Attempt;

static void parse(void *argument) {
    Attempt *attempt = argument;
    ParserOptions options = {
        .builtins = &builtins, .find_module = find_module, .nesting_limit = attempt->nesting_limit};
    attempt->program = (attempt->is_library ? parse_library : parse_query)(
        &attempt->arena, attempt->source, &options);
}

static bool parses(Attempt *attempt) {
    return error_guard(parse, attempt, &attempt->error);
}

static Program *program_of(Attempt *attempt, const char *source) {
    attempt->source = text_of(source);
    ck_assert_msg(parses(attempt), "%.200s: %s", source, attempt->error.message);
    return attempt->program;
}

static void write_name(Writer *writer, const char *sign, const QName *name) {
    writer_printf(writer, "%s%.*s%s%.*s", sign, TEXT_ARG(name->uri), name->uri.size ? "|" : "",
                  TEXT_ARG(name->local));
}

static void write_label(Writer *writer, const Expr *expr) {
    static const char *const labels[EXPR_KINDS] = {[EXPR_SEQUENCE] = "seq",
                                                   [EXPR_RANGE] = "to",
                                                   [EXPR_CONTEXT] = ".",
                                                   [EXPR_ROOT] = "root",
                                                   [EXPR_PATH] = "/",
                                                   [EXPR_FILTER] = "filter",
                                                   [EXPR_SIMPLE_MAP] = "!",
                                                   [EXPR_UNION] = "|",
                                                   [EXPR_INTERSECT] = "intersect",
                                                   [EXPR_OR] = "or",
                                                   [EXPR_AND] = "and",
                                                   [EXPR_GENERAL_COMPARE] = "compare",
                                                   [EXPR_NODE_COMPARE] = "is",
                                                   [EXPR_CONCAT] = "||",
                                                   [EXPR_STRING_TEMPLATE] = "template",
                                                   [EXPR_IF] = "if",
                                                   [EXPR_SWITCH] = "switch",
                                                   [EXPR_SWITCH_CASE] = "case",
                                                   [EXPR_TYPESWITCH] = "typeswitch",
                                                   [EXPR_TYPE_CASE] = "case",
                                                   [EXPR_TRY] = "try",
                                                   [EXPR_CATCH] = "catch",
                                                   [EXPR_SOME] = "some",
                                                   [EXPR_FLWOR] = "flwor",
                                                   [EXPR_FOR] = "for",
                                                   [EXPR_LET] = "let",
                                                   [EXPR_WHERE] = "where",
                                                   [EXPR_COUNT] = "count",
                                                   [EXPR_ORDER_BY] = "order",
                                                   [EXPR_GROUP_BY] = "group",
                                                   [EXPR_WINDOW] = "window",
                                                   [EXPR_DYNAMIC_CALL] = "call",
                                                   [EXPR_PLACEHOLDER] = "?",
                                                   [EXPR_INLINE_FUNCTION] = "function",
                                                   [EXPR_MAP] = "map",
                                                   [EXPR_SQUARE_ARRAY] = "[]",
                                                   [EXPR_CURLY_ARRAY] = "array",
                                                   [EXPR_LOOKUP] = "lookup"};
    if (labels[expr->kind]) {
        writer_put_string(writer, labels[expr->kind]);
    } else if (expr->kind == EXPR_LITERAL && expr->literal.type == TYPE_STRING) {
        writer_printf(writer, "'%.*s'", TEXT_ARG(expr->literal.text));
    } else if (expr->kind == EXPR_LITERAL && expr->literal.type == TYPE_INTEGER) {
        writer_put_integer(writer, expr->literal.decimal.coefficient);
    } else if (expr->kind == EXPR_LITERAL) {
        writer_put_string(writer, type_name(expr->literal.type));
    } else if (expr->kind == EXPR_VARIABLE) {
        writer_printf(writer, "$%.*s@%u", TEXT_ARG(expr->variable->name.local),
                      expr->variable->place.column);
    } else if (expr->kind == EXPR_GLOBAL) {
        write_name(writer, "$$", &expr->global->variable.name);
    } else if (expr->kind == EXPR_STEP) {
        writer_printf(writer, "%s::", axis_name(expr->step.axis));
        node_test_write(writer, expr->step.test);
    } else if (expr->kind == EXPR_ARITHMETIC || expr->kind == EXPR_UNARY) {
        writer_put_byte(writer,
                        "+-*dim"[expr->kind == EXPR_UNARY ? expr->is_minus : expr->arithmetic]);
    } else if (expr->kind == EXPR_BUILTIN_CALL) {
        ck_assert_uint_eq(expr->builtin.signature->arity, expr->count);
        writer_put_string(writer, expr->builtin.entry->name);
    } else if (expr->kind == EXPR_USER_CALL) {
        writer_printf(writer, "user:%.*s", TEXT_ARG(expr->function->name.local));
    } else if (expr->kind == EXPR_FUNCTION_REFERENCE) {
        writer_printf(writer, "#%zu", expr->reference.arity);
    } else if (expr->kind == EXPR_CONSTRUCTOR) {
        writer_put_byte(writer, "DEATCPN"[expr->constructor.kind]);
        if (expr->constructor.name)
            write_name(writer, ":", expr->constructor.name);
    } else {
        sequence_type_write(writer, expr->type);
    }
}

static void write_tree(Writer *writer, const Expr *expr) {
    ck_assert(expr->scope && expr->place.line);
    writer_put_string(writer, expr->count ? "(" : "");
    write_label(writer, expr);
    for (size_t i = 0; i < expr->count; i++) {
        writer_put_byte(writer, ' ');
        write_tree(writer, expr->operands[i]);
    }
    writer_put_string(writer, expr->count ? ")" : "");
}

static const char *const trees[][2] = {
    {"\xEF\xBB\xBF(: a (: b :) :) 1, 1.5, .5e1, 'a''&lt;&#x41;\r\n'",
     "(seq 1 xs:decimal xs:double 'a'<A\n')"},
    {"1 - 2 - 3 * ---4 to 5", "(to (- (- 1 2) (* 3 (- 4))) 5)"},
    {"1 or 2 or 3 and 4 = 5 || 6 || 7", "(or 1 2 (and 3 (compare 4 (|| 5 6 7))))"},
    {"4 treat as item() + - 5", "(- (item()+ 4) 5)"},
    {"div div div", "(d child::element(div) child::element(div))"},
    {"//a[1][2]/@*", "(/ (/ (/ root descendant-or-self::node()) (child::element(a) 1 2)) "
                     "attribute::attribute())"},
    {"(..)[1] ! . | (/) intersect attribute(a)",
     "(| (! (filter parent::node() 1) .) (intersect root attribute::attribute(a)))"},
    {"/ << /*:a", "(is root (/ root child::element(*:a)))"},
    {"declare default element namespace 'd'; a/@b/Q{ e }*",
     "(/ (/ child::element(Q{d}a) attribute::attribute(b)) child::element(Q{e}*))"},
    {"string-length(), lang('x'), xs:int(1)",
     "(seq (fn:string-length (fn:string .)) (fn:lang 'x' .) (xs:int? 1))"},
    {"1 => concat(?, 2) => (true#0)()", "(call #0 (call #3 1 ? 2))"},
    {"map { 1: [2, ()], 3: array {} }?a?*[?1]",
     "(filter (lookup (lookup (map 1 ([] 2 seq) 3 (array seq)) 'a')) (lookup . 1))"},
    {"(# p x #) { ordered { (1) } }", "1"},
    {"for $a in 1, $a in $a let $b := $a where $b count $c order by $c return $a",
     "(flwor (for 1) (for $a@5) (let $a@14) (where $b@27) count (order $c@51) $a@14)"},
    {"for $a in 1 group by $a, $k as xs:int := $a return $k",
     "(flwor (for 1) (let (fn:data $a@5)) (group $a@5 $k@26) $k@26)"},
    {"for sliding window $w in 1 start $s when $s end when $s return $w",
     "(flwor (window 1 $s@34 $s@34) $w@20)"},
    {"some $a in 1 satisfies if ($a) then 2 else 3", "(some (for 1) (if $a@6 2 3))"},
    {"switch (1) case 2 case 3 return 4 default return 5", "(switch 1 (case 2 3 4) 5)"},
    {"typeswitch (1) case $t as node() | map(*) return $t default return 2",
     "(typeswitch 1 (case $t@21) (case 2))"},
    {"try {} catch err:* | a { $err:code }", "(try seq (catch $code@8))"},
    {"``[a`{1}``{}`]b]``", "(template 'a' 1 seq ']b')"},
    {"<a b='x\n{1}{{'> <c/> &#32;{2} <![CDATA[]]><!--d--><?e  f?></a>",
     "(E:a (A:b 'x ' 1 '{') E:c '  ' 2 ' ' (C 'd') (P:e 'f'))"},
    {"declare boundary-space preserve; <a> </a>", "(E:a ' ')"},
    {"<a b='{<p:c d='{q:e}' xmlns:q='2'/>, f}' xmlns:p='1' xmlns='3'><g xmlns=''/></a>, h",
     "(seq (E:3|a (A:b (seq (E:1|c (A:d child::element(Q{2}e))) child::element(Q{3}f))) E:g) "
     "child::element(h))"},
    {"element {1} {}, attribute a {2}, text {3}, namespace {} {4}",
     "(seq (E 1 seq) (A:a 2) (T 3) (N seq 4))"},
    {"declare variable $a := local:f(); declare function local:f() { $b };"
     "declare variable $b external; function($b) { $a, $b }",
     "(function (seq $$a $b@108))"},
    {"declare function db:get($a) { 1 }; db:get(1), db:get(1, 2)",
     "(seq (user:get 1) (db:get 1 2))"},
    {"import module namespace m = 'a' at 'anywhere'; m:f(), $m:v", "(seq user:f $$a|v)"},
};

START_TEST(queries_give_their_trees) {
    for (size_t i = 0; i < COUNT_OF(trees); i++) {
        Attempt attempt = {0};
        Writer writer = writer_in_arena(&attempt.arena);
        write_tree(&writer, program_of(&attempt, trees[i][0])->body);
        ASSERT_TEXT(writer_text(&writer), trees[i][1]);
        arena_free(&attempt.arena);
    }
}
END_TEST

// Each query, and a part of its error's text.
static const char *const failures[][2] = {
    {"", "[XPST0003] line 1, column 1: expected an expression, found the end of the query"},
    {"'é',\r\n'éé' foo",
     "line 2, column 6: expected an operator or the end of the query, found 'foo'"},
    {"1,\n \xC3", "[XPST0003] line 2, column 2: the query is not valid UTF-8"},
    {"'\x01'", "[XPST0003] line 1, column 2: the character U+0001"},
    {"p:a, $b, 1 +", "[XPST0003]"},
    {"10div 3", "[XPST0003]"},
    {"1 = 2 = 3", "[XPST0003] line 1, column 7"},
    {"/ * 5", "[XPST0003]"},
    {"1 + if (1) then 2 else 3", "needs parentheses"},
    {"lenght('a')", "[XPST0017] line 1, column 1: unknown function fn:lenght; did you mean "
                    "fn:string-length?"},
    {"for-each(1, 2)", "did you mean map:for-each?"},
    {"lang()", "fn:lang takes 1 or 2 arguments, not 0"},
    {"concat#1", "fn:concat takes 2 or more arguments, not 1"},
    {"format-date(1, 2, 3)", "fn:format-date takes 2 or 5 arguments, not 3"},
    {"xs:int()", "xs:int takes 1 argument, not 0"},
    {"let $total := 1 return $totla", "unknown variable $totla; did you mean $total?"},
    {"(let $a := 1 return $a), $a", "[XPST0008] line 1, column 26"},
    {"declare variable $a := $a; 1", "not in scope in its own declaration"},
    {"1 instance of xs:interger", "[XPST0051] line 1, column 15: unknown type xs:interger; did you "
                                  "mean xs:integer?"},
    {"mth:pi()", "[XPST0081] line 1, column 1: unknown namespace prefix mth; did you mean math?"},
    {"decendant::a", "did you mean descendant?"},
    {"transform(1)", "[XYLM0011] line 1, column 1: the function fn:transform is not supported"},
    {"insert node <a/> at .", "[XPST0003] line 1, column 18: expected 'into'"},
    {"(delete node .), 1", "[XUST0001] line 1, column 18: this gives a value beside an update"},
    {"copy $a := . modify 1 return $a", "[XUST0002] line 1, column 21"},
    {"declare function local:f() {delete node .}; 1", "must be declared %updating"},
    {"declare %updating variable $a := 1; 1", "[XUST0032]"},
    {"declare %updating %simple function local:f() {()}; 1", "[XUST0033]"},
    {"declare revalidation lax; 1", "[XUST0026]"},
    {"a contains text b", "[XPST0003] line 1, column 17: expected a string, '{' or '('"},
    {"import schema 's'; 1", "[XQST0009]"},
    {"validate { . }", "[XQST0075]"},
    {"xquery version '4.0'; 1", "[XQST0031]"},
    {"1 cast as xs:NOTATION", "[XPST0080]"},
    {"<a></b>", "[XQST0118] line 1, column 6: expected </a>, found </b>"},
    {"<a p:b='' q:b='' xmlns:p='u' xmlns:q='u'/>", "[XQST0040] line 1, column 11"},
    {"<a xmlns='{1}'/>", "[XQST0022]"},
    {"let $a := 1 return for $b in 1 group by $a return 1", "[XQST0094]"},
    {"declare option output:indnet 'yes'; 1", "did you mean output:indent?"},
    {"declare option output:indent 'a'; declare option output:indent 'b'; 1", "[XQST0110]"},
    {"declare option output:parameter-document 'a'; 1", "[XQST0119]"},
    {"declare default decimal-format percent='.'; 1", "[XQST0098]"},
    {"declare variable $a := 1; declare namespace p = 'u'; 1", "must come before variables"},
    {"import module 'missing'; 1", "[XQST0059] line 1, column 15"},
    {"import module 'other'; 1", "[XQST0059] other, line 1"},
    {"import module 'options'; 1", "[XQST0108] options, line 1"},
    {"import module 'bytes'; 1", "[XPST0003] bytes, line 1"},
    {"import module 'broken'; 1", "[XPST0008] broken, line 2, column 26"},
    {"import module 'a'; $Q{a}secret",
     "[XPST0008] line 1, column 20: the variable $Q{a}secret is private"},
    {"import module 'a'; Q{a}hidden()", "is private to its module"},
    {"import module 'a'; Q{b}f()", "does not import"},
    {"import module 'a'; declare function Q{a}f() {1}; 1", "[XQST0034] line 1"},
    {"import module 'a'; declare variable $Q{a}v := 1; 1", "[XQST0049] line 1"},
};

START_TEST(errors_say_what_and_where) {
    for (size_t i = 0; i < COUNT_OF(failures); i++) {
        Attempt attempt = {.source = text_of(failures[i][0])};
        char text[ERROR_TEXT_SIZE];
        ck_assert_msg(!parses(&attempt), "%s was accepted", failures[i][0]);
        ck_assert_msg(strstr(error_format(&attempt.error, text), failures[i][1]), "%s gave %s",
                      failures[i][0], text);
        arena_free(&attempt.arena);
    }
}
END_TEST

START_TEST(the_prolog_fills_the_program) {
    Attempt attempt = {0};
    const Program *program = program_of(
        &attempt, "declare default collation 'codepoint'; declare decimal-format p:f digit='@';"
                  "declare base-uri 'http://www.w3.org/2005/xpath-functions/collation/';"
                  "declare namespace p = 'u'; declare copy-namespaces no-preserve, inherit;"
                  "declare default order empty greatest; declare option output:method 'text';"
                  "declare context item as node() := <a/>;"
                  "for $a in 1 order by $a descending, $a empty least return $a");
    const Module *module = program->modules.items[0];
    ck_assert(text_starts_with(module->collation_uri, module->base_uri));
    ck_assert(!module->preserves_namespaces && module->inherits_namespaces);
    ASSERT_TEXT(module->decimal_formats.items[1].name.uri, "u");
    ck_assert_uint_eq(module->decimal_formats.items[0].digit, '#');
    ck_assert_uint_eq(module->decimal_formats.items[1].digit, '@');
    ASSERT_TEXT(program->output_options.items[0].value, "text");
    ck_assert(program->context_value && !program->context_is_external && module->context_type);
    const OrderKey *keys = program->body->operands[1]->order.keys;
    ck_assert(keys[0].descending && keys[0].empty_greatest);
    ck_assert(!keys[1].descending && !keys[1].empty_greatest);
    arena_free(&attempt.arena);
}
END_TEST

START_TEST(a_library_stands_for_its_own_namespace) {
    Attempt attempt = {.is_library = true};
    const Program *program =
        program_of(&attempt, "module namespace a = 'a'; import module 'b';"
                             "declare function a:f() {1}; declare %private function a:g() {2};");
    ck_assert(!program->body && program->modules.count == 2 && program->functions.count == 3);
    QName name = {.uri = TEXT("a"), .local = TEXT("g")};
    FunctionReference found;
    ck_assert(
        !program_find_function(program, program->modules.items[1], &builtins, &name, 0, &found));
    ck_assert(
        program_find_function(program, program->modules.items[0], &builtins, &name, 0, &found));
    ck_assert_ptr_eq(found.function, program->functions.items[1]);
    attempt.source = TEXT("1");
    ck_assert(!parses(&attempt));
    arena_free(&attempt.arena);
}
END_TEST

START_TEST(builtins_are_found_with_their_signatures) {
    Arena arena = {0};
    for (size_t i = 0; i < COUNT_OF(entries); i++) {
        QName name = builtin_name(entries[i]);
        ck_assert_ptr_eq(builtin_find(&builtins, &name), entries[i]);
        size_t arity = builtin_parameter_count(entries[i]);
        const Signature *signature = builtin_signature(&arena, entries[i], arity);
        Writer writer = writer_in_arena(&arena);
        for (size_t j = 0; j < arity; j++) {
            writer_put_string(&writer, j ? ", " : "");
            sequence_type_write(&writer, signature->parameters[j]);
        }
        ASSERT_TEXT(writer_text(&writer), entries[i]->parameters);
    }
    ck_assert_int_eq(builtin_signature(&arena, entries[1], 5)->parameters[4]->atomic,
                     TYPE_ANY_ATOMIC);
    arena_free(&arena);
}
END_TEST

START_TEST(subtypes_are_strictly_ordered) {
    static const char *const chains[][6] = {
        {"xs:error", "xs:int", "xs:decimal", "xs:numeric+", "xs:anyAtomicType*", "item()*"},
        {"empty-sequence()", "element(a, xs:int)?", "element(a, xs:decimal?)?", "element(a)?",
         "element()?", "node()?"},
        {"document-node(element(Q{u}a))", "document-node(element())", "document-node()"},
        {"map(xs:int, text())", "map(xs:decimal, node())", "function(xs:string) as node()?",
         "function(*)"},
        {"array(xs:int)", "array(*)", "function(xs:integer) as item()*",
         "(function(xs:int) as item()*)+"},
    };
    Arena arena = {0};
    for (size_t chain = 0; chain < COUNT_OF(chains); chain++) {
        const char *const *texts = chains[chain];
        for (size_t i = 0; i < COUNT_OF(*chains) && texts[i]; i++) {
            const SequenceType *type = parse_sequence_type(&arena, text_of(texts[i]));
            Writer writer = writer_in_arena(&arena);
            sequence_type_write(&writer, type);
            ASSERT_TEXT(writer_text(&writer), texts[i]);
            for (size_t j = 0; j < COUNT_OF(*chains) && texts[j]; j++) {
                const SequenceType *base = parse_sequence_type(&arena, text_of(texts[j]));
                ck_assert_msg(sequence_type_is_subtype(type, base) == (i <= j), "%s and %s",
                              texts[i], texts[j]);
            }
        }
    }
    arena_free(&arena);
}
END_TEST

// `shape` is a start, a part to repeat, a middle, and another part to repeat.
static bool parses_repeated(Attempt *attempt, const char *const shape[4], size_t times) {
    Writer writer = writer_in_arena(&attempt->arena);
    for (size_t part = 0; part < 4; part++)
        for (size_t i = 0; i < (part % 2 ? times : 1); i++)
            writer_put_string(&writer, shape[part]);
    attempt->source = writer_text(&writer);
    bool parsed = parses(attempt);
    arena_free(&attempt->arena);
    return parsed;
}

START_TEST(long_chains_do_not_nest) {
    static const char *const shapes[][4] = {
        {"", "1 + ", "1", ""},    {"", "a//", "a", ""},
        {"", "1, ", "1", ""},     {"", "-", "1", "[1]"},
        {"", "1 or ", "1", "!1"}, {"let $a := 1 ", "let $b := $a ", "return 1", " => data()"},
    };
    for (size_t i = 0; i < COUNT_OF(shapes); i++)
        ck_assert(parses_repeated(&(Attempt){.nesting_limit = 5}, shapes[i], 30000));
}
END_TEST

START_TEST(deep_nesting_meets_a_limit) {
    static const char *const shapes[][4] = {
        {"", "(", "1", ")"},
        {"", "<a>", "1", "</a>"},
        {"", "<a b='{", "p:c", "}' xmlns:p='u'/>"},
        {"1 instance of ", "array(", "*", ")"},
    };
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        Attempt attempt = {.nesting_limit = 500};
        ck_assert(parses_repeated(&attempt, shapes[i], 200));
        ck_assert(!parses_repeated(&attempt, shapes[i], 600));
        ck_assert(error_is(&attempt.error, ERROR_LIMIT));
        ck_assert(strstr(attempt.error.message, "query_nesting"));
        attempt.nesting_limit = 0;
        ck_assert(!parses_repeated(&attempt, shapes[i], 500000));
        ck_assert(error_is(&attempt.error, ERROR_LIMIT));
    }
}
END_TEST

START_TEST(spliced_queries_give_a_tree_or_a_placed_error) {
    uint64_t seed = 1;
    for (int turn = 0; turn < 20000; turn++) {
        Attempt attempt = {0};
        Text front = text_of(trees[random_below(&seed, COUNT_OF(trees))][0]);
        Text back = text_of(failures[random_below(&seed, COUNT_OF(failures))][0]);
        Writer writer = writer_in_arena(&attempt.arena);
        size_t cut = random_below(&seed, front.size + 1);
        writer_put(&writer, text_slice(front, 0, cut));
        writer_put(&writer, text_from(back, random_below(&seed, back.size + 1)));
        writer_put(&writer, text_from(front, turn % 2 ? cut : front.size));
        attempt.source = writer_text(&writer);
        ck_assert(parses(&attempt) ? attempt.program->body != NULL : attempt.error.place.line != 0);
        arena_free(&attempt.arena);
    }
}
END_TEST

START_TEST(any_allocation_may_fail) {
    for (size_t i = 0; i < COUNT_OF(trees); i++) {
        bool parsed = false;
        for (long allocations = 0; !parsed; allocations++) {
            Attempt attempt = {.source = text_of(trees[i][0])};
            memory_fail_after(allocations);
            parsed = parses(&attempt);
            memory_fail_after(-1);
            ck_assert(parsed || error_is(&attempt.error, ERROR_MEMORY));
            arena_free(&attempt.arena);
        }
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, queries_give_their_trees);
    tcase_add_test(tests, errors_say_what_and_where);
    tcase_add_test(tests, the_prolog_fills_the_program);
    tcase_add_test(tests, a_library_stands_for_its_own_namespace);
    tcase_add_test(tests, builtins_are_found_with_their_signatures);
    tcase_add_test(tests, subtypes_are_strictly_ordered);
    tcase_add_test(tests, long_chains_do_not_nest);
    tcase_add_test(tests, deep_nesting_meets_a_limit);
    tcase_add_test(tests, spliced_queries_give_a_tree_or_a_placed_error);
    tcase_add_test(tests, any_allocation_may_fail);
}

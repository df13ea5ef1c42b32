#include "exec/builtins.h"
#include "tests/support/exec_query.h"

static const struct {
    const char *query, *expected;
} answers[] = {
    {"substring('añb𝄞c', 1.5, 2.6), substring('abc', 0 div 0e0), substring('abc', -1 div 0e0)",
     "ñb𝄞\n\nabc"},
    {"translate('a-é-b-ü', 'éüa-é', 'EU𝄞')", "𝄞EbU"},
    {"string-join((1, 'b', 2.50), '/'), codepoints-to-string(string-to-codepoints('é𝄞'))",
     "1/b/2.5\né𝄞"},
    {"contains-token(('a b', 'c'), ' c '), contains-token('ab', 'a')", "true\nfalse"},
    {"substring-after('Straße 1', 'STRASSE', "
     "'http://www.w3.org/2013/collation/UCA?strength=primary')",
     " 1"},
    {"string-join(tokenize(',a,,b', ','), '|'), count(tokenize(' a  b '))", "|a||b\n2"},
    {"analyze-string('xaby', '(a(b))')//*:group ! (@nr || .)", "1ab\n2b"},
    {"count((1 to 3000)[matches(string(.), '^' || . || '$')])", "3000"},
    {"encode-for-uri('a b/é'), iri-to-uri('a b/é'), escape-html-uri('a b/é')",
     "a%20b%2F%C3%A9\na%20b/%C3%A9\na b/%C3%A9"},
    {"sum((9223372036854775807, 1, 1)), sum((-9223372036854775807, -1, -1))",
     "9223372036854775809\n-9223372036854775809"},
    {"sum((1, 2.5, <a>1</a>)), sum((), 'none'), avg((1, 2)), max((1, 2e0)) instance of xs:double",
     "4.5\nnone\n1.5\ntrue"},
    {"min(('b', xs:anyURI('a'))) instance of xs:string, max((1, 0 div 0e0, 3))", "true\nNaN"},
    {"distinct-values((1, 1.0, 1e0, '1', <a>1</a>, 0 div 0e0, 0 div 0e0))", "1\n1\nNaN"},
    {"index-of((1, 'a', 1.0, 0 div 0e0), 1), index-of(0 div 0e0, 0 div 0e0)", "1\n3"},
    {"deep-equal(<a x='1' y='2'>t<!--c--></a>, <a y='2' x='1'>t</a>), deep-equal([1], [(1, 2)])",
     "true\nfalse"},
    {"subsequence(1 to 9, 3, 2), count(subsequence(1 to 5000000000, 11)), subsequence#2(1 to 3, 3)",
     "3\n4\n4999999990\n3"},
    {"insert-before((1, 2), 9, 3), remove((4, 5), 1), reverse((6, 7))", "1\n2\n3\n5\n7\n6"},
    {"fold-left(1 to 4, '', concat#2), fold-right(1 to 3, (), function($x, $all) { $all, $x })",
     "1234\n3\n2\n1"},
    {"fold-left(1 to 2, 0, function($f, $x) { function() { $f } })()()", "0"},
    {"sort((3, 0 div 0e0, -1.5)), sort(('bb', 'a', 'cc'), (), string-length#1)",
     "NaN\n-1.5\n3\na\nbb\ncc"},
    {"array:sort([(2, 1), (), (1, 9), 1])", "[(),1,(1,9),(2,1)]"},
    {"map:merge((1 to 7) ! map { . mod 2 : . }, map { 'duplicates': 'combine' })",
     "map{1:(1,3,5,7),0:(2,4,6)}"},
    {"map:find([map { 'a': 1, 'b': map { 'a': 2 } }], 'a'), array:subarray([1], 2)", "[1,2]\n[]"},
    {"array:insert-before([1, 3], 2, 2) => array:remove((1, 1)) => array:put(2, ())", "[2,()]"},
    {"path((<a><b/>x<b c='1'/></a>)//@c)",
     "Q{http://www.w3.org/2005/xpath-functions}root()/Q{}b[2]/@c"},
    {"let $a := <a><b><c/></b><d/></a> return (innermost($a//*), outermost($a//*)) ! name()",
     "c\nd\nb\nd"},
    {"<a xml:lang='en-GB'><b/></a>/b ! (lang('EN'), lang('e'))", "true\nfalse"},
    {"let $g := random-number-generator(1) return ($g?number eq random-number-generator(1)?number,"
     " $g?number ne $g?next()?number, deep-equal(sort($g?permute(1 to 50)), 1 to 50))",
     "true\ntrue\ntrue"},
    {"unparsed-text-available('a.txt'), environment-variable('PATH')", "false"},
    {"parse-json('{\"a\":[1,null,\"\\ud834\\udd1e\\u0000\"],\"a\":2}')",
     "map{\"a\":[1.0e0,(),\"𝄞\xEF\xBF\xBD\"]}"},
    {"parse-json('\"\\u0041\\u0007\\\\\"', map { 'escape': true() })", "A\\u0007\\\\"},
    {"xml-to-json(json-to-xml('{\"a\\n\": [1.50, true, null, {}]}'))",
     "{\"a\\n\":[1.5,true,null,{}]}"},
};

START_TEST(gives_the_standard_answers) {
    for (size_t i = 0; i < COUNT_OF(answers); i++)
        assert_answer(answers[i].query, answers[i].expected);
}
END_TEST

START_TEST(raises_the_standard_errors) {
    static const char *const errors[][2] = {
        {"sum((1, 'a'))", "FORG0006"},
        {"max(xs:QName('a'))", "FORG0006"},
        {"sort((1, 'a'))", "XPTY0004"},
        {"compare('a', 'b', 'nonsense')", "FOCH0002"},
        {"tokenize('a', 'x*')", "FORX0003"},
        {"codepoints-to-string(0)", "FOCH0001"},
        {"array:subarray([1], 1, -1)", "FOAY0002"},
        {"apply(true#0, [1])", "FOAP0001"},
        {"parse-xml('<a>')", "FODC0006"},
        {"parse-json('[1,]')", "[FOJS0001] line 1, column 1: in line 1, column 4"},
        {"parse-json(string-join((1 to 3000000) ! '['))", ERROR_LIMIT},
        {"xml-to-json(<a/>)", "FOJS0006"},
        {"unparsed-text('a.txt')", "FOUT1170"},
        {"transform(map {})", "fn:transform is not supported"},
    };
    for (size_t i = 0; i < COUNT_OF(errors); i++)
        assert_mentions(errors[i][0], errors[i][1]);
}
END_TEST

START_TEST(the_table_is_sorted_and_its_signatures_parse) {
    const BuiltinTable *table = builtin_table();
    Arena arena = {0};
    for (size_t i = 0; i < table->count; i++) {
        const Builtin *entry = table->entries[i];
        size_t arity = builtin_parameter_count(entry);
        ck_assert(i == 0 || strcmp(table->entries[i - 1]->name, entry->name) < 0);
        ck_assert_uint_le(entry->least_arity, arity);
        ck_assert_uint_eq(builtin_signature(&arena, entry, arity)->arity, arity);
    }
    arena_free(&arena);
}
END_TEST

START_TEST(streams_in_bounded_memory) {
    fixture.request.limits.memory = 2 << 20;
    assert_answer("sum(1 to 200000), avg((1 to 200000) ! xs:untypedAtomic(.))",
                  "20000100000\n100000.5");
    assert_answer("max((1 to 200000) ! ('item ' || 1000000 + .))", "item 1200000");
    assert_answer("count(distinct-values((1 to 200000) ! ('item ' || . mod 100)))", "100");
    assert_answer("fold-left(1 to 200000, 0, function($sum, $x) { $sum + $x })", "20000100000");
    assert_answer("string-length(fold-left(1 to 5000, '', concat#2))", "18893");
    assert_answer("count(filter(1 to 200000, function($x) { $x mod 1000 = 0 }))", "200");
}
END_TEST

// Keys of two items take the general comparison, and keys of one take the fast ways.
START_TEST(all_ways_of_sorting_agree) {
    assert_answer("every $seed in 1 to 20, $key in (function($x) { $x mod 37 - 9.5 },"
                  " function($x) { substring('a long shared start', 1, $x mod 19) || $x mod 7 })"
                  " satisfies let $input := random-number-generator($seed)?permute(1 to $seed * 15)"
                  " return deep-equal(sort($input, (), $key), sort($input, (), function($x) { "
                  "$key($x), 0 }))",
                  "true");
}
END_TEST

START_TEST(excerpts_cost_only_their_length) {
    fixture.request.limits.milliseconds = 20000;
    assert_answer("subsequence(1 to 900000000000, 800000000000, 2)", "800000000000\n800000000001");
    assert_answer(
        "let $all := reverse(1 to 300000) return sum((1 to 300000) ! subsequence($all, ., 1))",
        "45000150000");
}
END_TEST

START_TEST(finds_identifiers) {
    put("a.xml", "<!DOCTYPE r [<!ATTLIST e id ID #IMPLIED to IDREFS #IMPLIED>]>"
                 "<r><e id='a' to='b c'/><e id='b' to='b'/><f xml:id='c'/><e id='a'/></r>");
    assert_answer("id('c a nothing') ! name(), idref('b') ! string()", "e\nf\nb c\nb");
    assert_answer("count((1 to 200) ! id('x', document { <a xml:id='x'/> }))", "200");
    assert_mentions("id('a', <a/>)", "FODC0001");
}
END_TEST

static bool may_read_all_but_secret(void *context, Text database) {
    (void)context;
    return !text_is(database, "secret");
}

START_TEST(reaches_stored_documents_only) {
    put("a.xml", "<a b='1'/>");
    put("folder/b.xml", "<a xmlns:p='u'/>");
    test_store_put(fixture.store, "one", "c.xml", "<c/>");
    test_store_put(fixture.store, "secret", "d.xml", "<d/>");
    fixture.request.may_read = may_read_all_but_secret;
    assert_answer("doc('db/a.xml') is doc('/db/a.xml'), doc('one'), count(collection())",
                  "true\n<c/>\n2");
    assert_answer("uri-collection('db/folder'), db:list(), db:list('db')",
                  "/db/folder/b.xml\ndb\none\na.xml\nfolder/b.xml");
    assert_answer("db:get('db', 'folder')/* ! (db:name(.), db:path(.))", "db\nfolder/b.xml");
    assert_answer("db:exists('db', 'a.xml'), db:exists('secret'), doc-available('secret/d.xml')",
                  "true\nfalse\nfalse");
    assert_answer("xylem:summary()",
                  "<path name=\"/a\" kind=\"element\" count=\"2\" edge=\"1\"/>\n"
                  "<path name=\"/a/@b\" kind=\"attribute\" count=\"1\" edge=\"?\"/>");
    assert_mentions("xylem:explain('//c', 'one')", "/c");
    assert_mentions("doc('db')", "FODC0002");
    assert_mentions("doc('file:a.xml')", "FODC0002");
    assert_mentions("collection('secret')", ERROR_DENIED);
    assert_mentions("xylem:summary('secret')", ERROR_DENIED);
}
END_TEST

START_TEST(a_location_may_be_a_path_in_the_open_database) {
    put("a.xml", "<a/>");
    put("folder/b.xml", "<b/>");
    put("one/c.xml", "<hidden/>");
    put("one/more/d.xml", "<d/>");
    put("secret/e.xml", "<e/>");
    test_store_put(fixture.store, "one", "c.xml", "<c/>");
    test_store_put(fixture.store, "secret", "e.xml", "<theirs/>");
    fixture.request.may_read = may_read_all_but_secret;
    assert_answer("doc('a.xml'), doc('/folder/b.xml'), doc('./a.xml') is doc('db/a.xml')",
                  "<a/>\n<b/>\ntrue");
    assert_answer("doc('one/c.xml'), doc('one/more/d.xml'), doc('secret/e.xml')",
                  "<c/>\n<d/>\n<e/>");
    assert_answer("('a.xml', 'folder/b.xml', 'b.xml', 'folder', '') ! doc-available(.)",
                  "true\ntrue\nfalse\nfalse\nfalse");
    assert_answer("collection('folder'), collection('one'), collection('one/more'), "
                  "count(collection('folder')/b), uri-collection('a.xml'), collection('one/none')",
                  "<b/>\n<c/>\n<d/>\n1\n/db/a.xml");
    assert_mentions("doc('b.xml')", "FODC0002");
    assert_mentions("collection('fold')", "FODC0002");
    assert_mentions("doc('secret/f.xml')", ERROR_DENIED);
    assert_mentions("xylem:explain('doc(\"a.xml\")/a')", "/a");
}
END_TEST

START_TEST(a_keyword_needs_no_space_after_a_sign) {
    assert_answer("2[.instance of xs:integer], 6!(.div 2, .cast as xs:string, .eq 6, .to 6)",
                  "2\n3\n6\ntrue\n6");
    assert_answer("for $i in 1 return 2!(if(.)then(.)else .), 3!(let $a:= .return $a)", "2\n3");
    assert_answer("<a><b/></a>/b[..instance of element()]/(.is .), <a/>instance of node()",
                  "true\ntrue");
    assert_answer("'a'eq'a', (4)idiv(2), [1]?*instance of xs:integer+and(1), [1]treat as item()",
                  "true\n2\ntrue\n[1]");
    assert_mentions("1!.a", "XPST0003");
    assert_mentions("1.div 2", "XPST0003");
}
END_TEST

START_TEST(trace_leaves_a_note) {
    assert_answer("count(trace((1, <a/>), 'seen'))", "2");
    ASSERT_TEXT(buffer_text(&fixture.report.notes), "seen (1, <a/>)\n");
}
END_TEST

void add_tests(TCase *tests) {
    add_query_fixture(tests);
    tcase_add_test(tests, gives_the_standard_answers);
    tcase_add_test(tests, raises_the_standard_errors);
    tcase_add_test(tests, the_table_is_sorted_and_its_signatures_parse);
    tcase_add_test(tests, streams_in_bounded_memory);
    tcase_add_test(tests, all_ways_of_sorting_agree);
    tcase_add_test(tests, excerpts_cost_only_their_length);
    tcase_add_test(tests, finds_identifiers);
    tcase_add_test(tests, reaches_stored_documents_only);
    tcase_add_test(tests, a_location_may_be_a_path_in_the_open_database);
    tcase_add_test(tests, a_keyword_needs_no_space_after_a_sign);
    tcase_add_test(tests, trace_leaves_a_note);
}

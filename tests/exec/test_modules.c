// The modules' functions that need no file. The answers are BaseX's.
#include "tests/support/exec_query.h"

#define HEX(query) "(" query ") ! string(xs:hexBinary(.))"
#define XSL(body)                                                                                  \
    "<xsl:stylesheet version='1.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>" body         \
    "</xsl:stylesheet>"
#define XSD                                                                                        \
    "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'><xs:element name='n' "                 \
    "type='xs:integer'/></xs:schema>"

static const char *const answers[][2] = {
    {"() ?: 2, 1 ?: error(), () otherwise 3, 1 ?? 2 !! 3, () ?? 2 !! 0 ?? 4 !! 5, if (0) then 1",
     "2\n1\n3\n2\n5"},
    {"if (1) then if (0) then 1 else 2, map { 'a': 1 }?b ?: 3", "2\n3"},
    {"import module namespace f = 'http://expath.org/ns/file'; f:name('a/b/'), f:dir-separator()",
     "b\n/"},
    {"sort(('b', 'Ä', 'a'), '?lang=de')", "a\nÄ\nb"},

    {HEX("bin:hex('1'), bin:bin('1000111010101'), bin:octal('377'), bin:not(bin:hex('0F'))"),
     "01\n11D5\n00FF\nF0"},
    {HEX("bin:shift(bin:hex('0123F0'), 5), bin:shift(bin:hex('8123F0'), -13)"), "247E00\n000409"},
    {HEX("bin:pack-integer(-2, 3), bin:pack-integer(258, 2, 'LE'), bin:pack-float(1.5)"),
     "FFFFFE\n0201\n3FC00000"},
    {"bin:unpack-integer(bin:hex('FFFE'), 0, 2), "
     "bin:unpack-unsigned-integer(bin:hex('FFFFFFFFFFFFFFFF'), 0, 8)",
     "-2\n18446744073709551615"},
    {"bin:find(bin:hex('010203'), 1, bin:hex('03')), bin:decode-string(bin:encode-string('ü', "
     "'UTF-16'), 'UTF-16')",
     "2\nü"},
    {"convert:integer-to-base(-1, 16), convert:integer-from-base('zz', 36), "
     "convert:integer-to-dateTime(-1)",
     "ffffffffffffffff\n1295\n1969-12-31T23:59:59.999Z"},
    {"convert:encode-key('a b_😀'), convert:decode-key('a_0020b___d83d_de00')", "a_0020b__😀\na b_😀"},
    {"string-to-codepoints(convert:binary-to-string(xs:hexBinary('61FF0162'), 'UTF-8', true()))",
     "97\n65533\n65533\n98"},
    {HEX("hash:md5('abc'), math:crc32('abc')"), "900150983CD24FB0D6963F7D28E17F72\n352441C2"},
    {"crypto:hmac('The quick brown fox jumps over the lazy dog', 'key', 'md5', 'hex')",
     "80070713463E7749B90C2DC24911E275"},
    {"let $key := '0123456789abcdef' return crypto:decrypt(crypto:encrypt('é', 'symmetric', $key, "
     "'AES'), 'symmetric', $key, 'AES')",
     "é"},
    {"random:seeded-integer(42, 2), random:seeded-double(1, 1), count(distinct-values((1 to 9) ! "
     "random:uuid()))",
     "-1170105035\n234785527\n0.7308781907032909\n9"},
    {"out:format('%5d|%-3s|%05d|%.2f|%X|%,d|%2$s', 42, 'ab', -42, 2.675e0, 255, 1234567)",
     "   42|ab |-0042|2.68|FF|1,234,567|ab"},
    {"string:levenshtein('ab', 'ba'), string:soundex('Ashcraft'), prof:human(16384), prof:track(1 "
     "+ 1)?value",
     "0.5\nA261\n16 kB\n2"},
    {"util:if(1, 2, error()), util:item(5 to 9, 2.5), util:range(5 to 9, 4, 9), "
     "util:duplicates((1, 2, 1, 2, 1))",
     "2\n8\n9\n1\n2"},
    {"count(util:replicate(<a/>, 3) | ()), count(util:replicate(<a/>, 3, true()) | ()), "
     "util:if#3(0, 1, 2)",
     "1\n3\n2"},
    {"util:strip-namespaces(<x:a xmlns:x='u' x:b='1'>t<x:c/></x:a>)", "<a b=\"1\">t<c/></a>"},
    {"hof:until(function($x) { $x > 9 }, function($x) { $x * 2 }, 1), hof:top-k-by(1 to 9, "
     "function($x) { -$x }, 2)",
     "16\n1\n2"},
    {"web:create-url('a', map { 'b': (1, 'c d') }, 'e'), web:decode-url('a+%C3%BC')",
     "a?b=1&b=c%20d#e\na ü"},

    {"csv:parse('a b,c&#10;1,\"2\"\"3\"', map { 'header': 'yes' })",
     "<csv><record><a_b>1</a_b><c>2\"3</c></record></csv>"},
    {"csv:parse('a;b&#10;1;2', map { 'header': true(), 'format': 'xquery', 'separator': ';' "
     "})?('names', 'records')",
     "[\"a\",\"b\"]\n[\"1\",\"2\"]"},
    {"csv:serialize(<c><r><a>1</a><b>x\"y</b></r><r><b>2</b></r></c>, map { 'header': true() })",
     "a,b\n1,\"x\"\"y\"\n,2\n"},
    {"declare option output:method 'csv'; declare option output:csv 'separator=tab'; "
     "<c><r><a>1</a><a/></r></c>",
     "1\t\n"},
    {"json:serialize(json:parse('{\"a b\":[1.50,null,{\"\":true},[]],\"c_\":\"x\"}'))",
     "{\"a b\":[1.50,null,{\"\":true},[]],\"c_\":\"x\"}"},
    {"json:serialize(<json objects='json' numbers='n'><n>007</n></json>), json:parse('[1]', map { "
     "'format': 'xquery' })?1",
     "{\"n\":7}\n1"},
    {"json:serialize(json:parse('[\"a\",{\"b\":\"c\"},\"t\"]', map { 'format': 'jsonml' }), map { "
     "'format': 'jsonml' })",
     "[\"a\",{\"b\":\"c\"},\"t\"]"},
    {"html:parse('<p>a<br>b')//p, serialize(<a><b/></a>, map { 'indent': 'yes', 'indents': 1 })",
     "<p>a<br/>b</p>\n<a>\n <b/>\n</a>"},

    {"archive:create(('a', 'ü/b'), ('x', 'y')) => archive:update(('a', 'c'), ('z', '')) => "
     "archive:delete('c') => archive:extract-text()",
     "z\ny"},
    {"archive:create(<archive:entry compression-level='0'>ü</archive:entry>, 'x') ! "
     "(string(archive:entries(.)), archive:options(.)?algorithm)",
     "ü\nstored"},
    {"archive:extract-text(archive:create('a', string-join(1 to 50000), map { 'format': 'gzip' })) "
     "= string-join(1 to 50000)",
     "true"},

    {"db:text('db', 'Oak')/../../@id/string(), db:attribute('db', 'a', 'id')/../string(), "
     "db:token('db', 'y')/name()",
     "b\nElm\ntags"},
    {"db:text-range('db', 'F', 'P')/string(), db:dir('db', '') ! name(), db:property('db', "
     "'documents')",
     "Oak\ndir\n1"},
    {"index:element-names('db')[. = 'book']/@count/string(), index:texts('db', 'E')",
     "2\n<entry count=\"1\">Elm</entry>"},

    {"xquery:eval('declare variable $x := 5; function($y) { $x + $y }')(1)", "6"},
    {"((1, 2) ! xquery:eval('declare variable $x external; function() { $x }', map { 'x': . })) ! "
     ".()",
     "1\n2"},
    {"declare variable $g := count(//book); xquery:eval('declare variable $f external; $f()', map "
     "{ 'f': function() { $g } })",
     "2"},
    {"for $book in //book return xquery:eval('string(title)', map { '': $book })", "Elm\nOak"},
    {"let $q := 'declare variable $q external; declare variable $n external; if ($n) then "
     "xquery:eval($q, map { \"q\": $q, \"n\": $n - 1 }) + $n else 0' return xquery:eval($q, map { "
     "'q': $q, 'n': 4 })",
     "10"},
    {"try { xquery:eval('declare variable $x := 1 div 0; $x') } catch err:FOAR0001 { 'caught' }",
     "caught"},
    {"xquery:parse('delete node a')/@updating/string(), try { bin:hex('x') } catch "
     "bin:non-numeric-character { 1 }",
     "true\n1"},
    {"(:~ Adds.\n : @param $x a number :) declare %unit:test('a') function local:f($x as xs:int?) "
     "{ $x };"
     "inspect:function(local:f#1) ! (argument, string(description)), "
     "inspect:function-annotations(local:f#1)?*",
     "<argument name=\"x\" type=\"xs:int\" occurrence=\"?\">a number</argument>\nAdds.\na"},

    {"xslt:transform(/, " XSL(
         "<xsl:param name='p'/><xsl:template match='/'><r n='{{count(//book)}}'><xsl:value-of "
         "select='$p'/></r></xsl:template>") ", map { 'p': 'ü''\"' })",
     "<r n=\"2\">ü'\"</r>"},
    {"xslt:transform-text(<a>é</a>, " XSL("<xsl:output method='text' encoding='ISO-8859-1'/>") ")",
     "é"},
    {"(<n>1</n>, <n>x</n>) ! string(validate:xsd-report(., " XSD ")/status)", "valid\ninvalid"},
    {"(<a/>, <a><b/></a>) ! empty(validate:dtd-info(., '<!ELEMENT a EMPTY>')), "
     "empty(validate:dtd-info(<a/>))",
     "true\nfalse\nfalse"},
    {"(<a/>, <b/>) ! empty(validate:rng-info(., <element name='a' "
     "xmlns='http://relaxng.org/ns/structure/1.0'><empty/></element>))",
     "true\nfalse"},
};

static void put_books(void) {
    put("shelf/books.xml", "<books><book id='a' tags='x y'><title>Elm</title></book><book "
                           "id='b'><title>Oak</title></book></books>");
}

START_TEST(gives_the_answers) {
    put_books();
    for (size_t i = 0; i < COUNT_OF(answers); i++)
        assert_answer(answers[i][0], answers[i][1]);
}
END_TEST

START_TEST(raises_the_errors) {
    static const char *const errors[][2] = {
        {"bin:part(bin:hex('01'), 2)", "[bin:index-out-of-range]"},
        {"convert:binary-to-string(xs:hexBinary('FF'))", "[convert:string]"},
        {"convert:string-to-hex('a', 'UTF-8//IGNORE')", "[convert:encoding]"},
        {"csv:parse('a', map { 'headers': true() })", "\"headers\" is not supported"},
        {"json:parse('{')", "[json:parse]"},
        {"json:parse('{', map { 'format': 'xquery' })", "[json:parse]"},
        {"json:serialize(<json type='object'><a><b/></a></json>)", "[json:serialize]"},
        {"out:format('%d', 'a')", "[output:format]"},
        {"archive:entries(xs:base64Binary('YWJj'))", "[archive:error]"},
        {"archive:extract-text(bin:part(archive:create('a', 'b', map { 'format': 'gzip' }), 0, "
         "15))",
         "[archive:error]"},
        {"xslt:transform(<a/>, <b/>)", "[xslt:error]"},
        {"xslt:transform(<a/>, " XSL("<xsl:template match='/'><xsl:message "
                                     "terminate='yes'>no</xsl:message></xsl:template>") ")",
         "[xslt:error]"},
        {"validate:xsd(<n>x</n>, " XSD ")", "[validate:error]"},
        {"validate:xsd(<n/>, <no-schema/>)", "[validate:error]"},
        {"unit:assert-equals((1, 2), (1, 3))",
         "item 2 is 2 (xs:integer), where the test expects 3"},
        {"xquery:eval('.')", "[XPDY0002]"},
        {"xquery:eval('1 +')", "line 1, column 4 of the inner query"},
        {"xquery:eval('delete node <a/>')", "[xquery:update]"},
        {"sql:connect('a')", "sql:connect is not supported"},
        {"if (1) then / else /*", "[XPST0003]"},
    };
    put_books();
    for (size_t i = 0; i < COUNT_OF(errors); i++)
        assert_mentions(errors[i][0], errors[i][1]);
}
END_TEST

// Whatever the text, writing it and reading it again gives it back.
START_TEST(text_survives_each_format) {
    assert_answer(
        "let $signs := array { util:chars('a,;\"\\_ é😀&#10;&#9;<1') } "
        "return every $seed in 1 to 300 satisfies "
        "let $text := 'x' || string-join(random:seeded-integer($seed, $seed mod 7, "
        "array:size($signs)) ! $signs(. + 1)) "
        "let $csv := map { 'backslashes': $seed mod 2 = 0 } "
        "return deep-equal(distinct-values(("
        "  string(csv:parse(csv:serialize(<c><r><f>{ $text }</f></r></c>, $csv), $csv)),"
        "  map:keys(parse-json(json:serialize(json:parse(serialize(map { $text: 1 }, map { "
        "'method': 'json' }))))),"
        "  convert:decode-key(convert:encode-key($text)), web:decode-url(web:encode-url($text)),"
        "  bin:decode-string(bin:encode-string($text, 'UTF-16'), 'UTF-16'),"
        "  archive:extract-text(archive:create('a', $text)))), $text)",
        "true");
}
END_TEST

START_TEST(a_failed_allocation_is_an_error) {
    put_books();
    for (size_t i = 0; i < COUNT_OF(answers); i++) {
        fixture.has_spared = false;
        for (fixture.fails_after = 1; !fixture.has_spared; fixture.fails_after++) {
            const char *result = answer(answers[i][0]);
            ck_assert_msg(strcmp(result, answers[i][1]) == 0 || strstr(result, "XYLM0001"),
                          "%s gave %s", answers[i][0], result);
        }
    }
}
END_TEST

void add_tests(TCase *tests) {
    add_query_fixture(tests);
    tcase_add_test(tests, gives_the_answers);
    tcase_add_test(tests, raises_the_errors);
    tcase_add_test(tests, text_survives_each_format);
    tcase_add_test(tests, a_failed_allocation_is_an_error);
}

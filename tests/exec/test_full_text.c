// XQuery Full Text and the ft: functions, on stored and on constructed nodes.
#include "tests/support/exec_query.h"
#include "xquery/words.h"

#include <stdio.h>

static const struct {
    const char *xml, *selection;
    bool holds;
} cases[] = {
    {"To be, or NOT", "'be or not'", true},
    {"to <i>be</i> or not", "'to be or not'", true},
    {"to be or not", "'be not'", false},
    {"to be or not", "'be not' all words", true},
    {"to be or not", "{'be', 'no'} all", false},
    {"to be or not", "{'x not', 'y'} any word", true},
    {"to be or not", "{'be', 'or'} phrase", true},
    {"to be", "''", false},
    {"<a>one</a><a>two</a>", "'onetwo'", false},
    {"one<br/>two", "'one two'", true},
    {"one<!--c-->two", "'one two'", true},
    {"<b>P</b>roto<i>ty</i>pe x", "'prototype x'", true},
    {"<b>P</b>rototype", "'rototype'", false},
    {"<i>one</i><i>two</i>", "'one two'", true},
    {"word<sup>1</sup>", "'word'", true},
    {"l'homme example.org", "'homme' ftand 'org'", true},
    {"Évaluation Ørsted", "'evaluation orsted'", true},
    {"Évaluation", "'evaluation' using diacritics sensitive", false},
    {"E&#x301;te&#x301;", "'été' using diacritics sensitive", true},
    {"Will", "'will' using case sensitive", false},
    {"WILL", "'will' using uppercase", true},
    {"東京都に住んでいます", "'東京'", true},
    {"ภาษาไทยง่าย", "'ไทย'", true},
    {"她喜欢北京大学", "'喜欢'", true},
    {"running dogs", "'runs dog' using stemming", true},
    {"Häuser", "'haus' using stemming using language 'de'", true},
    {"treasure", "'tr.{1,2}s.+' using wildcards", true},
    {"treasure", "'tr.s.*' using wildcards", false},
    {"treasure", "'traesure' using fuzzy", true},
    {"king of spain", "'king in spain' using stop words ('in')", true},
    {"a b", "'a' ftand ftnot 'b'", false},
    {"a c", "('x' ftor 'a') ftand ftnot 'b'", true},
    {"new york", "'york' not in 'new york'", false},
    {"new york, old york", "'york' not in 'new york'", true},
    {"a a b a", "'a' occurs exactly 3 times", true},
    {"a a b a", "'a' occurs at most 2 times", false},
    {"b x a", "'a' ftand 'b' ordered", false},
    {"b x a", "'a' ftand 'b' window 3 words", true},
    {"b x x a", "'a' ftand 'b' window 3 words", false},
    {"a x x b", "'a' ftand 'b' distance from 2 to 2 words", true},
    {"a b x x x a", "'a' ftand ftnot 'b' window 2 words", true},
    {"a. b", "'a' ftand 'b' same sentence", false},
    {"a 1.5 b", "'a' ftand 'b' same sentence", true},
    {"<p>a</p><p>b</p>", "'a' ftand 'b' different paragraph", true},
    {"a b", "'a' at start", true},
    {"a b", "'a' at end", false},
    {"a b", "'a' ftand 'b' entire content", true},
    {"a <note>x</note> b", "'a b' without content .//note", true},
    {"a <note>x</note> b", "'x' without content .//note", false},
};

START_TEST(selections_hold_as_the_standard_says) {
    char xml[200], query[600];
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        snprintf(xml, sizeof xml, "<r>%s</r>", cases[i].xml);
        put("a", xml);
        snprintf(
            query, sizeof query,
            "distinct-values((exists(/r[. contains text %s]), (/r, %s) ! (. contains text %s)))",
            cases[i].selection, xml, cases[i].selection);
        assert_answer(query, cases[i].holds ? "true" : "false");
    }
}
END_TEST

START_TEST(what_is_wrong_or_left_out_is_named) {
    static const char *const errors[][2] = {
        {"'a' contains text 'a' using language 'qqq'", "FTST0009"},
        {"'a' contains text 'a' using stemming using language 'ja'", "no stemmer"},
        {"'a' contains text 'a' using thesaurus at 'u'", "thesauri are not supported"},
        {"'a' contains text 'a' using stop words at 'u'", "FTST0008"},
        {"'a' contains text 'a' using stemming using no stemming", "FTST0019"},
        {"'a' contains text 'a' weight {1001}", "FTDY0016"},
        {"'a' contains text 'a' not in ftnot 'a'", "FTDY0017"},
        {"'a' contains text 'a.{2' using wildcards", "FTDY0020"},
        {"'a' contains text {1}", "XPTY0004"},
        {"for $a score $a in 1 return $a", "XQST0089"},
        {"ft:contains('a', 'a', map {'mod': 'all'})", "has no option \"mod\""},
        {"ft:contains('a', 'a', map {'mode': 'some'})", "must be one of"},
        {"ft:search('none', 'a')", "there is no database"},
    };
    for (size_t i = 0; i < COUNT_OF(errors); i++)
        assert_mentions(errors[i][0], errors[i][1]);
    assert_answer("declare ft-option using stemming; 'dogs' contains text 'dog', "
                  "'dogs' contains text 'dog' using no stemming",
                  "true\nfalse");
}
END_TEST

START_TEST(scores_follow_bm25) {
    put("a",
        "<r><p n='long'>rare a b c d e f g h</p><p n='twice'>rare rare</p><p n='short'>rare a</p>"
        "<p n='common'>a a</p><p n='none'>z</p></r>");
    assert_answer("for $p score $s in //p[. contains text 'rare'] order by $s descending "
                  "return string($p/@n)",
                  "twice\nshort\nlong");
    // Five texts of 3.2 words on average, of which one has the word.
    assert_answer(
        "let $bm25 := math:log(1 + 4.5 div 1.5) * 2.2 div (1 + 1.2 * (0.25 + 0.75 div 3.2)) "
        "return abs(ft:score(//p[. contains text 'z']) - $bm25 div ($bm25 + 1)) < 1e-6",
        "true");
    assert_answer("(for $p in //p let score $s := $p contains text 'z' weight {0.1} ftor 'h' "
                  "order by $s descending return ($p/@n || ' ' || ($s > 0)))[position() < 4]",
                  "long true\nnone true\ntwice false");
    assert_answer("for $n at $i score $s in //p[text() contains text 'z']/@n return ($i, $s > 0)",
                  "1\ntrue");
}
END_TEST

START_TEST(found_words_are_marked) {
    put("a", "<r xmlns:n='u'><p n:a='1'>Hello <b>w</b>orld, hello <i>again</i></p>"
             "<q>one two three four five six seven eight nine ten</q></r>");
    assert_answer("ft:mark(//p[. contains text 'hello world'], 'm')",
                  "<p xmlns:n=\"u\" n:a=\"1\"><m>Hello</m> <b><m>w</m></b><m>orld</m>, hello "
                  "<i>again</i></p>");
    assert_answer("ft:mark(<a>x y</a>/text()[. contains text 'y'])", "x \n<mark>y</mark>");
    assert_answer("string(ft:extract(//q[text() contains text 'five'], 'b', 14))",
                  "...four five six ...");
    assert_answer("for $i in 1 to 2 return ft:count(//p[text() contains text 'hello'])", "2\n2");
    assert_answer("ft:count(//p[. contains text 'again' ftor ftnot 'hello'])", "1");
    assert_answer("try { ft:mark(error()) } catch * { ft:count(ft:search('db', 'ten')) }", "1");
}
END_TEST

START_TEST(the_functions_follow_basex) {
    put("a", "<r><p>Hello world</p><p k='hello'>help, hello</p></r>");
    put("b", "<r>gone hello</r>");
    assert_answer("db:delete('db', 'b')", "");
    assert_answer("ft:search('db', 'hello')", "Hello world\nhelp, hello");
    assert_answer("ft:search('db', ('world', 'hello'), map {'mode': 'all', 'ordered': true()})",
                  "");
    assert_answer("ft:search('db', 'wrld', map {'fuzzy': true()})", "Hello world");
    assert_answer(
        "ft:contains('a b c', 'a c', map {'mode': 'all words', 'distance': map {'max': 1}}), "
        "ft:contains('a b c', 'a c', map {'mode': 'all words', 'window': map {'size': 2}})",
        "true\nfalse");
    assert_answer("ft:tokens('db', 'HE')",
                  "<entry count=\"2\">hello</entry>\n<entry count=\"1\">help</entry>");
    assert_answer("string-join(ft:tokens('db'), ' ')", "hello help world");
    assert_answer(
        "ft:tokenize('Héllo, Dogs', map {'stemming': true()}), ft:normalize('Héllo, Wörld!')",
        "hello\ndog\nhello, world!");
}
END_TEST

// The windows of 64 bytes must not show in the words.
START_TEST(words_are_the_runs_of_word_characters) {
    static const char *const parts[] = {"a", "Z", "7", " ", "-", "é", "ß", "—", "abcdefghijklmnop"};
    uint64_t seed = 1;
    for (int round = 0; round < 3000; round++) {
        Buffer buffer = {0};
        unsigned kinds = 2 + random_below(&seed, COUNT_OF(parts) - 1);
        for (unsigned left = random_below(&seed, 200); left; left--)
            buffer_put_text(&buffer, text_of(parts[random_below(&seed, kinds)]));
        Text text = buffer_text(&buffer);
        Words words;
        Word word;
        words_start(&words, text);
        for (size_t at = 0, start = 0; start < text.size;) {
            size_t end = at;
            if (at < text.size && is_word_character(utf8_next(text, &at)))
                continue;
            if (end > start &&
                (!words_next(&words, &word) || word.text.bytes != text.bytes + start ||
                 word.text.size != end - start))
                ck_abort_msg("%.*s: no word at %zu", TEXT_ARG(text), start);
            start = at;
        }
        if (words_next(&words, &word))
            ck_abort_msg("%.*s: a word too many", TEXT_ARG(text));
        buffer_free(&buffer);
    }
}
END_TEST

START_TEST(a_search_with_very_many_matches_can_be_stopped) {
    fixture.request.limits.milliseconds = 100;
    assert_mentions("string-join((1 to 300) ! 'a', ' ') contains text "
                    "'a' ftand 'a' ftand 'a' ftand 'a' ftand 'a' ftand 'a' entire content",
                    "query_time");
}
END_TEST

void add_tests(TCase *tests) {
    add_query_fixture(tests);
    tcase_add_test(tests, selections_hold_as_the_standard_says);
    tcase_add_test(tests, what_is_wrong_or_left_out_is_named);
    tcase_add_test(tests, scores_follow_bm25);
    tcase_add_test(tests, found_words_are_marked);
    tcase_add_test(tests, the_functions_follow_basex);
    tcase_add_test(tests, words_are_the_runs_of_word_characters);
    tcase_add_test(tests, a_search_with_very_many_matches_can_be_stopped);
}

// A query that is no script reaches nothing outside the store, by any road.
#include "tests/support/exec_query.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#define XSL(body)                                                                                  \
    "<xsl:stylesheet version='1.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'"               \
    " xmlns:e='http://exslt.org/common' extension-element-prefixes='e'>" body "</xsl:stylesheet>"
#define AT_ROOT(body) XSL("<xsl:template match='/'>" body "</xsl:template>")
#define XSD(body) "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>" body "</xs:schema>"

// Each is tried with $at as a file that exists, and as a URL that would answer.
static const char *const reads[][2] = {
    {"file:read-text($at)", "file:read-text is refused"},
    {"file:exists($at)", "file:exists is refused"},
    {"file:list($at)", "file:list is refused"},
    {"file:delete($at)", "file:delete is refused"},
    {"file:write-text($at, '')", "file:write-text is refused"},
    {"file:current-dir()", "file:current-dir is refused"},
    {"function-lookup(xs:QName('file:size'), 1)($at)", "file:size is refused"},
    {"fetch:text($at)", "fetch:text is refused"},
    {"http:send-request(<http:request method='get'/>, $at)", "http:send-request is refused"},
    {"proc:system('rm', $at)", "proc:system is refused"},
    {"proc:fork('rm', $at)", "proc:fork is refused"},
    {"proc:property('user.home')", "proc:property is refused"},
    {"csv:doc($at)", "csv:doc is refused"},
    {"json:doc($at)", "json:doc is refused"},
    {"html:doc($at)", "html:doc is refused"},
    {"archive:entries($at)", "archive:entries is refused"},
    {"archive:create-from($at)", "archive:create-from is refused"},
    {"inspect:functions($at)", "inspect:functions is refused"},
    {"db:export('db', $at)", "db:export is refused"},
    {"xquery:eval(xs:anyURI($at))", "xquery:eval is refused"},
    {"xquery:eval('declare variable $f external; file:read-text($f)', map { 'f': $at })",
     "file:read-text is refused"},
    {"xquery:eval('import module namespace m = \"m\" at \"' || $at || '\"; 1', (), map { "
     "'base-uri': $at })",
     "no module has the namespace"},
    {"doc($at)", "FODC0002"},
    {"collection($at)", "FODC0002"},
    {"unparsed-text($at)", "fn:unparsed-text cannot read"},
    {"json-doc($at)", "fn:json-doc cannot read"},
    {"xslt:transform(<a/>, $at)", "xslt:transform is refused"},
    {"xslt:transform(<a/>, " AT_ROOT("<xsl:copy-of select=\"document('{$at}')\"/>") ")",
     "xslt:transform, which wants to read"},
    {"xslt:transform(<a/>, " XSL("<xsl:include href='{$at}'/>") ")",
     "xslt:transform, which wants to read"},
    {"xslt:transform('<!DOCTYPE a [<!ENTITY e SYSTEM \"' || $at || '\">]><a>&amp;e;</a>', " XSL(
         "") ")",
     "xslt:transform, which wants to read"},
    {"xslt:transform(<a/>, " AT_ROOT("<e:document href='{$at}'><b/></e:document>") ")",
     "xslt:error"},
    {"validate:xsd(<a/>, " XSD("<xs:include schemaLocation='{$at}'/>") ")",
     "validate:xsd, which wants to read"},
    {"validate:xsd(<a xsi:noNamespaceSchemaLocation='{$at}'/>)",
     "validate:xsd, which wants to read"},
    {"validate:dtd('<!DOCTYPE a SYSTEM \"' || $at || '\"><a/>')",
     "validate:dtd, which wants to read"},
    {"validate:rng(<a/>, <externalRef href='{$at}' xmlns='http://relaxng.org/ns/structure/1.0'/>)",
     "validate:rng, which wants to read"},
};

static void try_all_at(const char *location) {
    char query[1024];
    for (size_t i = 0; i < COUNT_OF(reads); i++) {
        snprintf(query, sizeof query, "let $at := '%s' return %s", location, reads[i][0]);
        assert_mentions(query, reads[i][1]);
    }
}

START_TEST(no_file_is_reached) {
    char path[FOLDER_NAME_SIZE + 16], uri[sizeof path + 8], content[16] = "";
    put("a.xml", "<a/>");
    snprintf(path, sizeof path, "%s/own.xml", fixture.folder);
    snprintf(uri, sizeof uri, "file://%s", path);
    FILE *file = fopen(path, "w");
    ck_assert(file && fputs("<own/>", file) >= 0 && fclose(file) == 0);
    try_all_at(path);
    try_all_at(uri);
    assert_answer("environment-variable('PATH'), available-environment-variables()", "");
    ck_assert((file = fopen(path, "r")) && fgets(content, sizeof content, file) &&
              fclose(file) == 0);
    ck_assert_str_eq(content, "<own/>");
}
END_TEST

START_TEST(no_url_is_reached) {
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    int listener = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
    char url[64];
    put("a.xml", "<a/>");
    ck_assert(bind(listener, (struct sockaddr *)&address, sizeof address) == 0 &&
              listen(listener, 64) == 0);
    ck_assert(getsockname(listener, (struct sockaddr *)&address, &(socklen_t){sizeof address}) ==
              0);
    snprintf(url, sizeof url, "http://127.0.0.1:%u/own.xml", ntohs(address.sin_port));
    try_all_at(url);
    ck_assert_int_eq(accept(listener, NULL, NULL), -1);
    close(listener);
}
END_TEST

static bool never(void *context, Text database) {
    (void)context, (void)database;
    return false;
}

static bool never_write(void *context, Text database, bool creates) {
    (void)creates;
    return never(context, database);
}

START_TEST(an_evaluated_query_has_its_callers_rights) {
    put("a.xml", "<a/>");
    assert_answer("xquery:eval('db:get(\"db\")')", "<a/>");
    assert_mentions("xquery:eval('db:get(\"db\")', (), map { 'permission': 'none' })", "XYLM0006");
    assert_mentions("xquery:eval('declare option db:mixupdates \"true\"; db:drop(\"db\")')",
                    "XUST0001");
    fixture.request.may_write = never_write;
    assert_mentions("xquery:eval-update('delete node db:get(\"db\")/a')", "XYLM0006");
    fixture.request.may_write = NULL;
    assert_answer("xquery:eval-update('rename node db:get(\"db\")/a as \"b\"')", "");
    assert_answer("/", "<b/>");
}
END_TEST

static bool all_but_hidden(void *context, Text database) {
    (void)context;
    return !text_is(database, "hidden");
}

START_TEST(no_module_reads_what_its_caller_may_not) {
    static const char *const queries[] = {
        "xquery:eval('db:get(\"hidden\")', (), map { 'permission': 'admin' })",
        "db:text('hidden', 'a')",
        "db:info('hidden')",
        "db:list-details('hidden')",
        "index:element-names('hidden')",
        "index:texts('hidden')"};
    put("a.xml", "<a/>");
    assert_answer("db:create('hidden', <a>a</a>)", "");
    fixture.request.may_read = all_but_hidden;
    for (size_t i = 0; i < COUNT_OF(queries); i++)
        assert_mentions(queries[i], "XYLM0006");
    assert_answer("db:list-details()/string()", "db");
}
END_TEST

#define ENDLESS "'count((1 to 1000000000000)[. = 0])'"
#define HUNGRY "'count(reverse((1 to 1000000000) ! string()))'"
#define TWICE                                                                                      \
    "<xsl:call-template name='t'><xsl:with-param name='n' select='$n - 1'/></xsl:call-template>"
#define DOUBLING(body)                                                                             \
    "xslt:transform(<a/>, " XSL(                                                                   \
        "<xsl:template name='t' match='/'><xsl:param name='n' select='60'/>" body                  \
        "<xsl:if test='$n'>" TWICE TWICE "</xsl:if></xsl:template>") ")"

START_TEST(the_callers_limits_hold) {
    fixture.request.limits.memory = 16 << 20;
    assert_mentions("try { xquery:eval(" HUNGRY ", (), map { 'memory': 9999 }) } catch * { 1 }",
                    "query_memory");
    assert_answer(
        "try { xquery:eval(" HUNGRY ", (), map { 'memory': 1 }) } catch xquery:memory { 1 }", "1");
    assert_mentions(DOUBLING("<b>text</b>"), "query_memory");
    assert_mentions("archive:extract-binary(archive:create(1 to 9, (1 to 9) ! "
                    "bin:pad-left(bin:hex(''), 3000000)))",
                    "query_memory");
    fixture.request.limits.milliseconds = 50;
    assert_mentions("try { xquery:eval(" ENDLESS ", (), map { 'timeout': 9999 }) } catch * { 1 }",
                    "query_time");
    assert_mentions("prof:sleep(100000)", "query_time");
    assert_mentions(DOUBLING(""), "query_time");
    assert_answer("xslt:transform-text(<a>still</a>, " XSL("<xsl:output method='text'/>") ")",
                  "still");
}
END_TEST

void add_tests(TCase *tests) {
    add_query_fixture(tests);
    tcase_add_test(tests, no_file_is_reached);
    tcase_add_test(tests, no_url_is_reached);
    tcase_add_test(tests, an_evaluated_query_has_its_callers_rights);
    tcase_add_test(tests, no_module_reads_what_its_caller_may_not);
    tcase_add_test(tests, the_callers_limits_hold);
}

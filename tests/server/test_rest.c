// BaseX's REST interface.
#include "tests/support/server_web.h"

#define REST " xmlns:rest=\"http://basex.org/rest\""
#define BODY(name, inside) "<" name " xmlns='http://basex.org/rest'>" inside "</" name ">"

static const char *send_as(const char *line, const char *headers, const char *body) {
    return web_request(server_http_port(served.server), line, headers, body);
}

static const char *ask(const char *line) {
    return send_as(line, ADMIN_LOGIN, "");
}

static const char *post(const char *body) {
    return send_as("POST /rest/d", ADMIN_LOGIN, body);
}

static const char *put(const char *path, const char *type, const char *body) {
    return send_as(formatted("PUT /rest/%s", path),
                   formatted(ADMIN_LOGIN "Content-Type: %s\r\n", type), body);
}

static void set_up(void) {
    served_set_up();
    START_SERVER("slow_query", "0");
    ASSERT_HAS(status_and_body(send_as("PUT /rest/d", ADMIN_LOGIN, "<a><n>1</n></a>")),
               "201 Database 'd' created");
    ASSERT_HAS(put("d/in/a%20b.xml", "application/xml", "<a><n>2</n></a>"), " 201 ");
}

START_TEST(resources_are_listed_read_stored_and_deleted) {
    ASSERT_HAS(put("d/in/p.png", "image/png", "\x89PNG"), " 201 ");
    ASSERT_HAS(ask("GET /rest"),
               "<rest:databases" REST " resources=\"1\"><rest:database resources=\"3\" size=");
    ASSERT_REPLY(ask("GET /rest/d/in/"),
                 "200 <rest:database" REST " name=\"d\" resources=\"2\">"
                 "<rest:resource type=\"xml\" content-type=\"application/xml\" size=\"4\">in/a "
                 "b.xml</rest:resource>"
                 "<rest:resource type=\"raw\" content-type=\"image/png\" "
                 "size=\"4\">in/p.png</rest:resource></rest:database>");
    ASSERT_HAS(ask("GET /rest/d"), "resources=\"3\"");
    ASSERT_REPLY(ask("GET /rest/d/d.xml"), "200 <a><n>1</n></a>");
    ASSERT_REPLY(ask("GET /rest/d/d.xml?indent=yes&indents=1"), "200 <a>\n <n>1</n>\n</a>");
    ASSERT_REPLY(ask("GET /rest/d/in/p.png"), "200 \x89PNG");
    ASSERT_HAS(ask("HEAD /rest/d/in/p.png"), "Content-Type: image/png\r\nContent-Length: 4");
    ASSERT_HAS(status_and_body(ask("DELETE /rest/d/in")), "200 2 resource(s) deleted");
    ASSERT_HAS(ask("GET /rest/d/in"), "resources=\"0\"");
    ASSERT_HAS(put("none/a.xml", "text/xml", "<a/>"), " 404 ");
    ASSERT_HAS(put("d/d.xml", "text/xml", "<a>"), " 400 ");
    ASSERT_HAS(put("d/d.xml?chop=true", "text/xml", "<b/>"), "CHOP cannot be changed");
    ASSERT_REPLY(ask("GET /rest/d/d.xml"), "200 <a><n>1</n></a>");
    ASSERT_HAS(ask("PATCH /rest/d"), " 405 ");
    ASSERT_HAS(ask("DELETE /rest"), " 404 ");
    ASSERT_HAS(ask("DELETE /rest/d"), " 200 ");
    ASSERT_HAS(ask("DELETE /rest/d"), " 404 ");
    ASSERT_HAS(ask("GET /rest/d"), " 404 ");
}
END_TEST

START_TEST(other_formats_are_converted) {
    put("d/j", "application/json", "{\"a\": \"x\"}");
    ASSERT_REPLY(ask("GET /rest/d/j"), "200 <json type=\"object\"><a>x</a></json>");
    ASSERT_REPLY(ask("GET /rest/d/j?method=json"), "200 {\"a\":\"x\"}");
    put("e?chop=false", "text/csv; header=yes; separator=semicolon", "a;b\n1;2");
    ASSERT_REPLY(ask("GET /rest/e?query=."), "200 <csv><record><a>1</a><b>2</b></record></csv>");
    ASSERT_HAS(put("d/j", "application/json; format=jsonml", "[\"a\"]"), "jsonml");
}
END_TEST

START_TEST(a_get_runs_a_query_or_a_command) {
    ASSERT_REPLY(ask("GET /rest?query=1+to+2&item-separator=,"), "200 1,2");
    ASSERT_REPLY(ask("GET /rest/d?query=sum(//n)"), "200 3");
    ASSERT_REPLY(ask("GET /rest/d/in?query=sum(//n),count(.)"), "200 2\n1");
    ASSERT_REPLY(ask("GET /rest/d/none?query=count(//n)"), "200 0");
    ASSERT_REPLY(ask("GET /rest?query=declare+variable+$x+as+xs:integer+external;$x*2&$x=21"),
                 "200 42");
    ASSERT_REPLY(ask("GET /rest?query=name(*),request:parameter('p')&context=%3Cc/%3E&p=1"),
                 "200 c\n1");
    ASSERT_HAS(ask("GET /rest?query=[1]&method=json"), "Content-Type: application/json");
    ASSERT_HAS(ask("GET /rest/d?command=info+db"), "DOCUMENTS: 2");
    ASSERT_HAS(status_and_body(ask("GET /rest?query=1+%2B")), "400 [XPST0003]");
    ASSERT_HAS(ask("GET /rest?query=1&command=LIST"), " 400 ");
    ASSERT_HAS(ask("GET /rest/none?query=1"), " 404 ");
    ASSERT_HAS(ask("GET /rest?query=session:id()"), "basex:http");
}
END_TEST

START_TEST(a_post_has_its_request_in_the_body) {
    ASSERT_REPLY(
        post(BODY(
            "query",
            "<text>declare variable $x external; $x + sum(//n), 'ü'</text>"
            "<variable name='x' value='4' type='xs:integer'/>"
            "<parameter name='item-separator' value=', '/><option name='chop' value='false'/>")),
        "200 7, ü");
    ASSERT_REPLY(
        post(BODY("query", "<text>.</text><context><c xmlns:p='u' p:a='1'><p:d/></c></context>")),
        "200 <c xmlns:p=\"u\" p:a=\"1\"><p:d/></c>");
    ASSERT_REPLY(post("<query><text>delete node //n, update:output(1)</text></query>"), "200 1");
    ASSERT_REPLY(post(BODY("command", "<text>RENAME d.xml e.xml</text>")), "200 ");
    ASSERT_REPLY(
        post(BODY("commands",
                  "<create-db name='e'/><add path='a \"b'><x/></add><set option='serializer'>"
                  "item-separator=|</set><xquery>db:list('e'), ., db:get('d', 'e.xml')</xquery>")),
        "200 a \"b|<x/>|<a/>");
    static const char *const bad[] = {"",
                                      "<query>",
                                      "<query/>",
                                      "<other/>",
                                      "<query><text>1</text><a/></query>",
                                      "<query><text>1</text><parameter name='a' value=''/></query>",
                                      "<commands><export path='a'/></commands>",
                                      "<commands><drop-db name='d' x='1'/></commands>",
                                      "<command><text>BEGIN</text></command>",
                                      "<command><text>DUMP</text></command>"};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        ASSERT_HAS(post(bad[i]), " 400 ");
}
END_TEST

START_TEST(a_get_never_writes) {
    static const char *const writes[] = {"query=delete+node+//n",
                                         "query=xquery:eval-update('db:drop(\"d\")')",
                                         "query=declare+option+db:mixupdates+'true';db:drop('d'),1",
                                         "command=XQUERY+delete+node+//n",
                                         "command=QUERY+xml+delete+node+//n",
                                         "command=DROP+DB+d",
                                         "command=CHECK+e",
                                         "command=PASSWORD+x",
                                         "run=w.xq"};
    put("d/w.xq", "application/xquery", "delete node //n");
    for (size_t i = 0; i < COUNT_OF(writes); i++) {
        ASSERT_HAS(status_and_body(ask(formatted("GET /rest/d?%s", writes[i]))),
                   "405 [XYLM0009] a GET never");
        ASSERT_HAS(ask(formatted("HEAD /rest/d?%s", writes[i])), " 405 ");
    }
    ask("GET /rest/d?command=EXPLAIN+ANALYZE+delete+node+//n");
    ASSERT_REPLY(ask("GET /rest/d?query=sum(//n),db:list()"), "200 3\nd");
    ASSERT_REPLY(post("<run><text>w.xq</text></run>"), "200 ");
    ASSERT_REPLY(ask("GET /rest/d?query=sum(//n)"), "200 0");
}
END_TEST

START_TEST(no_file_is_opened) {
    scratch_write("q.xq", TEXT("<hidden/>"));
    const char *file = scratch_path("q.xq");
    ASSERT_HAS(ask(formatted("GET /rest?run=%s", file)), "opens no file");
    ASSERT_HAS(ask(formatted("GET /rest/d?run=%s", file)), "opens no file");
    ASSERT_HAS(post(formatted("<commands><add path='a'>%s</add></commands>", file)),
               "reads no file");
    ASSERT_LACKS(post(formatted("<!DOCTYPE query [<!ENTITY e SYSTEM '%s'>]><query><text>.</text>"
                                "<context>&e;</context></query>",
                                file)),
                 "<hidden");
}
END_TEST

START_TEST(a_result_runs_no_script_and_needs_its_rights) {
    put("d/p.html", "application/octet-stream", "<script>1</script>");
    ASSERT_HAS(ask("GET /rest/d/p.html"), "Content-Security-Policy: sandbox;");
    ASSERT_HAS(ask("GET /rest?query=1&method=html"), "Content-Security-Policy: sandbox;");
    ASSERT_HAS(ask("GET /rest?query=1&media-type=a%0D%0AX:+1"), " 400 ");
    ASSERT_HAS(send_as("GET /rest", "", ""), " 401 ");
    ASSERT_HAS(send_as("GET /rest", ADMIN_LOGIN "Sec-Fetch-Site: cross-site\r\n", ""), " 403 ");
    post("<command><text>CREATE USER reader pw</text></command>");
    ASSERT_HAS(send_as("GET /rest", READER_LOGIN, ""), "resources=\"0\"");
    ASSERT_HAS(send_as("GET /rest/d/p.html", READER_LOGIN, ""), " 403 ");
    ASSERT_HAS(send_as("GET /rest/d/in?query=.", READER_LOGIN, ""), " 403 ");
    ASSERT_HAS(send_as("DELETE /rest/d/in", READER_LOGIN, ""), " 403 ");
}
END_TEST

START_TEST(a_request_leaves_nothing_to_the_next_on_its_connection) {
    int socket = driver_connect(server_http_port(served.server));
    driver_send(socket,
                TEXT("GET /rest/d?command=SET+SERIALIZER+item-separator=x HTTP/1.1\r\n" ADMIN_LOGIN
                     "\r\n"
                     "GET /rest?query=1,2,. HTTP/1.1\r\n" ADMIN_LOGIN "\r\n"
                     "GET /rest?query=3,4 HTTP/1.0\r\n" ADMIN_LOGIN "\r\n"));
    const char *answers = driver_rest(socket);
    ASSERT_HAS(answers, "XPDY0002");
    ASSERT_HAS(answers, "3\n4");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, served_tear_down);
    tcase_add_test(tests, resources_are_listed_read_stored_and_deleted);
    tcase_add_test(tests, other_formats_are_converted);
    tcase_add_test(tests, a_get_runs_a_query_or_a_command);
    tcase_add_test(tests, a_post_has_its_request_in_the_body);
    tcase_add_test(tests, a_get_never_writes);
    tcase_add_test(tests, no_file_is_opened);
    tcase_add_test(tests, a_result_runs_no_script_and_needs_its_rights);
    tcase_add_test(tests, a_request_leaves_nothing_to_the_next_on_its_connection);
}

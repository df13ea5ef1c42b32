// RESTXQ: routes, parameters, answers and errors.
#include "tests/support/server_web.h"

#include <stdlib.h>

#define TYPE(name) "Content-Type: " name "\r\n"
#define FORM TYPE("application/x-www-form-urlencoded")
#define PARTS TYPE("multipart/form-data; boundary=\"b\"")
#define PART(names, bytes) "--b\r\nContent-Disposition: form-data; " names "\r\n\r\n" bytes "\r\n"

static void set_up(void) {
    served_set_up();
    START_SERVER("app", "127.0.0.1:0", "app_user", "admin", "request_size", "16 KB");
    ASSERT_ANSWER(driver_admin(), "CREATE DB d <r/>", "");
}

static void serve(const char *declarations) {
    ASSERT_TEXT(text_of(store_functions(declarations)), "");
}

static const char *send_body(const char *line, const char *headers, const char *body) {
    return web_request(server_app_port(served.server), line, headers, body);
}

static const char *ask(const char *line) {
    return send_body(line, "", "");
}

START_TEST(the_most_specific_path_wins) {
    serve("declare %rest:path('') function t:root() { 'root' };"
          "declare %rest:path('{$all=.+}') function t:all($all) { 'all ' || $all };"
          "declare %rest:path('/{$a}/{$b}') function t:any($a, $b) { $a || '|' || $b };"
          "declare %rest:path('/{$a}/b') function t:right($a) { 'right' };"
          "declare %rest:path('/a/{ $b }/') function t:left($b) { 'left ' || $b };"
          "declare %rest:path('/a/b') function t:both() { 'both' };"
          "declare %rest:path('/ü b/c/d') function t:escaped() { 'escaped' };"
          "declare %rest:path('/n/{$n=(\\d){2}}/{$name}.{$type}')"
          "function t:parts($type, $n as xs:integer, $name) { $n + 1, $name, $type };");
    ASSERT_REPLY(ask("GET /"), "200 root");
    ASSERT_REPLY(ask("GET /health"), "200 all health");
    ASSERT_REPLY(ask("DELETE /x/y/z"), "200 all x/y/z");
    ASSERT_REPLY(ask("GET /x%2Fy/%C3%BC+%2525"), "200 x/y|ü+%25");
    ASSERT_REPLY(ask("GET /x/b"), "200 right");
    ASSERT_REPLY(ask("GET /a/x"), "200 left x");
    ASSERT_REPLY(ask("GET //a//%62/"), "200 both");
    ASSERT_REPLY(ask("GET /%c3%bc%20b/c/d"), "200 escaped");
    ASSERT_REPLY(ask("GET /n/41/a.b.c"), "200 42\na\nb.c");
    ASSERT_REPLY(ask("GET /n/411/a.b"), "200 all n/411/a.b");
    ASSERT_HAS(ask("GET /a/%2e%2e/b"), " 400 ");
    ASSERT_HAS(ask("GET /a/%FF"), " 400 ");
    ASSERT_HAS(ask("GET /a/%00"), " 400 ");
}
END_TEST

START_TEST(methods_and_media_types_choose_among_equal_paths) {
    serve("declare %rest:path('/m') function t:any() { 'any' };"
          "declare %rest:path('/m') %rest:GET function t:get() { 'get' };"
          "declare %rest:path('/m') %rest:method('report') function t:report() { 'report' };"
          "declare %rest:path('/p') %rest:GET %rest:produces('text/html') function t:html() { 1 };"
          "declare %rest:path('/p') %rest:GET %rest:produces('text/csv;qs=0.5') function t:csv() { "
          "2 };"
          "declare %rest:path('/c') %rest:PUT %rest:consumes('text/*') function t:text() { 1 };"
          "declare %rest:path('/c') %rest:PUT %rest:consumes('text/csv') function t:rows() { 2 };"
          "declare %rest:path('/twin') function t:one() { 1 };"
          "declare %rest:path('/twin') function t:other() { 2 };");
    ASSERT_REPLY(ask("GET /m"), "200 get");
    ASSERT_REPLY(ask("POST /m"), "200 any");
    ASSERT_REPLY(ask("REPORT /m"), "200 report");
    ASSERT_REPLY(ask("HEAD /p"), "200 ");
    ASSERT_REPLY(ask("GET /p"), "200 1");
    ASSERT_REPLY(send_body("GET /p", "Accept: text/*, text/html;q=0.9\r\n", ""), "200 2");
    ASSERT_HAS(send_body("GET /p", "Accept: image/png, text/html;q=0\r\n", ""), " 406 ");
    ASSERT_REPLY(send_body("PUT /c", TYPE("text/plain"), ""), "200 1");
    ASSERT_REPLY(send_body("PUT /c", TYPE("Text/CSV; charset=utf-8"), ""), "200 2");
    ASSERT_HAS(send_body("PUT /c", TYPE("image/png"), ""), " 415 ");
    ASSERT_HAS(ask("POST /p"), " 405 ");
    ASSERT_HAS(ask("POST /p"), "Allow: GET\r\n");
    ASSERT_REPLY(ask("OPTIONS /c"), "204 ");
    ASSERT_HAS(ask("GET /none"), " 404 ");
    ASSERT_HAS(status_and_body(ask("GET /twin")), "500 [basex:restxq] t:one and t:other");
}
END_TEST

START_TEST(parameters_are_cast_to_their_types) {
    serve(
        "declare %rest:path('/q') %rest:query-param('n', '{$n}', '1', 2)"
        "%rest:query-param('a b', '{$s}') %rest:header-param('X-List', '{$list}')"
        "%rest:header-param('user-agent', '{$agent}') %rest:cookie-param('c', '{$c}', 'none')"
        "function t:q($n as xs:integer*, $s, $list as xs:string*, $agent as xs:string?, $c) {"
        "  string-join((sum($n), $s, $list, $agent, $c), '|') };"
        "declare %rest:path('/one') %rest:query-param('n', '{$n}')"
        "function t:one($n as xs:integer) { $n };"
        "declare %rest:path('/f') %rest:form-param('a', '{$a}') %rest:form-param('f', '{$f}')"
        "function t:f($a as xs:string*, $f as map(*)?) { $a, $f ! map:for-each(., function($name, "
        "  $bytes) { $name || '=' || xs:hexBinary($bytes) }) };");
    ASSERT_REPLY(ask("GET /q"), "200 3|none");
    ASSERT_REPLY(send_body("GET /q?n=4&&n=5&a+b=%C3%BC+%26&junk=%FF",
                           "x-list: a, b\r\nX-Empty:\r\nX-List: c\r\nUser-Agent: x, y\r\n"
                           "Cookie: b=\"; c=\"v\"\r\n",
                           ""),
                 "200 9|ü &|a|b|c|x, y|v");
    ASSERT_HAS(status_and_body(ask("GET /one")), "400 the query's parameter n does not fit");
    ASSERT_HAS(ask("GET /one?n=x"), " 400 ");
    ASSERT_HAS(ask("GET /one?n=1&n=2"), " 400 ");
    ASSERT_HAS(ask("GET /q?a+b=%FF"), " 400 ");
    ASSERT_REPLY(send_body("POST /f?a=0", FORM, "a=1+2&a=%3D"), "200 1 2\n=");
    ASSERT_REPLY(
        send_body("POST /f", TYPE("application/x-www-form-urlencoded; charset=latin1"), "a=%FC"),
        "200 ü");
    ASSERT_REPLY(send_body("POST /f", PARTS,
                           PART("name=\"a\"", "x\r\ny") PART("name=\"f\"; filename=\"a;b\"", "\xFF")
                               PART("filename=\"c\"; name=f", "")
                                   PART("name=f; filename=\"\"", "") "--b--\r\n"),
                 "200 x\r\ny\na;b=FF\nc=");
    ASSERT_HAS(send_body("POST /f", PARTS, PART("name=a", "x")), " 400 ");
}
END_TEST

START_TEST(a_body_is_read_by_its_media_type) {
    serve("declare %rest:path('/b') %rest:POST('{$b}') function t:b($b) {"
          "  $b ! (if (. instance of xs:base64Binary) then 'bytes ' || xs:hexBinary(.) else .) };"
          "declare %rest:path('/map') %rest:PUT('{$b}') function t:map($b as map(*)) { $b?a };"
          "declare %rest:path('/csv') %rest:PATCH('{$b}') %input:csv('header=true')"
          "function t:csv($b) { $b };");
    ASSERT_REPLY(send_body("POST /b", TYPE("application/atom+xml"), "<a/>"), "200 <a/>");
    ASSERT_REPLY(send_body("POST /b", TYPE("application/json"), "{\"a\": \"ü\"}"),
                 "200 <json type=\"object\"><a>ü</a></json>");
    ASSERT_REPLY(send_body("POST /b", TYPE("application/json;format=xquery"), "[true]"),
                 "200 [true()]");
    ASSERT_REPLY(send_body("PUT /map", TYPE("application/json"), "{\"a\": \"x\"}"), "200 x");
    ASSERT_REPLY(send_body("PATCH /csv", TYPE("text/csv"), "a\n1"),
                 "200 <csv><record><a>1</a></record></csv>");
    ASSERT_REPLY(send_body("POST /b", TYPE("text/plain; charset=latin1"), "\xFC"), "200 ü");
    ASSERT_REPLY(send_body("POST /b", TYPE("image/png"), "\xFC"), "200 bytes FC");
    ASSERT_REPLY(send_body("POST /b", PARTS, PART("", "1") PART("", "2") "--b--"), "200 1\n2");
    ASSERT_HAS(status_and_body(send_body("POST /b", TYPE("text/xml"), "<a>")), "400 the body");
    ASSERT_HAS(send_body("PUT /map", TYPE("application/json"), "{"), " 400 ");
    ASSERT_HAS(send_body("POST /b", TYPE("image/png"), repeated("x", 20000)), " 413 ");
}
END_TEST

START_TEST(a_function_describes_its_answer) {
    serve(
        "declare %rest:path('/json') %output:method('json') function t:json() { map { 'a': 1 } };"
        "declare %rest:path('/png') %output:media-type('image/png')"
        "function t:png() { xs:hexBinary('FF'), xs:hexBinary('41') };"
        "declare %rest:path('/own') %rest:query-param('v', '{$v}') function t:own($v) {"
        "  <rest:response><output:serialization-parameters><output:method value='text'/>"
        "  </output:serialization-parameters><http:response status='201' message='Made'>"
        "  <http:header name='X-A' value='{ $v }'/><http:header name='X-A' value='2'/>"
        "  <http:header name='Content-Length' value='99'/>"
        "  <http:header name='Content-Type' value='text/x;charset=latin1'/>"
        "  </http:response></rest:response>, <a>ü</a> };"
        "declare %rest:path('/away') function t:away() { web:redirect('/ü', map { 'a': 'b c' }) };"
        "declare %rest:path('/old') function t:old() { <rest:redirect>/new</rest:redirect> };"
        "declare %rest:path('/long') function t:long() { (1 to 100000) ! <a/> };");
    ASSERT_HAS(ask("GET /json"), "Content-Type: application/json; charset=UTF-8\r\n");
    ASSERT_REPLY(ask("GET /json"), "200 {\"a\":1}");
    ASSERT_LACKS(ask("GET /json"), "Content-Security-Policy");
    ASSERT_HAS(ask("GET /png"), "Content-Type: image/png\r\nContent-Length: 2\r\n");
    const char *answer = ask("GET /own?v=1");
    ASSERT_HAS(answer, " 201 Made\r\nContent-Type: text/x;charset=latin1\r\nContent-Length: 1\r\n");
    ASSERT_HAS(answer, "X-A: 1\r\nX-A: 2\r\n");
    ASSERT_LACKS(answer, "99");
    ASSERT_HAS(ask(formatted("GET /own?v=%s", repeated("v", 9000))), repeated("v", 9000));
    answer = ask("GET /own?v=1%0D%0ASet-Cookie:+a=b");
    ASSERT_HAS(answer, " 500 ");
    ASSERT_LACKS(answer, "Set-Cookie");
    ASSERT_REPLY(ask("GET /away"), "302 ");
    ASSERT_HAS(ask("GET /away"), "Location: /%C3%BC?a=b%20c\r\n");
    ASSERT_HAS(ask("GET /old"), "Location: /new\r\n");
    ASSERT_HAS(ask("GET /long"), "<a/>\r\n0\r\n\r\n");
}
END_TEST

#define FAILING                                                                                    \
    "declare %rest:path('/e/{$kind}') function t:e($kind) { switch ($kind)"                        \
    "  case 'zero' return 1 idiv (string-length($kind) - 4)"                                       \
    "  case 'own' return error(xs:QName('t:own'), 'mine', (<a/>, 2))"                              \
    "  case 'other' return error(xs:QName('t:other'))"                                             \
    "  case 'late' return (web:response-header(map { 'method': 'xml' }, map { 'X-A': 1 }), <a/>, " \
    "map { })"                                                                                     \
    "  default return web:error(418, '<b>tea') };"

START_TEST(an_error_goes_to_the_closest_handler) {
    serve(FAILING);
    ASSERT_HAS(status_and_body(ask("GET /e/zero")), "500 [FOAR0001] urn:t, line 1");
    ASSERT_HAS(scratch_read("log"), "request_failed");
    ASSERT_REPLY(ask("GET /e/tea"), "418 <b>tea");
    ASSERT_HAS(ask("GET /e/tea"), "text/plain");
    ASSERT_HAS(status_and_body(ask("GET /e/late")), "500 [SENR0001]");
    ASSERT_LACKS(ask("GET /e/late"), "X-A");
    serve(FAILING
          "declare %rest:error('*') %rest:error-param('code', '{$code}')"
          "function t:any($code) { 'any ' || $code };"
          "declare %rest:error('t:*') function t:prefix() { error(xs:QName('t:again')) };"
          "declare %rest:error('*:FOAR0001') function t:local() { web:forward('/e/own') };"
          "declare %rest:error('Q{urn:t}own') %rest:error-param('value', '{$value}')"
          "%rest:error-param('description', '{$text}') %rest:error-param('line-number', '{$line}')"
          "function t:name($value, $text, $line) { $text, $line, $value };");
    ASSERT_REPLY(ask("GET /e/own"), "200 mine\n1\n<a/>\n2");
    ASSERT_REPLY(ask("GET /e/late"), "200 any err:SENR0001");
    ASSERT_HAS(status_and_body(ask("GET /e/other")), "500 [t:again]");
    ASSERT_HAS(status_and_body(ask("GET /e/zero")), "500 [t:own]");
}
END_TEST

START_TEST(an_update_is_stored_before_the_answer_or_the_forward) {
    serve("declare %rest:path('/add/{$name}') %updating function t:add($name) {"
          "  insert node element { $name } { } into db:get('d')/r,"
          "  update:output((request:set-attribute('by', map { 'k': $name }), "
          "web:forward('../show', map { 'x': 1 }))) };"
          "declare %rest:path('/show') function t:show() {"
          "  db:get('d'), request:attribute('by')?k, request:parameter('x') };"
          "declare %rest:path('/taken') %updating function t:taken() {"
          "  delete node db:get('d')/r/*, db:add('d', <a/>, 'd.xml'), "
          "update:output(web:redirect('/')) };"
          "declare %rest:path('/unwritable') %output:method('xml') %updating function t:bad() {"
          "  delete node db:get('d')/r/*, update:output(map { }) };"
          "declare %rest:path('/loop') function t:loop() { <rest:forward>/loop</rest:forward> };"
          "declare %rest:error('xylem:XYLM0008') function t:exists() { 'exists' };");
    ASSERT_REPLY(ask("POST /add/a"), "200 <r><a/></r>\na\n1");
    ASSERT_REPLY(ask("POST /taken"), "200 exists");
    ASSERT_HAS(ask("POST /unwritable"), " 500 ");
    ASSERT_REPLY(ask("GET /show"), "200 <r><a/></r>");
    ASSERT_HAS(ask("GET /loop"), "forwarded more than");
}
END_TEST

START_TEST(checks_run_first_from_the_outside_in) {
    serve(
        "declare %perm:check('/in/deep') function t:inner() { request:attribute('outer') };"
        "declare %perm:check('/in', '{$perm}') function t:outer($perm) {"
        "  request:set-attribute('outer', 'stopped at ' || $perm?path),"
        "  if (not($perm?authorization = $perm?allow)) then web:error(403, 'no') };"
        "declare %rest:path('/{$all=.*}') %perm:allow('Bearer a') function t:all($all) { 'page' };"
        "declare %rest:path('/round') function t:round() { web:forward('/in') };");
    ASSERT_REPLY(ask("GET /"), "200 page");
    ASSERT_REPLY(ask("GET /inside"), "200 page");
    ASSERT_REPLY(ask("GET //%69n/a"), "403 no");
    ASSERT_REPLY(ask("GET /%2Fin%2fa"), "403 no");
    ASSERT_HAS(ask("GET /a%2F..%2Fin"), " 400 ");
    ASSERT_REPLY(ask("GET /round"), "403 no");
    ASSERT_REPLY(send_body("GET /in/a", "Authorization: Bearer a\r\n", ""), "200 page");
    ASSERT_REPLY(send_body("GET /in/deep", "Authorization: Bearer a\r\n", ""),
                 "200 stopped at /in/deep");
}
END_TEST

START_TEST(a_changed_module_counts_at_once) {
    int admin = driver_admin();
    for (int i = 0; i < 3; i++) {
        ASSERT_ANSWER(
            admin,
            formatted("ADD MODULE module namespace u = 'urn:u'; declare variable $u:n := %d;", i),
            "");
        if (!i)
            serve("import module namespace u = 'urn:u';"
                  "declare namespace r = 'http://exquery.org/ns/restxq';"
                  "declare %r:path('/') function t:f() { $u:n };");
        ASSERT_REPLY(ask("GET /"), formatted("200 %d", i));
    }
    ASSERT_ANSWER(admin, "DROP MODULE urn:u", "");
    ASSERT_HAS(status_and_body(ask("GET /")), "500 [XQST0059] urn:t");
    ASSERT_ANSWER(admin, "DROP MODULE urn:t", "");
    ASSERT_HAS(ask("GET /"), " 404 ");
}
END_TEST

START_TEST(a_wrong_annotation_is_refused_when_it_is_stored) {
    static const char *const faults[][2] = {
        {"%rest:path('/{$b}')", "no parameter $b"},
        {"%rest:path('/')", "no annotation gives $a"},
        {"%rest:path('/{$a}/{$a}')", "two annotations"},
        {"%rest:path('/{$a')", "a path's variable"},
        {"%rest:path('/{}')", "a path's variable"},
        {"%rest:path('/{$a=(}')", "FORX0002"},
        {"%rest:path", "too few"},
        {"%rest:POST('{$a}')", "needs %rest:path"},
        {"%rest:path('/') %rest:GET('{$a}')", "too many"},
        {"%rest:path('/{$a}') %rest:error('*')", "only one"},
        {"%rest:error('x:*')", "no error code"},
        {"%rest:path('/') %rest:query-param('a', 'a')", "{$name}"},
        {"%rest:path('/{$a}') %rest:get", "%rest:get is not supported"},
        {"%rest:path('/{$a}') %output:method('x')", "SEPM0016"},
    };
    for (size_t i = 0; i < COUNT_OF(faults); i++)
        ASSERT_HAS(store_functions(formatted("declare %s function t:f($a) { 1 };", faults[i][0])),
                   faults[i][1]);
}
END_TEST

START_TEST(the_request_module_sees_the_request) {
    serve(
        "declare %rest:path('/r/{$a}') function t:r($a) { string-join(("
        "  request:method(), request:scheme(), request:hostname(), request:port(), request:path(),"
        "  request:query(), request:uri(), rest:base-uri(), rest:uri(), request:context-path(),"
        "  request:address(), request:remote-address(), request:remote-port() > 0,"
        "  request:parameter-names(), request:parameter('a'), request:parameter('z', 'usual'),"
        "  request:parameter-map()?b, request:header('HOST'), request:header-names()[1],"
        "  request:cookie-names(), request:cookie-map()?c, request:body(), user:current()), ' ') "
        "};");
    ASSERT_REPLY(send_body("POST /r/%41?a=1", FORM "Cookie: c=v\r\n", "a=2&b=3"),
                 "200 POST http here 81 /r/%41 a=1 http://here:81/r/%41 http://here:81 "
                 "http://here:81/r/%41  127.0.0.1 127.0.0.1 true a b 1 2 usual 3 here:81 Host c v "
                 "YT0yJmI9Mw== admin");
    ASSERT_HAS(driver_command(driver_admin(), "XQUERY request:path()"),
               "request:path needs an HTTP");
}
END_TEST

// Overwrites a few bytes with those that the syntaxes care for, and may cut the end off.
static const char *damaged(const char *text, const char *signs, unsigned *seed) {
    char *copy = (char *)formatted("%s", text);
    size_t size = strlen(text);
    for (int left = rand_r(seed) % 4; left > 0; left--)
        copy[(size_t)rand_r(seed) % size] = signs[(size_t)rand_r(seed) % strlen(signs)];
    copy[rand_r(seed) % 4 ? size : (size_t)rand_r(seed) % size] = '\0';
    return copy;
}

START_TEST(a_damaged_request_is_never_the_servers_fault) {
    static const char *const bodies[][2] = {
        {"multipart/form-data; boundary=\"b\"",
         PART("name=a", "1") PART("name=\"a\"; filename=\"f\"", "x") "--b--"},
        {"application/x-www-form-urlencoded; charset=utf-8", "a=%C3%BC&a=+&b"},
        {"application/json; format=xquery", "{\"a\": [1, \"x\"]}"},
        {"text/csv; header=true; separator=comma", "a,b\n1,\"2\""},
        {"text/xml", "<a b='1'>&amp;</a>"}};
    const char *signs = "%/=&;,\"*+.-?F2\xFF";
    unsigned seed = 1, served_count = 0;
    serve("declare %rest:path('/p/{$n=\\d+}/{$rest=.*}') %rest:POST('{$body}')"
          "%rest:produces('text/html;qs=0.5', 'text/*') %rest:query-param('q', '{$q}')"
          "%rest:form-param('a', '{$a}') %rest:cookie-param('c', '{$c}')"
          "function t:p($n as xs:integer, $rest, $body, $q as xs:integer*, $a, $c) {"
          "  count(($body, $a, request:header-map(), request:cookie-map(), session:names())) };");
    for (size_t i = 0; i < 1000; i++) {
        const char *const *body = bodies[i % COUNT_OF(bodies)];
        const char *line =
            formatted("POST /p/1/%s", damaged("a%2Fb/%C3%BC?q=1&q=%32", signs, &seed));
        const char *type = damaged(body[0], signs, &seed);
        const char *accept = damaged("text/html;q=0.9, */*;q=0.1", signs, &seed);
        const char *cookie = damaged("c=\"1\"; xylem-session=00ff", signs, &seed);
        const char *answer = status_and_body(send_body(
            line,
            formatted("Content-Type: %s\r\nAccept: %s\r\nCookie: %s\r\n", type, accept, cookie),
            damaged(body[1], "%=&;\"-\r\n<[\xFF", &seed)));
        ck_assert_msg(*answer == '2' || *answer == '4', "request %zu: %s", i, answer);
        served_count += *answer == '2';
    }
    ck_assert_uint_gt(served_count, 100);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, served_tear_down);
    tcase_add_test(tests, the_most_specific_path_wins);
    tcase_add_test(tests, methods_and_media_types_choose_among_equal_paths);
    tcase_add_test(tests, parameters_are_cast_to_their_types);
    tcase_add_test(tests, a_body_is_read_by_its_media_type);
    tcase_add_test(tests, a_function_describes_its_answer);
    tcase_add_test(tests, an_error_goes_to_the_closest_handler);
    tcase_add_test(tests, an_update_is_stored_before_the_answer_or_the_forward);
    tcase_add_test(tests, checks_run_first_from_the_outside_in);
    tcase_add_test(tests, a_changed_module_counts_at_once);
    tcase_add_test(tests, a_wrong_annotation_is_refused_when_it_is_stored);
    tcase_add_test(tests, the_request_module_sees_the_request);
    tcase_add_test(tests, a_damaged_request_is_never_the_servers_fault);
}

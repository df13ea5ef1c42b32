// xylem run, xylem test and xylem module add, and what a script can reach.
#include "exec/outside.h"
#include "protocol/script_frames.h"
#include "tests/support/client_script.h"
#include "tests/support/server_driver.h"

#include <arpa/inet.h>
#include <signal.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

static void write_file(const char *name, const char *text) {
    scratch_write(name, text_of(text));
}

static const char *script(const char *text, const char *options) {
    write_file("main.xq", text);
    return run(formatted("xylem run main.xq %s", options));
}

#define ASSERT_SCRIPT(text, expected) ck_assert_str_eq(script(text, ""), "0:" expected "|")
#define MODULE(prefix, rest) "module namespace " prefix " = 'urn:" prefix "'; " rest
#define IMPORT(prefix, at) "import module namespace " prefix " = 'urn:" prefix "' at " at "; "

static void set_up(void) {
    served_set_up();
    write_file("in/1.xml", "<n> <v>1</v></n>");
    write_file("in/sub ü/2.xml", "<!DOCTYPE n SYSTEM '../n.dtd'><n>&two;</n>");
    write_file("in/n.dtd", "<!ENTITY two '2'>");
    write_file(
        "lib/a.xqm",
        MODULE(
            "a",
            IMPORT("b", "'b1.xqm', './b2.xqm'") "declare function a:f() { b:one() + b:two() };"));
    write_file("lib/b1.xqm",
               MODULE("b", IMPORT("a", "'../lib/a.xqm'") "declare function b:one() { 1 };"));
    write_file("lib/b2.xqm", MODULE("b", "declare function b:two() { b:one() * 2 };"));
}

START_TEST(imports_follow_their_locations_and_are_never_stale) {
    ASSERT_SCRIPT(IMPORT("a", "'lib/a.xqm'") "a:f()", "3\n");
    write_file("lib/b2.xqm", MODULE("b", "declare function b:two() {\n1 div 0 };"));
    ASSERT_HAS(script(IMPORT("a", "'lib/a.xqm'") "a:f()", ""), "lib/b2.xqm, line 2, column 3");
    ASSERT_HAS(script(IMPORT("c", "'lib/a.xqm'") "1", ""), "XQST0059");
    ASSERT_HAS(script(IMPORT("a", "'gone.xqm'") "1", ""), "gone.xqm");
    ASSERT_RUN("xylem run --check lib/b1.xqm", "0:|");
    ck_assert_str_eq(script("file:write-text('made', '')", "--check; ls made 2>/dev/null; true"),
                     "0:|");
    ASSERT_HAS(script("'gr\xF6\xDF"
                      "e'",
                      ""),
               "0:größe\n|main.xq is not UTF-8");
}
END_TEST

START_TEST(a_module_is_stored_with_what_it_imports) {
    ASSERT_RUN("xylem module add lib/a.xqm 2>/dev/null; rm -r lib; xylem module list",
               "0:urn:a\nurn:b\n|");
    ASSERT_RUN("xylem query '' 'import module namespace a = \"urn:a\"; a:f()'", "0:3\n|");
    ASSERT_SCRIPT(IMPORT("b", "'b.xqm'") "b:two()", "2\n");
    ASSERT_RUN("xylem backup b 2>/dev/null; xylem restore b --data again 2>/dev/null; xylem module "
               "list --data again",
               "0:urn:a\nurn:b\n|");
}
END_TEST

START_TEST(documents_come_from_files) {
    ASSERT_SCRIPT("sum(collection('in')), doc('in/sub ü/2.xml') is collection('in/')[2], "
                  "doc-available('in/n.dtd')",
                  "3\ntrue\nfalse\n");
    ASSERT_SCRIPT("declare option db:chop 'true'; doc('in/1.xml'), "
                  "doc(document-uri(doc('in/1.xml'))) is doc('./in/1.xml')",
                  "<n><v>1</v></n>\ntrue\n");
    ck_assert_str_eq(
        script("declare variable $n as xs:int external; sum(/n) + $n", "-i in --var n=4"),
        "0:7\n|");
    ck_assert_str_eq(script("//v", "-i - --format csv <in/1.xml"), "0:value\n1\n|");
    ASSERT_HAS(script("doc('in/n.dtd')", ""), "[FODC0002]");
    ASSERT_HAS(script("declare option db:STRIPNS 'on'; doc('in/1.xml')", ""),
               "STRIPNS \"on\" is not supported");
    ASSERT_RUN("echo 'environment-variable(\"WHO\")' >e.xq; WHO=ada xylem run e.xq", "0:ada\n|");
}
END_TEST

START_TEST(effects_keep_their_order) {
    ASSERT_SCRIPT("declare function local:put($text) { file:write-text('f', $text) };"
                  "let $_ := local:put('old') let $old := file:read-text('f') let $_ := "
                  "local:put('new') return ($old, file:read-text('f'))",
                  "old\nnew\n");
    ASSERT_SCRIPT("for $n in 1 to 3 let $_ := file:append-text('g', string($n)) where $n = 3 "
                  "return file:read-text('g')",
                  "123\n");
    ASSERT_SCRIPT("let $was := file:exists('g') let $_ := for-each('g', file:delete#1) return "
                  "($was, file:exists('g'))",
                  "true\nfalse\n");
}
END_TEST

START_TEST(files_and_folders_are_handled) {
    ASSERT_SCRIPT(
        "file:copy('in', 'c'), file:move('c/1.xml', 'c/sub ü'), file:list('c', true(), '*.xml')",
        "sub ü/1.xml\nsub ü/2.xml\n");
    ASSERT_RUN("ln -s ../in c/link", "0:|");
    ASSERT_SCRIPT("file:copy('in/1.xml', 'in'), file:delete('c', true()), file:exists('c'), "
                  "file:size('in/1.xml')",
                  "false\n16\n");
    ASSERT_HAS(script("file:copy('in', 'in/sub ü')", ""), "into itself");
    ASSERT_HAS(script("file:delete('', true())", ""), "[file:not-found]");
    ASSERT_HAS(script("file:write-text('/dev/full', 'a')", ""), "[file:io-error]");
    ASSERT_HAS(script("file:read-text('file:///a%00b')", ""), "[file:invalid-path]");
    ASSERT_HAS(script("archive:extract-to('to', archive:create('a/../../b', ''))", ""),
               "would lie outside");
    ASSERT_SCRIPT("let $big := bin:pad-left(bin:hex('FF'), 3000000) return (file:write-binary('b', "
                  "$big), file:read-binary('b') = $big)",
                  "true\n");
    ASSERT_HAS(script("file:read-binary('b')", "--set query_memory=1MB"), "query_memory");
}
END_TEST

START_TEST(updates_reach_files) {
    write_file("t.csv", "a;b\n1;2\n");
    ASSERT_SCRIPT(
        "db:create('d', ('in', 'in/1.xml'), ('all', 'one.xml')), db:create('t', 't.csv', (), "
        "map { 'parser': 'csv', 'csvparser': map { 'header': true(), 'separator': ';' } })",
        "");
    ASSERT_SCRIPT("db:list('d'), db:get('t')//b, db:export('d', 'to'), sum(collection('to'))",
                  "all/1.xml\nall/sub ü/2.xml\none.xml\n<b>2</b>\n4\n");
    ASSERT_HAS(script("put(doc('in/1.xml'), 'put.xml'), delete node doc('in/1.xml')//v", ""),
               "in/1.xml is not changed on disk");
    ASSERT_SCRIPT("declare option db:writeback 'true'; rename node doc('in/1.xml')//v as 'w'", "");
    ASSERT_HAS(script("put(<a/>, 'never.xml'), error()", ""), "FOER0000");
    ASSERT_RUN("cat put.xml in/1.xml; ls never.xml 2>/dev/null; true",
               "0:<n> </n><n> <w>1</w></n>|");
}
END_TEST

START_TEST(programs_are_run) {
    ASSERT_SCRIPT(
        "proc:system('echo', '$HOME; a'), proc:execute('sh', ('-c', 'cat; echo e >&amp;2; exit "
        "3'), map { 'input': 'o' })",
        "$HOME; a\n\n<result><output>o</output><error>e\n</error><code>3</code></result>\n");
    ASSERT_SCRIPT(
        "string-length(proc:system('cat', (), map { 'input': string-join(1 to 200000) }))",
        "1088895\n");
    ASSERT_HAS(script("proc:system('sleep', '60', map { 'timeout': 1 })", ""), "[proc:timeout]");
}
END_TEST

// The server of the test stands in for a web site.
START_TEST(urls_are_fetched) {
    served_start((const char *[]){NULL});
    const char *options =
        formatted("--var site=http://127.0.0.1:%u --var 'password=" TEST_PASSWORD "'",
                  server_http_port(served.server));
    const char *prolog =
        "declare variable $site external; declare variable $password external;"
        "declare function local:send($method, $path, $content) { http:send-request("
        "<http:request method='{$method}' username='admin' "
        "password='{$password}'>{$content}</http:request>, $site || $path) };";
    ck_assert_str_eq(
        script(formatted(
                   "%s local:send('put', '/db/d/doc/a.xml', <http:body "
                   "media-type='application/xml'><a>ü</a></http:body>)[1]/@status > 199,"
                   "local:send('get', '/db/d/doc/a.xml', ())[2]/a/string(), name(local:send('get', "
                   "'/stats', ())[2]/*), local:send('get', '/none', ())[1]/@status/string(),"
                   "unparsed-text-available($site || '/health'), unparsed-text-available($site || "
                   "'/stats')",
                   prolog),
               options),
        "0:true\nü\njson\n404\ntrue\nfalse\n|");
    ASSERT_HAS(
        script(formatted("%s local:send('get', '/', <http:header name='a' value='b&#10;c: d'/>)",
                         prolog),
               options),
        "line break");
    ASSERT_HAS(script("http:send-request((), file:path-to-uri('in/1.xml'))", ""),
               "[experr:HC0001]");
}
END_TEST

static int listen_on_loopback(unsigned *port) {
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    int listener = socket(AF_INET, SOCK_STREAM, 0);
    ck_assert(bind(listener, (struct sockaddr *)&address, sizeof address) == 0 &&
              listen(listener, 1) == 0);
    ck_assert(getsockname(listener, (struct sockaddr *)&address, &(socklen_t){sizeof address}) ==
              0);
    *port = ntohs(address.sin_port);
    return listener;
}

// "/STATUS?TARGET" redirects. Any other path gives the request's method and body.
static void serve_redirect(int client) {
    char request[1024] = "", method[16], status[4], target[256];
    const char *body = NULL;
    for (size_t size = 0; !body || (strstr(request, "Content-Length: 1") && !*body);) {
        ssize_t count = read(client, request + size, sizeof request - 1 - size);
        ck_assert_int_gt(count, 0);
        size += (size_t)count;
        body = strstr(request, "\r\n\r\n");
        body = body ? body + 4 : NULL;
    }
    if (sscanf(request, "%15s /%3[0-9]?%255s", method, status, target) == 3)
        dprintf(client, "HTTP/1.0 %s Moved\r\nLocation: %s\r\n\r\n", status, target);
    else
        dprintf(client, "HTTP/1.0 200 OK\r\n\r\n%s%s", method, body);
    close(client);
}

START_TEST(a_redirect_neither_empties_a_write_nor_reaches_a_file) {
    unsigned port;
    int listener = listen_on_loopback(&port);
    pid_t mock = fork();
    ck_assert_int_ge(mock, 0);
    if (mock == 0)
        for (;;)
            serve_redirect(accept(listener, NULL, NULL));
    const char *answer =
        script("declare variable $site external; declare function local:send($method, $path) { "
               "try { let $got := http:send-request(<http:request method='{$method}'>"
               "<http:body media-type='text/plain'>1</http:body></http:request>, $site || $path) "
               "return string(($got[2], $got[1]/@status)[1]) } catch * { "
               "local-name-from-QName($err:code) } };"
               "local:send('put', '302?/end'), local:send('put', '303?/end'), local:send('post', "
               "'303?/end'),"
               "local:send('post', '307?/end'), local:send('post', '302?' || "
               "file:path-to-uri('in/1.xml'))",
               formatted("--var site=http://127.0.0.1:%u/", port));
    kill(mock, SIGKILL);
    waitpid(mock, NULL, 0);
    close(listener);
    ck_assert_str_eq(answer, "0:PUT1\n303\nGET\nPOST1\nHC0001\n|");
}
END_TEST

START_TEST(a_named_server_gets_files_only_if_it_is_trusted) {
    served_start((const char *[]){NULL});
    const char *server =
        formatted("XYLEM_PASSWORD='" TEST_PASSWORD "' XYLEM_SERVER=127.0.0.1:%u xylem",
                  server_tcp_port(served.server));
    write_file("w.xq", "file:write-text('made', ''), sum(collection('in'))");
    ASSERT_FAILS(formatted("%s run w.xq", server), 1, "--trust-server");
    ASSERT_FAILS(formatted("%s query '' -f w.xq", server), 1, "file:write-text is refused here");
    ASSERT_RUN("ls made 2>/dev/null; true", "0:|");
    ASSERT_RUN(formatted("%s run w.xq --trust-server; ls made", server), "0:3\nmade\n|");
    ASSERT_RUN(formatted("xylem run w.xq --data '%s'", served.settings.data), "0:3\n|");
}
END_TEST

START_TEST(a_scripts_process_gives_its_guests_no_files) {
    ASSERT_HAS(script("proc:execute(environment-variable('XYLEM'), ('query', '', "
                      "'file:exists(\"in\")'))/error/string()",
                      ""),
               "file:exists is refused here");
}
END_TEST

// Lets anyone in, and answers the first request by asking for a file to be written.
static void serve_one_question(int listener) {
    int client = accept(listener, NULL, NULL);
    char frame[32] = {'\0', SCRIPT_ASKS};
    Text question = TEXT("\4made\0\0");
    driver_send(client, TEXT("BaseX:1\0"));
    driver_field(client);
    driver_field(client);
    driver_send(client, TEXT("sha256:salt\0"));
    driver_field(client);
    driver_send(client, TEXT("\0"));
    ck_assert_int_ge(driver_byte(client), 0);
    script_header_write(frame + 2, OUTSIDE_WRITE, question.size);
    memcpy(frame + 2 + SCRIPT_HEADER_SIZE, question.bytes, question.size);
    driver_send(client, (Text){frame, 2 + SCRIPT_HEADER_SIZE + question.size});
    shutdown(client, SHUT_WR);
    while (driver_byte(client) >= 0)
        continue;
}

static bool question_is_obeyed(const char *command) {
    unsigned port;
    int listener = listen_on_loopback(&port);
    pid_t mock = fork();
    if (mock == 0) {
        serve_one_question(listener);
        _exit(0);
    }
    run(formatted("XYLEM_PASSWORD=a xylem %s --server 127.0.0.1:%u", command, port));
    int status;
    ck_assert(waitpid(mock, &status, 0) == mock && status == 0);
    close(listener);
    return access(scratch_path("made"), F_OK) == 0;
}

START_TEST(a_server_cannot_ask_for_what_the_user_did_not_allow) {
    write_file("t.xq", "declare %unit:test function local:t() { 1 }; 1");
    ck_assert(!question_is_obeyed("query '' 1"));
    ck_assert(!question_is_obeyed("list"));
    ck_assert(!question_is_obeyed("run t.xq"));
    ck_assert(!question_is_obeyed("test t.xq"));
    ck_assert(question_is_obeyed("run t.xq --trust-server"));
}
END_TEST

START_TEST(tests_are_run) {
    write_file(
        "tests/a.xqm",
        MODULE("t",
               IMPORT("a",
                      "'../lib/a.xqm'") "declare %updating %unit:before-module function t:make() { "
                                        "db:create('d', <n>1</n>) };"
                                        "declare %updating %unit:before('t:sees') function "
                                        "t:change() { replace value of node db:get('d')/n with 2 };"
                                        "declare %updating %unit:after-module function t:drop() { "
                                        "db:drop('d') };"
                                        "declare %unit:test function t:sums() { "
                                        "unit:assert-equals(a:f() + db:get('d'), 4) };"
                                        "declare %unit:test function t:sees() { "
                                        "unit:assert(db:get('d') = 2) };"
                                        "declare %unit:test('expected', 'err:FOAR0001') function "
                                        "t:divides() { 1 div 0 };"
                                        "declare %unit:test %unit:ignore('later') function "
                                        "t:waits() { error() };"));
    ASSERT_RUN("xylem test tests; xylem list",
               "0:tests/a.xqm: waits skipped: later\n3 passed, 0 failed, 0 erred, 1 skipped\n|");
    write_file("tests/b.xq", "declare %unit:test function local:a() { unit:fail('<why>') };"
                             "declare %unit:test('expected', 'X') function local:b() { 1 };"
                             "declare %unit:test function local:c() { error() }; ()");
    ASSERT_FAILS("xylem test tests", 1, "3 passed, 2 failed, 1 erred, 1 skipped");
    ASSERT_RUN("xylem test tests --format xml >r.xml; xylem query r.xml 'sum(//@tests), //*[@name "
               "= \"a\"]/failure/ends-with(@message, \"<why>\")'",
               "0:7\ntrue\n|");
    ASSERT_FAILS("xylem test lib", 1, "found no function");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, served_tear_down);
    tcase_add_test(tests, imports_follow_their_locations_and_are_never_stale);
    tcase_add_test(tests, a_module_is_stored_with_what_it_imports);
    tcase_add_test(tests, documents_come_from_files);
    tcase_add_test(tests, effects_keep_their_order);
    tcase_add_test(tests, files_and_folders_are_handled);
    tcase_add_test(tests, updates_reach_files);
    tcase_add_test(tests, programs_are_run);
    tcase_add_test(tests, urls_are_fetched);
    tcase_add_test(tests, a_redirect_neither_empties_a_write_nor_reaches_a_file);
    tcase_add_test(tests, a_named_server_gets_files_only_if_it_is_trusted);
    tcase_add_test(tests, a_scripts_process_gives_its_guests_no_files);
    tcase_add_test(tests, a_server_cannot_ask_for_what_the_user_did_not_allow);
    tcase_add_test(tests, tests_are_run);
}

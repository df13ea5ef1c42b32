// Conditions, charsets and compression, and results that fail on their way.
#include "tests/support/server_driver.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#define ZLIB_CONST
#include <zlib.h>

#define ADMIN "Authorization: Basic YWRtaW46b3BlbiBzZXNhbWU=\r\n"
#define DOCUMENT " /db/d/doc/t.xml"
#define FAILS_LATE "(1 to 200000) ! (if (. < 200000) then <n>{.}</n> else error())"

static int send_head(const char *line, const char *version, const char *headers, size_t size) {
    int socket = driver_connect(server_http_port(served.server));
    driver_send(socket, text_of(formatted("%s HTTP/%s\r\n" ADMIN
                                          "Connection: close\r\nContent-Length: %zu\r\n%s%s\r\n",
                                          line, version, size, headers, *headers ? "\r\n" : "")));
    return socket;
}

static const char *finish(int socket, Text body) {
    driver_send(socket, body);
    const char *answer = driver_rest(socket);
    close(socket);
    return answer;
}

// The whole answer. `headers` lacks its last CRLF.
static const char *ask_raw(const char *line, const char *headers, Text body) {
    return finish(send_head(line, "1.1", headers, body.size), body);
}

static const char *status_and_body(const char *answer) {
    ASSERT_HAS(answer, "\r\n\r\n");
    return formatted("%.3s %s", answer + strlen("HTTP/1.1 "), strstr(answer, "\r\n\r\n") + 4);
}

static const char *ask(const char *line, const char *headers, Text body) {
    return status_and_body(ask_raw(line, headers, body));
}

static int status_of(const char *line, const char *headers, const char *body) {
    return (int)strtol(ask(line, headers, text_of(body)), NULL, 10);
}

static const char *tag_in(const char *answer) {
    ASSERT_HAS(answer, "\r\nETag: \"");
    const char *tag = strstr(answer, "\r\nETag: ") + strlen("\r\nETag: ");
    return kept((Text){tag, strcspn(tag, "\r")});
}

#define ASSERT_DOCUMENT(xml) ck_assert_str_eq(ask("GET" DOCUMENT, "", TEXT("")), "200 " xml)

static const char *old_tag;

static void set_up(void) {
    served_set_up();
    START_SERVER("request_size", "4 KB");
    old_tag = tag_in(ask_raw("PUT" DOCUMENT, "If-None-Match: *", TEXT("<old/>")));
}

// In a header, %s stands for the document's tag.
static const struct {
    const char *header;
    int read, write;
} conditions[] = {
    {"If-Match: %s", 200, 200},
    {"If-Match: *", 200, 200},
    {"If-Match: \"a,b\", %s", 200, 200},
    {"If-Match: \"a\"\r\nif-match: %s", 200, 200},
    {"If-Match: \"other\"", 412, 412},
    {"If-Match: W/%s", 412, 412},
    {"If-Match:", 412, 412},
    {"If-Match: unquoted", 400, 400},
    {"If-None-Match: \"other\"", 200, 200},
    {"If-None-Match: %s", 304, 412},
    {"If-None-Match: \"a\", W/%s", 304, 412},
    {"If-None-Match: *", 304, 412},
    {"If-None-Match: %s\r\nIf-Match: \"other\"", 412, 412},
};

START_TEST(each_method_honours_a_condition) {
    const char *header = formatted(conditions[_i].header, old_tag);
    ck_assert_int_eq(status_of("GET" DOCUMENT, header, ""), conditions[_i].read);
    ck_assert_int_eq(status_of("HEAD" DOCUMENT, header, ""), conditions[_i].read);
    for (int deletes = 0; deletes < 2; deletes++) {
        int status = status_of(deletes ? "DELETE" DOCUMENT : "PUT" DOCUMENT, header, "<new/>");
        ck_assert_int_eq(status, conditions[_i].write);
        const char *now = ask("GET" DOCUMENT, "", TEXT(""));
        ASSERT_HAS(now, status != 200 ? "200 <old/>" : deletes ? "404 " : "200 <new/>");
        status_of("PUT" DOCUMENT, "", "<old/>");
    }
}
END_TEST

START_TEST(what_is_missing_or_no_document_has_no_tag) {
    ck_assert_int_eq(status_of("PUT /db/e/doc/a", "If-Match: *", "<a/>"), 412);
    ck_assert_int_eq(status_of("GET /db/e", "", ""), 404);
    ck_assert_int_eq(status_of("GET /db/d/doc/a", "If-Match: *", ""), 404);
    ck_assert_int_eq(status_of("DELETE /db/d", formatted("If-Match: %s", old_tag), ""), 412);
    ck_assert_int_eq(status_of("GET /db/d", "If-None-Match: *", ""), 200);
    const char *unchanged = ask_raw("GET" DOCUMENT, "If-None-Match: *", TEXT(""));
    ck_assert_str_eq(status_and_body(unchanged), "304 ");
    ck_assert_str_eq(tag_in(unchanged), old_tag);
    ASSERT_LACKS(unchanged, "Content-Length");
}
END_TEST

START_TEST(deleting_a_document_spares_the_folder_of_its_name) {
    ck_assert_int_eq(status_of("PUT" DOCUMENT "/in", "", "<in/>"), 201);
    ck_assert_int_eq(status_of("DELETE" DOCUMENT, "", ""), 200);
    ck_assert_int_eq(status_of("GET" DOCUMENT "/in", "", ""), 200);
}
END_TEST

// Both have passed the first check, and been told to go on, before either sends its document.
START_TEST(of_two_editors_one_wins) {
    const char *line = _i ? "PUT /db/d/doc/new.xml" : "PUT" DOCUMENT;
    const char *headers = formatted("Expect: 100-continue\r\n%s: %s",
                                    _i ? "If-None-Match" : "If-Match", _i ? "*" : old_tag);
    int editors[2];
    for (int i = 0; i < 2; i++) {
        editors[i] = send_head(line, "1.1", headers, strlen("<a/>"));
        for (const char *at = "HTTP/1.1 100 Continue\r\n\r\n"; *at; at++)
            ck_assert_int_eq(driver_byte(editors[i]), *at);
    }
    const char *won = finish(editors[0], TEXT("<a/>"));
    ASSERT_HAS(finish(editors[1], TEXT("<b/>")), "412 Precondition Failed");
    START_SERVER("request_size", "4 KB");
    const char *stored = ask_raw(formatted("GET%s", strchr(line, ' ')), "", TEXT(""));
    ck_assert_str_eq(status_and_body(stored), "200 <a/>");
    ck_assert_str_eq(tag_in(stored), tag_in(won));
}
END_TEST

START_TEST(a_charset_decodes_documents_and_queries) {
    const char *russian = "Content-Type: text/xml; x=\";charset=no\"; Charset=\"windows-1251\"";
    ask("PUT" DOCUMENT, russian, TEXT("<?xml version='1.0' encoding='UTF-8'?><t>\xE4\xE0</t>"));
    ASSERT_DOCUMENT("<t>да</t>");
    ask("PUT" DOCUMENT, russian, TEXT("\xEF\xBB\xBF<t>ö</t>"));
    ASSERT_DOCUMENT("<t>ö</t>");
    ask("PUT" DOCUMENT, "Content-Type: text/xml",
        TEXT("<?xml version='1.0' encoding='latin1'?><t>\xE4</t>"));
    ASSERT_DOCUMENT("<t>ä</t>");
    ck_assert_int_eq(status_of("PUT" DOCUMENT, russian, "<t>\x98</t>"), 400);
    ck_assert_int_eq(status_of("PUT" DOCUMENT, "Content-Type: a/b;charset=klingon", "<t/>"), 415);
    ck_assert_int_eq(status_of("PUT" DOCUMENT, "Content-Range: bytes 0-3/9", "<t/>"), 400);
    ASSERT_DOCUMENT("<t>ä</t>");

    ck_assert_str_eq(ask("POST /query", russian, TEXT("'\xE4\xE0'")), "200 да");
    ck_assert_str_eq(ask("POST /query", "Content-Type: a/b;charset=utf-16", TEXT("1\0+\0002\0")),
                     "200 3");
    ck_assert_str_eq(ask("POST /query", "", TEXT("\xEF\xBB\xBF'ö'")), "200 ö");
    ck_assert_int_eq(status_of("POST /query", russian, "1\x98 + 1"), 400);
    ck_assert_int_eq(status_of("POST /query", "Content-Type: a/b;charset=utf-8//IGNORE", "1"), 415);
}
END_TEST

enum { AS_DEFLATE = 15, AS_GZIP = 31 };

static void pack(Buffer *packed, const char *text, int wrapping) {
    z_stream stream = {.next_in = (const Bytef *)text, .avail_in = (uInt)strlen(text)};
    ck_assert_int_eq(deflateInit2(&stream, 6, Z_DEFLATED, wrapping, 8, Z_DEFAULT_STRATEGY), Z_OK);
    stream.avail_out = (uInt)deflateBound(&stream, stream.avail_in);
    stream.next_out = (Bytef *)(buffer_reserve(packed, stream.avail_out) ? packed->bytes : NULL);
    stream.next_out += packed->size;
    ck_assert_int_eq(deflate(&stream, Z_FINISH), Z_STREAM_END);
    packed->size += stream.total_out;
    deflateEnd(&stream);
}

START_TEST(a_compressed_body_is_unpacked_and_verified) {
    const char *gzip = "Content-Encoding: GZIP";
    Buffer packed = {0};
    pack(&packed, "<new/>", AS_GZIP);
    for (size_t size = 0; size < packed.size; size++)
        ASSERT_HAS(ask("PUT" DOCUMENT, gzip, (Text){packed.bytes, size}), "400 ");
    packed.bytes[packed.size - 5] ^= 1;
    ASSERT_HAS(ask("PUT" DOCUMENT, gzip, buffer_text(&packed)), "is damaged");
    packed.bytes[packed.size - 5] ^= 1;
    buffer_put_text(&packed, TEXT("more"));
    ASSERT_HAS(ask("PUT" DOCUMENT, gzip, buffer_text(&packed)), "is damaged");
    ASSERT_HAS(ask_raw("PUT" DOCUMENT, "Content-Encoding: br", TEXT("<t/>")), "Accept-Encoding: ");
    ck_assert_int_eq(status_of("PUT" DOCUMENT, "Content-Encoding: gzip, gzip", "<t/>"), 415);
    ASSERT_DOCUMENT("<old/>");

    // The first member ends exactly where a piece does.
    packed.size = 0;
    pack(&packed, formatted("<t >%s", repeated("<e/>", (1 << 18) - 1)), AS_GZIP);
    pack(&packed, "</t>", AS_GZIP);
    ASSERT_HAS(ask("PUT" DOCUMENT, gzip, buffer_text(&packed)), "200 ");
    ASSERT_HAS(ask("POST /db/d/query", gzip, buffer_text(&packed)), "413 ");
    packed.size = 0;
    pack(&packed, "count(//e)", AS_DEFLATE);
    ck_assert_str_eq(ask("POST /db/d/query", "Content-Encoding: deflate", buffer_text(&packed)),
                     "200 262143");
    buffer_free(&packed);
}
END_TEST

// Gives 0 for an orderly end, and else the errno value.
static int read_to_the_end(int socket) {
    char bytes[1 << 16];
    ssize_t count;
    do
        count = recv(socket, bytes, sizeof bytes, 0);
    while (count > 0);
    int cause = count ? errno : 0;
    close(socket);
    return cause;
}

START_TEST(a_result_that_fails_late_never_looks_whole) {
    const char *failed = ask_raw("POST /query", "", TEXT(FAILS_LATE));
    ASSERT_HAS(failed, "Transfer-Encoding: chunked");
    ASSERT_LACKS(failed, "\r\n0\r\n\r\n");
    ASSERT_HAS(ask_raw("POST /query", "", TEXT("1 to 200000")), "200000\r\n0\r\n\r\n");
    for (int fails = 0; fails < 2; fails++) {
        Text query = text_of(fails ? FAILS_LATE : "1 to 200000");
        int socket = send_head("POST /query", "1.0", "", query.size);
        driver_send(socket, query);
        ck_assert_int_eq(read_to_the_end(socket), fails ? ECONNRESET : 0);
    }
}
END_TEST

START_TEST(head_gives_the_length_of_a_long_document) {
    const char *xml = formatted("<t>%s</t>", repeated("<e/>", 100000));
    const char *tag = tag_in(ask_raw("PUT" DOCUMENT, "", text_of(xml)));
    const char *head = ask_raw("HEAD" DOCUMENT, "", TEXT(""));
    ASSERT_HAS(head, formatted("Content-Length: %zu\r\n", strlen(xml)));
    ck_assert_str_eq(status_and_body(head), "200 ");
    ck_assert_str_eq(tag_in(head), tag);
    ck_assert_str_eq(tag_in(ask_raw("GET" DOCUMENT, "", TEXT(""))), tag);
}
END_TEST

static long cache_hits(void) {
    const char *name = "\nxylem_cache_hits_total ", *metrics = ask("GET /metrics", "", TEXT(""));
    ASSERT_HAS(metrics, name);
    return strtol(strstr(metrics, name) + strlen(name), NULL, 10);
}

// The long query has met its misses by the time that it stalls, but has not ended.
START_TEST(the_count_of_hits_only_rises) {
    ask("PUT /db/cold/doc/t", "", text_of(formatted("<t>%s</t>", repeated("<e>x</e>", 100000))));
    START_SERVER("request_size", "4 KB");
    for (int i = 0; i < 10; i++)
        ask("POST /db/d/query", "", TEXT("/"));
    long before = cache_hits();
    ck_assert_int_gt(before, 0);
    Text query = TEXT("(1 to 1000) ! db:get('cold')");
    int socket = send_head("POST /query", "1.1", "", query.size);
    driver_send(socket, query);
    ck_assert_int_eq(driver_byte(socket), 'H');
    ck_assert_int_ge(cache_hits(), before);
    close(socket);
}
END_TEST

START_TEST(other_formats_go_in_and_deep_rows_come_out) {
    ASSERT_HAS(ask("PUT" DOCUMENT, "", TEXT("{}")), "looks like JSON");
    ASSERT_HAS(ask_raw("PUT" DOCUMENT "?repair=true", "", TEXT("<a>&</a>")), "Xylem-Notes: Took");
    ck_assert_int_eq(status_of("PUT" DOCUMENT "?as=json", "", "{\"a\":{\"b\":\"c\"}}"), 200);
    ck_assert_str_eq(ask("POST /db/d/query?format=csv&deep=true", "", TEXT("/json")),
                     "200 type,a/@type,a/b\nobject,object,c");
    const char *flat = ask_raw("POST /db/d/query?format=jsonl", "", TEXT("/json"));
    ASSERT_HAS(flat, "application/x-ndjson");
    ASSERT_HAS(flat, "--deep");
    ck_assert_int_eq(status_of("PUT" DOCUMENT "?as=binary", "", "<\xFF"), 200);
    ASSERT_HAS(ask_raw("GET" DOCUMENT, "", TEXT("")), "application/octet-stream");
    ck_assert_str_eq(ask("GET" DOCUMENT, "", TEXT("")), "200 <\xFF");
    ck_assert_int_eq(status_of("DELETE" DOCUMENT, "", ""), 200);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, other_formats_go_in_and_deep_rows_come_out);
    tcase_add_checked_fixture(tests, set_up, served_tear_down);
    tcase_add_loop_test(tests, each_method_honours_a_condition, 0, COUNT_OF(conditions));
    tcase_add_test(tests, what_is_missing_or_no_document_has_no_tag);
    tcase_add_test(tests, deleting_a_document_spares_the_folder_of_its_name);
    tcase_add_loop_test(tests, of_two_editors_one_wins, 0, 2);
    tcase_add_test(tests, a_charset_decodes_documents_and_queries);
    tcase_add_test(tests, a_compressed_body_is_unpacked_and_verified);
    tcase_add_test(tests, a_result_that_fails_late_never_looks_whole);
    tcase_add_test(tests, head_gives_the_length_of_a_long_document);
    tcase_add_test(tests, the_count_of_hits_only_rises);
}

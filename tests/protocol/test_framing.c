#include "protocol/address.h"
#include "protocol/digest.h"
#include "protocol/http_request.h"
#include "protocol/load_frames.h"
#include "protocol/wire.h"
#include "tests/support/suite.h"

START_TEST(requests_arrive_in_any_pieces) {
    Text all = TEXT("\3"
                    "7\0$x\0\0xs:int\0OPEN db\0");
    for (size_t step = 1; step <= all.size; step++) {
        Request request = {0};
        unsigned whole = 0;
        for (size_t at = 0; at < all.size; at += step)
            for (Text input = text_slice(all, at, MIN(at + step, all.size));
                 request_read(&request, &input, 100); request_reset(&request)) {
                ck_assert_int_eq(request.code, whole ? REQUEST_COMMAND : REQUEST_BIND);
                ASSERT_TEXT(request_field(&request, 0), whole ? "OPEN db" : "7");
                ASSERT_TEXT(request_field(&request, 2), "");
                ASSERT_TEXT(request_field(&request, 3), whole ? "" : "xs:int");
                whole++;
            }
        ck_assert_uint_eq(whole, 2);
        buffer_free(&request.bytes);
    }
}
END_TEST

START_TEST(a_large_request_is_read_but_not_kept) {
    Request request = {0};
    Text input = TEXT("XQUERY 1 + 2 + 3\0next");
    ck_assert(request_read(&request, &input, 10) && request.is_too_large);
    ck_assert_uint_eq(request.bytes.size, 0);
    ASSERT_TEXT(input, "next");
}
END_TEST

START_TEST(escaping_survives_any_split) {
    uint64_t seed = 1;
    for (int round = 0; round < 2000; round++) {
        char plain[700];
        size_t size = random_below(&seed, sizeof plain), at = 0;
        uint32_t rarity = 2 + random_below(&seed, 300);
        for (size_t i = 0; i < size; i++)
            plain[i] = "\0\xFFx"[random_below(&seed, rarity) < 2 ? random_below(&seed, 2) : 2];
        Buffer wire = {0}, decoded = {0};
        wire_put_field(&wire, (Text){plain, size});
        size_t field_size = wire.size;
        buffer_put_text(&wire, TEXT("after"));
        for (Unescaper unescaper = {0}; !unescaper.has_ended;) {
            size_t used, piece = 1 + random_below(&seed, (uint32_t)(wire.size - at));
            buffer_put_text(&decoded, wire_unescape(&unescaper, wire.bytes + at, piece, &used));
            at += used;
        }
        ck_assert(at == field_size && text_equal(buffer_text(&decoded), (Text){plain, size}));
        buffer_free(&wire);
        buffer_free(&decoded);
    }
}
END_TEST

START_TEST(frames_arrive_byte_by_byte) {
    static const size_t sizes[] = {0, 1, 127, 128, 20000};
    static const char bytes[20000];
    Buffer all = {0};
    char header[FRAME_HEADER_SIZE];
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        buffer_put_text(&all, frame_header(FRAME_BYTES, sizes[i], header));
        buffer_put(&all, bytes, sizes[i]);
    }
    FrameReader reader = {0};
    FramePiece piece;
    size_t frames = 0, size = 0;
    for (size_t at = 0; at < all.size; at++)
        for (Text input = {all.bytes + at, 1}; frame_next(&reader, &input, &piece);) {
            size += piece.bytes.size;
            if (piece.is_last) {
                ck_assert(frames < COUNT_OF(sizes) && piece.type == FRAME_BYTES &&
                          size == sizes[frames++]);
                size = 0;
            }
        }
    ck_assert_uint_eq(frames, COUNT_OF(sizes));
    Text endless = TEXT("B\x80\x80\x80\x80\x80\x80\x80\x80\x80\x80\x80");
    ck_assert(frame_next(&reader, &endless, &piece) && piece.type == 0);
    buffer_free(&all);
}
END_TEST

START_TEST(digests_are_the_standard_ones) {
    Digest md5 = digest_md5(TEXT("a"), TEXT("bc")), sha256 = digest_sha256(TEXT("ab"), TEXT("c"));
    Digest first = digest_random(), second = digest_random();
    ck_assert_str_eq(md5.hex, "900150983cd24fb0d6963f7d28e17f72");
    ck_assert_str_eq(sha256.hex,
                     "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
    ck_assert(strlen(first.hex) == 32 && !digest_equal(text_of(first.hex), text_of(second.hex)));
    ck_assert(digest_equal(TEXT("a"), TEXT("a")) && !digest_equal(TEXT(""), TEXT("")));
}
END_TEST

START_TEST(addresses_have_short_forms) {
    static const char *const good[][3] = {{"db:7", "db", "7"},      {"db", "db", "1"},
                                          {":7", "127.0.0.1", "7"}, {"7", "127.0.0.1", "7"},
                                          {"[::1]:7", "::1", "7"},  {"[::1]", "::1", "1"}};
    static const char *const bad[] = {"", "db:", "db:x", "db:65536", "::1"};
    Address address;
    Error error;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        ck_assert(address_parse(good[i][0], "1", &address, &error));
        ck_assert_str_eq(address.host, good[i][1]);
        ck_assert_str_eq(address.port, good[i][2]);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        ck_assert_msg(!address_parse(bad[i], "1", &address, &error), "%s", bad[i]);
}
END_TEST

START_TEST(http_requests_arrive_in_any_pieces) {
    static const char all[] =
        "POST /a%20b?x=1+2&y HTTP/1.1\r\nHOST: here\r\nAuthorization: Basic YTpiOmM=\r\n"
        "Transfer-Encoding: chunked\r\n\r\n2\r\nab\r\n3\r\ncde\r\n0\r\n\r\nGET";
    for (size_t step = 1; step < sizeof all; step++) {
        char bytes[sizeof all];
        HttpRequest request = {0};
        Buffer body = {0}, decoded = {0};
        Arena arena = {0};
        Text user, password, name, value;
        size_t at = 0, used;
        memcpy(bytes, all, sizeof all);
        for (; !request.has_ended && !request.fault; at += used)
            buffer_put_text(&body, http_request_read(&request, bytes + at,
                                                     MIN(step, sizeof all - 1 - at), &used));
        ck_assert_str_eq(all + at, "GET");
        ASSERT_TEXT(buffer_text(&body), "abcde");
        ASSERT_TEXT(http_header(&request, HEADER_HOST), "here");
        ASSERT_TEXT(http_decode(&arena, http_path(&request), false), "/a b");
        ck_assert(http_credentials(&request, &decoded, &user, &password) && text_is(user, "a") &&
                  text_is(password, "b:c"));
        Text rest = http_parameters(&request);
        ck_assert(http_next_parameter(&arena, &rest, &name, &value) && text_is(value, "1 2"));
        ck_assert(http_next_parameter(&arena, &rest, &name, &value) && text_is(name, "y") &&
                  !value.size && !rest.size);
        http_request_reset(&request);
        buffer_free(&body);
        buffer_free(&decoded);
        arena_free(&arena);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, requests_arrive_in_any_pieces);
    tcase_add_test(tests, a_large_request_is_read_but_not_kept);
    tcase_add_test(tests, escaping_survives_any_split);
    tcase_add_test(tests, frames_arrive_byte_by_byte);
    tcase_add_test(tests, digests_are_the_standard_ones);
    tcase_add_test(tests, addresses_have_short_forms);
    tcase_add_test(tests, http_requests_arrive_in_any_pieces);
}

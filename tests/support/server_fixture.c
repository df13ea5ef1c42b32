#include "tests/support/server_fixture.h"

#include "base/arena.h"

#include <ftw.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>

Served served;
static Arena arena;

const char *kept(Text text) {
    return arena_string(&arena, text);
}

const char *formatted(const char *format, ...) {
    char *text;
    va_list values;
    va_start(values, format);
    ck_assert(vasprintf(&text, format, values) >= 0);
    va_end(values);
    const char *copy = kept(text_of(text));
    free(text);
    return copy;
}

const char *repeated(const char *text, size_t count) {
    size_t size = strlen(text);
    char *all = arena_zeroed(&arena, size * count + 1, 1);
    for (char *at = all; count--;)
        at = mempcpy(at, text, size);
    return all;
}

const char *scratch_path(const char *name) {
    return formatted("%s/%s", served.scratch, name);
}

const char *scratch_read(const char *name) {
    FILE *file = fopen(scratch_path(name), "re");
    struct stat status;
    ck_assert_msg(file && fstat(fileno(file), &status) == 0, "cannot read %s", name);
    char *text = arena_zeroed(&arena, (size_t)status.st_size + 1, 1);
    ck_assert_int_eq(fread(text, 1, (size_t)status.st_size, file), status.st_size);
    ck_assert_int_eq(fclose(file), 0);
    return text;
}

static FILE *create(const char *name) {
    for (const char *slash = name; (slash = strchr(slash + 1, '/'));)
        mkdir(scratch_path(kept((Text){name, (size_t)(slash - name)})), 0700);
    FILE *file = fopen(scratch_path(name), "we");
    ck_assert_ptr_nonnull(file);
    return file;
}

void scratch_write(const char *name, Text bytes) {
    FILE *file = create(name);
    ck_assert_uint_eq(fwrite(bytes.bytes, 1, bytes.size, file), bytes.size);
    ck_assert_int_eq(fclose(file), 0);
}

void scratch_certificate(const char *name) {
    EVP_PKEY *key = EVP_EC_gen("P-256");
    X509 *certificate = X509_new();
    X509_EXTENSION *address = X509V3_EXT_conf_nid(NULL, NULL, NID_subject_alt_name, "IP:127.0.0.1");
    X509_NAME *subject = X509_get_subject_name(certificate);
    X509_set_version(certificate, X509_VERSION_3);
    X509_NAME_add_entry_by_txt(subject, "CN", MBSTRING_ASC, (const uint8_t *)name, -1, -1, 0);
    X509_set_issuer_name(certificate, subject);
    X509_gmtime_adj(X509_getm_notBefore(certificate), -60);
    X509_gmtime_adj(X509_getm_notAfter(certificate), 3600);
    X509_set_pubkey(certificate, key);
    X509_add_ext(certificate, address, -1);
    FILE *file = create(name);
    ck_assert(X509_sign(certificate, key, EVP_sha256()) && PEM_write_X509(file, certificate) &&
              PEM_write_PrivateKey(file, key, NULL, NULL, 0, NULL, NULL));
    ck_assert_int_eq(fclose(file), 0);
    X509_EXTENSION_free(address);
    X509_free(certificate);
    EVP_PKEY_free(key);
}

void sleep_milliseconds(long milliseconds) {
    nanosleep(&(struct timespec){milliseconds / 1000, milliseconds % 1000 * 1000000}, NULL);
}

void served_set_up(void) {
    snprintf(served.scratch, sizeof served.scratch, "/tmp/xylem-test-XXXXXX");
    ck_assert_ptr_nonnull(mkdtemp(served.scratch));
    served.log = create("log");
}

void served_stop(void) {
    Error error;
    ck_assert(!served.server || server_close(served.server, &error));
    served.server = NULL;
}

void served_start(const char *const *settings) {
    Error error;
    served_stop();
    settings_init(&served.settings);
    const char *const base[] = {"data", scratch_path("served"), "listen",      "127.0.0.1:0",
                                "http", "127.0.0.1:0",          "login_delay", "10 ms",
                                NULL};
    for (const char *const *at = base; *at; at += 2)
        ck_assert(settings_set(&served.settings, text_of(at[0]), at[1], &error));
    for (const char *const *at = settings; *at; at += 2)
        ck_assert_msg(settings_set(&served.settings, text_of(at[0]), at[1], &error), "%s",
                      error.message);
    mkdir(served.settings.data, 0700);
    served.server =
        server_open(&served.settings,
                    &(ServerOptions){.admin_password = TEST_PASSWORD, .log = served.log}, &error);
    ck_assert_msg(served.server && server_start(served.server, &error), "%s", error.message);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    return remove(path);
}

void served_tear_down(void) {
    served_stop();
    ck_assert_int_eq(fclose(served.log), 0);
    ck_assert_int_eq(nftw(served.scratch, remove_entry, 16, FTW_DEPTH | FTW_PHYS), 0);
    arena_free(&arena);
}

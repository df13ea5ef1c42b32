#include "storage/berkeley/page_guard.h"

#include "base/text.h"
#include "storage/berkeley/checksum.h"
#include "storage/berkeley/disk_guard.h"

#include <db.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <unistd.h>

// Berkeley DB's page layout, with checksums on.
enum { NUMBER_AT = 8, MAGIC_AT = 12, TYPE_AT = 25, CHECKSUM_AT = 28 };
enum {
    META_TYPE = 9,
    META_FLAGS_AT = 26,
    HAS_CHECKSUMS = 1,
    META_CHECKSUM_AT = 492,
    META_SIZE = 512
};

// A read may overlap a write of the same page, so a bad one gets a few more tries.
enum { PAGE_TRIES = 5 };

_Thread_local bool page_guard_expects_data;

static uint32_t word_at(const uint8_t *bytes, size_t at) {
    uint32_t word;
    memcpy(&word, bytes + at, sizeof word);
    return word;
}

// With the checksum's own bytes as zeros.
static uint32_t checksum(const uint8_t *bytes, size_t size, size_t left_out) {
    uint32_t zeros = 0, sum = berkeley_checksum(0, bytes, left_out);
    size_t after = left_out + sizeof zeros;
    sum = berkeley_checksum(sum, &zeros, sizeof zeros);
    return berkeley_checksum(sum, bytes + after, size - after);
}

static bool is_blank(const uint8_t *page) {
    return !*page && memcmp(page, page + 1, PAGE_SIZE - 1) == 0;
}

static bool is_sound(const uint8_t *page, off_t offset, bool may_be_blank) {
    bool is_meta = page[TYPE_AT] == META_TYPE;
    size_t at = is_meta ? META_CHECKSUM_AT : CHECKSUM_AT;
    if (is_blank(page))
        return may_be_blank;
    return word_at(page, NUMBER_AT) == offset / PAGE_SIZE &&
           word_at(page, at) == checksum(page, is_meta ? META_SIZE : PAGE_SIZE, at);
}

// Logs and the Replication Manager's own files have no page checksums.
static bool is_tree_file(int file) {
    uint8_t head[META_FLAGS_AT + 1];
    return pread(file, head, sizeof head, 0) == sizeof head &&
           word_at(head, MAGIC_AT) == DB_BTREEMAGIC && head[META_FLAGS_AT] & HAS_CHECKSUMS;
}

static ssize_t guarded_read(int file, void *bytes, size_t size, off_t offset) {
    ssize_t got = pread(file, bytes, size, offset);
    if (got < 0)
        return disk_guard_refuse(errno);
    bool is_damaged = got == PAGE_SIZE && size == PAGE_SIZE &&
                      !is_sound(bytes, offset, !page_guard_expects_data) && is_tree_file(file);
    return is_damaged ? disk_guard_refuse(EBADMSG) : got;
}

static void install(void) {
    db_env_set_func_pread(guarded_read);
}

void page_guard_install(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, install);
}

bool page_guard_check_file(int folder, const char *name, Error *error) {
    int file = openat(folder, name, O_RDONLY | O_CLOEXEC);
    uint8_t page[PAGE_SIZE];
    ssize_t got = -1;
    off_t offset = 0;
    for (int tries = 0;
         file >= 0 && tries < PAGE_TRIES && (got = pread(file, page, PAGE_SIZE, offset)) > 0;) {
        if (got == PAGE_SIZE && is_sound(page, offset, true)) {
            offset += PAGE_SIZE;
            tries = 0;
        } else {
            usleep(1000 * (useconds_t)++tries);
        }
    }
    if (got < 0)
        error_set(error, ERROR_STORAGE, "cannot read %s: %s", name, strerror(errno));
    else if (got)
        error_set(error, ERROR_STORAGE, "page %lld of %s is damaged", (long long)offset / PAGE_SIZE,
                  name);
    if (file >= 0)
        close(file);
    return got == 0;
}

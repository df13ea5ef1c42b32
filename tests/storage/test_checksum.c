#include "storage/berkeley/checksum.h"
#include "tests/support/suite.h"

#include <db.h>
#include <dlfcn.h>

START_TEST(the_sums_are_those_of_berkeley_db) {
    uint32_t (*theirs)(void *tree, const void *bytes, uint32_t size);
    ck_assert(db_version(NULL, NULL, NULL));
    *(void **)&theirs = dlsym(RTLD_NEXT, "__ham_func4");
    ck_assert(theirs);
    uint8_t bytes[5000];
    uint64_t seed = 1;
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = i < 200 ? 0xFF : (uint8_t)random_below(&seed, 256);
    for (uint32_t size = 0; size < 4500; size++) {
        const uint8_t *start = bytes + size % 17;
        uint32_t cut = random_below(&seed, size + 1), sum = theirs(NULL, start, size);
        ck_assert_uint_eq(berkeley_checksum(0, start, size), sum);
        ck_assert_uint_eq(
            berkeley_checksum(berkeley_checksum(0, start, cut), start + cut, size - cut), sum);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, the_sums_are_those_of_berkeley_db);
}

#include "storage/segment/block.h"
#include "storage/segment/order_block.h"
#include "tests/support/suite.h"

enum { PATHS = 100000 };

// Around the limit of one byte, and with a path for each node.
static const uint32_t distinct_counts[] = {1, 255, 256, 257, ORDER_BLOCK_NODES};

START_TEST(each_node_keeps_its_path) {
    static uint32_t numbers[ORDER_BLOCK_NODES], paths[PATHS];
    Buffer column = {0}, record = {0};
    Error error;
    size_t size;
    for (uint32_t i = 0; i < PATHS; i++)
        paths[i] = PATHS - 1 - i;
    for (uint32_t node = 0; node < ORDER_BLOCK_NODES; node++)
        varint_put(&column, numbers[node] = node % distinct_counts[_i] * 3);
    block_put_plain_column(buffer_text(&column), &record);
    OrderBlock *made = order_block_of(numbers, ORDER_BLOCK_NODES, PATHS, &size, &error),
               *decoded = order_block_decode(buffer_text(&record), paths, PATHS, &size, &error);
    ck_assert(made && decoded && decoded->nodes == ORDER_BLOCK_NODES);
    ck_assert((size < (size_t)2 * ORDER_BLOCK_NODES) == (distinct_counts[_i] <= 256));
    size_t wrong = 0;
    for (uint32_t node = 0; node < ORDER_BLOCK_NODES; node++)
        wrong += order_block_path(made, node) != numbers[node] ||
                 order_block_path(decoded, node) != paths[numbers[node]];
    ck_assert_uint_eq(wrong, 0);
    ck_assert(!order_block_decode(buffer_text(&record), paths,
                                  (size_t)(distinct_counts[_i] - 1) * 3, &size, &error));
    ck_assert(error_is(&error, ERROR_STORAGE));
    memory_free(made);
    memory_free(decoded);
    buffer_free(&column);
    buffer_free(&record);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, each_node_keeps_its_path, 0, COUNT_OF(distinct_counts));
}

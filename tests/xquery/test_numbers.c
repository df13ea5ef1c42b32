#include "tests/support/values.h"
#include "xquery/values/decimal.h"
#include "xquery/values/floating.h"

#include <gmp.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static Item decimal_from(Arena *arena, Text text) {
    Item string = item_string(text);
    return atomic_cast(arena, &string, TYPE_DECIMAL, NULL);
}

static Item random_decimal(Arena *arena, uint64_t *seed, uint32_t longest) {
    uint32_t size = 1 + random_below(seed, longest);
    uint32_t point = random_below(seed, 3) ? random_below(seed, size) : size;
    Writer writer = writer_in_arena(arena);
    writer_put_byte(&writer, "+-"[random_below(seed, 2)]);
    for (uint32_t i = 0; i < size; i++) {
        writer_put_string(&writer, i == point ? "." : "");
        writer_put_byte(&writer, "0001234556789999"[random_below(seed, 16)]);
    }
    return decimal_from(arena, writer_text(&writer));
}

// Goes by the printed form, and checks that it is the shortest.
static void set_rational(Arena *arena, mpq_t rational, const Item *item) {
    Text text = atomic_string(arena, item);
    char *string = arena_string(arena, text), *point = strchr(string, '.');
    mpz_ui_pow_ui(mpq_denref(rational), 10, point ? strlen(point + 1) : 0);
    if (point)
        *point = ' '; // which GMP skips
    if (mpz_set_str(mpq_numref(rational), string, 10) != 0 ||
        (point && text_ends_with(text, TEXT("0"))) ||
        (item->decimal.big != NULL) == (mpz_fits_slong_p(mpq_numref(rational)) != 0))
        ck_abort_msg("%s is not canonical", string);
    mpq_canonicalize(rational);
}

static void truncate_rational(mpq_t value) {
    mpz_tdiv_q(mpq_numref(value), mpq_numref(value), mpq_denref(value));
    mpz_set_ui(mpq_denref(value), 1);
}

static void set_expected(mpq_t result, const mpq_t x, Arithmetic operation, const mpq_t y) {
    void (*const functions[])(mpq_ptr, mpq_srcptr, mpq_srcptr) = {mpq_add, mpq_sub, mpq_mul,
                                                                  mpq_div};
    functions[MIN(operation, ARITHMETIC_DIVIDE)](result, x, y);
    if (operation > ARITHMETIC_DIVIDE)
        truncate_rational(result);
    if (operation == ARITHMETIC_MODULO) {
        mpq_mul(result, result, y);
        mpq_sub(result, x, result);
    }
}

START_TEST(decimals_agree_with_rationals) {
    Arena arena = {0};
    uint64_t seed = 2;
    mpq_t x, y, expected, actual, tolerance;
    mpq_inits(x, y, expected, actual, tolerance, NULL);
    for (int turn = 0; turn < 30000; turn++) {
        uint32_t longest = (uint32_t[]){4, 21, 21, 45, 300}[turn % 5];
        Item a = random_decimal(&arena, &seed, longest), b = random_decimal(&arena, &seed, longest);
        Arithmetic operation = numeric_is_true(&b) ? random_below(&seed, 6) : ARITHMETIC_ADD;
        Item result = atomic_arithmetic(&arena, 0, &a, operation, &b);
        set_rational(&arena, x, &a);
        set_rational(&arena, y, &b);
        set_rational(&arena, actual, &result);
        set_expected(expected, x, operation, y);
        mpq_sub(actual, actual, expected);
        mpq_abs(actual, actual);
        mpq_set_ui(tolerance, operation == ARITHMETIC_DIVIDE, 2 * powers_of_ten[18]);
        char *string = arena_string(&arena, atomic_string(&arena, &a));
        ck_assert_msg(mpq_cmp(actual, tolerance) <= 0 &&
                          (atomic_order(&(Comparer){0}, &a, &b) < 0) == (mpq_cmp(x, y) < 0) &&
                          numeric_to_double(&a) == strtod(string, NULL),
                      "turn %d", turn);
        arena_free(&arena);
    }
    mpq_clears(x, y, expected, actual, tolerance, NULL);
}
END_TEST

static void *refuse_allocation(size_t size) {
    ck_abort_msg("GMP asked for %zu bytes", size);
    return NULL;
}

static void *refuse_growth(void *memory, size_t size, size_t new_size) {
    (void)memory;
    return refuse_allocation(new_size - size);
}

typedef struct Operands {
    Arena *arena;
    Item a, b;
    int operation; // one past the last Arithmetic rounds
} Operands;

static void operate(void *argument) {
    Operands *o = argument;
    Item result = o->operation > ARITHMETIC_MODULO
                      ? numeric_round(o->arena, &o->a, INT64_MIN, ROUND_CEILING)
                      : atomic_arithmetic(o->arena, 0, &o->a, o->operation, &o->b);
    ck_assert_uint_le(atomic_string(o->arena, &result).size, DECIMAL_DIGIT_LIMIT + 5);
    ck_assert(atomic_order(&(Comparer){0}, &result, &o->b) ==
              -atomic_order(&(Comparer){0}, &o->b, &result));
}

START_TEST(gmp_never_allocates_even_at_the_limit) {
    Arena arena = {0};
    mp_set_memory_functions(refuse_allocation, refuse_growth, NULL);
    char *sevens =
        memset(arena_allocate(&arena, DECIMAL_DIGIT_LIMIT + 1), '7', DECIMAL_DIGIT_LIMIT + 1);
    Item values[16], too_long = item_string((Text){sevens, DECIMAL_DIGIT_LIMIT + 1});
    ck_assert(!atomic_try_cast(&arena, &too_long, TYPE_INTEGER, NULL, values));
    for (int i = 0; i < 16; i++) {
        int size = (int[]){1, 1500, 3000, DECIMAL_DIGIT_LIMIT}[i % 4], whole = size * (i / 4) / 3;
        values[i] = decimal_from(
            &arena, arena_printf(&arena, "%.*s.%.*s", whole, sevens, size - whole, sevens));
    }
    values[0] = decimal_from(&arena, arena_printf(&arena, ".%0*d", DECIMAL_DIGIT_LIMIT, 3));
    int overflows = 0;
    for (int i = 0; i < 16 * 16 * 7; i++) {
        Error error;
        if (!error_guard(operate, &(Operands){&arena, values[i % 16], values[i / 16 % 16], i / 256},
                         &error)) {
            ck_assert_str_eq(error.code, "FOAR0002");
            overflows++;
        }
    }
    ck_assert_int_gt(overflows, 0);
    mp_set_memory_functions(NULL, NULL, NULL);
    arena_free(&arena);
}
END_TEST

static double random_double(uint64_t *seed, int turn) {
    uint64_t bits = random_bits(seed);
    double number;
    memcpy(&number, &bits, sizeof number);
    switch (turn % 4) {
    case 0:
        return number;
    case 1:
        return ldexp((double)(bits >> 11), (int)random_below(seed, 90) - 85);
    case 2:
        return ldexp(1, (int)random_below(seed, 200) - 100);
    default:
        return random_below(seed, 10000000) / exact_powers_of_ten[random_below(seed, 9)];
    }
}

static double library_parse(const char *string, bool single) {
    return single ? strtof(string, NULL) : strtod(string, NULL);
}

START_TEST(floating_numbers_print_short_and_read_back) {
    Arena arena = {0};
    uint64_t seed = 3;
    for (int turn = 0; turn < 200000; turn++) {
        bool single = turn / 4 % 2;
        double number = random_double(&seed, turn), again;
        number = single ? (float)number : number;
        if (!isfinite(number) || number == 0)
            continue;
        Item item = {.type = single ? TYPE_FLOAT : TYPE_DOUBLE, .number = number};
        Text text = atomic_string(&arena, &item);
        char shorter[64];
        int count = snprintf(shorter, sizeof shorter, "%llu",
                             (unsigned long long)floating_shortest(fabs(number), single).digits);
        snprintf(shorter, sizeof shorter, "%.*e", MAX(count - 2, 0), number);
        if (!floating_parse(text, single, &again) || again != number ||
            library_parse(arena_string(&arena, text), single) != number ||
            (count > 2 && library_parse(shorter, single) == number))
            ck_abort_msg("%a printed as %.*s", number, TEXT_ARG(text));
        arena_free(&arena);
    }
    // A midpoint goes to the even neighbour, unless a far digit tips it.
    double number;
    ck_assert(double_parse(arena_printf(&arena, "9007199254740993.%01000d", 0), &number));
    ck_assert(number == 0x1p53);
    ck_assert(double_parse(arena_printf(&arena, "9007199254740993.%01000d", 1), &number));
    ck_assert(number == 0x1p53 + 2);
    arena_free(&arena);
}
END_TEST

START_TEST(doubles_round_as_their_exact_values_do) {
    Arena arena = {0};
    uint64_t seed = 4;
    for (int turn = 0; turn < 100000; turn++) {
        Item number = item_double(random_double(&seed, turn | 1) * (turn & 1 ? -1 : 1));
        Item exact = atomic_cast(&arena, &number, TYPE_DECIMAL, NULL);
        int precision = (int)random_below(&seed, 12) - 2;
        Rounding rounding = random_below(&seed, 5);
        Item expected = numeric_round(&arena, &exact, precision, rounding);
        if (numeric_round(&arena, &number, precision, rounding).number !=
            numeric_to_double(&expected))
            ck_abort_msg("%a to %d places, in mode %d", number.number, precision, rounding);
        arena_free(&arena);
    }
}
END_TEST

static Text all_roundings(Arena *arena, const char *const *arguments) {
    Item number = typed_value(arena, arguments[0]);
    Writer writer = writer_in_arena(arena);
    for (Rounding rounding = ROUND_FLOOR; rounding <= ROUND_HALF_EVEN; rounding++) {
        Item result = numeric_round(arena, &number, strtoll(arguments[1], NULL, 10), rounding);
        atomic_write(&writer, &result);
        writer_put_byte(&writer, ' ');
    }
    Item size = numeric_abs(arena, &number);
    atomic_write(&writer, &size);
    return writer_text(&writer);
}

START_TEST(each_rounding_breaks_ties_its_way) {
    static const ValueCase cases[] = {
        {"2 3 2 3 2 2.5", {"decimal 2.5", "0"}},
        {"-4 -3 -3 -3 -4 3.5", {"decimal -3.5", "0"}},
        {"-1 -0 -0 -0 -0 0.5", {"double -0.5", "0"}},
        {"35.42 35.43 35.42 35.42 35.42 35.425", {"double 35.425", "2"}},
        {"-1300 -1200 -1200 -1200 -1200 1250", {"short -1250", "-2"}},
        {"1.5 1.5 1.5 1.5 1.5 1.5", {"float 1.5", "99999999999"}},
        {"NaN NaN NaN NaN NaN NaN", {"double NaN", "0"}},
    };
    CHECK_CASES(all_roundings, cases);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, decimals_agree_with_rationals);
    tcase_add_test(tests, gmp_never_allocates_even_at_the_limit);
    tcase_add_test(tests, floating_numbers_print_short_and_read_back);
    tcase_add_test(tests, doubles_round_as_their_exact_values_do);
    tcase_add_test(tests, each_rounding_breaks_ties_its_way);
}

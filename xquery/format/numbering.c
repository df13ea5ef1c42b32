#include "xquery/format/numbering.h"

#include "xquery/values/scanner.h"

void apply_case(Writer *writer, size_t start, LetterCase letter_case) {
    bool starts_word = true;
    for (size_t at = start; at < writer_text(writer).size; at++) {
        char *c = &writer->start[at];
        bool is_letter = ascii_is_letter((uint8_t)*c);
        bool is_upper = letter_case == CASE_UPPER || (letter_case == CASE_TITLE && starts_word);
        if (is_letter)
            *c = (char)(is_upper ? *c & ~0x20 : *c | 0x20);
        starts_word = !is_letter;
    }
}

const char *ordinal_suffix(Text digits) {
    uint64_t end = digits_value(text_from(digits, digits.size - MIN(digits.size, 2)));
    if (end / 10 == 1)
        return "th";
    return end % 10 == 1 ? "st" : end % 10 == 2 ? "nd" : end % 10 == 3 ? "rd" : "th";
}

static void put_below_thousand(Writer *writer, uint64_t number) {
    static const char *const units[] = {"zero",    "one",     "two",       "three",    "four",
                                        "five",    "six",     "seven",     "eight",    "nine",
                                        "ten",     "eleven",  "twelve",    "thirteen", "fourteen",
                                        "fifteen", "sixteen", "seventeen", "eighteen", "nineteen"};
    static const char *const tens[] = {"twenty", "thirty",  "forty",  "fifty",
                                       "sixty",  "seventy", "eighty", "ninety"};
    uint64_t rest = number % 100;
    if (number >= 100)
        writer_printf(writer, "%s hundred%s", units[number / 100], rest ? " " : "");
    if (rest >= 20) {
        writer_printf(writer, "%s%s", tens[rest / 10 - 2], rest % 10 ? "-" : "");
        rest %= 10;
    }
    if (rest || number == 0)
        writer_put_string(writer, units[rest]);
}

static void make_ordinal(Writer *writer) {
    static const char *const endings[][2] = {
        {"one", "first"},    {"two", "second"}, {"three", "third"}, {"ve", "fth"},
        {"eight", "eighth"}, {"nine", "ninth"}, {"y", "ieth"},      {"", "th"}};
    size_t i = 0;
    while (!text_ends_with(writer_text(writer), text_of(endings[i][0])))
        i++;
    writer->at -= strlen(endings[i][0]);
    writer_put_string(writer, endings[i][1]);
}

static bool put_words(Writer *writer, Text digits, bool is_ordinal) {
    static const char *const scales[] = {"",
                                         " thousand",
                                         " million",
                                         " billion",
                                         " trillion",
                                         " quadrillion",
                                         " quintillion",
                                         " sextillion",
                                         " septillion",
                                         " octillion",
                                         " nonillion",
                                         " decillion"};
    if (digits.size > 3 * COUNT_OF(scales))
        return false;
    for (bool is_first = true; digits.size; is_first = false) {
        uint64_t group = digits_value(take_front(&digits, (digits.size - 1) % 3 + 1));
        if (group || is_first) {
            writer_put_string(writer, is_first ? "" : " ");
            put_below_thousand(writer, group);
            writer_put_string(writer, scales[digits.size / 3]);
        }
    }
    if (is_ordinal)
        make_ordinal(writer);
    return true;
}

static void put_roman(Writer *writer, uint64_t number) {
    static const struct {
        unsigned value;
        const char *letters;
    } numerals[] = {{1000, "m"}, {900, "cm"}, {500, "d"}, {400, "cd"}, {100, "c"},
                    {90, "xc"},  {50, "l"},   {40, "xl"}, {10, "x"},   {9, "ix"},
                    {5, "v"},    {4, "iv"},   {1, "i"}};
    for (size_t i = 0; i < COUNT_OF(numerals); i++)
        for (; number >= numerals[i].value; number -= numerals[i].value)
            writer_put_string(writer, numerals[i].letters);
}

// a to z, then aa, ab and so on. The Greek alphabet's code points have a gap before sigma.
static void put_letters(Writer *writer, uint64_t number, uint32_t first, bool is_greek) {
    enum { SIGMA = 17 };
    unsigned count = is_greek ? 24 : 26, index = (unsigned)((number - 1) % count);
    if (number > count)
        put_letters(writer, (number - 1) / count, first, is_greek);
    writer_put_character(writer, first + index + (is_greek && index >= SIGMA));
}

static void put_kanji(Writer *writer, Text digits) {
    static const char *const units[] = {"", "一", "二", "三", "四", "五", "六", "七", "八", "九"};
    static const char *const powers[] = {"", "十", "百", "千"};
    static const char *const myriads[] = {"", "万", "億", "兆", "京"};
    bool group_has_digit = false;
    for (size_t left = digits.size; left--;) {
        int value = digits.bytes[digits.size - 1 - left] - '0';
        if (value)
            writer_printf(writer, "%s%s", value == 1 && left % 4 ? "" : units[value],
                          powers[left % 4]);
        group_has_digit |= value != 0;
        if (left % 4 == 0 && group_has_digit) {
            writer_put_string(writer, myriads[left / 4]);
            group_has_digit = false;
        }
    }
}

bool numbering_write(Writer *writer, Text token, Text digits, bool is_ordinal) {
    size_t start = writer_text(writer).size, size = 0;
    if (text_is(token, "w") || text_is(token, "W") || text_is(token, "Ww")) {
        bool fits = put_words(writer, digits, is_ordinal);
        if (token.bytes[0] == 'W')
            apply_case(writer, start, token.size == 1 ? CASE_UPPER : CASE_TITLE);
        return fits;
    }
    uint64_t number = digits_value(digits);
    uint32_t first = token.size ? utf8_next(token, &size) : 0;
    if (size < token.size || number == 0 || number == UINT64_MAX)
        return false;
    if ((first == 'i' || first == 'I') && number < 4000) {
        put_roman(writer, number);
        apply_case(writer, start, first == 'I' ? CASE_UPPER : CASE_LOWER);
    } else if (first == 'a' || first == 'A' || first == U'α' || first == U'Α') {
        put_letters(writer, number, first, first > 'a');
    } else if ((first == U'①' || first == U'⑴' || first == U'⒈') && number <= 20) {
        writer_put_character(writer, first + (uint32_t)number - 1);
    } else if (first == U'一') {
        put_kanji(writer, digits);
    } else {
        return false;
    }
    return true;
}

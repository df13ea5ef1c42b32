// The lines of the input are the flags, the pattern, the replacement and the text.
#include "xquery/regex.h"
#include "tests/fuzz/fuzz.h"

static Text take_line(Text *rest) {
    Text line = text_slice(*rest, 0, MIN(text_find_byte(*rest, '\n'), rest->size));
    *rest = text_from(*rest, MIN(line.size + 1, rest->size));
    return line;
}

static void match(void *argument) {
    Trial *trial = argument;
    Text rest = text_slice(trial->input, 0, utf8_valid_prefix(trial->input));
    Text flags = take_line(&rest), pattern = take_line(&rest), replacement = take_line(&rest);
    const Regex *regex = regex_compile(&trial->arena, pattern, flags);
    Matcher *matcher = matcher_new(&trial->arena, regex);
    rest = text_slice(rest, 0, utf8_offset(rest, 24));
    size_t start, end;
    for (size_t group = 0; group <= regex_group_count(regex) && group < 4; group++)
        if (matcher_find(matcher, rest, 0) && matcher_group(matcher, group, &start, &end))
            require(start <= end && end <= rest.size);
    Text result = matcher_replace(&trial->arena, matcher, rest, replacement);
    require(utf8_valid_prefix(result) == result.size);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    return run_trial(match, bytes, size);
}

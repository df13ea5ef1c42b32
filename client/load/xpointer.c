#include "client/load/xpointer.h"

static bool next_step(Text *steps, uint64_t *place) {
    Text rest = text_from(*steps, 1);
    size_t size = MIN(text_find_byte(rest, '/'), rest.size);
    *steps = text_from(rest, size);
    return text_to_count(text_slice(rest, 0, size), place);
}

bool pointer_parse(Text text, Pointer *pointer, Error *error) {
    Text data = text_trim(text);
    if (text_starts_with(data, TEXT("element(")) && text_ends_with(data, TEXT(")")))
        data = text_slice(data, strlen("element("), data.size - 1);
    size_t size = MIN(text_find_byte(data, '/'), data.size);
    *pointer = (Pointer){.id = text_slice(data, 0, size), .steps = text_from(data, size)};
    bool ok = data.size && (!size || xml_is_ncname(pointer->id));
    for (Text steps = pointer->steps; ok && steps.size;)
        ok = next_step(&steps, &(uint64_t){0});
    return ok || error_set(error, ERROR_UNSUPPORTED,
                           "the xpointer \"%.*s\" is not supported; an ID and element(…) are",
                           TEXT_ARG(text));
}

bool pointer_matches(Pointer *pointer, size_t depth, uint64_t place, bool has_id) {
    Text steps = pointer->steps;
    uint64_t wanted = 0;
    pointer->is_lost |= depth <= pointer->depth;
    if (pointer->is_lost)
        return false;
    if (pointer->id.size
            ? !has_id
            : depth != pointer->depth + 1 || !next_step(&steps, &wanted) || place != wanted)
        return false;
    *pointer = (Pointer){.steps = steps, .depth = depth, .is_lost = !steps.size};
    return !steps.size;
}

#include "storage/summary_file/format.h"

typedef struct {
    Reading *reading;
    Text piece;
} Input;

static bool has_more(Input *input) {
    if (UNLIKELY(!input->piece.size))
        input->piece = input->reading->source->next(input->reading->source);
    return input->piece.size;
}

static inline uint8_t take_byte(Input *input) {
    if (!has_more(input))
        raise_damaged_summary("it ends too soon");
    input->piece.size--;
    return (uint8_t)*input->piece.bytes++;
}

static uint64_t take_number(Input *input) {
    uint64_t number = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
        uint8_t byte = take_byte(input);
        if (shift == 63 && byte > 1)
            break;
        number |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80)
            return number;
    }
    raise_damaged_summary("a number is too large");
}

static uint64_t take_up_to(Input *input, uint64_t most) {
    uint64_t number = take_number(input);
    if (number > most)
        raise_damaged_summary("a number is too large");
    return number;
}

// A byte at a time, so that a damaged size runs into the end before it is allocated.
static Text take_text(Input *input, Writer *room) {
    room->at = room->start;
    for (uint64_t size = take_number(input); size; size--)
        writer_put_byte(room, (char)take_byte(input));
    Text text = room->start ? writer_text(room) : TEXT("");
    if (utf8_valid_prefix(text) < text.size)
        raise_damaged_summary("a name is not UTF-8");
    return text;
}

static void read_header(Input *input) {
    Arena *arena = input->reading->arena;
    SummaryHeader *header = input->reading->header;
    Writer uri_room = writer_in_arena(arena), local_room = writer_in_arena(arena);
    for (const char *at = SUMMARY_MAGIC; *at; at++)
        if (take_byte(input) != (uint8_t)*at)
            raise_damaged_summary("it does not start as one");
    require_summary_format(take_number(input));
    header->form.is_precomputed = take_up_to(input, 1);
    header->documents = take_number(input);
    header->paths = (uint32_t)take_up_to(input, NO_PATH - 1);
    for (uint64_t names = take_number(input); names; names--) {
        uint8_t kinds = (uint8_t)take_up_to(input, UINT8_MAX);
        Text uri = take_text(input, &uri_room);
        header_add_name(arena, header, uri, take_text(input, &local_room), kinds);
    }
}

void read_binary_summary(Reading *reading, Text piece) {
    Input input = {reading, piece};
    read_header(&input);
    if (!reading_begin(reading, take_number(&input)))
        return;
    for (uint32_t left = reading->header->paths; left; left--) {
        PathRecord record = {take_number(&input)};
        uint64_t shape = take_up_to(&input, UINT32_MAX);
        if (!reading->header->form.is_precomputed) {
            record.edge = shape % 4;
            shape /= 4;
        }
        record.kind = shape % 8;
        record.depth = reading->open.count - MIN(shape / 8, reading->open.count);
        if (reading->header->form.is_precomputed) {
            uint32_t labels = (uint32_t)take_up_to(&input, UINT32_MAX);
            record.one = labels / (uint32_t)(record.depth + 1);
            record.some = labels % (uint32_t)(record.depth + 1);
        }
        reading_add(reading, &record);
    }
    reading_end(reading, take_number(&input));
    if (has_more(&input))
        raise_damaged_summary("something follows its end");
}

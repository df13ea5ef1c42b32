#include "storage/summary_file/format.h"
#include "storage/xml_reader.h"

enum { MOST_ATTRIBUTES = 4 };

typedef enum Section { BEFORE_ALL, IN_NAMES, IN_PATHS, AFTER_END, STOPPED } Section;

// A tag is acted on when the next one starts or it ends, since its attributes follow its start.
typedef struct {
    XmlEvents events;
    Reading *reading;
    Names names;
    XmlReader *reader;
    Error error;
    Section section;
    size_t depth;
    uint32_t tag; // 0 if none is waiting
    struct {
        uint32_t name;
        Buffer value;
    } attributes[MOST_ATTRIBUTES];
    size_t attribute_count;
} Parse;

static Text attribute(const Parse *parse, const char *name) {
    for (size_t i = 0; i < parse->attribute_count; i++)
        if (text_is(parse->names.entries[parse->attributes[i].name].lexical, name))
            return buffer_text(&parse->attributes[i].value);
    return TEXT("");
}

static uint64_t number_in(const Parse *parse, const char *name, uint64_t most) {
    Text digits = attribute(parse, name);
    uint64_t number = 0;
    bool is_valid = digits.size;
    for (size_t i = 0; is_valid && i < digits.size; i++)
        is_valid = ascii_is_digit((uint8_t)digits.bytes[i]) &&
                   !__builtin_mul_overflow(number, 10, &number) &&
                   !__builtin_add_overflow(number, digits.bytes[i] - '0', &number);
    if (!is_valid || number > most)
        raise_damaged_summary("a number is missing or too large");
    return number;
}

static size_t place_among(const char *letters, Text letter) {
    size_t place =
        letter.size == 1 ? text_find_byte(text_of(letters), *letter.bytes) : TEXT_NOT_FOUND;
    if (place == TEXT_NOT_FOUND)
        raise_damaged_summary("a kind or an edge is unknown");
    return place;
}

static void read_root(Parse *parse) {
    SummaryHeader *header = parse->reading->header;
    require_summary_format(number_in(parse, "format", UINT64_MAX));
    header->form.is_precomputed = text_is(attribute(parse, "encoding"), "precomputed");
    if (!header->form.is_precomputed && !text_is(attribute(parse, "encoding"), "direct"))
        raise_damaged_summary("its encoding is unknown");
    header->documents = number_in(parse, "documents", UINT64_MAX);
    header->paths = (uint32_t)number_in(parse, "paths", NO_PATH - 1);
    parse->section = IN_NAMES;
}

static void read_name(const Parse *parse) {
    uint8_t kinds = 0;
    for (Text letters = attribute(parse, "k"); letters.size; letters = text_from(letters, 1))
        kinds |= KIND_BIT(place_among(KIND_LETTERS, text_slice(letters, 0, 1)));
    header_add_name(parse->reading->arena, parse->reading->header, attribute(parse, "u"),
                    attribute(parse, "n"), kinds);
}

static void read_path(const Parse *parse, Text tag) {
    const SummaryHeader *header = parse->reading->header;
    Text kind = attribute(parse, "k");
    PathRecord record = {0, parse->depth - 2,
                         kind.size ? place_among(KIND_LETTERS, kind) : NODE_ELEMENT};
    if (record.kind != NODE_TEXT && record.kind != NODE_COMMENT)
        record.name = names_find(&header->names, attribute(parse, "u"), tag);
    if (header->form.is_precomputed) {
        record.one = number_in(parse, "o", DEEPEST_PATH);
        record.some = number_in(parse, "s", DEEPEST_PATH);
    } else {
        record.edge = place_among(EDGE_SYMBOLS, attribute(parse, "e"));
    }
    reading_add(parse->reading, &record);
}

static void read_tag(void *argument) {
    Parse *parse = argument;
    Text tag = parse->names.entries[parse->tag].lexical;
    if (parse->section == IN_PATHS && parse->depth > 2) {
        read_path(parse, tag);
    } else if (parse->section == BEFORE_ALL && text_is(tag, "summary")) {
        read_root(parse);
    } else if (parse->section == IN_NAMES && parse->depth == 2 && text_is(tag, "name")) {
        read_name(parse);
    } else if (parse->section == IN_NAMES && parse->depth == 2 && text_is(tag, "paths")) {
        parse->section =
            reading_begin(parse->reading, number_in(parse, "sum", UINT64_MAX)) ? IN_PATHS : STOPPED;
    } else if (parse->section == IN_PATHS && text_is(tag, "end")) {
        reading_end(parse->reading, number_in(parse, "sum", UINT64_MAX));
        parse->section = AFTER_END;
    } else {
        raise_damaged_summary(parse->section == BEFORE_ALL ? "it does not start as one"
                                                           : "an element is out of place");
    }
}

static bool finish_tag(Parse *parse) {
    bool ok = !parse->tag || error_guard(read_tag, parse, &parse->error);
    parse->tag = 0;
    parse->attribute_count = 0;
    return ok &&
           (parse->section != STOPPED || error_set(&parse->error, ERROR_CANCELLED, "stopped"));
}

static bool start_element(XmlEvents *events, uint32_t name) {
    Parse *parse = (Parse *)events;
    bool ok = finish_tag(parse);
    parse->tag = name;
    parse->depth++;
    return ok;
}

static bool end_element(XmlEvents *events) {
    bool ok = finish_tag((Parse *)events);
    ((Parse *)events)->depth--;
    return ok;
}

static bool leaf(XmlEvents *events, NodeKind kind, uint32_t name, Text value) {
    Parse *parse = (Parse *)events;
    if (kind != NODE_ATTRIBUTE || parse->attribute_count == MOST_ATTRIBUTES)
        return true;
    Buffer *kept = &parse->attributes[parse->attribute_count].value;
    parse->attributes[parse->attribute_count++].name = name;
    kept->size = 0;
    buffer_put_text(kept, value);
    return !kept->failed || error_no_memory(&parse->error);
}

static void free_parse(void *argument) {
    Parse *parse = argument;
    xml_reader_free(parse->reader);
    names_free(&parse->names);
    for (size_t i = 0; i < MOST_ATTRIBUTES; i++)
        buffer_free(&parse->attributes[i].value);
}

void read_xml_summary(Reading *reading, Text piece) {
    Parse *parse = ARENA_NEW(reading->arena, Parse);
    XmlLimits limits = {DEEPEST_PATH, DEFAULT_XML_LIMITS.expansion};
    *parse = (Parse){{start_element, leaf, end_element, &parse->names}, reading};
    arena_defer(reading->arena, free_parse, parse);
    if (!names_init(&parse->names))
        error_raise_no_memory();
    parse->reader = xml_reader_new(&parse->events, limits, NULL, &parse->error);
    bool ok = parse->reader && xml_reader_start(parse->reader, TEXT(""), false);
    while (ok && (ok = xml_reader_feed(parse->reader, piece, !piece.size)) && piece.size)
        piece = reading->source->next(reading->source);
    if (parse->section == STOPPED)
        return;
    if (!ok && error_is(&parse->error, ERROR_XML))
        error_raise_at(parse->error.place, ERROR_STORAGE, "the summary file is damaged: %s",
                       parse->error.message);
    if (!ok)
        error_raise_again(&parse->error);
    if (parse->section != AFTER_END)
        raise_damaged_summary("it ends too soon");
}

// Decodes a document's bytes, and hands them to the reader of its format.
#include "storage/convert/state.h"

Converter *converter_new(XmlEvents *events, const ConvertOptions *options, Error *error) {
    ASSERT(options->format >= SOURCE_JSON && options->format <= SOURCE_HTML);
    Converter *converter = memory_zeroed(1, sizeof *converter);
    if (!converter) {
        error_no_memory(error);
        return NULL;
    }
    converter->events = events;
    converter->options = *options;
    converter->options.depth = MIN(options->depth ? options->depth : SIZE_MAX, DEEPEST_PATH - 1);
    converter->options.repairs = options->repairs ? options->repairs : &converter->unreported;
    converter->error = error;
    converter->budget = (Budget){.limit = options->memory ? options->memory : SIZE_MAX / 2,
                                 .setting = "query_memory"};
    return converter;
}

void converter_free(Converter *converter) {
    if (!converter)
        return;
    arena_free(&converter->arena);
    buffer_free(&converter->location);
    buffer_free(&converter->head);
    transcoder_free(&converter->transcoder);
    patcher_free(&converter->characters);
    patcher_free(&converter->escapes);
    memory_free(converter);
}

bool converter_start(Converter *converter, Text location, uint64_t lines, bool is_text) {
    Repairs *repairs = converter->options.repairs;
    arena_free(&converter->arena);
    transcoder_free(&converter->transcoder);
    converter->location.size = converter->head.size = converter->depth = 0;
    buffer_put_text(&converter->location, location);
    patcher_restart(&converter->characters, repairs, buffer_text(&converter->location), lines);
    patcher_restart(&converter->escapes, repairs, buffer_text(&converter->location), lines);
    converter->arena = (Arena){.budget = &converter->budget};
    converter->state = NULL;
    converter->text = writer_in_arena(&converter->arena);
    converter->name = writer_in_arena(&converter->arena);
    converter->place = (Place){.line = (uint32_t)MIN(lines + 1, UINT32_MAX), .column = 1};
    converter->is_text = is_text;
    converter->has_begun = false;
    converter->has_failed = converter->location.failed;
    return !converter->has_failed || error_no_memory(converter->error);
}

// As in a browser, a page that says nothing and is not UTF-8 is in windows-1252.
static Text charset_of_page(Converter *converter, Text page) {
    Text declared = html_declared_charset(page);
    if (text_is_ignoring_case(declared, "iso-8859-1") || text_is_ignoring_case(declared, "latin1"))
        return TEXT("windows-1252");
    bool has_mark = text_starts_with(page, TEXT("\xFF\xFE")) ||
                    text_starts_with(page, TEXT("\xFE\xFF")) ||
                    text_starts_with(page, TEXT("\xEF\xBB\xBF"));
    if (declared.size || has_mark || converter->options.repairs_bytes ||
        utf8_valid_prefix(page) == page.size)
        return declared;
    convert_note(converter, ASSUMED_WINDOWS_1252, 0);
    return TEXT("windows-1252");
}

static void choose_encoding(Converter *converter, Text *head) {
    Text charset = converter->is_text ? TEXT("UTF-8") : converter->options.charset;
    Error error;
    if (!charset.size && converter->options.format == SOURCE_HTML)
        charset = charset_of_page(converter, *head);
    if (!transcoder_start_as(&converter->transcoder, charset, head, &error))
        error_raise_again(&error);
}

// `piece` starts after so many lines.
static _Noreturn void refuse_bytes(Converter *converter, Text piece, uint64_t lines) {
    Text before = text_slice(piece, 0, utf8_valid_prefix(piece));
    const char *line_end = before.size ? memrchr(before.bytes, '\n', before.size) : NULL;
    Text line = text_from(before, line_end ? (size_t)(line_end + 1 - before.bytes) : 0);
    converter->place = (Place){.line = (uint32_t)(lines + count_line_ends(before) + 1),
                               .column = (uint32_t)utf8_length(line) + 1};
    error_raise(ERROR_XML, "these bytes are not valid in the encoding %s%s",
                converter->transcoder.encoding,
                converter->options.names_flags
                    ? "; name the right one, as in `xylem load --encoding windows-1252`, or put "
                      "U+FFFD for them with --repair"
                    : "");
}

static void convert(Converter *converter, Text piece, bool is_last) {
    const ConvertOptions *options = &converter->options;
    uint64_t bad_bytes = options->repairs->counts[REPAIR_BYTE], lines = converter->characters.lines;
    if (!converter->has_begun)
        choose_encoding(converter, &piece);
    converter->has_begun = true;
    if (!transcoder_convert(&converter->transcoder, &piece, is_last))
        error_raise_no_memory();
    if (options->format == SOURCE_HTML) {
        // A form feed is white space there.
        char *page = arena_string(&converter->arena, piece);
        for (size_t at = 0; at < piece.size; at++)
            page[at] = page[at] == '\f' ? ' ' : page[at];
        piece.bytes = page;
    }
    if (!repair_characters(&converter->characters, &piece, is_last))
        error_raise_no_memory();
    if (!options->repairs_bytes && options->repairs->counts[REPAIR_BYTE] > bad_bytes)
        refuse_bytes(converter, converter->characters.input, lines);
    if (options->format == SOURCE_JSON)
        convert_json(converter, piece, is_last);
    else if (options->format == SOURCE_CSV)
        convert_csv(converter, piece, is_last);
    else
        convert_html(converter, piece);
    ASSERT_ALWAYS(!is_last || converter->depth == 0);
}

typedef struct {
    Converter *converter;
    Text bytes;
    bool is_last;
} Feeding;

static void feed(void *argument) {
    const Feeding *feeding = argument;
    Converter *converter = feeding->converter;
    Buffer *head = &converter->head;
    if (converter->has_begun || (feeding->is_last && !head->size)) {
        convert(converter, feeding->bytes, feeding->is_last);
        return;
    }
    bool is_page = converter->options.format == SOURCE_HTML;
    buffer_put_text(head, feeding->bytes);
    if (head->failed)
        error_raise_no_memory();
    if (is_page && head->size > MIN(converter->budget.limit, LARGEST_VALUE))
        error_raise(ERROR_LIMIT, "a page of HTML must fit in memory; see the setting query_memory");
    if (feeding->is_last || (!is_page && head->size >= FIRST_PIECE_SIZE))
        convert(converter, buffer_text(head), feeding->is_last);
}

bool converter_feed(Converter *converter, Text bytes, bool is_last) {
    Feeding feeding = {.converter = converter, .bytes = bytes, .is_last = is_last};
    Error error;
    if (converter->has_failed || error_guard(feed, &feeding, &error))
        return !converter->has_failed;
    if (error_is(&error, ERROR_XML) || error_is(&error, ERROR_LIMIT)) {
        source_set(error.source, buffer_text(&converter->location));
        error.place = converter->place;
    }
    *converter->error = error;
    converter->has_failed = true;
    return false;
}

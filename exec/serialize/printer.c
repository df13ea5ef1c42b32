// Writes characters: mapped, normalized, and escaped where the encoding lacks them.
#include "exec/serialize/printer.h"

#include "exec/serialize/json_escape.h"
#include "xquery/unicode.h"

Printer printer_of(Run *run, const SerializeOptions *options, Writer *writer) {
    return (Printer){.run = run,
                     .options = options,
                     .writer = writer,
                     .encoder = NULL,
                     .is_plain_xml = options_leave_plain_xml(options),
                     .is_html5 = options_are_html5(options)};
}

static bool is_encodable(const Printer *printer, uint32_t c) {
    return c < 0x80 || !printer->encoder || encoder_has(printer->encoder, c);
}

void print_verbatim(const Printer *printer, Text text) {
    for (size_t at = 0; printer->encoder && at < text.size;) {
        uint32_t c = utf8_next(text, &at);
        if (!is_encodable(printer, c))
            error_raise("SERE0008", "%.*s lacks U+%04X, which cannot be escaped in this place",
                        TEXT_ARG(printer->options->encoding), c);
    }
    writer_put(printer->writer, text);
}

void print_line_break(const Printer *printer, size_t depth) {
    writer_put_byte(printer->writer, '\n');
    uint64_t width = 2;
    if (printer->options->indents.size)
        text_to_count(printer->options->indents, &width);
    for (size_t i = 0; i < depth * width; i++)
        writer_put_byte(printer->writer, printer->options->tabulator == CHOICE_YES ? '\t' : ' ');
}

static void print_reference(const Printer *printer, uint32_t c) {
    if (c >= 0x7F && c <= 0x9F && printer->options->method == METHOD_HTML && !printer->is_html5)
        error_raise("SERE0014", "HTML 4 does not allow U+%04X", c);
    const char *entity = c == '&'   ? "&amp;"
                         : c == '<' ? "&lt;"
                         : c == '>' ? "&gt;"
                         : c == '"' ? "&quot;"
                                    : NULL;
    if (entity)
        print(printer, entity);
    else
        writer_printf(printer->writer, "&#x%X;", c);
}

// `rest` follows the character.
static bool needs_escape(Escape escape, uint32_t c, Text rest) {
    if (escape == ESCAPE_JSON)
        return json_needs_escape(c);
    switch (c) {
    case '&':
        return escape != ESCAPE_CDATA &&
               !(escape == ESCAPE_HTML_ATTRIBUTE && text_starts_with(rest, TEXT("{")));
    case '<':
    case '>':
        return escape == ESCAPE_TEXT || escape == ESCAPE_ATTRIBUTE;
    case '"':
    case '\n':
    case '\t':
        return escape == ESCAPE_ATTRIBUTE || escape == ESCAPE_HTML_ATTRIBUTE;
    default:
        return json_is_control(c) || c == 0x2028;
    }
}

static void print_cdata_sections(const Printer *printer, Text text) {
    while (text.size) {
        size_t end = text_find(text, TEXT("]]>"));
        end = end == TEXT_NOT_FOUND ? text.size : end + 2;
        print(printer, "<![CDATA[");
        writer_put(printer->writer, text_slice(text, 0, end));
        print(printer, "]]>");
        text = text_from(text, end);
    }
}

static void print_stretch(const Printer *printer, Text text, Escape escape) {
    if (escape == ESCAPE_CDATA)
        print_cdata_sections(printer, text);
    else
        writer_put(printer->writer, text);
}

static void print_unmapped(const Printer *printer, Text text, Escape escape) {
    if (printer->options->normalization_form.size)
        text = unicode_normalize(printer->run->arena, text, printer->options->normalization_form);
    if (escape == ESCAPE_NONE) {
        print_verbatim(printer, text);
        return;
    }
    size_t written = 0;
    for (size_t at = 0; at < text.size;) {
        size_t start = at;
        uint32_t c =
            (uint8_t)text.bytes[at] < 0x80 ? (uint8_t)text.bytes[at++] : utf8_next(text, &at);
        if (!needs_escape(escape, c, text_from(text, at)) && is_encodable(printer, c))
            continue;
        print_stretch(printer, text_slice(text, written, start), escape);
        if (escape == ESCAPE_JSON)
            json_write_escape(printer->writer, c);
        else
            print_reference(printer, c);
        written = at;
    }
    print_stretch(printer, text_from(text, written), escape);
}

void print_characters(const Printer *printer, Text text, Escape escape) {
    const Map *map = escape == ESCAPE_CDATA ? NULL : printer->options->character_map;
    size_t written = 0;
    for (size_t at = 0; map && at < text.size;) {
        size_t start = at;
        utf8_next(text, &at);
        Item character = item_string(text_slice(text, start, at));
        const MapEntry *entry = map_find(map, &character);
        if (entry) {
            print_unmapped(printer, text_slice(text, written, start), escape);
            print_verbatim(printer, entry->value.items->text);
            written = at;
        }
    }
    print_unmapped(printer, text_from(text, written), escape);
}

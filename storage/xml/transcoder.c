#include "storage/transcoder.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>

typedef struct {
    Text start;
    const char *encoding;
} Mark;

static const Mark marks[] = {
    {TEXT_INIT("\xEF\xBB\xBF"), "UTF-8"},    {TEXT_INIT("\xFF\xFE\0\0"), "UTF-32LE"},
    {TEXT_INIT("\0\0\xFE\xFF"), "UTF-32BE"}, {TEXT_INIT("\xFF\xFE"), "UTF-16LE"},
    {TEXT_INIT("\xFE\xFF"), "UTF-16BE"},     {TEXT_INIT("\x84\x31\x95\x33"), "GB18030"},
};

// Labels in capitals without punctuation. One that promises wide characters is only looked up when
// the bytes have none. The others get the superset that such files are written in.
static const char *const aliases[][2] = {{"", "UTF-8"},
                                         {"UTF8", "UTF-8"},
                                         {"UTF8SIG", "UTF-8"},
                                         {"USASCII", "UTF-8"},
                                         {"ASCII", "UTF-8"},
                                         {"UTF16", "UTF-8"},
                                         {"UTF16LE", "UTF-8"},
                                         {"UTF16BE", "UTF-8"},
                                         {"UTF32", "UTF-8"},
                                         {"UTF32LE", "UTF-8"},
                                         {"UTF32BE", "UTF-8"},
                                         {"UNICODE", "UTF-8"},
                                         {"UCS2", "UTF-8"},
                                         {"UCS4", "UTF-8"},
                                         {"ISO10646UCS2", "UTF-8"},
                                         {"SHIFTJIS", "CP932"},
                                         {"SJIS", "CP932"},
                                         {"XSJIS", "CP932"},
                                         {"GB2312", "GB18030"},
                                         {"KSC56011987", "CP949"},
                                         {"LATIN1", "ISO-8859-1"},
                                         {"ANSI", "CP1252"},
                                         {"WIN1252", "CP1252"},
                                         {"WINDOWS1252", "CP1252"},
                                         {"WIN1251", "CP1251"},
                                         {"MACROMAN", "MAC"},
                                         {"XMACROMAN", "MAC"},
                                         {"LATIN9", "ISO-8859-15"}};

static Text declared_label(Text head) {
    head = text_trim(text_slice(head, 0, MIN(head.size, TRANSCODER_LOOKAHEAD)));
    size_t end = text_find(head, TEXT("?>"));
    if (!text_starts_with(head, TEXT("<?xml")) || end == TEXT_NOT_FOUND ||
        !xml_is_space((uint8_t)head.bytes[5]))
        return TEXT("");
    head.size = end;
    size_t at = text_find(head, TEXT("encoding"));
    while (at < head.size && head.bytes[at] != '"' && head.bytes[at] != '\'')
        at++;
    if (at >= head.size)
        return TEXT("");
    Text label = text_from(head, at + 1);
    return text_trim(text_slice(label, 0, MIN(label.size, text_find_byte(label, head.bytes[at]))));
}

// Without a mark, wide characters show by the zeros around the first one, which is ASCII.
static const char *wide_encoding(Text head) {
    if (head.size < 4)
        return NULL;
    const char *b = head.bytes;
    if (!b[1] && !b[2] && !b[0] != !b[3])
        return b[0] ? "UTF-32LE" : "UTF-32BE";
    if (!b[0] != !b[1])
        return b[0] ? "UTF-16LE" : "UTF-16BE";
    return NULL;
}

static bool open_converter(Transcoder *transcoder, const char *encoding, Error *error) {
    snprintf(transcoder->encoding, sizeof transcoder->encoding, "%s", encoding);
    if (strcmp(encoding, "UTF-8") == 0)
        return true;
    transcoder->converter = iconv_open("UTF-8", encoding);
    transcoder->converts = (intptr_t)transcoder->converter != -1;
    if (transcoder->converts)
        return true;
    return errno == EINVAL ? error_set(error, ERROR_XML, "unknown encoding \"%s\"", encoding)
                           : error_no_memory(error);
}

static bool open_label(Transcoder *transcoder, Text label, Error *error) {
    char name[sizeof transcoder->encoding] = "", bare[sizeof name] = "";
    for (size_t i = 0, kept = 0; i < label.size; i++) {
        uint8_t c = (uint8_t)label.bytes[i];
        // A slash would let the label give iconv options, such as dropping characters.
        if (i + 1 == sizeof name || !(isalnum(c) || (c && strchr("-_.: ", c))))
            return error_set(error, ERROR_XML, "unknown encoding \"%.*s\"", TEXT_ARG(label));
        name[i] = (char)c;
        if (isalnum(c))
            bare[kept++] = (char)toupper(c);
    }
    for (size_t i = 0; i < COUNT_OF(aliases); i++)
        if (strcmp(bare, aliases[i][0]) == 0)
            return open_converter(transcoder, aliases[i][1], error);
    return open_converter(transcoder, name, error);
}

// All EBCDIC code pages spell a declaration alike.
static bool open_ebcdic(Transcoder *transcoder, Text head, Error *error) {
    Transcoder probe = {0};
    head.size = MIN(head.size, TRANSCODER_LOOKAHEAD);
    bool ok = open_converter(&probe, "IBM037", error) &&
              (transcoder_convert(&probe, &head, true) || error_no_memory(error));
    if (ok) {
        Text label = declared_label(head);
        ok = open_label(transcoder, label.size ? label : TEXT("IBM037"), error);
    }
    transcoder_free(&probe);
    return ok;
}

bool transcoder_start(Transcoder *transcoder, Text *head, Error *error) {
    return transcoder_start_as(transcoder, TEXT(""), head, error);
}

bool transcoder_start_as(Transcoder *transcoder, Text label, Text *head, Error *error) {
    transcoder_free(transcoder);
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        if (text_starts_with(*head, marks[i].start)) {
            *head = text_from(*head, marks[i].start.size);
            return open_converter(transcoder, marks[i].encoding, error);
        }
    }
    if (wide_encoding(*head))
        return open_converter(transcoder, wide_encoding(*head), error);
    if (label.size)
        return open_label(transcoder, label, error);
    if (text_starts_with(*head, TEXT("\x4C\x6F\xA7\x94")))
        return open_ebcdic(transcoder, *head, error);
    return open_label(transcoder, declared_label(*head), error);
}

static size_t unit_size(const Transcoder *transcoder) {
    return strncmp(transcoder->encoding, "UTF-16", 6) == 0   ? 2
           : strncmp(transcoder->encoding, "UTF-32", 6) == 0 ? 4
                                                             : 1;
}

// Converts all that it can, and returns the rest: the start of a character.
static Text convert(Transcoder *transcoder, Text bytes, bool is_last) {
    Buffer *output = &transcoder->output;
    char *input = (char *)bytes.bytes;
    bool is_flushed = !is_last;
    while ((bytes.size || !is_flushed) && buffer_reserve(output, bytes.size * 2 + 64)) {
        char *at = output->bytes + output->size;
        size_t room = output->capacity - output->size;
        is_flushed |= bytes.size == 0;
        size_t result =
            iconv(transcoder->converter, bytes.size ? &input : NULL, &bytes.size, &at, &room);
        output->size = (size_t)(at - output->bytes);
        if (result != (size_t)-1 || errno == E2BIG)
            continue;
        if (errno == EINVAL && !is_last)
            return (Text){input, bytes.size};
        size_t skipped = MIN(unit_size(transcoder), bytes.size);
        buffer_put_byte(output, '\xFF');
        input += skipped;
        bytes.size -= skipped;
    }
    return TEXT("");
}

bool transcoder_convert(Transcoder *transcoder, Text *bytes, bool is_last) {
    if (!transcoder->converts)
        return true;
    Buffer *unconverted = &transcoder->unconverted;
    transcoder->output.size = 0;
    buffer_put_text(unconverted, *bytes);
    Text rest = convert(transcoder, buffer_text(unconverted), is_last);
    buffer_drop_front(unconverted, unconverted->size - rest.size);
    *bytes = buffer_text(&transcoder->output);
    return !unconverted->failed && !transcoder->output.failed;
}

void transcoder_free(Transcoder *transcoder) {
    if (transcoder->converts)
        iconv_close(transcoder->converter);
    buffer_free(&transcoder->unconverted);
    buffer_free(&transcoder->output);
    *transcoder = (Transcoder){0};
}

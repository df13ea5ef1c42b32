#include "client/load/unpack.h"

#include "client/load/archive_checks.h"
#include "client/load/codecs.h"

#include <archive.h>

enum { MOST_LAYERS = 8 };

typedef struct Layer {
    Input input;
    Input *packed;
    struct Layer *outer;
    const Codec *codec;
    void *state;
    struct archive *filter;         // for a format that has no codec
    Text pending;                   // of `packed`
    uint64_t streams, stream_bytes; // those that have ended, and what the current one has given
    bool is_in_stream;
    char buffer[INPUT_PIECE_SIZE];
} Layer;

// Afterwards nothing is pending only at the end.
static bool refill(Layer *layer) {
    return layer->pending.size || input_next(layer->packed, &layer->pending) ||
           input_fail(&layer->input, "%s", layer->packed->failure);
}

// Tapes and block devices pad a file with zeros, and xz allows them between streams.
static bool skip_padding(Layer *layer) {
    do {
        if (!refill(layer))
            return false;
        while (layer->streams && layer->pending.size && !*layer->pending.bytes)
            layer->pending = text_from(layer->pending, 1);
    } while (!layer->pending.size && !layer->packed->has_ended);
    return true;
}

static bool fail_stream(Layer *layer, const char *fault) {
    if (layer->streams && !layer->stream_bytes)
        return input_fail(&layer->input, "its %s data is %s, or something else follows it",
                          layer->codec->name, fault);
    return input_fail(&layer->input, "its %s data is %s", layer->codec->name, fault);
}

static bool take_step(Layer *layer, Text *piece) {
    enum { LARGEST_STEP = 1 << 30 }; // some of the libraries count in 32 bits
    if (!refill(layer))
        return false;
    size_t offered = MIN(layer->pending.size, LARGEST_STEP);
    Flow flow = {.input = text_slice(layer->pending, 0, offered),
                 .output = layer->buffer,
                 .room = sizeof layer->buffer};
    Step step = layer->codec->step(layer->state, &flow);
    layer->pending = text_from(layer->pending, offered - flow.input.size);
    *piece = (Text){layer->buffer, sizeof layer->buffer - flow.room};
    layer->stream_bytes += piece->size;
    if (step == STEP_NO_MEMORY)
        return input_fail(&layer->input, "out of memory");
    if (step == STEP_DAMAGED)
        return fail_stream(layer, "damaged");
    if (step == STEP_MORE)
        return offered || piece->size || fail_stream(layer, "cut short");
    layer->is_in_stream = false;
    layer->streams++;
    layer->stream_bytes = 0;
    return true;
}

static bool read_with_codec(Input *input, Text *piece) {
    Layer *layer = (Layer *)input;
    for (*piece = TEXT(""); !piece->size;) {
        if (!layer->is_in_stream) {
            if (!skip_padding(layer))
                return false;
            if (!layer->pending.size)
                return true;
            if (!layer->codec->start_stream(&layer->state))
                return input_fail(input, "out of memory");
            layer->is_in_stream = true;
        }
        if (!take_step(layer, piece))
            return false;
    }
    return true;
}

static la_ssize_t feed_filter(struct archive *filter, void *argument, const void **bytes) {
    Layer *layer = argument;
    (void)filter;
    layer->pending.size = 0;
    if (!refill(layer))
        return -1;
    layer->stream_bytes += layer->pending.size;
    *bytes = layer->pending.bytes;
    return (la_ssize_t)layer->pending.size;
}

static bool read_with_filter(Input *input, Text *piece) {
    Layer *layer = (Layer *)input;
    la_ssize_t count = archive_read_data(layer->filter, layer->buffer, sizeof layer->buffer);
    *piece = (Text){layer->buffer, (size_t)MAX(count, 0)};
    if (count > 0)
        return true;
    bool has_taken_all = layer->packed->has_ended &&
                         (uint64_t)archive_filter_bytes(layer->filter, -1) == layer->stream_bytes;
    return (count == 0 && has_taken_all && !*input->failure) ||
           input_fail(input, "its compressed data is damaged or cut short");
}

static bool open_filter(Layer *layer, FileKind kind) {
    struct archive_entry *entry;
    struct archive *filter = layer->filter = archive_read_new();
    if (!filter)
        return input_fail(&layer->input, "out of memory");
    // Anything but OK would mean that libarchive runs a program to do it.
    int support = kind == FILE_COMPRESS ? archive_read_support_filter_compress(filter)
                                        : archive_read_support_filter_lz4(filter);
    archive_read_support_format_raw(filter);
    return (support == ARCHIVE_OK &&
            archive_read_open(filter, layer, NULL, feed_filter, NULL) == ARCHIVE_OK &&
            archive_read_next_header(filter, &entry) == ARCHIVE_OK &&
            archive_filter_count(filter) > 1) ||
           input_fail(&layer->input, "its compressed data is damaged or cut short");
}

static bool add_layer(Unpacked *unpacked) {
    Layer *layer = memory_allocate(sizeof *layer);
    if (!layer)
        return input_fail(unpacked->input, "out of memory");
    memset(layer, 0, offsetof(Layer, buffer));
    layer->packed = unpacked->input;
    layer->outer = unpacked->innermost;
    layer->codec = codec_for(unpacked->kind);
    layer->input.read = layer->codec ? read_with_codec : read_with_filter;
    unpacked->innermost = layer;
    unpacked->input = &layer->input;
    return layer->codec || open_filter(layer, unpacked->kind);
}

// Anything may come before a zip, and then only its end tells.
static FileKind kind_of(Input *input) {
    Text head = input->unread;
    FileKind kind = file_kind(head);
    if (kind != FILE_DOCUMENT || !head.size ||
        (*head.bytes && strchr("<\xEF\xFE\xFF \t\r\n", *head.bytes)))
        return kind;
    const FileInput *file = input_as_file(input);
    return file && zip_directory_is_sound(file->descriptor, &(uint64_t){0}) ? FILE_INDEXED_ARCHIVE
                                                                            : kind;
}

bool unpack(Unpacked *unpacked, Input *input) {
    *unpacked = (Unpacked){.input = input};
    for (int layers = 0; input_peek(unpacked->input, INPUT_SNIFF_SIZE); layers++) {
        unpacked->kind = kind_of(unpacked->input);
        if (!file_kind_is_compressed(unpacked->kind))
            return true;
        if (layers == MOST_LAYERS)
            return input_fail(unpacked->input, "it is compressed more than %d times", MOST_LAYERS);
        if (!add_layer(unpacked))
            return false;
    }
    return false;
}

void unpacked_close(Unpacked *unpacked) {
    for (Layer *layer; (layer = unpacked->innermost);) {
        unpacked->innermost = layer->outer;
        if (layer->state)
            layer->codec->free(layer->state);
        if (layer->filter)
            archive_read_free(layer->filter);
        buffer_free(&layer->input.head);
        memory_free(layer);
    }
}

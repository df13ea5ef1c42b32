#include "protocol/load_frames.h"

Text frame_header(FrameType type, size_t size, char bytes[static FRAME_HEADER_SIZE]) {
    bytes[0] = (char)type;
    return (Text){bytes, (size_t)(varint_write(bytes + 1, size) - bytes)};
}

// A size that is too long gives an empty frame of type 0, which the receiver refuses as damage.
static void read_header_byte(FrameReader *reader, uint8_t byte) {
    if (reader->stage == FRAME_AT_TYPE) {
        *reader = (FrameReader){.stage = FRAME_AT_SIZE, .type = byte};
        return;
    }
    ASSERT(reader->stage == FRAME_AT_SIZE && reader->shift < 64);
    reader->left |= (uint64_t)(byte & 0x7F) << reader->shift;
    reader->shift += 7;
    if (byte < 0x80)
        reader->stage = FRAME_AT_BYTES;
    else if (reader->shift >= 64)
        *reader = (FrameReader){.stage = FRAME_AT_BYTES};
}

bool frame_next(FrameReader *reader, Text *input, FramePiece *piece) {
    for (; reader->stage != FRAME_AT_BYTES && input->size; *input = text_from(*input, 1))
        read_header_byte(reader, (uint8_t)*input->bytes);
    if (reader->stage != FRAME_AT_BYTES || (reader->left && !input->size))
        return false;
    size_t size = MIN(reader->left, input->size);
    reader->left -= size;
    *piece = (FramePiece){
        .type = reader->type, .bytes = text_slice(*input, 0, size), .is_last = reader->left == 0};
    *input = text_from(*input, size);
    if (piece->is_last)
        reader->stage = FRAME_AT_TYPE;
    return true;
}

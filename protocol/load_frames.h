// The upload of a load that holds many documents. Each frame is a type byte, a varint size, and
// that many bytes. A load that ends without FRAME_COMMIT stores nothing.
#ifndef PROTOCOL_LOAD_FRAMES_H
#define PROTOCOL_LOAD_FRAMES_H

#include "base/varint.h"

typedef enum FrameType {
    FRAME_LOCATION = 'L', // names the file that the next DTD or document comes from
    FRAME_DTD = 'D',
    FRAME_READING = 'R', // varints: the format, its flags, CSV's separator; then the encoding
    FRAME_ALIAS = 'I',   // the identifiers that a catalog resolves to the DTD at the location
    FRAME_PLACE = 'N', // varints, for the next document: the lines before it, and if aliases count
    FRAME_DOCUMENT = 'P', // starts a document with this path
    FRAME_BYTES = 'B',
    FRAME_LAST_BYTES = 'E',
    FRAME_ABANDON = 'A',  // leaves out the document that was started
    FRAME_WITHDRAW = 'W', // leaves out the latest documents; holds their number as a varint
    FRAME_COMMIT = 'C',
} FrameType;

enum { READING_REPAIRS = 1, READING_IGNORES_DTD = 2, READING_HAS_HEADER = 4 };

enum { FRAME_HEADER_SIZE = 1 + VARINT_LONGEST };

Text frame_header(FrameType type, size_t size, char bytes[static FRAME_HEADER_SIZE]);

// All zero is at the start of a frame.
typedef struct FrameReader {
    enum { FRAME_AT_TYPE, FRAME_AT_SIZE, FRAME_AT_BYTES } stage;
    uint8_t type, shift;
    uint64_t left;
} FrameReader;

typedef struct FramePiece {
    uint8_t type; // a FrameType, or anything else in a damaged upload
    Text bytes;
    bool is_last;
} FramePiece;

// Takes the next piece of a frame off the front of `input`. False when it needs more.
bool frame_next(FrameReader *reader, Text *input, FramePiece *piece);

#endif

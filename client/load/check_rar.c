// Walks a rar's blocks, to check its end mark and the checksums of uncompressed members.
#include "client/load/archive_checks.h"

#include "base/varint.h"
#include "client/load/file_bytes.h"
#include "client/load/signature.h"

#include <zlib.h>

// A rar is a series of blocks: a header, whose checksum libarchive verifies, and perhaps data.
typedef struct Block {
    uint64_t header_size, data_size;
    bool is_end, goes_on; // in another volume
    bool is_plain_file;   // neither compressed nor encrypted, and with `checksum`
    uint32_t checksum;
} Block;

static bool read_rar4_block(int descriptor, uint64_t offset, Buffer *bytes, Block *block) {
    enum { START_SIZE = 7, FILE_SIZE = 32, FILE_TYPE = 0x74, SERVICE_TYPE = 0x7A, END_TYPE = 0x7B };
    enum { GOES_ON = 1, ENCRYPTED = 4, LARGE = 0x100, HAS_DATA = 0x8000, STORED = 0x30 };
    if (!read_at(descriptor, offset, START_SIZE, bytes))
        return false;
    uint64_t type = (uint8_t)bytes->bytes[2], flags = little_endian(bytes->bytes + 3, 2);
    bool is_file = type == FILE_TYPE || type == SERVICE_TYPE, is_large = is_file && flags & LARGE;
    *block = (Block){.header_size = little_endian(bytes->bytes + 5, 2),
                     .is_end = type == END_TYPE,
                     .goes_on = type == END_TYPE && flags & GOES_ON};
    if (!is_file && !(flags & HAS_DATA))
        return block->header_size >= START_SIZE;
    size_t needed = is_file ? FILE_SIZE + 4 * is_large : START_SIZE + 4;
    if (block->header_size < needed || !read_at(descriptor, offset, needed, bytes))
        return false;
    block->data_size = little_endian(bytes->bytes + START_SIZE, 4) |
                       (is_large ? little_endian(bytes->bytes + FILE_SIZE, 4) << 32 : 0);
    block->is_plain_file = type == FILE_TYPE && bytes->bytes[25] == STORED && !(flags & ENCRYPTED);
    block->checksum = is_file ? (uint32_t)little_endian(bytes->bytes + 16, 4) : 0;
    return true;
}

static bool mentions_encryption(Text extra) {
    enum { ENCRYPTION_RECORD = 1 };
    for (Decoder records = decoder_of(extra); decoder_left(&records) && !records.failed;) {
        Decoder record = decoder_of(decoder_text(&records));
        if (decoder_number(&record) == ENCRYPTION_RECORD)
            return true;
    }
    return false;
}

static void read_rar5_file(Decoder *header, Text extra, Block *block) {
    enum { HAS_TIME = 2, HAS_CHECKSUM = 4, METHOD = 0x380 };
    uint64_t flags = decoder_number(header);
    decoder_number(header); // its size
    decoder_number(header); // its attributes
    decoder_bytes(header, flags & HAS_TIME ? 4 : 0);
    Text checksum = decoder_bytes(header, flags & HAS_CHECKSUM ? 4 : 0);
    block->checksum = (uint32_t)little_endian(checksum.bytes, checksum.size);
    block->is_plain_file =
        checksum.size && !(decoder_number(header) & METHOD) && !mentions_encryption(extra);
}

static bool read_rar5_block(int descriptor, uint64_t offset, Buffer *bytes, Block *block) {
    enum { CHECKSUM_SIZE = 4, LONGEST_SIZE = 3, FILE_TYPE = 2, END_TYPE = 5 };
    enum { HAS_EXTRA = 1, HAS_DATA = 2, GOES_ON = 1 };
    if (!read_at(descriptor, offset + CHECKSUM_SIZE, LONGEST_SIZE, bytes))
        return false;
    Decoder header = decoder_of(buffer_text(bytes));
    uint64_t size = decoder_number(&header),
             start = CHECKSUM_SIZE + LONGEST_SIZE - decoder_left(&header);
    if (header.failed || !read_at(descriptor, offset + start, size, bytes))
        return false;
    header = decoder_of(buffer_text(bytes));
    uint64_t type = decoder_number(&header), flags = decoder_number(&header);
    uint64_t extra_size = flags & HAS_EXTRA ? decoder_number(&header) : 0;
    *block = (Block){.header_size = start + size,
                     .data_size = flags & HAS_DATA ? decoder_number(&header) : 0,
                     .is_end = type == END_TYPE};
    block->goes_on = block->is_end && decoder_number(&header) & GOES_ON;
    if (type == FILE_TYPE && extra_size <= size)
        read_rar5_file(&header, text_from(buffer_text(bytes), size - extra_size), block);
    return !header.failed;
}

static bool has_right_checksum(int descriptor, uint64_t offset, const Block *block, Buffer *bytes) {
    enum { PIECE_SIZE = 128 << 10 };
    uLong checksum = 0;
    for (uint64_t done = 0; done < block->data_size; done += bytes->size) {
        if (!read_at(descriptor, offset + done, MIN(block->data_size - done, PIECE_SIZE), bytes))
            return false;
        checksum = crc32(checksum, (const Bytef *)bytes->bytes, (uInt)bytes->size);
    }
    return !block->data_size || checksum == block->checksum;
}

bool rar_is_sound(int descriptor, bool is_version_5) {
    enum { LONGEST_PROGRAM = 1 << 20 }; // that may come first
    Text signature = is_version_5 ? TEXT("Rar!\x1A\x07\x01\0") : TEXT("Rar!\x1A\x07\0");
    Buffer bytes = {0};
    read_at(descriptor, 0, LONGEST_PROGRAM, &bytes);
    size_t start = text_find(buffer_text(&bytes), signature);
    uint64_t offset = start + signature.size;
    Block block = {0};
    bool ok = start != TEXT_NOT_FOUND;
    while (ok && !block.is_end) {
        ok = (is_version_5 ? read_rar5_block : read_rar4_block)(descriptor, offset, &bytes,
                                                                &block) &&
             block.data_size <= INT64_MAX &&
             (!block.is_plain_file ||
              has_right_checksum(descriptor, offset + block.header_size, &block, &bytes));
        offset += block.header_size + block.data_size;
    }
    buffer_free(&bytes);
    return ok && !block.goes_on && (start || file_ends_at(descriptor, offset));
}

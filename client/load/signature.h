// What a file is shows in its first bytes, whatever its name.
#ifndef CLIENT_LOAD_SIGNATURE_H
#define CLIENT_LOAD_SIGNATURE_H

#include "base/text.h"

typedef enum FileKind {
    FILE_DOCUMENT, // or anything unknown
    FILE_TAR,
    FILE_CPIO,
    FILE_INDEXED_ARCHIVE, // zip, 7z or rar, or a program that may hold one
    FILE_GZIP,            // this and those after it are compressed
    FILE_BZIP2,
    FILE_XZ,
    FILE_LZMA,
    FILE_LZIP,
    FILE_ZSTD,
    FILE_LZ4,
    FILE_OLD_LZ4,
    FILE_COMPRESS,
} FileKind;

// `head` is INPUT_SNIFF_SIZE bytes or more, or else the whole file.
FileKind file_kind(Text head);

static inline bool file_kind_is_compressed(FileKind kind) {
    return kind >= FILE_GZIP;
}

enum { TAR_BLOCK_SIZE = 512 };

static inline uint64_t little_endian(const char *bytes, size_t size) {
    uint64_t number = 0;
    while (size--)
        number = number << 8 | (uint8_t)bytes[size];
    return number;
}

#endif

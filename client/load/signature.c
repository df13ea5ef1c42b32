#include "client/load/signature.h"

#include "base/memory.h"

#include <stdlib.h>

static const struct {
    Text start;
    FileKind kind;
} signatures[] = {
    {TEXT_INIT("\x1F\x8B"), FILE_GZIP},
    {TEXT_INIT("BZh"), FILE_BZIP2},
    {TEXT_INIT("\3757zXZ"), FILE_XZ},
    {TEXT_INIT("LZIP"), FILE_LZIP},
    {TEXT_INIT("\x28\xB5\x2F\xFD"), FILE_ZSTD},
    {TEXT_INIT("\x04\x22\x4D\x18"), FILE_LZ4},
    {TEXT_INIT("\x02\x21\x4C\x18"), FILE_OLD_LZ4},
    {TEXT_INIT("\x1F\x9D"), FILE_COMPRESS},
    {TEXT_INIT("0707"), FILE_CPIO},
    {TEXT_INIT("\xC7\x71"), FILE_CPIO},
    {TEXT_INIT("\x71\xC7"), FILE_CPIO},
    {TEXT_INIT("PK"), FILE_INDEXED_ARCHIVE},
    {TEXT_INIT("7z"), FILE_INDEXED_ARCHIVE},
    {TEXT_INIT("Rar!"), FILE_INDEXED_ARCHIVE},
    {TEXT_INIT("MZ"), FILE_INDEXED_ARCHIVE},
    {TEXT_INIT("\177ELF"), FILE_INDEXED_ARCHIVE},
    {TEXT_INIT("#!"), FILE_INDEXED_ARCHIVE},
};

// A tar starts with a name, which may look like anything. The oldest have only a checksum to show.
static bool is_tar(Text head) {
    enum { SUM_AT = 148, SUM_SIZE = 8, MARK_AT = 257 };
    if (head.size < TAR_BLOCK_SIZE || !memchr(head.bytes, '\0', TAR_BLOCK_SIZE))
        return false;
    if (text_starts_with(text_from(head, MARK_AT), TEXT("ustar")))
        return true;
    char field[SUM_SIZE + 1] = "";
    long sum = 0, signed_sum = 0,
         stated = strtol(memcpy(field, head.bytes + SUM_AT, SUM_SIZE), NULL, 8);
    for (size_t at = 0; at < TAR_BLOCK_SIZE; at++) {
        char byte = at >= SUM_AT && at < SUM_AT + SUM_SIZE ? ' ' : head.bytes[at];
        sum += (uint8_t)byte;
        signed_sum += (int8_t)byte;
    }
    return stated > 0 && (stated == sum || stated == signed_sum);
}

// It has no signature: a byte of settings, the dictionary's size, the content's size, and a zero.
static bool is_lzma(Text head) {
    enum { HEADER_SIZE = 13, USUAL_SETTINGS = 0x5D, LARGEST_SETTINGS = 224, SIZE_BITS = 40 };
    if (head.size <= HEADER_SIZE || head.bytes[HEADER_SIZE] ||
        (uint8_t)*head.bytes > LARGEST_SETTINGS)
        return false;
    uint64_t dictionary = little_endian(head.bytes + 1, 4), size = little_endian(head.bytes + 5, 8);
    bool is_round = dictionary && dictionary >> __builtin_ctzll(dictionary) <= 3;
    return (is_round || *head.bytes == USUAL_SETTINGS) &&
           (size == UINT64_MAX || !(size >> SIZE_BITS));
}

// pzstd starts with a frame that is to be skipped.
static bool is_skippable_frame(Text head) {
    return head.size >= 4 && little_endian(head.bytes, 4) >> 4 == 0x184D2A5;
}

FileKind file_kind(Text head) {
    if (is_tar(head))
        return FILE_TAR;
    for (size_t i = 0; i < COUNT_OF(signatures); i++)
        if (text_starts_with(head, signatures[i].start))
            return signatures[i].kind;
    return is_skippable_frame(head) ? FILE_ZSTD : is_lzma(head) ? FILE_LZMA : FILE_DOCUMENT;
}

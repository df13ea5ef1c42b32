// One run of the filter over a piece: what markup.c and references.c share.
#ifndef STORAGE_XML_FILTER_H
#define STORAGE_XML_FILTER_H

#include "storage/xml/state.h"

#define NEEDS_MORE SIZE_MAX

typedef struct {
    XmlReader *reader;
    Intake *intake;
    Patcher *patcher;
    Text input;
    size_t known; // where the intake's `context` holds
    bool is_last, reads_references;
    bool is_in_doctype; // which is disguised afterwards, as a whole
} Filter;

// How many bytes at the front could be part of a name.
static inline size_t name_size(Text text) {
    size_t size = 0;
    while (size < text.size && (text.bytes[size] & 0x80 || text.bytes[size] == ':' ||
                                xml_is_name_char((uint8_t)text.bytes[size])))
        size++;
    return size;
}

// Takes what starts with the ampersand at `at`, and gives the place after it, or NEEDS_MORE.
size_t filter_reference(Filter *filter, size_t at);

#endif

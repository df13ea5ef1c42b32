// A document as a stream of calls. Namespace declarations and then attributes follow their
// element's start. Names are numbers in the Names that sender and receiver agreed on; a namespace
// declaration's name is its prefix. Adjacent text comes as one call.
#ifndef STORAGE_XML_EVENTS_H
#define STORAGE_XML_EVENTS_H

#include "storage/names.h"

// What a receiver can store: a summary keeps depths in 16 bits, and a block its offsets in 32.
enum { DEEPEST_PATH = UINT16_MAX - 1, LARGEST_VALUE = 1 << 30 };

// A function returns false after it has filled the error that its owner was given.
typedef struct XmlEvents {
    bool (*start_element)(struct XmlEvents *events, uint32_t name);
    bool (*leaf)(struct XmlEvents *events, NodeKind kind, uint32_t name, Text value);
    bool (*end_element)(struct XmlEvents *events);
    Names *names;
} XmlEvents;

#endif

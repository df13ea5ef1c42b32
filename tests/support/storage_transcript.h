// A receiver that writes events as "(name @name'value' 'text')".
#ifndef TESTS_SUPPORT_STORAGE_TRANSCRIPT_H
#define TESTS_SUPPORT_STORAGE_TRANSCRIPT_H

#include "base/buffer.h"
#include "storage/xml/events.h"

typedef struct Transcript {
    XmlEvents events;
    Names names;
    Buffer log;
} Transcript;

void transcript_start(Transcript *transcript);
void transcript_free(Transcript *transcript);

#endif

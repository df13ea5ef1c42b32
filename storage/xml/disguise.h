// expat knows the names of XML's fourth edition, and no control characters. So a character that it
// would refuse is disguised on the way in, as two letters that no language joins and six hex
// digits, and restored on the way out. In a name that is exact, since those letters are disguised
// too. Values are looked at only in a document that needed a disguise outside its tags.
#ifndef STORAGE_XML_DISGUISE_H
#define STORAGE_XML_DISGUISE_H

#include "storage/xml/patcher.h"

enum { DISGUISE_SIZE = 12 };

// Whether it may stand in a name, and expat may not know that.
bool needs_disguise(uint32_t c);
Text disguise(uint32_t c, char bytes[static DISGUISE_SIZE + 1]);
// Disguises all such characters from `start` up to `end` of the patcher's input.
void disguise_all(Patcher *patcher, size_t start, size_t end);
// The same for all of a DTD but its comments, as one whole piece. With `has_controls`, also for
// references to the control characters of XML 1.1. False if memory ran out.
bool disguise_dtd(Patcher *patcher, Text *dtd, bool has_controls);

bool has_disguise(Text text);
// In place. Gives the new size.
size_t undisguise(char *bytes, size_t size);

static inline const char *undisguise_string(char *string) {
    string[undisguise(string, strlen(string))] = '\0';
    return string;
}

typedef struct CharacterReference {
    size_t size; // 0 if the text starts with none
    uint32_t c;  // beyond Unicode if it is too large
} CharacterReference;

CharacterReference character_reference(Text text);

static inline bool is_control_of_xml_1_1(uint32_t c) {
    return c && c < ' ' && !xml_is_space(c);
}

#endif

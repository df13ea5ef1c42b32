// Reads a file that a person wrote: a configuration, a query or a module.
#ifndef SERVER_TEXT_FILE_H
#define SERVER_TEXT_FILE_H

#include "base/buffer.h"

// Appends the file, or standard input for "-", and a terminator. A byte-order mark is dropped, and
// the UTF-16 that it may announce becomes UTF-8. Other bytes are left as they are.
bool text_file_read(const char *file, Buffer *text, Error *error);

#endif

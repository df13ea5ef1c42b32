// Nameless files, for what is too large to be held in memory.
#ifndef BASE_TEMPORARY_H
#define BASE_TEMPORARY_H

// TMPDIR, or else /tmp.
const char *temporary_folder(void);
// A descriptor for reading and writing, or -1 and errno. The file goes when that is closed.
int temporary_file(void);

#endif

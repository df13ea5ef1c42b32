// Berkeley DB answers a wrong page checksum by shutting down the whole environment, and logs that
// so that it will not open again. So each page is verified on its way in, and a damaged one becomes
// a failed read: an error for whoever needed that page, and for no one else.
#ifndef STORAGE_BERKELEY_PAGE_GUARD_H
#define STORAGE_BERKELEY_PAGE_GUARD_H

#include "base/error.h"

// The unit that disks write whole, so that a power cut tears no page.
enum { PAGE_SIZE = 4096 };

void page_guard_install(void);
// While this is set, the thread reads only pages that are in use, so one of zeros is damaged too.
extern _Thread_local bool page_guard_expects_data;

// Reads every page of a tree's file, which may be in use.
bool page_guard_check_file(int folder, const char *name, Error *error);

#endif

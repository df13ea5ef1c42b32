// A checkpoint that meets a page in use sleeps for a whole second before it looks again, though a
// reader has the page for microseconds. Whoever waits for the checkpoint, such as a load, waits
// too.
#ifndef STORAGE_BERKELEY_PAUSES_H
#define STORAGE_BERKELEY_PAUSES_H

#include <stdbool.h>

void pauses_install(void);

// While this is set, Berkeley DB's sleeps on this thread are cut short. Others keep their length,
// since replication counts them to tell the time.
extern _Thread_local bool pauses_are_short;

#endif

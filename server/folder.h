// A data folder is private, and one process at a time owns it.
#ifndef SERVER_FOLDER_H
#define SERVER_FOLDER_H

#include "base/error.h"

typedef enum Claim { CLAIM_WON, CLAIM_HELD_BY_SERVER, CLAIM_HELD_BY_COMMAND, CLAIM_FAILED } Claim;

// Makes the folder if need be, and never waits. The claim lasts until `lock` is closed.
Claim folder_claim(const char *folder, bool as_server, int *lock, Error *error);
// Removes a folder that holds only files. A signal handler may call it.
void folder_remove(const char *folder);
// Makes the name of a new file or folder durable. False with errno set.
bool folder_sync_parent(const char *path);

#endif

// A database as related tables; docs/tables.md has the rules.
#ifndef SERVER_TABLES_TABLES_H
#define SERVER_TABLES_TABLES_H

#include "protocol/table_frames.h"
#include "storage/snapshot.h"

typedef struct TableOutput {
    // Raises if the client is gone. It is called often, also before there are any rows.
    void (*send)(struct TableOutput *output, TableFrame type, Text bytes);
    Buffer *notes;
} TableOutput;

// `top` is ROOT_PATH, or an element's path in the database's summary. Raises.
void tables_write(Arena *arena, Database *database, uint32_t top, TableOutput *output);

#endif

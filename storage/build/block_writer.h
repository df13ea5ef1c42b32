// Compresses a new segment's blocks and writes them in short transactions. Once there is enough
// to do, that happens on a second thread, behind a bounded queue, and a crew helps to compress.
#ifndef STORAGE_BUILD_BLOCK_WRITER_H
#define STORAGE_BUILD_BLOCK_WRITER_H

#include "storage/build/row_pool.h"
#include "storage/segment/segment.h"

typedef struct BlockWriter BlockWriter;

BlockWriter *block_writer_new(const SegmentHome *home, uint64_t segment);
// Stops the thread. What was written stays, for the sweep.
void block_writer_free(BlockWriter *writer);

// Blocks are numbered as they are added. These take over their memory, even if they fail.
// A `pool` that is not NULL goes with the last block that has rows in it.
bool block_writer_add_rows(BlockWriter *writer, RowRun *runs, size_t count, RowPool *pool,
                           Error *error);
bool block_writer_add_order(BlockWriter *writer, Buffer *paths, Error *error);
bool block_writer_add_prologs(BlockWriter *writer, Buffer *prologs, Error *error);

// Writes the rest, fills in the directory's block sizes, and writes the directory.
bool block_writer_finish(BlockWriter *writer, Directory *directory, uint64_t *stored_bytes,
                         Error *error);

#endif

// The experiments of "Path Summaries and Path Partitioning in Modern XML Databases". Each prints a
// Markdown table, and raises if anything fails or two methods give different answers.
#ifndef BENCH_PAPER_BENCH_H
#define BENCH_PAPER_BENCH_H

#include "exec/engine/entry.h"
#include "storage/store.h"

#include <inttypes.h>
#include <stdio.h>

// A database of one document, and so of one segment.
typedef struct Document {
    const char *name;
    Store *store;
    Engine *engine;
    Snapshot *snapshot;
    Segment *segment;
} Document;

QueryRequest request_on(const Document *document, const char *query);
void require(bool ok, const Error *error);
// The least of several runs.
double milliseconds_of(void (*work)(void *argument), void *argument);
// So that the next query reads and decompresses its blocks.
void forget_blocks(const Document *document);

// What a method found, to compare it with another's.
typedef struct Answer {
    uint64_t count, digest;
} Answer;

void require_same(Answer a, Answer b, const char *query);

// Takes the place of a client's socket, and digests what it is sent.
typedef struct Drain {
    Writer writer;
    struct XXH3_state_s *state;
    uint64_t size;
} Drain;

Drain *drain_new(Arena *arena);
Answer drain_finish(Drain *drain);

void report_summaries(const Document *documents, size_t count); // summaries.c
void report_relevant_paths(const Document *xmark, const Document *treebank);
void report_binding(const Document *xmark, const char *folder); // binding.c
void report_minimisation(const Document *xmark);
void report_rebuilding(const Document *xmarks, size_t count); // rebuilding.c
void report_views(Document *xmark);

#endif

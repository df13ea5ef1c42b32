// Which rows of a path a search may hold for, as word indexes tell it. These functions raise.
#ifndef EXEC_SEARCH_WORD_ROWS_H
#define EXEC_SEARCH_WORD_ROWS_H

#include "exec/search/search.h"
#include "storage/index.h"

// False if they cannot narrow the rows. A word that more than `effort` rows have is left unused.
bool search_candidates(Run *run, Reader *reader, Arena *arena, uint32_t path, const Search *search,
                       uint64_t effort, Candidates *found);

// How many rows have the term's folded form. Where there is no index, it reads them.
uint64_t term_count_rows(Run *run, Reader *reader, Arena *arena, uint32_t path, const Term *term);

// Sends the live nodes of the path that the search may hold for, in order. Without one, all.
bool search_each_candidate(Run *run, const Search *search, uint16_t segment, uint32_t path,
                           bool *are_exact, Sink *sink);

#endif

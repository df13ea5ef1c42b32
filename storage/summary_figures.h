// The paper's measures of a summary.
#ifndef STORAGE_SUMMARY_FIGURES_H
#define STORAGE_SUMMARY_FIGURES_H

#include "storage/summary.h"

typedef struct SummaryFigures {
    struct {
        uint64_t nodes, paths;
    } all, elements, attributes; // documents and namespace declarations do not count
    unsigned depth;              // of the deepest element; a root element has 1

    // A tag's fan-in is the number of paths that end in it. What the paper calls the median is the
    // mean over all elements and attributes.
    uint64_t largest_fan_in;
    uint32_t widest_path; // one that ends in that tag
    double median_fan_in;
} SummaryFigures;

// Raises.
SummaryFigures summary_figures(Arena *arena, const Summary *summary);

#endif

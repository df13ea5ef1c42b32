// Narrows a stage's rows to those that a materialised view holds, or that have such a node below
// them.
#include "exec/twig/twig.h"

static size_t rows_before(const ViewMatches *view, uint32_t place, uint64_t row) {
    size_t low = view->starts[place];
    for (size_t high = view->starts[place + 1]; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (view->rows[middle] < row)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static uint32_t place_from(const ViewMatches *view, uint32_t path) {
    return sorted_count_below(view->paths, view->path_count, path);
}

bool view_narrows_path(const Twig *twig, unsigned node, uint32_t path) {
    const ViewMatches *view = twig->match->view_matches;
    const Summary *summary = twig->reader->summary;
    uint32_t after = node == twig->match->view.node ? path + 1 : summary->paths[path].after;
    return view->starts[place_from(view, after)] - view->starts[place_from(view, path)] <
           summary->counts[path].nodes;
}

void rows_keep_in_view(Twig *twig, unsigned node, Rows *rows) {
    const ViewMatches *view = twig->match->view_matches;
    ASSERT(view && node <= twig->match->view.node && rows_are_valid(rows, twig->reader->summary));
    bool is_own = node == twig->match->view.node;
    uint32_t after = is_own ? rows->path + 1 : twig->reader->summary->paths[rows->path].after;
    Rows viewed = rows_none_of(twig->scratch, rows);
    for (uint32_t place = place_from(view, rows->path + !is_own);
         place < view->path_count && view->paths[place] < after; place++) {
        uint32_t path = view->paths[place];
        RowRange range = is_own ? (RowRange){rows->first, rows->first + rows->count}
                                : rows_below(twig, rows, 0, rows->count, path);
        for (size_t i = rows_before(view, place, range.first);
             i < view->starts[place + 1] && view->rows[i] < range.after; i++) {
            uint64_t row = view->rows[i];
            if (!is_own)
                row = cursor_row(reader_find(twig->reader, rows->path,
                                             cursor_pre(reader_find_row(twig->reader, path, row))));
            if (row - rows->first >= rows->count)
                segment_raise_damaged(twig->reader->use.segment);
            rows_set(&viewed, row - rows->first);
        }
        run_tick(twig->env->run);
    }
    rows_intersect(rows, &viewed);
}

#include "storage/convert/separator.h"

enum { MOST_ROWS = 100 };

typedef struct {
    size_t cells[MOST_ROWS], count;
} Rows;

// Leaves out empty rows.
static Rows split_rows(Text head, char sign) {
    Rows rows = {0};
    size_t cells = 1;
    bool is_quoted = false, may_quote = true, has_text = false;
    for (size_t at = 0; at <= head.size && rows.count < MOST_ROWS; at++) {
        char c = at < head.size ? head.bytes[at] : '\n';
        if (c == '"' && (is_quoted || may_quote)) {
            may_quote = is_quoted;
            is_quoted = !is_quoted;
        } else if (is_quoted) {
            has_text = true;
        } else if (c == '\n' || c == '\r') {
            if (has_text)
                rows.cells[rows.count++] = cells;
            cells = 1;
            has_text = false;
            may_quote = true;
        } else {
            may_quote = c == sign;
            cells += may_quote;
            has_text |= c != sign && c != ' ';
        }
    }
    return rows;
}

// How many rows have the commonest number of cells, if that makes a table.
static size_t score(Text head, char sign) {
    Rows rows = split_rows(head, sign);
    size_t best = 0, best_cells = 0, split = 0;
    for (size_t i = 0; i < rows.count; i++) {
        size_t same = 0;
        for (size_t j = 0; rows.cells[i] > 1 && j < rows.count; j++)
            same += rows.cells[j] == rows.cells[i];
        split += rows.cells[i] > 1;
        if (same > best) {
            best = same;
            best_cells = rows.cells[i];
        }
    }
    // A first row without the sign is the header of a single column, or a title above a table.
    bool is_table = split * 2 > rows.count && (rows.cells[0] > 1 || (best_cells > 2 && best > 1));
    return sign == ',' || is_table ? best : 0;
}

Separator separator_of_rows(Text head) {
    Separator found = {.sign = ','};
    size_t best = 0;
    // Of two that fit alike, the first is less likely to be a part of the text.
    for (const char *sign = "\t,;|"; *sign; sign++) {
        size_t fit = score(head, *sign);
        if (fit > best)
            found = (Separator){.sign = *sign};
        else if (fit && fit == best)
            found.has_rival = true;
        best = MAX(best, fit);
    }
    return found;
}

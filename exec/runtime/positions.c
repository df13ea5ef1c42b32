// The positions that fn:substring and fn:subsequence select.
#include "exec/runtime/call.h"

#include <math.h>

static double round_half_up(double number) {
    double below = floor(number);
    return number - below >= 0.5 ? below + 1 : below;
}

static size_t index_of_position(double position) {
    return position <= 1 ? 0 : position >= 0x1p62 ? SIZE_MAX : (size_t)position - 1;
}

Positions positions_of_arguments(const Call *call) {
    double first = round_half_up(call->arguments[1].items->number);
    double after =
        call->count > 2 ? first + round_half_up(call->arguments[2].items->number) : INFINITY;
    return first < after ? (Positions){index_of_position(first), index_of_position(after)}
                         : (Positions){0};
}

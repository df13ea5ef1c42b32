// What BaseX adds to the standard's `math` functions.
#include "exec/modules/module.h"

#include <math.h>

static Sequence euler(const Call *call) {
    return give(call, item_double(M_E));
}

static Sequence hyperbolic(const Call *call) {
    double (*function)(double) = call_is(call, "math:sinh")   ? sinh
                                 : call_is(call, "math:cosh") ? cosh
                                                              : tanh;
    return item_argument(call, 0)
               ? give(call, item_double(function(item_argument(call, 0)->number)))
               : EMPTY_SEQUENCE;
}

const Builtin math_module[] = {
    {"math:e", 0, "", "xs:double", 0, euler},
    {"math:sinh", 1, "xs:double?", "xs:double?", 0, hyperbolic},
    {"math:cosh", 1, "xs:double?", "xs:double?", 0, hyperbolic},
    {"math:tanh", 1, "xs:double?", "xs:double?", 0, hyperbolic},
    {0},
};

// BaseX's module `lazy`. Here a file is read when it is asked for, so no value is lazy.
#include "exec/modules/module.h"

static Sequence cache(const Call *call) {
    return call->arguments[0];
}

static Sequence is_lazy(const Call *call) {
    (void)call;
    return give_boolean(false);
}

const Builtin lazy_module[] = {
    {"lazy:cache", 1, "item()*, xs:boolean?", "item()*", 0, cache},
    {"lazy:is-lazy", 1, "item()", "xs:boolean", 0, is_lazy},
    {"lazy:is-cached", 1, "item()", "xs:boolean", 0, is_lazy},
    {0},
};

// The part of BaseX's module `user` that needs no admin.
#include "exec/modules/module.h"

static Sequence current(const Call *call) {
    return give_string(call, call->run->request->user);
}

const Builtin user_module[] = {
    {"user:current", 0, "", "xs:string", 0, current},
    {0},
};

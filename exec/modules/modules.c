#include "exec/builtins.h"
const Builtin *const module_tables[] = {NULL};

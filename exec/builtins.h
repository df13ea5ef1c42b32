// The table of built-in functions, which the parser is given.
#ifndef EXEC_BUILTINS_H
#define EXEC_BUILTINS_H

#include "xquery/builtin.h"

const BuiltinTable *builtin_table(void);

// The tables of exec/modules/, and then NULL.
extern const Builtin *const module_tables[];

#endif

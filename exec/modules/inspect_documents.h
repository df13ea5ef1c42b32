// Describes declarations as XML, with their (:~ … :) comments: in BaseX's own form, and as xqDoc.
#ifndef EXEC_MODULES_INSPECT_DOCUMENTS_H
#define EXEC_MODULES_INSPECT_DOCUMENTS_H

#include "exec/modules/module.h"

// Each adds one element to `outer`.
void plain_function(Content *outer, const UserFunction *function);
// What one of its modules declares, or with NULL, all of them.
void plain_program(Content *outer, const Program *program, const Module *module);
// Of the program's first module.
void xqdoc_module(Content *outer, const Program *program);

#endif

// Reads XML, JSON, CSV and HTML as BaseX's options say. All of these raise.
#ifndef EXEC_FUNCTIONS_FORMATS_H
#define EXEC_FUNCTIONS_FORMATS_H

#include "exec/functions/asking.h"
#include "exec/serialize/serialize.h"
#include "storage/converter.h"

// `known` is as for options_of_item.
static inline Pairs options_argument(const Call *call, size_t place, const char *known) {
    return options_of_item(call->run, item_argument(call, place), known);
}

// A new document. Raises `code` if the bytes do not have the format.
Item resource_convert(Run *run, const Resource *resource, ConvertOptions options, const char *code);
ConvertOptions csv_conversion(const Pairs *options);
ConvertOptions json_conversion(const Pairs *options);

// For the options of db:create and fetch:doc, among which "parser" names the format.
SourceFormat parser_of(const Pairs *options);
Item parse_by_options(const Call *call, const Resource *resource, const Pairs *options,
                      const char *code);

#endif

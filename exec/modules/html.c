// BaseX's module `html`. Pages are read by the browsers' rules, and their elements get no
// namespace.
#include "exec/modules/module.h"

static Sequence parse(const Call *call) {
    Pairs options = options_argument(call, 1, HTML_OPTIONS);
    if (!option_flag(&options, "nons", true))
        error_raise(ERROR_UNSUPPORTED,
                    "the option \"nons\" cannot be false: HTML's elements get no namespace");
    if (!item_argument(call, 0))
        return EMPTY_SEQUENCE;
    Resource source = source_argument(call);
    return give(call,
                resource_convert(call->run, &source,
                                 (ConvertOptions){.format = SOURCE_HTML,
                                                  .charset = option_text(&options, "encoding")},
                                 "html:parse"));
}

static Sequence parser(const Call *call) {
    return give_string(call, TEXT("gumbo"));
}

const Builtin html_module[] = {
    {"html:parse", 1, "xs:anyAtomicType?, item()?", "document-node()?", BUILTIN_VOLATILE, parse},
    {"html:doc", 1, "xs:string?, item()?", "document-node()?", BUILTIN_EFFECT, parse},
    {"html:parser", 0, "", "xs:string", 0, parser},
    {0},
};

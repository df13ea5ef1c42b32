// BaseX's module `fetch`: files and URLs, read anew for each call.
#include "exec/modules/module.h"

static Resource fetched(const Call *call) {
    return resource_at(call, call_locate_here(call, text_argument(call, 0)), "fetch:open");
}

static Sequence binary(const Call *call) {
    return give_binary(call, fetched(call).bytes);
}

static Sequence text(const Call *call) {
    Resource resource = fetched(call);
    Text encoding = item_argument(call, 1) ? text_argument(call, 1)
                                           : media_type_parameter(resource.media_type, "charset");
    return give_string(
        call, text_decode(call->arena, resource.bytes,
                          (Decoding){.encoding = encoding,
                                     .unknown = "fetch:encoding",
                                     .malformed = flag_argument(call, 2) ? NULL : "fetch:open"}));
}

static Sequence content_type(const Call *call) {
    Resource resource = fetched(call);
    return give_string(call, resource.media_type.size ? resource.media_type
                                                      : media_type_of_name(resource.uri));
}

static Sequence document(const Call *call) {
    Resource resource = required_argument(call, 0)->type == TYPE_BASE64_BINARY
                            ? (Resource){.bytes = text_argument(call, 0)}
                            : fetched(call);
    Pairs options = options_argument(
        call, 1, "parser csvparser jsonparser chop stripws dtd intparse stripns xinclude");
    return give(call, parse_by_options(call, &resource, &options, "fetch:open"));
}

const Builtin fetch_module[] = {
    {"fetch:binary", 1, "xs:string", "xs:base64Binary", BUILTIN_EFFECT, binary},
    {"fetch:text", 1, "xs:string, xs:string?, xs:boolean?", "xs:string", BUILTIN_EFFECT, text},
    {"fetch:content-type", 1, "xs:string", "xs:string", BUILTIN_EFFECT, content_type},
    {"fetch:doc", 1, "xs:string, map(*)?", "document-node()", BUILTIN_EFFECT, document},
    {"fetch:xml", 1, "xs:string, map(*)?", "document-node()", BUILTIN_EFFECT, document},
    {"fetch:binary-doc", 1, "xs:base64Binary, map(*)?", "document-node()", BUILTIN_VOLATILE,
     document},
    {"fetch:xml-binary", 1, "xs:base64Binary, map(*)?", "document-node()", BUILTIN_VOLATILE,
     document},
    {0},
};

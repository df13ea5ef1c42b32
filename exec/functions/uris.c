// Resolving and escaping URIs.
#include "exec/functions/library.h"
#include "xquery/uri.h"

static Sequence fn_resolve_uri(const Call *call) {
    if (!item_argument(call, 0))
        return EMPTY_SEQUENCE;
    Text reference = text_argument(call, 0);
    Text base = call->count > 1 ? text_argument(call, 1) : call->scope->module->base_uri;
    if (!uri_is_valid(reference))
        error_raise("FORG0002", "\"%.*s\" is not a URI", TEXT_ARG(reference));
    if (uri_is_absolute(reference))
        return give_uri(call, reference);
    if (call->count == 1 && !base.size)
        error_raise("FONS0005", "the query has no base URI; declare one, or pass one");
    if (!uri_is_valid(base) || !uri_is_base(base))
        error_raise("FORG0002", "\"%.*s\" cannot be a base URI", TEXT_ARG(base));
    return give_uri(call, uri_resolve(call->arena, reference, base));
}

static Sequence fn_encode_for_uri(const Call *call) {
    return give_string(call, uri_escape(call->arena, text_argument(call, 0), URI_ESCAPE_PART));
}

static Sequence fn_iri_to_uri(const Call *call) {
    return give_string(call, uri_escape(call->arena, text_argument(call, 0), URI_ESCAPE_IRI));
}

static Sequence fn_escape_html_uri(const Call *call) {
    return give_string(call, uri_escape(call->arena, text_argument(call, 0), URI_ESCAPE_HTML));
}

const Builtin uri_functions[] = {
    {"fn:resolve-uri", 1, "xs:string?, xs:string", "xs:anyURI?", 0, fn_resolve_uri},
    {"fn:encode-for-uri", 1, "xs:string?", "xs:string", 0, fn_encode_for_uri},
    {"fn:iri-to-uri", 1, "xs:string?", "xs:string", 0, fn_iri_to_uri},
    {"fn:escape-html-uri", 1, "xs:string?", "xs:string", 0, fn_escape_html_uri},
    {0},
};

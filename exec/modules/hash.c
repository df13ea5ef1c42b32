// BaseX's module `hash`, and fn:hash, which took its place in version 11.
#include "exec/modules/module.h"

#include <openssl/evp.h>
#include <zlib.h>

const EVP_MD *digest_named(Arena *arena, Text name, const char *code) {
    const EVP_MD *digest = EVP_get_digestbyname(
        arena_string(arena, text_is_ignoring_case(name, "sha") ? TEXT("SHA1") : text_trim(name)));
    if (!digest)
        error_raise(code, "the algorithm \"%.*s\" is not known", TEXT_ARG(name));
    return digest;
}

static Text digest_of(const Call *call, Text algorithm, const char *code) {
    Text bytes = item_as_bytes(call->run, required_argument(call, 0));
    unsigned char *sum = arena_allocate(call->arena, EVP_MAX_MD_SIZE);
    unsigned size = sizeof(uint32_t);
    if (text_is_ignoring_case(algorithm, "crc-32"))
        for (uLong crc = crc32_z(0, (const Bytef *)bytes.bytes, bytes.size), i = size; i-- > 0;
             crc >>= 8)
            sum[i] = (unsigned char)crc;
    else if (!EVP_Digest(bytes.bytes, bytes.size, sum, &size,
                         digest_named(call->arena, algorithm, code), NULL))
        error_raise(code, "the algorithm \"%.*s\" is not available", TEXT_ARG(algorithm));
    return (Text){(const char *)sum, size};
}

static Sequence hash(const Call *call) {
    return give_binary(call,
                       digest_of(call,
                                 call->count > 1 ? text_argument(call, 1)
                                                 : text_of(call->entry->name + strlen("hash:")),
                                 "hash:algorithm"));
}

static Sequence fn_hash(const Call *call) {
    Text algorithm = item_argument(call, 1) ? text_argument(call, 1) : TEXT("MD5");
    return item_argument(call, 0)
               ? give(call, item_text(TYPE_HEX_BINARY, digest_of(call, algorithm, "FOHA0001")))
               : EMPTY_SEQUENCE;
}

static Sequence math_crc32(const Call *call) {
    return item_argument(call, 0)
               ? give(call,
                      item_text(TYPE_HEX_BINARY, digest_of(call, TEXT("CRC-32"), "hash:algorithm")))
               : EMPTY_SEQUENCE;
}

const Builtin hash_module[] = {
    {"hash:md5", 1, "xs:anyAtomicType", "xs:base64Binary", 0, hash},
    {"hash:sha1", 1, "xs:anyAtomicType", "xs:base64Binary", 0, hash},
    {"hash:sha256", 1, "xs:anyAtomicType", "xs:base64Binary", 0, hash},
    {"hash:hash", 2, "xs:anyAtomicType, xs:string", "xs:base64Binary", 0, hash},
    {"fn:hash", 1, "xs:anyAtomicType?, xs:string?", "xs:hexBinary?", 0, fn_hash},
    {"math:crc32", 1, "xs:string?", "xs:hexBinary?", 0, math_crc32},
    {0},
};

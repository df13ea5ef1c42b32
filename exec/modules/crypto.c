// Of the EXPath module `crypto`: HMAC, and AES with the initial vector before the bytes.
#include "exec/modules/module.h"

#include <limits.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/rand.h>

enum { AES_BLOCK = 16 };

static Text bytes_argument(const Call *call, size_t place) {
    Text bytes = item_as_bytes(call->run, required_argument(call, place));
    if (bytes.size > INT_MAX - 2 * AES_BLOCK)
        error_raise(ERROR_LIMIT, "%s takes at most 2 GB", call->entry->name);
    return bytes;
}

static Sequence hmac(const Call *call) {
    Text bytes = bytes_argument(call, 0), key = bytes_argument(call, 1),
         encoding = text_argument(call, 3);
    unsigned char sum[EVP_MAX_MD_SIZE];
    unsigned size;
    if (encoding.size && !text_is(encoding, "hex") && !text_is(encoding, "base64"))
        error_raise("experr:CX0014", "the encoding is hex or base64, not \"%.*s\"",
                    TEXT_ARG(encoding));
    const EVP_MD *digest = digest_named(call->arena, text_argument(call, 2), "experr:CX0013");
    if (!key.size || !HMAC(digest, key.bytes, (int)key.size, (const unsigned char *)bytes.bytes,
                           bytes.size, sum, &size))
        error_raise("experr:CX0019", "this key cannot be used");
    Item binary = item_text(text_is(encoding, "hex") ? TYPE_HEX_BINARY : TYPE_BASE64_BINARY,
                            (Text){(char *)sum, size});
    return give_string(call, atomic_string(call->arena, &binary));
}

static const EVP_CIPHER *cipher_of(const Call *call, Text key) {
    if (!text_is(text_argument(call, 1), "symmetric"))
        error_raise("experr:CX0021", "only symmetric encryption is supported");
    if (!text_is(text_argument(call, 3), "AES"))
        error_raise("experr:CX0016", "only the algorithm AES is supported");
    if (key.size != 16 && key.size != 24 && key.size != 32)
        error_raise("experr:CX0019", "a key for AES has 16, 24 or 32 bytes");
    return key.size == 16   ? EVP_aes_128_cbc()
           : key.size == 24 ? EVP_aes_192_cbc()
                            : EVP_aes_256_cbc();
}

// Appends to `out`, which has room for a block more than `bytes`.
static void run_cipher(const Call *call, const char *vector, Text bytes, Writer *out,
                       bool encrypts) {
    Text key = bytes_argument(call, 2);
    const EVP_CIPHER *cipher = cipher_of(call, key);
    EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
    unsigned char *to = (unsigned char *)out->at;
    int size = 0, last = 0;
    bool ok =
        context &&
        EVP_CipherInit_ex(context, cipher, NULL, (const unsigned char *)key.bytes,
                          (const unsigned char *)vector, encrypts) &&
        EVP_CipherUpdate(context, to, &size, (const unsigned char *)bytes.bytes, (int)bytes.size) &&
        EVP_CipherFinal_ex(context, to + size, &last);
    EVP_CIPHER_CTX_free(context);
    if (!ok)
        error_raise("experr:CX0018", "the key is wrong, or the bytes are damaged");
    out->at += size + last;
}

static Sequence encrypt(const Call *call) {
    Text bytes = bytes_argument(call, 0);
    Writer out = writer_in_arena(call->arena);
    char *vector = writer_reserve(&out, bytes.size + 2 * AES_BLOCK);
    if (RAND_bytes((unsigned char *)vector, AES_BLOCK) != 1)
        error_raise(ERROR_UNSUPPORTED, "the system gives no random bytes");
    out.at += AES_BLOCK;
    run_cipher(call, vector, bytes, &out, true);
    return give_binary(call, writer_text(&out));
}

static Sequence decrypt(const Call *call) {
    Text bytes = bytes_argument(call, 0);
    Writer out = writer_in_arena(call->arena);
    if (bytes.size < AES_BLOCK)
        error_raise("experr:CX0020", "these are too few bytes to have been encrypted");
    writer_reserve(&out, bytes.size);
    run_cipher(call, bytes.bytes, text_from(bytes, AES_BLOCK), &out, false);
    return give_string(call, text_decode(call->arena, writer_text(&out),
                                         (Decoding){.malformed = "experr:CX0018"}));
}

const Builtin crypto_module[] = {
    {"crypto:hmac", 3, "xs:anyAtomicType, xs:anyAtomicType, xs:string, xs:string?", "xs:string", 0,
     hmac},
    {"crypto:encrypt", 4, "xs:anyAtomicType, xs:string, xs:anyAtomicType, xs:string",
     "xs:base64Binary", BUILTIN_VOLATILE, encrypt},
    {"crypto:decrypt", 4, "xs:anyAtomicType, xs:string, xs:anyAtomicType, xs:string", "xs:string",
     0, decrypt},
    {0},
};

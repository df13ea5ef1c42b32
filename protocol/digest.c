#include "protocol/digest.h"

#include "base/memory.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <sys/random.h>

static Digest in_hex(const uint8_t *bytes, size_t size) {
    static const char digits[] = "0123456789abcdef";
    Digest digest = {0};
    for (size_t i = 0; i < size; i++) {
        digest.hex[2 * i] = digits[bytes[i] >> 4];
        digest.hex[2 * i + 1] = digits[bytes[i] & 15];
    }
    return digest;
}

static Digest hash(const EVP_MD *algorithm, const Text *parts, size_t count) {
    uint8_t bytes[EVP_MAX_MD_SIZE];
    unsigned size = 0;
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    bool ok = context && EVP_DigestInit_ex(context, algorithm, NULL);
    for (size_t i = 0; ok && i < count; i++)
        ok = EVP_DigestUpdate(context, parts[i].bytes, parts[i].size);
    ok = ok && EVP_DigestFinal_ex(context, bytes, &size);
    EVP_MD_CTX_free(context);
    return in_hex(bytes, ok ? size : 0);
}

Digest digest_md5_secret(Text user, Text realm, Text password) {
    Text parts[] = {user, TEXT(":"), realm, TEXT(":"), password};
    return hash(EVP_md5(), parts, COUNT_OF(parts));
}

Digest digest_md5(Text first, Text second) {
    return hash(EVP_md5(), (Text[]){first, second}, 2);
}

Digest digest_sha256(Text first, Text second) {
    return hash(EVP_sha256(), (Text[]){first, second}, 2);
}

Digest digest_random(void) {
    uint8_t bytes[16];
    return in_hex(bytes, getentropy(bytes, sizeof bytes) ? 0 : sizeof bytes);
}

bool digest_equal(Text a, Text b) {
    return a.size && a.size == b.size && CRYPTO_memcmp(a.bytes, b.bytes, a.size) == 0;
}

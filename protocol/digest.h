// The hashes of a login, in lower-case hex. A result is empty if OpenSSL fails, and an empty one
// equals nothing.
#ifndef PROTOCOL_DIGEST_H
#define PROTOCOL_DIGEST_H

#include "base/text.h"

#define LOGIN_REALM "BaseX"
#define LOGIN_ALGORITHM "salted-sha256"

typedef struct Digest {
    char hex[65];
} Digest;

// What the server stores: md5(user:realm:password) and sha256(salt + password).
Digest digest_md5_secret(Text user, Text realm, Text password);
Digest digest_sha256(Text first, Text second);
// The answer to a nonce under the older scheme. Under the newer it is digest_sha256(secret, nonce).
Digest digest_md5(Text first, Text second);
// 128 unpredictable bits.
Digest digest_random(void);

// Takes the same time wherever they differ.
bool digest_equal(Text a, Text b);

#endif

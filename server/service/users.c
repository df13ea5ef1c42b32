// The record "user/NAME" holds, with numbers as varints and texts as a varint size and the bytes:
//
//     number  layout, 1
//     number  identity
//     number  the general Right
//     text    md5(name:BaseX:password), in hex
//     text    salt
//     text    sha256(salt + password), in hex
//     text    grants: for each a text, the database, and a number, the Right
//
// A later release may append fields, which this one ignores. A record of any other layout lets no
// one in. The record "login/secret" holds 32 random hex digits.
#include "server/service/users.h"

#include <stdio.h>

#define RECORD_LOGIN_SECRET "login/secret"
enum { LAYOUT = 1, SALT_SIZE = 32 };

typedef struct Key {
    char bytes[sizeof RECORD_USER + LONGEST_USER_NAME];
} Key;

const char *right_name(Right right) {
    static const char *const names[] = {"none", "read", "write", "create", "admin"};
    return names[right];
}

static Text key_of(Key *key, Text name) {
    size_t prefix = sizeof RECORD_USER - 1;
    if (!name.size || name.size > LONGEST_USER_NAME)
        return TEXT(RECORD_USER);
    memcpy(key->bytes, RECORD_USER, prefix);
    memcpy(key->bytes + prefix, name.bytes, name.size);
    return (Text){key->bytes, prefix + name.size};
}

static Right decode_right(Decoder *decoder) {
    uint64_t right = decoder_number(decoder);
    return right <= RIGHT_ADMIN ? (Right)right : RIGHT_NONE;
}

bool user_find(const Snapshot *snapshot, Text name, User *user) {
    Key key;
    Text record;
    *user = (User){.name = name};
    if (!snapshot_record(snapshot, key_of(&key, name), &record)) {
        user->right = text_is(name, ADMIN_USER) ? RIGHT_ADMIN : RIGHT_NONE;
        return user->right == RIGHT_ADMIN;
    }
    Decoder decoder = decoder_of(record);
    User found = {.name = name};
    uint64_t layout = decoder_number(&decoder);
    found.identity = decoder_number(&decoder);
    found.right = decode_right(&decoder);
    found.md5_secret = decoder_text(&decoder);
    found.salt = decoder_text(&decoder);
    found.sha256_secret = decoder_text(&decoder);
    found.grants = decoder_text(&decoder);
    if (layout != LAYOUT || decoder.failed)
        return false;
    *user = found;
    return true;
}

bool grant_next(Text *grants, Grant *grant) {
    Decoder decoder = decoder_of(*grants);
    grant->database = decoder_text(&decoder);
    grant->right = decode_right(&decoder);
    *grants = (Text){decoder.at, decoder_left(&decoder)};
    return !decoder.failed;
}

void grant_put(Buffer *grants, Grant grant) {
    varint_put_text(grants, grant.database);
    varint_put(grants, grant.right);
}

Right user_right(const User *user, Text database) {
    Grant grant;
    for (Text rest = user->grants; user->right != RIGHT_ADMIN && grant_next(&rest, &grant);)
        if (text_equal(grant.database, database))
            return grant.right;
    return user->right;
}

bool user_name_check(Text name, Error *error) {
    bool is_valid =
        name.size && name.size <= LONGEST_USER_NAME && utf8_valid_prefix(name) == name.size;
    for (size_t i = 0; is_valid && i < name.size; i++)
        is_valid = (uint8_t)name.bytes[i] > ' ' && !strchr(":\"\x7F", name.bytes[i]);
    return is_valid ||
           error_set(error, ERROR_USAGE,
                     "a user's name has 1 to %d bytes, without spaces, colons or quotes",
                     LONGEST_USER_NAME);
}

static bool put_secrets(Buffer *record, Text name, Text password, Error *error) {
    if (!password.size)
        return error_set(error, ERROR_USAGE, "a password cannot be empty");
    Digest salt = digest_random(), md5 = digest_md5_secret(name, TEXT(LOGIN_REALM), password);
    Digest sha256 = digest_sha256(text_of(salt.hex), password);
    varint_put_text(record, text_of(md5.hex));
    varint_put_text(record, text_of(salt.hex));
    varint_put_text(record, text_of(sha256.hex));
    return (*salt.hex && *md5.hex && *sha256.hex) ||
           error_set(error, ERROR_MEMORY, "cannot compute the password's digests");
}

bool user_store(Store *store, const User *user, const Text *password, Error *error) {
    Key key;
    Buffer record = {0};
    ASSERT_ALWAYS(user->name.size && user->name.size <= LONGEST_USER_NAME);
    varint_put(&record, LAYOUT);
    varint_put(&record, user->identity);
    varint_put(&record, user->right);
    bool ok = !password || put_secrets(&record, user->name, *password, error);
    if (!password) {
        varint_put_text(&record, user->md5_secret);
        varint_put_text(&record, user->salt);
        varint_put_text(&record, user->sha256_secret);
    }
    varint_put_text(&record, user->grants);
    Text value = buffer_text(&record);
    ok = ok && (!record.failed || error_no_memory(error)) &&
         store_put_record(store, key_of(&key, user->name), &value, error);
    buffer_free(&record);
    return ok;
}

bool user_remove(Store *store, Text name, Error *error) {
    Key key;
    return store_put_record(store, key_of(&key, name), NULL, error);
}

bool user_has_password(const User *user, Text password) {
    Digest digest = digest_sha256(user->salt, password);
    return digest_equal(text_of(digest.hex), user->sha256_secret);
}

bool users_prepare(Store *store, Error *error) {
    Snapshot *snapshot = store_snapshot(store);
    Text secret;
    bool has_secret = snapshot_record(snapshot, TEXT(RECORD_LOGIN_SECRET), &secret);
    snapshot_release(snapshot);
    if (has_secret)
        return true;
    Digest random = digest_random();
    secret = text_of(random.hex);
    if (!secret.size)
        return error_set(error, ERROR_MEMORY, "the system gives no random numbers");
    return store_put_record(store, TEXT(RECORD_LOGIN_SECRET), &secret, error);
}

Digest user_decoy_salt(const Snapshot *snapshot, Text name) {
    Text secret;
    snapshot_record(snapshot, TEXT(RECORD_LOGIN_SECRET), &secret);
    Digest salt = digest_sha256(secret, name);
    salt.hex[SALT_SIZE] = '\0';
    return salt;
}

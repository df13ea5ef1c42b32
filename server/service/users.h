// Users, their password digests and their rights, which are records in the store.
#ifndef SERVER_SERVICE_USERS_H
#define SERVER_SERVICE_USERS_H

#include "base/varint.h"
#include "protocol/digest.h"
#include "storage/store.h"

#define RECORD_USER "user/"
#define ADMIN_USER "admin"
enum { LONGEST_USER_NAME = 128 };

// Each includes those before it. Stored in records: the values never change.
typedef enum Right { RIGHT_NONE, RIGHT_READ, RIGHT_WRITE, RIGHT_CREATE, RIGHT_ADMIN } Right;

const char *right_name(Right right);

static inline bool right_includes(Right held, Right needed) {
    return held >= needed;
}

// The others are only general rights.
static inline bool right_fits_a_database(Right right) {
    return right_includes(RIGHT_WRITE, right);
}

// The texts point into a snapshot, or into the caller's memory.
typedef struct User {
    Text name;
    uint64_t identity; // tells it from an earlier user of the same name
    Right right;
    Text md5_secret, salt, sha256_secret; // empty without a password
    Text grants;
} User;

typedef struct Grant {
    Text database;
    Right right;
} Grant;

// `admin` always exists, at first without a password.
bool user_find(const Snapshot *snapshot, Text name, User *user);
// Takes the next grant off the front of `grants`.
bool grant_next(Text *grants, Grant *grant);
void grant_put(Buffer *grants, Grant grant);
// A grant for the database overrides the general right, except an admin's.
Right user_right(const User *user, Text database);

bool user_name_check(Text name, Error *error);
// Also sets the password, unless that is NULL.
bool user_store(Store *store, const User *user, const Text *password, Error *error);
bool user_remove(Store *store, Text name, Error *error);
bool user_has_password(const User *user, Text password);

// Gives the store the secret that user_decoy_salt needs, if it has none.
bool users_prepare(Store *store, Error *error);
// A stable salt for a user who does not exist, so that a login does not show who does.
Digest user_decoy_salt(const Snapshot *snapshot, Text name);

#endif

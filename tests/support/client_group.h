// A group of three real processes on loopback. The first founds it, and the others join that one.
#ifndef TESTS_SUPPORT_CLIENT_GROUP_H
#define TESTS_SUPPORT_CLIENT_GROUP_H

#include "tests/support/client_process.h"

enum { MEMBERS = 3 };

extern Process members[MEMBERS];
extern char everyone[100]; // for --server

// For tcase_add_checked_fixture. No member runs yet.
void members_set_up(void);
void members_tear_down(void);
void start_members(int count);
// Waits until there is one.
int find_master(void);

// The result, or "!" and the error.
const char *ask_member(int member, const char *command);
void await_answer(int member, const char *command, const char *start);

// Writes the scratch file big.xml, with this many elements that do not compress well.
void write_document(int size);

#endif

// One case of the W3C's QT3 suite: whether it applies, how it is set up, and how it is judged.
#ifndef TESTS_CONFORMANCE_TRIAL_H
#define TESTS_CONFORMANCE_TRIAL_H

#include "base/cores.h"
#include "exec/query.h"
#include "storage/store.h"
#include "tests/conformance/tree.h"

// What all cases share.
typedef struct Bench {
    Store *store;
    Engine *engine;
    Dictionary databases; // for each source file, the number of the database that holds it
    Cores *cores;         // each loop is split over them, which tests that too
} Bench;

typedef struct Outcome {
    Text output; // or the error's text
    Text code;   // empty if there was no error
} Outcome;

typedef struct Trial {
    Bench *bench;
    Arena *arena;
    const XmlTree *test_case, *environment;
    Text prolog, body;
    Text database;
    LIST(QueryBinding) bindings;
    Outcome outcome; // of the query as it stands
    Text seen;       // what the latest assertion was judged on
} Trial;

// The case needs no feature that xylem leaves out, and no file that the suite lacks.
bool trial_applies(const Trial *trial, const XmlTree *test_set);

// Stores the case's documents and modules, and runs its query. Raises if they are refused.
void trial_start(Trial *trial);
void trial_end(Trial *trial);
// Runs `expression` with $result bound to the query's result.
Outcome trial_ask(Trial *trial, Text expression);

bool assertion_holds(Trial *trial, const XmlTree *assertion);

#endif

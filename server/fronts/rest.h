// What the two halves of BaseX's REST interface share.
#ifndef SERVER_FRONTS_REST_H
#define SERVER_FRONTS_REST_H

#include "server/fronts/http.h"

// One thing that a request asks for. `kind` is "query", "run", "command", "context", "option",
// "parameter" or "variable".
typedef struct RestPart {
    Text kind, name, value, type;
} RestPart;

typedef LIST(RestPart) RestParts;

// rest_body.c: those of a POST's body, in the work's arena. Raises.
RestParts rest_read_body(HttpWork *work);

#endif

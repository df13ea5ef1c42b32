#include "base/stack.h"
#include "exec/functions/json_reader.h"
#include "tests/fuzz/fuzz.h"

static void read_value(JsonReader *reader) {
    Text text = {0};
    stack_check();
    JsonKind kind = json_read_value(reader, &text);
    require(kind != JSON_KIND_STRING || utf8_valid_prefix(text) == text.size);
    while (kind == JSON_KIND_ARRAY && json_next_member(reader))
        read_value(reader);
    while (kind == JSON_KIND_OBJECT && json_next_entry(reader, &text))
        (text.size % 2 ? json_skip_value : read_value)(reader);
}

static void read_json(void *argument) {
    Trial *trial = argument;
    JsonReader reader = json_reader(&trial->arena, trial->input);
    reader.is_liberal = trial->input.size & 1;
    reader.escapes = trial->input.size & 2;
    read_value(&reader);
    json_finish(&reader);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    return run_trial(read_json, bytes, size);
}

// The readers of JSON, CSV and HTML. The first two bytes choose the format and the options.
#include "storage/converter.h"
#include "tests/fuzz/readers.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    if (size < 2)
        return 0;
    uint8_t flags = bytes[1];
    ConvertOptions options = {.format = SOURCE_JSON + bytes[0] % 3,
                              .naming = flags & 3,
                              .json.allows_comments = flags & 4,
                              .csv = {.detects_separator = flags & 4,
                                      .has_header = flags & 8,
                                      .has_backslashes = flags & 16,
                                      .skips_empty_rows = flags & 32},
                              .repairs_bytes = flags & 64,
                              .memory = 256 << 20};
    Digest digest;
    Error error;
    digest_begin(&digest);
    Converter *converter = converter_new(&digest.events, &options, &error);
    bool ok = converter_start(converter, TEXT("t"), 0, false) &&
              converter_feed(converter, (Text){(const char *)bytes + 2, size - 2}, true);
    converter_free(converter);
    digest_finish(&digest, ok);
    return 0;
}

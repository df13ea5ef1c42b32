// The kinds of file that a load takes.
#ifndef STORAGE_SOURCE_FORMAT_H
#define STORAGE_SOURCE_FORMAT_H

typedef enum SourceFormat {
    SOURCE_XML,
    SOURCE_JSON,
    SOURCE_CSV,
    SOURCE_HTML,
    SOURCE_BINARY
} SourceFormat;

// In the order of SourceFormat.
#define SOURCE_FORMATS "xml|json|csv|html|binary"

#endif

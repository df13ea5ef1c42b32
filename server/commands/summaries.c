// A database's summary: to look at, as a file, or in figures.
#include "server/commands/handlers.h"
#include "server/summary/outline.h"
#include "storage/summary_figures.h"

#include <inttypes.h>

typedef struct {
    Writer writer;
    Job *job;
    char bytes[16 << 10];
} ByteWriter;

static void send_bytes(Writer *writer, size_t wanted) {
    Job *job = ((ByteWriter *)writer)->job;
    (void)wanted;
    if (job->output->put_bytes)
        job->output->put_bytes(job->output, writer_text(writer));
    else
        writer_put(job->output->writer, writer_text(writer));
    writer->at = writer->start;
}

static void send_file(Job *job, bool is_binary) {
    SummaryForm form = {.is_binary = is_binary,
                        .is_precomputed = !job_choose(job->arguments[2], "precomputed|direct")};
    if (job->arguments[1].size || job->arguments[3].size)
        error_raise(ERROR_USAGE, "a summary file is whole, so it takes no depth or path");
    ByteWriter *out = ARENA_NEW(&job->arena, ByteWriter);
    out->writer = (Writer){.start = out->bytes,
                           .at = out->bytes,
                           .end = out->bytes + sizeof out->bytes,
                           .make_room = send_bytes};
    out->job = job;
    job->media_type = is_binary ? "application/octet-stream" : "application/xml";
    summary_file_write(&out->writer, &job->arena, database_summary(job_database(job)), form);
    send_bytes(&out->writer, 0);
}

void command_summary(Job *job) {
    static const struct {
        void (*write)(Writer *writer, Outline *outline);
        const char *media_type;
        bool is_for_people;
    } formats[] = {{outline_write_text, NULL, true},
                   {outline_write_json, MEDIA_JSON, false},
                   {outline_write_svg, "image/svg+xml", true}};
    size_t format = job_choose(job->arguments[0], "text|json|svg|xml|binary");
    if (format >= COUNT_OF(formats)) {
        send_file(job, format > COUNT_OF(formats));
        return;
    }
    if (job->arguments[2].size)
        error_raise(ERROR_USAGE, "an encoding goes with the formats xml and binary");
    Text depth = job->arguments[1];
    OutlineOptions options = {.path = job->arguments[3],
                              .depth = UINT64_MAX,
                              .is_for_people = formats[format].is_for_people,
                              .fits_a_page = formats[format].is_for_people && !depth.size};
    if (depth.size && !text_is_ignoring_case(depth, "all") &&
        (!text_to_count(depth, &options.depth) || !options.depth))
        error_raise(ERROR_USAGE, "a depth is a number from 1 up, or all, not \"%.*s\"",
                    TEXT_ARG(depth));
    Outline outline = outline_make(&job->arena, job_database(job), &options);
    job->media_type = formats[format].media_type;
    formats[format].write(job->output->writer, &outline);
}

void command_summary_stats(Job *job) {
    bool as_json = job_choose(job->arguments[0], "text|json");
    const Summary *summary = database_summary(job_database(job));
    SummaryFigures figures = summary_figures(&job->arena, summary);
    Writer *writer = job->output->writer, tag = writer_in_arena(&job->arena);
    const struct {
        const char *key, *label;
        uint64_t value;
    } counts[] = {
        {"documents", "documents", summary->counts[ROOT_PATH].nodes},
        {"nodes", "nodes", figures.all.nodes},
        {"elements", "  elements", figures.elements.nodes},
        {"attributes", "  attributes", figures.attributes.nodes},
        {"all_paths", "paths", figures.all.paths},
        {"paths", "  of elements and attributes",
         figures.elements.paths + figures.attributes.paths},
        {"element_paths", "  of elements", figures.elements.paths},
        {"depth", "depth", figures.depth},
        {"largest_fan_in", "largest fan-in", figures.largest_fan_in},
    };
    job->media_type = as_json ? MEDIA_JSON : NULL;
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        if (as_json)
            writer_printf(writer, "%s\"%s\": %" PRIu64, i ? ", " : "{", counts[i].key,
                          counts[i].value);
        else
            writer_printf(writer, "%s%-30s%" PRIu64, i ? "\n" : "", counts[i].label,
                          counts[i].value);
    }
    summary_write_step(&tag, summary, figures.widest_path);
    if (as_json) {
        writer_put(writer, TEXT(", \"largest_fan_in_tag\": "));
        writer_put_json_string(writer, writer_text(&tag));
        writer_printf(writer, ", \"median_fan_in\": %.2f}\n", figures.median_fan_in);
        return;
    }
    if (figures.largest_fan_in)
        writer_printf(writer, " (%.*s)",
                      TEXT_ARG(outline_excerpt(&job->arena, writer_text(&tag), 200)));
    writer_printf(writer, "\n%-30s%.2f\n", "median fan-in", figures.median_fan_in);
}

#include "client/load/codecs.h"

#include "base/memory.h"

#include <bzlib.h>
#include <lz4frame.h>
#include <lzma.h>
#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

static void advance(Flow *flow, size_t input_left, size_t room_left) {
    flow->input = text_from(flow->input, flow->input.size - input_left);
    flow->output += flow->room - room_left;
    flow->room = room_left;
}

static bool start_gzip(void **state) {
    enum { ONLY_GZIP = 16 };
    if (*state)
        return inflateReset(*state) == Z_OK;
    *state = memory_zeroed(1, sizeof(z_stream));
    return *state && inflateInit2(*state, ONLY_GZIP + MAX_WBITS) == Z_OK;
}

static Step step_gzip(void *state, Flow *flow) {
    z_stream *stream = state;
    stream->next_in = (const Bytef *)flow->input.bytes;
    stream->avail_in = (uInt)flow->input.size;
    stream->next_out = (Bytef *)flow->output;
    stream->avail_out = (uInt)flow->room;
    int result = inflate(stream, Z_NO_FLUSH);
    advance(flow, stream->avail_in, stream->avail_out);
    if (result == Z_OK || result == Z_BUF_ERROR)
        return STEP_MORE;
    return result == Z_STREAM_END  ? STEP_END
           : result == Z_MEM_ERROR ? STEP_NO_MEMORY
                                   : STEP_DAMAGED;
}

static void free_gzip(void *state) {
    inflateEnd(state);
    memory_free(state);
}

static bool start_bzip2(void **state) {
    if (*state)
        BZ2_bzDecompressEnd(*state);
    else
        *state = memory_zeroed(1, sizeof(bz_stream));
    return *state && BZ2_bzDecompressInit(*state, 0, false) == BZ_OK;
}

static Step step_bzip2(void *state, Flow *flow) {
    bz_stream *stream = state;
    stream->next_in = (char *)flow->input.bytes;
    stream->avail_in = (unsigned)flow->input.size;
    stream->next_out = flow->output;
    stream->avail_out = (unsigned)flow->room;
    int result = BZ2_bzDecompress(stream);
    advance(flow, stream->avail_in, stream->avail_out);
    if (result == BZ_OK)
        return STEP_MORE;
    return result == BZ_STREAM_END  ? STEP_END
           : result == BZ_MEM_ERROR ? STEP_NO_MEMORY
                                    : STEP_DAMAGED;
}

static void free_bzip2(void *state) {
    BZ2_bzDecompressEnd(state);
    memory_free(state);
}

static bool has_lzma_stream(void **state) {
    if (!*state)
        *state = memory_zeroed(1, sizeof(lzma_stream));
    return *state;
}

static bool start_xz(void **state) {
    return has_lzma_stream(state) &&
           lzma_stream_decoder(*state, UINT64_MAX, LZMA_TELL_UNSUPPORTED_CHECK) == LZMA_OK;
}

static bool start_lzma(void **state) {
    return has_lzma_stream(state) && lzma_alone_decoder(*state, UINT64_MAX) == LZMA_OK;
}

static bool start_lzip(void **state) {
    return has_lzma_stream(state) && lzma_lzip_decoder(*state, UINT64_MAX, 0) == LZMA_OK;
}

static Step step_lzma(void *state, Flow *flow) {
    lzma_stream *stream = state;
    stream->next_in = (const uint8_t *)flow->input.bytes;
    stream->avail_in = flow->input.size;
    stream->next_out = (uint8_t *)flow->output;
    stream->avail_out = flow->room;
    lzma_ret result = lzma_code(stream, LZMA_RUN);
    advance(flow, stream->avail_in, stream->avail_out);
    if (result == LZMA_OK || result == LZMA_BUF_ERROR)
        return STEP_MORE;
    return result == LZMA_STREAM_END  ? STEP_END
           : result == LZMA_MEM_ERROR ? STEP_NO_MEMORY
                                      : STEP_DAMAGED;
}

static void free_lzma(void *state) {
    lzma_end(state);
    memory_free(state);
}

// Takes the windows of `zstd --long` too, in which large dumps come.
static bool start_zstd(void **state) {
    if (*state)
        return true;
    *state = ZSTD_createDCtx();
    int widest = ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound;
    return *state && !ZSTD_isError(ZSTD_DCtx_setParameter(*state, ZSTD_d_windowLogMax, widest));
}

static Step step_zstd(void *state, Flow *flow) {
    ZSTD_inBuffer input = {.src = flow->input.bytes, .size = flow->input.size};
    ZSTD_outBuffer output = {.dst = flow->output, .size = flow->room};
    size_t result = ZSTD_decompressStream(state, &output, &input);
    advance(flow, input.size - input.pos, output.size - output.pos);
    if (ZSTD_isError(result))
        return ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation ? STEP_NO_MEMORY
                                                                         : STEP_DAMAGED;
    return result ? STEP_MORE : STEP_END;
}

static void free_zstd(void *state) {
    ZSTD_freeDCtx(state);
}

static bool start_lz4(void **state) {
    LZ4F_dctx *context = *state;
    bool ok = context || !LZ4F_isError(LZ4F_createDecompressionContext(&context, LZ4F_VERSION));
    *state = context;
    return ok;
}

static Step step_lz4(void *state, Flow *flow) {
    size_t taken = flow->input.size, made = flow->room;
    size_t result = LZ4F_decompress(state, flow->output, &made, flow->input.bytes, &taken, NULL);
    if (LZ4F_isError(result))
        return STEP_DAMAGED;
    advance(flow, flow->input.size - taken, flow->room - made);
    return result ? STEP_MORE : STEP_END;
}

static void free_lz4(void *state) {
    LZ4F_freeDecompressionContext(state);
}

const Codec *codec_for(FileKind kind) {
    static const Codec codecs[] = {
        [FILE_GZIP] = {"gzip", start_gzip, step_gzip, free_gzip},
        [FILE_BZIP2] = {"bzip2", start_bzip2, step_bzip2, free_bzip2},
        [FILE_XZ] = {"xz", start_xz, step_lzma, free_lzma},
        [FILE_LZMA] = {"lzma", start_lzma, step_lzma, free_lzma},
        [FILE_LZIP] = {"lzip", start_lzip, step_lzma, free_lzma},
        [FILE_ZSTD] = {"zstd", start_zstd, step_zstd, free_zstd},
        [FILE_LZ4] = {"lz4", start_lz4, step_lz4, free_lz4},
    };
    return kind < COUNT_OF(codecs) && codecs[kind].name ? &codecs[kind] : NULL;
}

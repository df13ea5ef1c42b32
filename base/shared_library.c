#include "base/shared_library.h"

#include <dlfcn.h>
#include <pthread.h>
#include <string.h>

static bool find_symbols(const SharedLibrary *library) {
    void *handle = dlopen(library->file, RTLD_LAZY | RTLD_LOCAL);
    for (const LibrarySymbol *symbol = library->symbols; handle && symbol->name; symbol++) {
        void *address = dlsym(handle, symbol->name);
        if (!address)
            return false;
        memcpy(symbol->pointer, &address, sizeof address);
    }
    return handle;
}

bool shared_library_load(SharedLibrary *library, Error *error) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    bool ok = library->is_loaded = library->is_loaded || find_symbols(library);
    pthread_mutex_unlock(&lock);
    return ok || error_set(error, ERROR_UNSUPPORTED, "this needs the package %s: %s",
                           library->package, dlerror());
}

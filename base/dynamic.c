#include "base/dynamic.h"

#include <dlfcn.h>
#include <pthread.h>
#include <string.h>

bool dynamic_open(const char *file, const char *const *names, void *pointers, Error *error) {
    void *library = dlopen(file, RTLD_LAZY | RTLD_LOCAL);
    if (!library)
        return error_set(error, ERROR_UNSUPPORTED, "this needs the library %s: %s", file,
                         dlerror());
    for (size_t i = 0; names[i]; i++) {
        void *address = dlsym(library, names[i]);
        if (!address)
            return error_set(error, ERROR_UNSUPPORTED, "the library %s lacks %s", file, names[i]);
        memcpy((char *)pointers + i * sizeof address, &address, sizeof address);
    }
    return true;
}

bool dynamic_open_once(bool *is_open, const char *file, const char *const *names, void *pointers,
                       Error *error) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    bool ok = *is_open = *is_open || dynamic_open(file, names, pointers, error);
    pthread_mutex_unlock(&lock);
    return ok;
}

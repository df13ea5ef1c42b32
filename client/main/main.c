// Prepares the process, and runs the subcommand that its arguments name.
#include "client/terminal/output.h"

#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

// A file of the store must never get the number of a standard stream that was closed.
static void fill_standard_streams(void) {
    int descriptor;
    do
        descriptor = open("/dev/null", O_RDWR);
    while (descriptor >= 0 && descriptor <= STDERR_FILENO);
    if (descriptor >= 0)
        close(descriptor);
}

int main(int count, char **arguments) {
    fill_standard_streams();
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    Status status = invoke(count, arguments);
    return (int)(status ? status : output_settle());
}

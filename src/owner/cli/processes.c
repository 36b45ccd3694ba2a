#include "owner/cli/processes.h"

#include "common/base/memory.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <unistd.h>

tc_status tc_stop_signals_catch(int32_t *stop, tc_error *error)
{
    sigset_t signals;
    (void)sigemptyset(&signals);
    (void)sigaddset(&signals, SIGINT);
    (void)sigaddset(&signals, SIGTERM);
    (void)signal(SIGPIPE, SIG_IGN);
    if (sigprocmask(SIG_BLOCK, &signals, NULL) != 0 ||
        (*stop = signalfd(-1, &signals, SFD_CLOEXEC)) < 0)
        return tc_fail_errno(error, "cannot catch signals");
    return TC_OK;
}

pid_t tc_spawn(const char *const *words, int32_t output, int32_t errors)
{
    const pid_t parent = getpid();
    const pid_t child = fork();
    if (child != 0)
        return child;
    sigset_t none;
    (void)sigemptyset(&none);
    (void)signal(SIGTERM, SIG_DFL);
    if (sigprocmask(SIG_SETMASK, &none, NULL) == 0 && prctl(PR_SET_PDEATHSIG, SIGTERM) == 0 &&
        getppid() == parent && setsid() >= 0 && dup2(output, STDOUT_FILENO) >= 0 &&
        (errors < 0 || dup2(errors, STDERR_FILENO) >= 0))
        execvp(words[0], (char *const *)words);
    _exit(127);
}

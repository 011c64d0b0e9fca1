/* Settings and facts that belong to no handle. */
#ifndef HOMOGML_LIBRARY_H
#define HOMOGML_LIBRARY_H

#include "homogml/status.h"

#ifdef __cplusplus
extern "C" {
#endif

/* "major.minor.patch" */
HML_API const char *hml_version(void);

enum { HML_EVENT_PROGRESS = 0, HML_EVENT_WARNING = 1 };

/* `text` names the task, of which `fraction` is done, or is the warning. Return non-zero to cancel the call. */
typedef int32_t (*hml_monitor_fn)(int32_t event, const char *text, double fraction, void *user);

/* For this thread's calls, on which it also runs. NULL removes it. */
HML_API void hml_set_monitor(hml_monitor_fn monitor, void *user);

/* The most threads that any call in this process uses. 0 restores the default: OpenMP's, shared out among the MPI
 * ranks of a node unless OMP_NUM_THREADS is set. */
HML_API hml_status hml_set_threads(int32_t threads);
HML_API int32_t hml_get_threads(void);

/* The keys of a call such as "hml_engine_create", as a Markdown table; of all calls for NULL or "". */
HML_API hml_status hml_options_help(const char *call, const char **text);

/* How many handles have been made and not destroyed, for finding leaks. */
HML_API int64_t hml_live_handles(void);

/* Frees a callback's `user`, on the thread that drops the last reference to it. */
typedef void (*hml_release_fn)(void *user);

#ifdef __cplusplus
}
#endif

#endif

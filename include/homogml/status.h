/* What a call returns, and why. */
#ifndef HOMOGML_STATUS_H
#define HOMOGML_STATUS_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define HML_API __attribute__((visibility("default")))
#else
#define HML_API
#endif

typedef int32_t hml_status;

enum {
    HML_OK = 0,
    HML_ERROR_ARGUMENT = 1,    /* a NULL pointer, a wrong length, or a value out of range */
    HML_ERROR_HANDLE = 2,      /* a handle that is NULL, destroyed, or of another kind */
    HML_ERROR_OPTION = 3,      /* an unknown key, or a setting that cannot work */
    HML_ERROR_CALLBACK = 4,    /* the host's callback failed */
    HML_ERROR_CANCELLED = 5,   /* the monitor asked to stop */
    HML_ERROR_NUMERICAL = 6,   /* no convergence, an overflow, or a blow-up */
    HML_ERROR_FILE = 7,        /* a file that cannot be read or written */
    HML_ERROR_UNSUPPORTED = 8, /* a valid request past a limit of the library */
    HML_ERROR_MEMORY = 9,
    HML_ERROR_INTERNAL = 10 /* a fault in the library */
};

/* "HML_ERROR_OPTION" and so on. */
HML_API const char *hml_status_name(hml_status status);

/* Of this thread's last call that returned a status, and valid until its next; "" if it had none. Several warnings
 * stand on a line each. */
HML_API const char *hml_last_error(void);
HML_API const char *hml_last_warning(void);

#ifdef __cplusplus
}
#endif

#endif

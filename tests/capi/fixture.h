#ifndef CAPI_FIXTURE_H
#define CAPI_FIXTURE_H

#include <homogml.h>

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

enum { POINTS = 16 };

/* A small job from end to end. Its law is u_t = 1.5 u_xx, learned with a network. */
typedef struct {
    hml_grid *grid;
    hml_micro *micro;
    hml_engine *engine;
    hml_dataset *data;
    hml_operator *op;
    hml_system *system;
    double u[POINTS];
} job;

int start_job(void **state);
int end_job(void **state);

#define assert_ok(call)                                                                                                \
    do {                                                                                                               \
        if ((call) != HML_OK)                                                                                          \
            fail_msg("%s", hml_last_error());                                                                          \
    } while (0)

/* The call must return `status`, with a message that holds `part`. */
#define assert_refused(call, status, part)                                                                             \
    do {                                                                                                               \
        assert_int_equal(call, status);                                                                                \
        if (!strstr(hml_last_error(), part))                                                                           \
            fail_msg("\"%s\" lacks \"%s\"", hml_last_error(), part);                                                   \
    } while (0)

#endif

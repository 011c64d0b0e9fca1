#ifndef EXAMPLES_CHECK_H
#define EXAMPLES_CHECK_H

#include <homogml.h>

#include <stdio.h>
#include <stdlib.h>

/* Stops the program if a call has failed. */
static inline void check(hml_status status) {
    if (status != HML_OK) {
        fprintf(stderr, "%s\n", hml_last_error());
        exit(EXIT_FAILURE);
    }
}

#endif

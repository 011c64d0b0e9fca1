/* Teams from MPI communicators. Link libhomogml_mpi.so as well as libhomogml.so. docs/mpi.md is the guide. */
#ifndef HOMOGML_MPI_H
#define HOMOGML_MPI_H

#include "homogml.h"

#include <mpi.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Collective over comm. The host starts and ends MPI. The team works on a duplicate of comm, so its messages never
 * meet the host's, and only on the thread that calls the library, so MPI_THREAD_FUNNELED is enough. */
HML_API hml_status hml_team_from_mpi(MPI_Comm comm, const char *options, hml_team **team);
/* The same for a Fortran communicator. */
HML_API hml_status hml_team_from_mpi_fortran(int64_t comm, const char *options, hml_team **team);

#ifdef __cplusplus
}
#endif

#endif

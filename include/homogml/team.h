/* The processes ("ranks") that share work. homogml_mpi.h makes a team from an MPI communicator.
 *
 * A dataset or a system that is spread over a team makes its calls collective: every rank makes the same call with the
 * same arguments, and all get the same status. docs/mpi.md lists those calls. A team belongs to one thread at a time.
 */
#ifndef HOMOGML_TEAM_H
#define HOMOGML_TEAM_H

#include "homogml/library.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct hml_team hml_team;

/* Replaces values on every rank with their sums over the ranks, which must be the same on all, bit for bit. It runs on
 * the thread that called the library. Return non-zero if the exchange failed. */
typedef int32_t (*hml_sum_fn)(double *values, int64_t n, void *user);

/* For any transport. rank counts from 0. */
HML_API hml_status hml_team_create(int32_t rank, int32_t ranks, hml_sum_fn sum, void *user, const char *options,
                                   hml_team **team);
/* Has `release` called with `user` when the team, and all that is spread over it, have gone. */
HML_API hml_status hml_team_on_release(hml_team *team, hml_release_fn release);

/* Collective. Each rank gives the status and the message (or NULL) of work that it did alone. All get those of the
 * lowest rank that failed, or HML_OK. */
HML_API hml_status hml_team_agree(hml_team *team, hml_status status, const char *message);

/* Numbers: rank, ranks; and the sums that the library has asked for so far, with their bytes on one rank. */
HML_API hml_status hml_team_values(const hml_team *team, const char *name, double *values, int64_t capacity,
                                   int64_t *count);
/* Texts: summary. */
HML_API hml_status hml_team_text(const hml_team *team, const char *name, const char **text);
HML_API hml_status hml_team_share(const hml_team *team, hml_team **shared);
HML_API void hml_team_destroy(hml_team **team);

#ifdef __cplusplus
}
#endif

#endif

/* Both cases of Arbabi et al. (2020): simulate on patches, learn the coarse law, and follow unseen states with it.
 * Tables and figures go to the current folder. The exit status says whether every error met its bound. */
#include "study.h"

int main(void) {
    line_case();
    tooth_figure();
    plane_case();
    if (system("gnuplot \"" FIGURE_SCRIPT "\"") == 0)
        printf("\nDrew tooth.png, trajectories.png, errors.png and amplitudes.png.\n");
    else
        printf("\nThe figures need gnuplot.\n");
    return missed_bounds() == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

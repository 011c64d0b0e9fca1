#include "fixture.h"

static void wrong_handles_are_refused(void **state) {
    job *j = *state;
    double rate[POINTS];
    hml_engine *engine = j->engine;
    assert_refused(hml_engine_create(NULL, j->grid, NULL, &engine), HML_ERROR_HANDLE, "micro is NULL");
    assert_null(engine);
    assert_refused(hml_system_rate((hml_system *)j->op, 0, j->u, rate, POINTS), HML_ERROR_HANDLE, "hml_operator");
    assert_refused(hml_system_rate((hml_system *)rate, 0, j->u, rate, POINTS), HML_ERROR_HANDLE, "system");

    hml_system *other, *stale;
    assert_ok(hml_system_share(j->system, &other));
    stale = other;
    hml_system_destroy(&other);
    assert_null(other);
    assert_ok(hml_system_share(j->system, &other));
    assert_refused(hml_system_rate(stale, 0, j->u, rate, POINTS), HML_ERROR_HANDLE, "destroyed");
    hml_system_destroy(&stale);
    hml_system_destroy(NULL);
    assert_ok(hml_system_rate(other, 0, j->u, rate, POINTS));
    hml_system_destroy(&other);
}

static void handles_can_go_in_any_order(void **state) {
    job *j = *state;
    double before[POINTS], after[POINTS];
    hml_system *patches;
    assert_ok(hml_system_from_engine(j->engine, NULL, &patches));
    assert_ok(hml_system_rate(patches, 0, j->u, before, POINTS));
    hml_grid_destroy(&j->grid);
    hml_micro_destroy(&j->micro);
    hml_engine_destroy(&j->engine);
    assert_ok(hml_system_rate(patches, 0, j->u, after, POINTS));
    assert_memory_equal(before, after, sizeof before);
    hml_system_destroy(&patches);
}

static void bad_arrays_are_named_and_change_nothing(void **state) {
    job *j = *state;
    double rate[POINTS] = {7}, count, times[] = {0, 0};
    assert_refused(hml_system_rate(j->system, 0, j->u, rate, POINTS - 1), HML_ERROR_ARGUMENT,
                   "n is 15, but must be 16");
    assert_refused(hml_system_rate(j->system, 0, NULL, rate, POINTS), HML_ERROR_ARGUMENT, "u is NULL");
    assert_refused(hml_system_rate(j->system, NAN, j->u, rate, POINTS), HML_ERROR_ARGUMENT, "time");
    assert_refused(hml_operator_eval(j->op, 1, j->u, 2, rate, 1), HML_ERROR_ARGUMENT, "n_inputs");
    assert_refused(hml_operator_eval(j->op, -1, j->u, 3, rate, 1), HML_ERROR_ARGUMENT, "n_points");
    assert_refused(hml_system_integrate(j->system, j->u, POINTS, times, 2, NULL, rate), HML_ERROR_ARGUMENT, "times[1]");
    j->u[3] = NAN;
    assert_refused(hml_system_rate(j->system, 0, j->u, rate, POINTS), HML_ERROR_ARGUMENT, "u[3]");
    assert_refused(hml_dataset_add(j->data, times, 1, j->u, NULL, POINTS, NULL), HML_ERROR_ARGUMENT, "states[3]");
    assert_true(rate[0] == 7);
    assert_ok(hml_dataset_values(j->data, "trajectories", &count, 1, NULL));
    assert_true(count == 4);
}

static void bad_grids_and_media_are_refused(void **state) {
    (void)state;
    const int64_t two = 2, huge[] = {1 << 30, 1 << 30, 1 << 30};
    const double zeros[3] = {0}, ones[] = {1, 1, 1}, negative[] = {1, -2};
    hml_grid *grid;
    hml_micro *micro;
    assert_refused(hml_grid_create(4, huge, zeros, ones, NULL, &grid), HML_ERROR_ARGUMENT, "dim is 4");
    assert_refused(hml_grid_create(3, huge, zeros, ones, NULL, &grid), HML_ERROR_ARGUMENT, "points");
    assert_refused(hml_grid_create(1, &two, ones, zeros, NULL, &grid), HML_ERROR_ARGUMENT, "upper[0]");
    assert_refused(hml_grid_create(1, &two, zeros, ones, NULL, NULL), HML_ERROR_ARGUMENT, "grid is NULL");
    assert_refused(hml_micro_create_medium(1, &two, ones, negative, 2, NULL, &micro), HML_ERROR_ARGUMENT, "values[1]");
    assert_refused(hml_micro_create_medium(1, &two, ones, ones, 3, NULL, &micro), HML_ERROR_ARGUMENT, "n_values");
    assert_refused(hml_micro_create_medium(1, &two, zeros, ones, 2, NULL, &micro), HML_ERROR_ARGUMENT, "spacing[0]");
    assert_refused(hml_micro_create_rate(1, ones, NULL, NULL, NULL, &micro), HML_ERROR_ARGUMENT, "rate is NULL");
}

static void bad_options_and_paths_are_named(void **state) {
    job *j = *state;
    hml_engine *engine;
    hml_operator *op;
    assert_refused(hml_engine_create(j->micro, j->grid, "shceme=coupled", &engine), HML_ERROR_OPTION,
                   "mean \"scheme\"");
    assert_refused(hml_engine_create(j->micro, j->grid, "scheme=coupled burst_time=1", &engine), HML_ERROR_OPTION,
                   "burst_time does nothing");
    assert_refused(hml_engine_create(j->micro, j->grid, "patch_points=3", &engine), HML_ERROR_OPTION, "patch_points=3");
    assert_refused(hml_operator_load("absent.h5", NULL, &op), HML_ERROR_FILE, "absent.h5");
    assert_refused(hml_operator_save(j->op, "absent/law.h5", NULL), HML_ERROR_FILE, "absent/law.h5");
    assert_refused(hml_dataset_save(j->data, NULL, NULL), HML_ERROR_ARGUMENT, "path is NULL");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(wrong_handles_are_refused, start_job, end_job),
        cmocka_unit_test_setup_teardown(handles_can_go_in_any_order, start_job, end_job),
        cmocka_unit_test_setup_teardown(bad_arrays_are_named_and_change_nothing, start_job, end_job),
        cmocka_unit_test(bad_grids_and_media_are_refused),
        cmocka_unit_test_setup_teardown(bad_options_and_paths_are_named, start_job, end_job)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

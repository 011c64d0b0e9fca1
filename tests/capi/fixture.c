#include "fixture.h"

int start_job(void **state) {
    static job j;
    const int64_t points = POINTS, cells = 2;
    const double lower = 0, upper = 1, spacing = 1e-3, bonds[] = {1, 3};
    assert_ok(hml_grid_create(1, &points, &lower, &upper, NULL, &j.grid));
    assert_ok(hml_micro_create_medium(1, &cells, &spacing, bonds, 2, "values=bonds", &j.micro));
    assert_ok(hml_engine_create(j.micro, j.grid, NULL, &j.engine));
    assert_ok(hml_dataset_create(j.grid, NULL, &j.data));
    assert_ok(hml_engine_generate(j.engine, "trajectories=4", j.data));
    assert_ok(hml_operator_train(j.data, "recipe=paper steps=500", &j.op));
    assert_ok(hml_system_from_operator(j.op, j.grid, NULL, &j.system));
    assert_ok(hml_grid_random_state(j.grid, NULL, j.u, POINTS));
    *state = &j;
    return 0;
}

int end_job(void **state) {
    job *j = *state;
    hml_grid_destroy(&j->grid);
    hml_micro_destroy(&j->micro);
    hml_engine_destroy(&j->engine);
    hml_dataset_destroy(&j->data);
    hml_operator_destroy(&j->op);
    hml_system_destroy(&j->system);
    return hml_live_handles() == 0 ? 0 : -1;
}

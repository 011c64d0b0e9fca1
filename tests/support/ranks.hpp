// The calls on a team of all MPI ranks. A program starts MPI before it uses them.
#pragma once

#include "support/api.hpp"

#include <homogml_mpi.h>

namespace api {

using Team = std::shared_ptr<hml_team>;

inline Team team_of(MPI_Comm comm = MPI_COMM_WORLD) {
    return own(hml_team_destroy, [&](hml_team **out) { return hml_team_from_mpi(comm, nullptr, out); });
}

inline int64_t fact(const Team &team, Text name) {
    double value = 0;
    check(hml_team_values(team.get(), name.c_str(), &value, 1, nullptr));
    return static_cast<int64_t>(value);
}

inline Dataset dataset(const Team &team, const Grid &grid, Text options = "") {
    return own(hml_dataset_destroy, [&](hml_dataset **out) {
        return hml_dataset_create_spread(team.get(), grid.get(), options.c_str(), out);
    });
}

inline Dataset load_dataset(const Team &team, Text path) {
    return own(hml_dataset_destroy,
               [&](hml_dataset **out) { return hml_dataset_load_spread(team.get(), path.c_str(), nullptr, out); });
}

inline System system(const Team &team, const Engine &engine) {
    return own(hml_system_destroy,
               [&](hml_system **out) { return hml_system_from_engine_spread(team.get(), engine.get(), nullptr, out); });
}

inline Dataset generate(const Team &team, const Engine &engine, const Grid &grid, Text options) {
    Dataset data = dataset(team, grid, "fields=" + std::to_string(std::lround(values(engine, "fields")[0])));
    check(hml_engine_generate(engine.get(), options.c_str(), data.get()));
    return data;
}

} // namespace api

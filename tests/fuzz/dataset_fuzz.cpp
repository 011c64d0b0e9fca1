// An edited dataset is refused, or holds finite numbers and saves to a file that loads.
#include "edits.hpp"
#include "support/api.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *bytes, std::size_t size) {
    const std::string path = fuzz::edited_file({"generated", "measured", "spread"}, {bytes, size});
    hml_dataset *loaded = nullptr;
    if (!fuzz::passed(hml_dataset_load(path.c_str(), nullptr, &loaded)))
        return 0;
    const api::Dataset data(loaded, [](hml_dataset *last) { hml_dataset_destroy(&last); });
    const api::Vector snapshots = api::values(data, "snapshots");
    for (int64_t k = 0; k < std::ssize(snapshots); ++k) {
        api::Vector states(std::lround(snapshots[k] * api::values(data, "size")[0]));
        const auto count = std::lround(snapshots[k]);
        api::check(hml_dataset_get(loaded, k, nullptr, count, states.data(), nullptr, std::ssize(states) / count));
        if (!std::ranges::all_of(states, [](double u) { return std::isfinite(u); }))
            std::abort();
    }
    api::save(data, path);
    if (api::values(api::load_dataset(path), "snapshots") != snapshots)
        std::abort();
    return 0;
}

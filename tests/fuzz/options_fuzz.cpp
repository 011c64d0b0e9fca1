// Any text is refused as an option error, or means the same once the library has spelled it in its own way.
#include "base/error.hpp"
#include "base/options.hpp"

#include <cstdlib>

namespace hml {
namespace {

const OptionTable table{{"width", Domain::positive(), "1", ""},
                        {"points", Domain::integer(1, 1e9).list(), "3", ""},
                        {"kind", Domain::choice("near|far").list(), "near", ""},
                        {"names", Domain::name().list(), "", ""},
                        {"quiet", Domain::flag(), "false", ""},
                        {"levels", Domain::real().list(), "", ""},
                        {"order", Domain::choice("2|4|gap-tooth"), "2", ""}};

auto meaning(const Options &options) {
    return std::tuple(options.real("width"), options.reals("points"), options.words("kind"), options.words("names"),
                      options.flag("quiet"), options.reals("levels", 2), options.word("order"));
}

void read(std::string_view text) {
    std::optional<Options> options;
    try {
        options.emplace(table, text);
        for (const Index count : {2, 1, 3})
            static_cast<void>(options->reals_per("levels", count, "axis"));
    } catch (const Error &error) {
        if (error.status() != HML_ERROR_OPTION)
            std::abort();
    }
    if (options && (meaning(*options) != meaning(Options(table, options->text())) || !(options->real("width") > 0)))
        std::abort();
}

} // namespace
} // namespace hml

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *bytes, std::size_t size) {
    hml::read({reinterpret_cast<const char *>(bytes), size});
    return 0;
}

#include "core/option_text.hpp"

#include "core/error.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace hml {
namespace {

/// Words, "=" and ",".
Names tokens_of(std::string_view text) {
    std::string plain = lowercase(text);
    for (const std::string_view blank : {"\xEF\xBB\xBF", "\xC2\xA0"}) // byte-order mark, no-break space
        for (std::size_t at = plain.find(blank); at != std::string::npos; at = plain.find(blank, at))
            plain.replace(at, blank.size(), blank.size(), ' ');

    Names tokens;
    bool in_word = false;
    for (const char letter : plain) {
        const bool blank = std::string_view(" \t\r\n\f\v;\"'").find(letter) != std::string_view::npos;
        const bool mark = letter == '=' || letter == ',';
        if (mark || (!blank && !in_word))
            tokens.emplace_back();
        if (!blank)
            tokens.back() += letter;
        in_word = !blank && !mark;
    }
    return tokens;
}

} // namespace

std::vector<Setting> read_settings(std::string_view text) {
    constexpr std::size_t longest = 1U << 16U;
    if (text.size() > longest)
        fail(HML_ERROR_OPTION, "options has {} characters, and the limit is {}", text.size(), longest);

    const Names tokens = tokens_of(text);
    const auto is = [&](std::size_t i, std::string_view mark) { return i < tokens.size() && tokens[i] == mark; };
    const auto is_word = [&](std::size_t i) { return i < tokens.size() && !is(i, "=") && !is(i, ","); };
    const auto is_item = [&](std::size_t i) { return is_word(i) && !is(i + 1, "="); };

    std::vector<Setting> settings;
    for (std::size_t i = 0; i < tokens.size();) {
        if (!is_word(i) || !is(i + 1, "="))
            fail(HML_ERROR_OPTION, "options has a stray \"{}\"{}; write each setting as key=value or key=a,b",
                 tokens[i], settings.empty() ? "" : " after the value of " + settings.back().key);
        Setting &setting = settings.emplace_back(Setting{tokens[i], {}});
        for (i += 2; is_item(i);) {
            setting.items.push_back(tokens[i++]);
            if (!is(i, ","))
                break;
            ++i;
        }
    }
    return settings;
}

std::optional<double> read_number(std::string_view text) {
    std::string plain(text.starts_with('+') && !text.starts_with("+-") ? text.substr(1) : text);
    std::ranges::replace(plain, 'd', 'e');
    double value = 0;
    const char *end = plain.data() + plain.size();
    const auto result = std::from_chars(plain.data(), end, value);
    if (result.ec != std::errc() || result.ptr != end || !std::isfinite(value))
        return std::nullopt;
    return value;
}

std::optional<bool> read_flag(std::string_view text) {
    for (const std::string_view word : {"true", ".true.", "t", ".t.", "yes", "on", "1"})
        if (text == word)
            return true;
    for (const std::string_view word : {"false", ".false.", "f", ".f.", "no", "off", "0"})
        if (text == word)
            return false;
    return std::nullopt;
}

} // namespace hml

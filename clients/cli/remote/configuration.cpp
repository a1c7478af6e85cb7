#include "clients/cli/remote/configuration.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>
#include <stdexcept>

#include "instrument/base/file.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester::cli {
namespace {

/// The daemon reads a key in any of these spellings.
std::string plain_key(std::string_view typed) {
    constexpr std::string_view section = "calibration.";
    std::string key = lower_case(trim(typed));
    std::ranges::replace(key, '-', '_');
    return key.starts_with(section) ? key.substr(section.size()) : key;
}

}  // namespace

Configuration::Configuration(const std::string& text, std::string_view name) {
    std::istringstream lines{clean_text(text)};
    for (std::string typed; std::getline(lines, typed);) {
        Line& line = lines_.emplace_back(Line{typed});
        const std::string_view statement = trim(std::string_view{typed}.substr(0, typed.find('#')));
        if (statement.empty() || statement.starts_with(';')) continue;
        if (statement.starts_with('[') && statement.ends_with(']')) {
            line.heading = lower_case(statement);
        } else if (const std::size_t equals = statement.find('='); equals != std::string_view::npos) {
            line.key = plain_key(statement.substr(0, equals));
            line.value = trim(statement.substr(equals + 1), " \t\"");
        } else {
            throw std::runtime_error(
                fmt::format("{} is no configuration, since line {} is not 'key = value'; mend it, or name another file",
                            name, lines_.size()));
        }
    }
}

Configuration Configuration::read(const std::filesystem::path& path) {
    constexpr std::uint64_t max_size = 1 << 20;
    return {is_regular_file(path) ? read_file(path, max_size) : "", path.string()};
}

std::optional<std::string> Configuration::value(std::string_view key) const {
    const auto line = std::ranges::find(lines_, key, &Line::key);
    return line == lines_.end() ? std::nullopt : std::optional{line->value};
}

// Its keys before the heading are the daemon's flags, which no section may hold.
void Configuration::merge(const Configuration& calibration) {
    std::erase_if(lines_, [&](const Line& line) {
        return line.text.starts_with("#:") || (!line.key.empty() && calibration.value(line.key));
    });
    const auto is_heading = [](const Line& line) { return !line.heading.empty(); };
    const auto heading = std::ranges::find_if(calibration.lines_, is_heading);
    if (heading == calibration.lines_.end()) throw std::runtime_error("the daemon sent no calibration");
    const auto last = std::find_if(lines_.rbegin(), lines_.rend(), is_heading);
    const bool in_section = last != lines_.rend() && last->heading == heading->heading;
    lines_.insert(lines_.begin(), calibration.lines_.begin(), heading);
    lines_.insert(lines_.end(), in_section ? std::next(heading) : heading, calibration.lines_.end());
}

std::string Configuration::text() const {
    std::string all;
    for (const Line& line : lines_) all += line.text + '\n';
    return all;
}

}  // namespace ecgtester::cli

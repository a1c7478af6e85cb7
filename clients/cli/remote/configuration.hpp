// A configuration file of the daemon, as lines, into which a new calibration goes while all else stays.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace ecgtester::cli {

class Configuration {
public:
    /// Throws if a line is no comment, heading or key. `name` is for that message.
    Configuration(const std::string& text, std::string_view name);
    /// An empty one if there is no such file.
    [[nodiscard]] static Configuration read(const std::filesystem::path& path);

    [[nodiscard]] std::optional<std::string> value(std::string_view key) const;
    /// Takes over the keys and the comments of a calibration, in the place of those that an earlier one left.
    void merge(const Configuration& calibration);
    [[nodiscard]] std::string text() const;

private:
    struct Line {
        std::string text;
        std::string key{};  ///< In lower case, with underscores, and without its section.
        std::string value{};
        std::string heading{};
    };

    std::vector<Line> lines_;
};

}  // namespace ecgtester::cli

// Completes a SCPI header, one level at a time, and a parameter's choices, from what an instrument says of itself.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace scpi {

class Completion {
public:
    /// The reply to SYSTem:HELP? on a header, without its quotes. It throws if there is no such header.
    using Explain = std::function<std::string(const std::string& header)>;

    /// `headers` is the reply to SYSTem:HELP:HEADers?
    Completion(std::string_view headers, Explain explain);

    /// What may stand for the last word of `line`, which starts after its last colon, semicolon, comma or space.
    /// For a parameter it lets through what explain() throws.
    [[nodiscard]] std::vector<std::string> candidates(std::string_view line) const;
    /// The headers, as the manual prints them, that start with the levels of `topic`. * stands for the common ones.
    [[nodiscard]] std::vector<std::string> under(std::string_view topic) const;
    [[nodiscard]] std::string explain(const std::string& header) const { return explain_(header); }

private:
    /// One way to write a header. Each level has what follows it: IMPedance: RE1: LOW
    struct Spelling {
        std::vector<std::string> levels;
        std::string header;
    };

    void add(const std::string& text, const std::string& header);
    [[nodiscard]] std::vector<std::string> choices(const std::string& header, std::string_view arguments) const;

    Explain explain_;
    std::vector<Spelling> spellings_;
};

}  // namespace scpi

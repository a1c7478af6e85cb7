#include "instrument/reports/inputs.hpp"

#include <fmt/core.h>

#include <array>

#include "instrument/reports/page.hpp"

namespace ecgtester {

std::vector<SourceFile> all_inputs(const Report& report) {
    std::vector<SourceFile> files = report.inputs;
    if (const auto& simulator = report.board.simulator)
        files.insert(files.end(), simulator->files.begin(), simulator->files.end());
    return files;
}

std::string input_text(const SourceFile& file) {
    return fmt::format("{} ({}{}), SHA-256 {}", file.name, file.shipped ? "shipped" : "uploaded",
                       file.hides_shipped ? ", in place of the shipped file" : "", file.sha256);
}

std::string hiding_text(const Report& report) {
    std::string text;
    for (const SourceFile& file : all_inputs(report)) {
        if (!file.hides_shipped) continue;
        text += fmt::format("{}The uploaded {} was used in place of the shipped file of that name.",
                            text.empty() ? "" : " ", file.name);
    }
    return text;
}

std::string hiding_html(const Report& report) {
    const std::string text = hiding_text(report);
    return text.empty() ? "" : fmt::format("<p class=\"other\"><b>{}</b></p>\n", escaped(text));
}

std::string inputs_html(const Report& report) {
    constexpr std::array<std::string_view, 4> roles{"Suite", "Stimulus", "Simulated device", "Recording"};
    std::vector<std::pair<std::string_view, std::string>> facts;
    for (const SourceFile& file : all_inputs(report))
        facts.emplace_back(roles.at(static_cast<std::size_t>(file.role)), input_text(file));
    return facts.empty() ? "" : "<h2>Files</h2>\n" + facts_list(facts);
}

}  // namespace ecgtester

#include "instrument/scoring/annotations.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <string_view>

#include "instrument/base/error.hpp"

namespace ecgtester {
namespace {

/// By code, with a space where a code has none.
constexpr std::string_view mit_labels = " NLRaVFJASEj/Q~ | sT*D\"=pB^t+u?![]en@xf()r";
/// By BeatClass.
constexpr std::array<std::string_view, beat_class_count> labels_by_class{"NLRB", "aJASjen", "VEr", "F", "/Q?f"};

/// A step of more than this many medians is a pause, or a stretch that was not annotated.
constexpr double pause_in_medians = 4;

}  // namespace

void Annotations::add(double seconds, unsigned code) {
    const char label = code < mit_labels.size() ? mit_labels[code] : ' ';
    const bool fibrillating = !fibrillation.empty() && std::isinf(fibrillation.back().to);
    if (label == '[' && !fibrillating) fibrillation.push_back({seconds, HUGE_VAL});
    if (label == ']' && fibrillating) fibrillation.back().to = seconds;
    for (std::size_t kind = 0; kind < beat_class_count; ++kind) {
        if (labels_by_class.at(kind).find(label) != std::string_view::npos)
            beats.push_back({seconds, static_cast<BeatClass>(kind)});
    }
    if (beats.size() > max_annotated_beats) throw Error(Fault::too_large, "it has over {} beats", max_annotated_beats);
}

std::optional<unsigned> code_of_label(char label) {
    const std::size_t code = mit_labels.find(label);
    if (label == ' ' || code == std::string_view::npos) return std::nullopt;
    return static_cast<unsigned>(code);
}

std::optional<double> typical_step(std::vector<double> steps) {
    if (steps.empty()) return std::nullopt;
    const auto middle = steps.begin() + std::ssize(steps) / 2;
    std::ranges::nth_element(steps, middle);
    std::erase_if(steps, [median = *middle](double step) { return step < 0 || step > pause_in_medians * median; });
    if (steps.empty()) return std::nullopt;
    return std::reduce(steps.begin(), steps.end()) / static_cast<double>(steps.size());
}

std::optional<double> typical_interval(const std::vector<AnnotatedBeat>& beats) {
    std::vector<double> steps;
    for (std::size_t i = 1; i < beats.size(); ++i) steps.push_back(beats[i].seconds - beats[i - 1].seconds);
    return typical_step(std::move(steps));
}

}  // namespace ecgtester

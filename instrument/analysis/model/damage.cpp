#include "instrument/analysis/model/damage.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <iterator>

namespace ecgtester {

void Damage::add(const Finding& finding) {
    constexpr double same_hertz = 0.5;
    const auto is_same = [&](const Finding& known) {
        return !known.place && known.kind == finding.kind &&
               std::abs(known.hertz.value_or(0) - finding.hertz.value_or(0)) < same_hertz;
    };
    if (!finding.place && std::ranges::any_of(findings, is_same)) return;
    const auto start = [](const Finding& each) { return each.place ? each.place->from : -HUGE_VAL; };
    findings.insert(std::ranges::upper_bound(findings, start(finding), {}, start), finding);
}

void Damage::add(const Damage& other, Span between) {
    for (const Finding& finding : other.findings) {
        if (!finding.place || between.holds(finding.place->middle())) add(finding);
    }
    std::ranges::copy_if(other.losses, std::back_inserter(losses),
                         [&](const Loss& loss) { return between.holds(loss.seconds); });
    examined = {examined.length() > 0 ? examined.from : other.examined.from, other.examined.to};
}

Reading Damage::lost_samples() const {
    std::int64_t all = 0;
    std::int64_t untraced = 0;
    bool is_exact = true;
    for (const Loss& loss : losses) {
        all += loss.is_exact ? loss.samples : 1;
        untraced += loss.left_trace || !loss.is_exact ? 0 : loss.samples;
        is_exact = is_exact && loss.is_exact;
    }
    std::vector<std::string> notes;
    if (!is_exact) notes.emplace_back("the size of a loss could not be told exactly");
    if (untraced > 0) notes.push_back(fmt::format("{} of them left no trace but a shift of the loop", untraced));
    notes.push_back(fmt::format("the loop shows from {:.1f} to {:.1f} s of the recording", examined.from, examined.to));
    return {static_cast<double>(all), 0, is_exact ? Reading::Kind::measured : Reading::Kind::at_least,
            fmt::to_string(fmt::join(notes, "; "))};
}

}  // namespace ecgtester

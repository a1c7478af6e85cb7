#include "instrument/analysis/model/faults.hpp"

#include <algorithm>

namespace ecgtester {
namespace {

using Kind = Finding::Kind;

/// Fewer equal values than this are common by chance.
constexpr std::int64_t least_run = 4;
/// The furthest that a packet is taken to be out of its place.
constexpr double furthest_packet_seconds = 2;

class FaultNamer {
public:
    explicit FaultNamer(const Evidence& evidence) : evidence_(evidence) {}

    [[nodiscard]] std::vector<SampleFault> faults() const {
        std::vector<SampleFault> found;
        for (const Stretch& held : held_stretches(evidence_.seen, least_run)) {
            if (is_on_a_rail(held) || !is_improbable(held)) continue;
            found.push_back({Kind::dropout, held, seen(held.first)});
        }
        const std::size_t dropouts = found.size();
        for (const Stretch& event : evidence_.outliers.events) {
            // The samples just after a dropout belong to it, since a filter may ring there.
            const auto takes_it = [&](const SampleFault& dropout) {
                return event.first >= dropout.samples.first - least_run &&
                       event.end <= dropout.samples.end + samples_in(0.3) && event.first <= dropout.samples.end;
            };
            const auto all = std::span{found}.first(dropouts);
            if (const auto dropout = std::ranges::find_if(all, takes_it); dropout != all.end()) {
                dropout->samples = {std::min(dropout->samples.first, event.first),
                                    std::max(dropout->samples.end, event.end)};
            } else {
                found.push_back({kind_of(event), event, peak_of(event)});
            }
        }
        add_overloads(found);
        return merged(std::move(found));
    }

private:
    [[nodiscard]] double seen(std::int64_t i) const { return evidence_.seen[static_cast<std::size_t>(i)]; }
    [[nodiscard]] double due(std::int64_t i) const { return evidence_.due[static_cast<std::size_t>(i)]; }
    [[nodiscard]] double left(std::int64_t i) const {
        return evidence_.residual.values[static_cast<std::size_t>(i)] -
               evidence_.outliers.slow[static_cast<std::size_t>(i)];
    }
    [[nodiscard]] std::int64_t samples_in(double seconds) const {
        return std::llround(seconds * evidence_.residual.rate);
    }

    template <class Test>
    [[nodiscard]] static double share_where(Stretch stretch, Test test) {
        double count = 0;
        for (std::int64_t i = stretch.first; i < stretch.end; ++i) count += test(i) ? 1 : 0;
        return count / static_cast<double>(stretch.length());
    }
    [[nodiscard]] bool is_outlier(std::int64_t i) const {
        return evidence_.outliers.is_outlier[static_cast<std::size_t>(i)];
    }
    [[nodiscard]] double outlier_share(Stretch stretch) const {
        return share_where(stretch, [&](std::int64_t i) { return is_outlier(i); });
    }

    [[nodiscard]] double peak_of(Stretch event) const {
        double peak = 0;
        for (std::int64_t i = event.first; i < event.end; ++i) peak = std::fmax(peak, std::abs(left(i)));
        return peak;
    }

    /// At an end of the recording's range, with the model there or beyond.
    [[nodiscard]] bool is_at_limit(std::int64_t i) const {
        const double near = (evidence_.highest - evidence_.lowest) / 50;
        return (seen(i) > evidence_.highest - near && due(i) > evidence_.highest - 10 * near) ||
               (seen(i) < evidence_.lowest + near && due(i) < evidence_.lowest + 10 * near);
    }
    /// Whether the event is only a peak that stops short of a model which goes beyond all of the recording. A rail that
    /// takes so little is not found from the whole sine.
    [[nodiscard]] bool is_shaved_peak(Stretch event) const {
        const auto is_beyond = [&](std::int64_t i) { return due(i) > evidence_.highest || due(i) < evidence_.lowest; };
        const double peak = peak_of(event);
        const auto is_worst_and_short = [&](std::int64_t i) {
            const bool falls_short = left(i) * (2 * seen(i) - evidence_.highest - evidence_.lowest) < 0;
            return std::abs(left(i)) == peak && falls_short && is_at_limit(i);
        };
        return share_where(event, is_beyond) > 0 && share_where(event, is_worst_and_short) > 0;
    }
    [[nodiscard]] bool is_on_a_rail(Stretch held) const {
        return share_where(held, [&](std::int64_t i) { return is_at_limit(i); }) > 0.5;
    }

    /// A device with less noise than one count holds a value for as long as its input does.
    [[nodiscard]] bool is_improbable(Stretch held) const {
        constexpr double least_share = 0.1;  // The model has not seen the held samples, and may be out at a few.
        if (outlier_share(held) >= std::max(least_share, 2 / static_cast<double>(held.length()))) return true;
        // Filtered noise changes only some 30 times a second, and each time has about this chance to stay in its step.
        const double chance = evidence_.resolution / evidence_.outliers.noise;
        const double changes = std::min(static_cast<double>(held.length() - 1),
                                        30.0 * static_cast<double>(held.length()) / evidence_.residual.rate);
        return chance < 1 && std::pow(chance, changes) < 1e-9;
    }

    /// Whether most of the event is, value for value, what came a little earlier.
    [[nodiscard]] bool is_copy(Stretch event) const {
        const Stretch core{event.first, std::max(event.end, event.first + 2 * least_run)};
        if (core.end > std::ssize(evidence_.seen)) return false;
        for (std::int64_t back = 1; back <= std::min(event.first, samples_in(furthest_packet_seconds)); ++back) {
            if (share_where(core, [&](std::int64_t i) { return seen(i) == seen(i - back); }) > 0.8) return true;
        }
        return false;
    }

    /// Whether the event's first samples are those that were due somewhat later, as when two packets change places.
    [[nodiscard]] bool is_early(Stretch event) const {
        const Stretch start{event.first, event.first + std::max(least_run, event.length() / 3)};
        for (std::int64_t ahead = 2; ahead <= event.length() && start.end + ahead <= std::ssize(evidence_.due);
             ++ahead) {
            const auto fits = [&](std::int64_t i) {
                const auto there = static_cast<std::size_t>(i + ahead);
                return std::abs(seen(i) - due(i + ahead) - evidence_.outliers.slow[there]) <
                       evidence_.outliers.tolerance[there];
            };
            if (share_where(start, fits) == 1) return true;
        }
        return false;
    }

    [[nodiscard]] Kind kind_of(Stretch event) const {
        constexpr double longest_spike_seconds = 0.025;  // What an ECG low-pass makes of an impulse.
        const double outliers = outlier_share(event);
        const auto wrapped = [&](std::int64_t i) {
            return is_outlier(i) && evidence_.rails.is_wrapped(seen(i), due(i));
        };
        const bool is_short =
            event.length() <= std::max<std::int64_t>(samples_in(longest_spike_seconds), least_run - 1);
        if (share_where(event, wrapped) > outliers / 4) return Kind::wrap;
        if (event.length() >= least_run && is_copy(event)) return Kind::repeat;
        if (is_shaved_peak(event)) return Kind::clipping;
        if (is_short) return Kind::spike;
        if (share_where(event, [&](std::int64_t i) { return is_at_limit(i); }) > 0.2) return Kind::clipping;
        if (outliers * static_cast<double>(event.length()) < least_run) return Kind::spike;
        return is_early(event) ? Kind::disorder : Kind::unexplained;
    }

    void add_overloads(std::vector<SampleFault>& found) const {
        for (std::int64_t i = 0; i < std::ssize(evidence_.due); ++i) {
            if (evidence_.rails.limited(due(i)) == due(i) || std::isnan(seen(i))) continue;
            found.push_back({evidence_.rails.wraps ? Kind::wrap : Kind::clipping, {i, i + 1}});
        }
    }

    /// What overlaps is one fault, and a dropout names it. So are overloads that follow each other closely, with the
    /// device's recovery from them.
    [[nodiscard]] std::vector<SampleFault> merged(std::vector<SampleFault> found) const {
        constexpr double recovery_seconds = 0.3;
        std::ranges::stable_sort(found, {}, [](const SampleFault& fault) { return fault.samples.first; });
        std::vector<SampleFault> apart;
        for (const SampleFault& next : found) {
            SampleFault* const last = apart.empty() ? nullptr : &apart.back();
            const bool continues = last != nullptr && (last->kind == Kind::clipping || last->kind == Kind::wrap) &&
                                   (next.kind == last->kind || next.kind == Kind::unexplained) &&
                                   next.samples.first < last->samples.end + samples_in(recovery_seconds);
            if (last == nullptr || (!continues && next.samples.first >= last->samples.end)) {
                apart.push_back(next);
                continue;
            }
            if (next.kind == Kind::dropout || last->kind == Kind::unexplained ||
                (last->kind == Kind::clipping && !continues))
                std::tie(last->kind, last->size) = std::pair{next.kind, next.size};
            last->samples.end = std::max(last->samples.end, next.samples.end);
        }
        return apart;
    }

    const Evidence& evidence_;
};

}  // namespace

std::vector<SampleFault> name_faults(const Evidence& evidence) { return FaultNamer{evidence}.faults(); }

}  // namespace ecgtester

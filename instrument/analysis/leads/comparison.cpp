#include "instrument/analysis/leads/comparison.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <span>

#include "instrument/dsp/quantile.hpp"

namespace ecgtester::leads {
namespace {

using Sighting = Comparison::Sighting;

/// For each volt of its own lead. It is negative if the lead is upside down.
Reading lead_gain(const Sighting& seen) {
    return {seen.pickup->gain.value / seen.share, seen.pickup->gain.uncertainty / std::abs(seen.share)};
}

double lead_gain_size(const Sighting& seen) { return std::abs(lead_gain(seen).value); }

bool shows_signal(const Sighting& seen) { return std::abs(seen.pickup->gain.value) > seen.pickup->gain.uncertainty; }

/// Its last digit is noise, so no other channel could have the same samples by rights.
bool has_own_noise(const Pickup& pickup) {
    // Below this many volts at the input, what is left over may be only the model's error.
    constexpr double least_noise_volts = 0.5e-6;
    return pickup.samples && pickup.samples->unexplained_rms > pickup.samples->resolution &&
           pickup.samples->unexplained_rms > least_noise_volts * std::abs(pickup.gain.value);
}

/// The largest of some errors. It is as uncertain as any of them that could be the largest.
Reading largest_of(const std::vector<Reading>& errors) {
    Reading largest = std::ranges::max(errors, {}, &Reading::value);
    for (const Reading& error : errors)
        largest.uncertainty = std::max(largest.uncertainty, error.value + error.uncertainty - largest.value);
    if (std::isfinite(largest.uncertainty)) return largest;
    throw Unmeasurable("a channel has too few samples to be compared with the others");
}

}  // namespace

Comparison::Comparison(std::vector<Channel> channels, std::vector<Survey> surveys)
    : channels_(std::move(channels)), surveys_(std::move(surveys)) {
    for (const auto& [wiring, pickups] : surveys_) {
        for (std::size_t i = 0; i < channels_.size(); ++i)
            sightings_.push_back({&channels_[i], wiring.get(), wiring->share_of(channels_[i].lead), &pickups.at(i)});
    }
}

std::vector<Sighting> Comparison::strongest() const {
    std::vector<Sighting> best{sightings_.begin(), sightings_.begin() + std::ssize(channels_)};
    for (std::size_t i = 0; i < sightings_.size(); ++i) {
        if (Sighting& so_far = best[i % best.size()]; std::abs(sightings_[i].share) > std::abs(so_far.share))
            so_far = sightings_[i];
    }
    std::erase_if(best, [](const Sighting& seen) { return seen.share == 0; });
    return best;
}

double Comparison::usual_gain() const {
    std::vector<Sighting> all = strongest();
    const auto median = all.begin() + std::ssize(all) / 2;
    std::ranges::nth_element(all, median, {}, lead_gain_size);
    if (!shows_signal(*median)) throw Defective("most of the leads do not show the signal");
    return lead_gain_size(*median);
}

Reading Comparison::gain_match() const {
    const double usual = usual_gain();
    std::vector<Reading> errors;
    for (const Sighting& seen : strongest()) {
        const double percent = 100 * lead_gain_size(seen) / usual;
        errors.push_back({std::abs(percent - 100),
                          100 * lead_gain(seen).uncertainty / usual,
                          {},
                          fmt::format("{} has {:.1f} % of the usual gain", seen.channel->label, percent)});
    }
    return largest_of(errors);
}

Reading Comparison::lead_weights() const {
    const double usual = usual_gain();
    std::vector<Reading> errors;
    for (const Sighting& seen : sightings_) {
        if (seen.share == 0) continue;
        errors.push_back(
            {100 * std::abs(lead_gain(seen).value / usual - 1),
             100 * lead_gain(seen).uncertainty / usual,
             {},
             fmt::format("under the wiring {}, {} shows {:.3f} of the signal, where {:.3f} is due", seen.wiring->name,
                         seen.channel->label, seen.pickup->gain.value / usual, seen.share)});
    }
    return largest_of(errors);
}

Reading Comparison::skew() const {
    std::vector<Reading> spreads;
    for (const Sighting& late : sightings_) {
        for (const Sighting& early : sightings_) {
            const bool are_comparable =
                &late != &early && late.wiring == early.wiring && late.share != 0 && early.share != 0;
            const std::optional<Reading>& a = late.pickup->delay;
            const std::optional<Reading>& b = early.pickup->delay;
            if (!are_comparable || !a || !b) continue;
            spreads.push_back(
                {a->value - b->value,
                 std::hypot(a->uncertainty, b->uncertainty),
                 {},
                 fmt::format("{} is the latest, and {} the earliest", late.channel->label, early.channel->label)});
        }
    }
    for (const Sighting& seen : sightings_) {
        if (!seen.pickup->slip || seen.share == 0) continue;
        spreads.push_back(seen.pickup->slip->seconds);
        spreads.back().note = "the delay between the leads changes by this much; see the findings";
    }
    if (spreads.empty()) throw Unmeasurable("no two leads show the signal clearly enough to be timed");
    Reading spread = largest_of(spreads);
    if (spread.value < spread.uncertainty) spread.note.clear();
    return spread;
}

std::vector<Sighting> Comparison::flat_sightings(const std::string& label) const {
    std::vector<Sighting> flat;
    std::ranges::copy_if(sightings_, std::back_inserter(flat),
                         [&](const Sighting& seen) { return seen.channel->label == label && seen.share == 0; });
    if (flat.empty()) throw Unmeasurable("no wiring has left this lead flat");
    return flat;
}

Reading Comparison::crosstalk(const std::string& label) const {
    const double usual = usual_gain();
    std::vector<Reading> leaks;
    for (const Sighting& seen : flat_sightings(label)) {
        leaks.push_back(seen.pickup->leak.scaled(100 / (usual * seen.wiring->span())));
        if (surveys_.size() > 1 && !leaks.back().is_bound())
            leaks.back().note = "under the wiring " + seen.wiring->name;
    }
    Reading worst = std::ranges::max(leaks, {}, &Reading::value);
    if (std::isfinite(worst.value)) return worst;
    throw Defective("the channel has next to no samples");
}

Reading Comparison::flat_noise(const std::string& label) const {
    const std::optional<Pickup::Samples>& samples = flat_sightings(label).front().pickup->samples;
    if (!samples) throw Unmeasurable("the channel's own samples are needed for this");
    constexpr double by_band_and_scatter = 0.1;
    Reading noise = samples->unexplained_rms < samples->resolution / 2 && !samples->are_constant
                        ? Reading::at_most(samples->resolution)
                        : Reading{samples->unexplained_rms};
    noise.note = "the lead is flat under this wiring, so this is all that it shows besides the crosstalk";
    return noise.scaled(1 / usual_gain(), by_band_and_scatter);
}

std::vector<Finding> Comparison::dead_channels() const {
    // A channel with less than this share of the usual gain shows only what leaks in from its neighbours.
    constexpr double least_alive = 0.1;
    const std::vector<Sighting> driven = strongest();
    std::vector<double> gains;
    std::ranges::transform(driven, std::back_inserter(gains), lead_gain_size);
    const double usual = quantile(std::move(gains), 0.5);
    const bool all_are_noisy =
        std::ranges::all_of(driven, [](const Sighting& s) { return !shows_signal(s) || has_own_noise(*s.pickup); });
    std::vector<Finding> found;
    for (const Sighting& seen : std::span{sightings_}.first(channels_.size())) {
        const std::string& label = seen.channel->label;
        const auto own = std::ranges::find(driven, seen.channel, &Sighting::channel);
        const bool is_constant = seen.pickup->samples && seen.pickup->samples->are_constant;
        const bool is_dead = own == driven.end() ? is_constant && all_are_noisy
                                                 : !shows_signal(*own) || lead_gain_size(*own) < least_alive * usual;
        if (!is_dead) continue;
        found.push_back(
            {.kind = Finding::Kind::dead,
             .text = fmt::format("The channel {} is dead: {}.", label,
                                 is_constant ? "its samples never change" : "it does not follow the signal"),
             .channel = label});
    }
    return found;
}

std::vector<Finding> Comparison::duplicates() const {
    std::vector<Finding> found;
    for (std::size_t i = 0; i < sightings_.size(); ++i) {
        const Sighting& copy = sightings_[i];
        const auto is_its_original = [&](const Sighting& other) {
            const auto& [a, b] = std::tie(copy.pickup->samples, other.pickup->samples);
            if (!a || !b || a->are_constant || a->hash != b->hash) return false;
            // A file may hold one lead twice, as for a rhythm strip.
            if (!copy.wiring->is_parallel && copy.channel->lead == other.channel->lead) return false;
            return copy.share != other.share || has_own_noise(*copy.pickup);
        };
        const std::span earlier = std::span{sightings_}.first(i).last(i % channels_.size());
        const auto original = std::ranges::find_if(earlier, is_its_original);
        if (original == earlier.end() || std::ranges::count(found, copy.channel->label, &Finding::channel) > 0)
            continue;
        found.push_back(
            {.kind = Finding::Kind::duplicate,
             .text = fmt::format("The channels {} and {} have the very same samples, so one is a copy of the other.",
                                 original->channel->label, copy.channel->label),
             .channel = copy.channel->label});
    }
    return found;
}

// Each is timed against one of them. If that one slips, then all the others seem to.
std::optional<Finding> Comparison::slip() const {
    const auto slips = [](const Sighting& seen) { return seen.share != 0 && seen.pickup->slip; };
    const auto first = std::ranges::find_if(sightings_, slips);
    if (first == sightings_.end()) return std::nullopt;
    std::vector<std::string> slipping;
    std::vector<std::string> steady;
    for (const Sighting& seen : sightings_) {
        if (seen.wiring == first->wiring && seen.share != 0 && seen.pickup->delay)
            (slips(seen) ? slipping : steady).push_back(seen.channel->label);
    }
    if (steady.size() < slipping.size()) std::swap(steady, slipping);
    const auto& [seconds, between] = first->pickup->slip.value();  // NOLINT(bugprone-unchecked-optional-access)
    return Finding{
        .kind = Finding::Kind::dropout,
        .text = fmt::format("The delay of {} against {} changes by {:.1f} ms between {:.0f} and {:.0f} s, as when only "
                            "some channels lose or gain a sample.",
                            fmt::join(slipping, ", "), steady.size() == 1 ? steady.front() : "the other leads",
                            1e3 * seconds.value, between.from, between.to),
        .place = between,
        .channel = slipping.size() == 1 && steady.size() > 1 ? slipping.front() : ""};
}

// A swap can leave a sound channel flat.
std::vector<Finding> Comparison::faults() const {
    std::vector<Finding> found = duplicates();
    if (const std::optional<Finding> slipped = slip()) found.push_back(*slipped);
    if (const std::optional<Finding> swap = find_swap(sightings_)) {
        found.insert(found.begin(), *swap);
    } else {
        std::ranges::move(dead_channels(), std::back_inserter(found));
    }
    return found;
}

}  // namespace ecgtester::leads

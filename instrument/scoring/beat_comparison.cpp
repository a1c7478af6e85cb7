#include "instrument/scoring/beat_comparison.hpp"

#include <algorithm>
#include <cmath>
#include <initializer_list>

namespace ecgtester {
namespace {

constexpr double finest_ticks_a_second = 1e6;

bool is_inside(const std::vector<TimeSpan>& spans, double seconds) {
    const auto after = std::ranges::upper_bound(spans, seconds, {}, &TimeSpan::from);
    return after != spans.begin() && seconds <= after[-1].to;
}

/// A place in a list of beats, less those that its own author put inside fibrillation.
class BeatCursor {
public:
    BeatCursor(const Annotations& annotations, double ticks_a_second) : ticks_a_second_(ticks_a_second) {
        for (const AnnotatedBeat& beat : annotations.beats) {
            if (!is_inside(annotations.fibrillation, beat.seconds)) beats_.push_back(beat);
        }
    }

    /// In whole ticks. Beyond the end it is far away, but not so far that a difference is undefined.
    [[nodiscard]] double tick(std::size_t ahead = 0) const {
        constexpr double never = 1e30;
        return at_ + ahead < beats_.size() ? std::round(beats_[at_ + ahead].seconds * ticks_a_second_) : never;
    }
    AnnotatedBeat take() { return beats_[at_++]; }

private:
    std::vector<AnnotatedBeat> beats_;
    double ticks_a_second_;
    std::size_t at_ = 0;
};

/// The earlier beat gives way if the next of its own list fits better, unless that one has a better partner still.
bool are_partners(const BeatCursor& earlier, const BeatCursor& later, double window) {
    const double apart = later.tick() - earlier.tick();
    const double next_apart = std::abs(later.tick() - earlier.tick(1));
    return apart <= window && (apart < next_apart || std::abs(later.tick(1) - earlier.tick(1)) < next_apart);
}

/// Passes the learning period. A test beat on either side of its end may belong to a reference beat on the other.
void skip_to(double start, double window, BeatCursor& reference, BeatCursor& test, std::vector<BeatPair>& pairs) {
    while (reference.tick() < start) reference.take();
    while (test.tick(1) < start) test.take();
    if (test.tick() < start) {
        const double apart = reference.tick() - test.tick();
        if (apart <= window && apart < std::abs(reference.tick() - test.tick(1))) {
            pairs.push_back({reference.take(), test.take()});
            return;
        }
        test.take();
    }
    if (test.tick() - start <= window &&
        std::abs(reference.tick() - test.tick(1)) < std::abs(reference.tick() - test.tick()))
        test.take();
}

std::size_t place_of(const std::optional<AnnotatedBeat>& beat) {
    return beat ? static_cast<std::size_t>(beat->kind) : BeatComparison::none;
}

std::optional<double> share(std::size_t part, std::size_t rest) {
    if (part + rest == 0) return std::nullopt;
    return static_cast<double>(part) / static_cast<double>(part + rest);
}

/// To call a beat of an `excused` class one of this class is no fault.
Detections detections_of(const BeatComparison& comparison, BeatClass kind, std::initializer_list<BeatClass> excused) {
    const auto own = static_cast<std::size_t>(kind);
    Detections counts{.true_positives = comparison.matrix.at(own).at(own)};
    for (std::size_t other = 0; other <= BeatComparison::none; ++other) {
        if (other == own) continue;
        counts.false_negatives += comparison.matrix.at(own).at(other);
        if (std::ranges::count(excused, other, [](BeatClass each) { return static_cast<std::size_t>(each); }) == 0)
            counts.false_positives += comparison.matrix.at(other).at(own);
    }
    return counts;
}

}  // namespace

Detections& Detections::operator+=(const Detections& other) {
    true_positives += other.true_positives;
    false_negatives += other.false_negatives;
    false_positives += other.false_positives;
    return *this;
}

std::optional<double> Detections::sensitivity() const { return share(true_positives, false_negatives); }

std::optional<double> Detections::positive_predictivity() const { return share(true_positives, false_positives); }

Detections BeatComparison::qrs() const {
    Detections counts;
    for (const BeatPair& pair : pairs)
        ++(!pair.test ? counts.false_negatives : pair.reference ? counts.true_positives : counts.false_positives);
    return counts;
}

Detections BeatComparison::ventricular() const {
    return detections_of(*this, BeatClass::ventricular, {BeatClass::fusion, BeatClass::unknown});
}

Detections BeatComparison::supraventricular() const {
    return detections_of(*this, BeatClass::supraventricular, {BeatClass::unknown});
}

BeatComparison compare_beats(const Annotations& reference, const Annotations& test, TimeSpan scored) {
    const double ticks_a_second = reference.ticks_a_second.value_or(finest_ticks_a_second);
    const double window = std::round(match_window_seconds * ticks_a_second);
    const double end = std::round(scored.to * ticks_a_second);
    BeatCursor truth{reference, ticks_a_second};
    BeatCursor found{test, ticks_a_second};
    BeatComparison comparison;
    std::vector<BeatPair>& pairs = comparison.pairs;
    if (scored.from > 0) {
        skip_to(std::round(scored.from * ticks_a_second), window, truth, found, pairs);
    } else {
        while (found.tick() < std::min(0.0, truth.tick() - window)) found.take();
    }

    while (std::min(truth.tick(), found.tick()) <= end) {
        const bool test_is_first = found.tick() < truth.tick();
        if (test_is_first ? are_partners(found, truth, window) : are_partners(truth, found, window)) {
            pairs.push_back({truth.take(), found.take()});
        } else if (!test_is_first) {
            pairs.push_back({truth.take(), std::nullopt});
        } else if (const AnnotatedBeat extra = found.take(); !is_inside(reference.fibrillation, extra.seconds)) {
            pairs.push_back({std::nullopt, extra});
        }
    }
    for (const BeatPair& pair : pairs) ++comparison.matrix.at(place_of(pair.reference)).at(place_of(pair.test));
    return comparison;
}

}  // namespace ecgtester

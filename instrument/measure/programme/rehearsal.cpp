#include "instrument/measure/programme/rehearsal.hpp"

#include <random>

#include "instrument/base/error.hpp"
#include "instrument/stimulus/heart/beat_list.hpp"

namespace ecgtester::programme {
namespace {

/// The differential signal itself, with a little noise so that every reading has an uncertainty.
class WireResponse final : public Response {
public:
    WireResponse(std::vector<double> volts, const RunRecord& record)
        : volts_(std::move(volts)),
          first_(-static_cast<std::int64_t>(record.delay_samples)),
          readout_{.digital = true,
                   .rate = static_cast<double>(record.summary.rate),
                   .bandwidth = usable_share_of_rate * record.summary.rate,
                   .resolution = noise_volts / 10} {
        std::minstd_rand random;  // NOLINT(cert-msc32-c,cert-msc51-cpp): every rehearsal must go the same way.
        for (double& value : volts_) value += noise_volts * static_cast<double>(random()) / std::minstd_rand::max();
    }

    [[nodiscard]] const Readout& readout() const override { return readout_; }
    [[nodiscard]] Stretch extent() const override { return {first_, first_ + std::ssize(volts_)}; }
    [[nodiscard]] std::vector<double> values(Stretch stretch) const override {
        std::vector<double> some(static_cast<std::size_t>(stretch.length()));
        for (std::int64_t index = stretch.first - first_; double& value : some)
            value = volts_[static_cast<std::size_t>(std::clamp<std::int64_t>(index++, 0, std::ssize(volts_) - 1))];
        return some;
    }

private:
    static constexpr double noise_volts = 1e-6;

    std::vector<double> volts_;
    std::int64_t first_;
    Readout readout_;
};

}  // namespace

Rehearsal::Rehearsal(const Setup& presets, const Calibration& calibration, std::uint32_t rate)
    : bench_(presets, calibration, rate, {static_cast<double>(rate), 1},
             {std::bind_front(&Rehearsal::record, this), std::bind_front(&Rehearsal::watch_meter, this)}) {}

std::vector<double> Rehearsal::note(Run run) {
    constexpr double longest_seconds = 7200;
    seconds_ += run.setup.acquisition.delay + run.setup.acquisition.seconds;
    if (seconds_ > longest_seconds)
        throw Error(Fault::too_large, "its programme would play for over {:g} hours; divide the suite",
                    longest_seconds / 3600);
    auto [known, volts] = rendered(bench_, std::move(run));
    if (keys_.insert(known.key()).second) runs_.push_back(std::move(known));
    return std::move(volts);
}

std::unique_ptr<Signals> Rehearsal::record(Setup setup, RunNeeds needs) {
    const Run run{std::move(setup), needs.phase};
    RunRecord record = run.record(bench_.calibration());
    std::vector<double> volts = note(run);
    if (needs.is_last) throw Unmeasurable("this is only a rehearsal");
    auto response = std::make_unique<WireResponse>(std::move(volts), record);
    return std::make_unique<Signals>(std::move(record), std::move(response));
}

MeterLog Rehearsal::watch_meter(const Setup& setup) {
    note({.setup = setup, .is_for_meter = true});
    MeterLog log;
    for (const BeatTime& beat : BeatList{setup.timeline()}.until(setup.acquisition.points()))
        log.beats.push_back(beat.seconds);
    return log;
}

}  // namespace ecgtester::programme

// What a measurement may do: play a set-up, and look at the run that results. It works alike on any board.
#pragma once

#include <functional>
#include <memory>
#include <stdexcept>
#include <vector>

#include "instrument/analysis/result.hpp"
#include "instrument/analysis/signals.hpp"
#include "instrument/stimulus/setup.hpp"

namespace ecgtester {

/// The board cannot give what a test needs. what() says what that is.
class BeyondTheBoard : public Unmeasurable {
public:
    using Unmeasurable::Unmeasurable;
};

/// For the thread of one procedure.
class Bench {
public:
    /// Waits until the run is in the log, complete, or throws Error.
    using Record = std::function<RunId(const Setup&)>;

    Bench(const RunLog& log, Setup presets, Calibration calibration, std::uint32_t max_rate, Record record)
        : log_(log),
          presets_(std::move(presets)),
          calibration_(std::move(calibration)),
          max_rate_(max_rate),
          record_(std::move(record)) {}

    /// As after *RST.
    [[nodiscard]] const Setup& presets() const { return presets_; }
    /// No signal, and the electrodes at their least resistance, so that only the device shows.
    [[nodiscard]] Setup quiet_setup() const;

    [[nodiscard]] const Calibration& calibration() const { return calibration_; }
    [[nodiscard]] double differential_step() const {
        return calibration_.dac_reference / 65536 / calibration_.attenuation;
    }
    /// The largest amplitude that fits around this offset.
    [[nodiscard]] double differential_room(double offset) const;
    /// Throws BeyondTheBoard unless the differential signal can go this low and this high.
    void require_differential(double lowest, double highest) const;
    [[nodiscard]] std::uint32_t max_rate() const { return max_rate_; }
    /// The wanted rate, as far as the link allows. Throws BeyondTheBoard if that leaves `hertz` out of reach.
    [[nodiscard]] std::uint32_t rate_for(double wanted, double hertz) const;

    [[nodiscard]] std::unique_ptr<Signals> record(const Setup& setup);
    [[nodiscard]] const std::vector<RunId>& runs() const { return runs_; }

private:
    const RunLog& log_;
    Setup presets_;
    Calibration calibration_;
    std::uint32_t max_rate_;
    Record record_;
    std::vector<RunId> runs_;
};

/// The standards' skin: 51 kOhm and 47 nF.
void set_standard_skin(Electrode& electrode);

}  // namespace ecgtester

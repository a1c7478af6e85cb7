#include "instrument/analysis/response.hpp"

#include <algorithm>

#include "instrument/log/trace.hpp"

namespace ecgtester {
namespace {

class AdcResponse final : public Response {
public:
    AdcResponse(const RunLog& log, const RunSummary& run)
        : trace_(log, run),
          count_(static_cast<std::int64_t>(run.samples)),
          volts_per_code_(run.calibration.adc_code_volts()),
          readout_{.rate = static_cast<double>(run.rate),
                   .bandwidth = run.rate / 2.0,
                   .resolution = run.calibration.adc_step(),
                   .own_noise = run.calibration.adc_step() * std::hypot(run.calibration.adc_noise, std::sqrt(1 / 12.0)),
                   .lowest = run.calibration.adc_volts(0),
                   .highest = run.calibration.adc_volts(run.calibration.adc_top_code())} {}

    [[nodiscard]] const Readout& readout() const override { return readout_; }
    [[nodiscard]] Stretch extent() const override { return {0, count_}; }

    [[nodiscard]] std::vector<double> values(Stretch stretch) const override {
        std::vector<double> volts(static_cast<std::size_t>(stretch.length()));
        std::ranges::transform(
            trace_.codes(static_cast<std::uint64_t>(stretch.first), volts.size()), volts.begin(),
            [step = volts_per_code_, bottom = readout_.lowest](std::uint16_t code) { return bottom + code * step; });
        return volts;
    }

private:
    OutputTrace trace_;
    std::int64_t count_;
    double volts_per_code_;
    Readout readout_;
};

}  // namespace

std::string Readout::text(double value) const {
    return digital ? fmt::format("{:.4g} {}", value, unit) : fmt::format("{:.2f} {}", value, unit);
}

std::unique_ptr<Response> adc_response(const RunLog& log, const RunSummary& run) {
    return std::make_unique<AdcResponse>(log, run);
}

}  // namespace ecgtester

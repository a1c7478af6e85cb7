#include "instrument/suites/method.hpp"

#include "instrument/reports/run_report.hpp"

namespace ecgtester {

const Reference& Examination::reference() {
    if (!reference_) reference_ = measure_reference(bench, bench.quiet_setup());
    return *reference_;
}

Signals& Examination::experiment(const std::string& name, const Setup& setup) {
    const double gain = reference().gain;
    std::unique_ptr<Signals>& run = experiments_[name];
    if (run) {
        reused_.push_back(run->record().summary.id);
        run->restrict_to(0, static_cast<std::int64_t>(run->record().summary.samples));
        return *run;
    }
    run = bench.record(setup);
    for (Trace& trace : traces_of(*run, fmt::format("{}, run {}", name, run->record().summary.id), gain))
        report_.traces.push_back(std::move(trace));
    return *run;
}

}  // namespace ecgtester

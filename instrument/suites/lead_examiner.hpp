// Takes a suite through the wirings and the channels of a device that has several leads.
#pragma once

#include "instrument/measure/leads/surveys.hpp"
#include "instrument/suites/suite.hpp"

namespace ecgtester {

class LeadExaminer {
public:
    /// With `recorded`, nothing is played.
    LeadExaminer(const Suite& suite, Bench& bench, Report& report, std::optional<leads::RecordedLoops> recorded);

    /// Has its wiring connected if that is another. The examination lasts until the next call.
    [[nodiscard]] Examination& enter(std::size_t path);
    /// Goes through any wirings that no path has needed. Throws as a method does.
    [[nodiscard]] const leads::Comparison& comparison();
    /// Those that the comparison rests on.
    [[nodiscard]] const std::vector<RunId>& survey_runs() const { return survey_runs_; }
    /// Adds the comparison's findings and the sheet of traces to the report.
    void finish();

private:
    /// A value, or what was thrown in its place.
    template <class Value>
    struct Attempt {
        std::optional<Value> value{};
        std::exception_ptr refusal{};

        void make(const std::function<Value()>& find);
        [[nodiscard]] Value& get();
    };

    [[nodiscard]] const leads::Plan& plan() const { return leads_.plan; }
    [[nodiscard]] bool reads_one_recording() const { return suite_.from_loop && (loops_ || bench_.input()); }
    [[nodiscard]] std::size_t number_of(const leads::Channel& channel) const;
    void connect(const leads::WiringPtr& wiring);
    void have_connected(const leads::WiringPtr& wiring);
    [[nodiscard]] leads::Survey survey(const leads::WiringPtr& wiring);
    /// Whether what the latest survey saw is about what the leads would show under this wiring.
    [[nodiscard]] bool leads_show(const leads::WiringPtr& wiring);
    void read_loops();
    void keep_analog_trace();

    const Suite& suite_;
    const Suite::Leads& leads_;
    Bench& bench_;
    Report& report_;
    bool compares_;
    leads::WiringPtr connected_;
    std::vector<Attempt<leads::Survey>> surveys_;  ///< One for each wiring so far.
    std::vector<RunId> survey_runs_;
    std::optional<leads::RecordedLoops> loops_;  ///< Of the first wiring.
    std::vector<Attempt<QuickLook>> looks_;      ///< One for each path, if all are read from those.
    std::optional<leads::Comparison> comparison_;
    std::optional<Examination> examination_;
    std::vector<Trace> traces_;  ///< In the output's unit.
};

}  // namespace ecgtester

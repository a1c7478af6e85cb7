#include "instrument/suites/lead_examiner.hpp"

#include "instrument/base/worker.hpp"
#include "instrument/reports/loop_traces.hpp"
#include "instrument/suites/design_review.hpp"

namespace ecgtester {
namespace {

/// What is wrong with the stream or the bench shows alike in every lead, and is told once.
void merge_common_findings(std::vector<Finding>& findings, std::size_t leads) {
    std::map<std::string, std::set<std::string>> channels_by_text;
    for (const Finding& finding : findings) channels_by_text[finding.text].insert(finding.channel);
    std::set<std::string> told;
    std::vector<Finding> merged;
    for (Finding& finding : findings) {
        const bool is_common = finding.channel.empty() || (leads > 1 && channels_by_text[finding.text].size() == leads);
        if (is_common && !told.insert(finding.text).second) continue;
        if (is_common) {
            finding.channel.clear();
        } else {
            finding.text = fmt::format("In {}: {}", finding.channel, finding.text);
        }
        merged.push_back(std::move(finding));
    }
    findings = std::move(merged);
}

}  // namespace

template <class Value>
void LeadExaminer::Attempt<Value>::make(const std::function<Value()>& find) {
    try {
        value.emplace(find());
    } catch (const Unmeasurable&) {
        refusal = std::current_exception();
    } catch (const circuit::Unsolved&) {
        refusal = std::current_exception();
    }
}

template <class Value>
Value& LeadExaminer::Attempt<Value>::get() {
    if (!value) std::rethrow_exception(refusal);
    return *value;
}

LeadExaminer::LeadExaminer(const Suite& suite, Bench& bench, Report& report,
                           std::optional<leads::RecordedLoops> recorded)
    : suite_(suite),
      leads_(suite.leads.value()),  // NOLINT(bugprone-unchecked-optional-access)
      bench_(bench),
      report_(report),
      compares_(std::ranges::any_of(suite.tests, [](const Suite::Test& test) { return bool{test.method.compare}; })),
      connected_(leads_.wiring),
      loops_(std::move(recorded)) {}

std::size_t LeadExaminer::number_of(const leads::Channel& channel) const {
    const std::vector<leads::Channel>& all = plan().channels;
    return static_cast<std::size_t>(std::ranges::find(all, channel.index, &leads::Channel::index) - all.begin());
}

Examination& LeadExaminer::enter(std::size_t path) {
    keep_analog_trace();
    examination_.reset();
    const leads::Path& next = plan().paths.at(path);
    connect(next.wiring);
    bench_.take_path(next);
    Examination& examination = examination_.emplace(bench_, report_, std::nullopt);
    examination.channel = next.channel.label;
    if (!reads_one_recording()) return examination;
    if (looks_.empty()) read_loops();
    examination.find_look = [this, path] { return std::move(looks_.at(path).get()); };
    return examination;
}

// The wirings are connected in the plan's order, so that a person has to make each connection only once.
void LeadExaminer::connect(const leads::WiringPtr& wiring) {
    while (surveys_.empty() || plan().wirings.at(surveys_.size() - 1) != wiring) {
        const leads::WiringPtr& next = plan().wirings.at(surveys_.size());
        surveys_.emplace_back();
        if (bench_.has_operator() && next->shares != connected_->shares) {
            have_connected(next);
        } else if (compares_ || reads_one_recording()) {
            surveys_.back().make([&] { return survey(next); });
        }
        connected_ = next;
    }
}

// Leads that fit neither wiring may be the device's fault, so after a second look the suite goes on and grades them.
void LeadExaminer::have_connected(const leads::WiringPtr& wiring) {
    std::string preface;
    for (int attempt = 0; attempt < 2; ++attempt) {
        bench_.ask_operator(fmt::format("{}{}.", preface, wiring->instructions()));
        surveys_.back() = {};
        surveys_.back().make([&] { return survey(wiring); });
        if (leads_show(wiring)) return;
        preface = leads_show(connected_) ? "The wiring has not changed. " : "The leads do not show what they should. ";
    }
    if (leads_show(connected_))
        throw Error(Fault::conflict, "the leads still show the wiring {}, and not {}", connected_->name, wiring->name);
}

bool LeadExaminer::leads_show(const leads::WiringPtr& wiring) {
    // Under another of the suite's wirings, some lead is flat or upside down.
    constexpr double far_off_percent = 50;
    const std::optional<leads::Survey>& seen = surveys_.back().value;
    const auto is_driven = [&](const leads::Channel& channel) { return wiring->share_of(channel.lead) != 0; };
    if (!seen || std::ranges::none_of(plan().channels, is_driven)) return false;
    try {
        const leads::Comparison leads{plan().channels, {{wiring, seen->pickups}}};
        return leads.lead_weights().value < far_off_percent &&
               std::ranges::all_of(plan().channels, [&](const leads::Channel& channel) {
                   return is_driven(channel) || leads.crosstalk(channel.label).value < far_off_percent;
               });
    } catch (const Unmeasurable&) {
        return false;
    }
}

leads::Survey LeadExaminer::survey(const leads::WiringPtr& wiring) {
    if (loops_ && bench_.runs().empty()) return loops_->survey(wiring);
    if (bench_.analyser() != nullptr) require_stable(bench_.analyser()->review());
    if (leads_.is_analysed) return survey_by_analysis(bench_, plan().channels, wiring);
    const std::size_t before = bench_.runs().size();
    const auto note_runs = [&] {
        std::ranges::copy(std::span{bench_.runs()}.subspan(before), std::back_inserter(survey_runs_));
    };
    if (!bench_.input()) {
        leads::Survey seen = survey_by_sines(bench_, plan().channels, wiring);
        note_runs();
        return seen;
    }
    const leads::RecordedLoops loops = record_loops(
        bench_, plan().channels, wiring, suite_.from_loop ? leads::Depth::whole : leads::Depth::pickups_only);
    note_runs();
    if (surveys_.size() == 1) loops_ = loops;
    return loops.survey(wiring);
}

void LeadExaminer::read_loops() {
    looks_.resize(plan().paths.size());
    on_all_cores(looks_.size(), [&](std::size_t path) {
        looks_[path].make([&] {
            if (!loops_) std::rethrow_exception(surveys_.front().refusal);
            return QuickLook{bench_, loops_->recording(number_of(plan().paths[path].channel))};
        });
    });
}

const leads::Comparison& LeadExaminer::comparison() {
    if (comparison_) return *comparison_;
    keep_analog_trace();
    examination_.reset();
    if (surveys_.size() < plan().wirings.size()) connect(plan().wirings.back());
    std::vector<leads::Survey> all;
    for (Attempt<leads::Survey>& each : surveys_) all.push_back(each.get());
    return comparison_.emplace(plan().channels, std::move(all));
}

void LeadExaminer::keep_analog_trace() {
    const QuickLook* look = examination_ && suite_.from_loop && !loops_ ? examination_->look_so_far() : nullptr;
    if (look == nullptr || look->recording().capture() == nullptr) return;
    Trace& trace = traces_.emplace_back(
        lead_trace(examination_->channel, look->capture(), look->capture().values, look->capture().share));
    for (auto& [time, value] : trace.samples) value /= static_cast<float>(look->scale());
}

void LeadExaminer::finish() {
    keep_analog_trace();
    merge_common_findings(report_.findings, suite_.from_loop ? plan().paths.size() : plan().channels.size());
    if (!comparison_) return;
    const std::vector<Finding> faults = comparison_->faults();
    report_.findings.insert(report_.findings.begin(), faults.begin(), faults.end());
    const leads::Wiring& wiring = *plan().wirings.front();
    for (std::size_t i = 0; loops_ && i < plan().channels.size(); ++i) {
        const leads::Channel& channel = plan().channels[i];
        traces_.push_back(lead_trace(channel.label, *loops_->loops.reference, loops_->loops.channels[i].placed,
                                     wiring.share_of(channel.lead)));
    }
    try {
        report_.sheet = loop_sheet(std::move(traces_), comparison_->usual_gain(), wiring.name);
    } catch (const Defective&) {
        // Without a gain, the traces have no scale.
    }
}

}  // namespace ecgtester

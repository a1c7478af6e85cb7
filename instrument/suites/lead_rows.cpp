// Turns a suite's tests into those of a device with several leads: a row for each test and lead, and then those that
// compare the leads.
#include <fmt/ranges.h>

#include "instrument/base/text.hpp"
#include "instrument/suites/suite.hpp"

namespace ecgtester {
namespace {

using leads::Path;
using Test = Suite::Test;

bool is_of_whole_device(const Test& test) {
    return is_one_of(
        test.criterion.method,
        "sample_rate lost_samples stability wiring phase_margin displayed_rate rate_response tall_t pacer_rejection");
}

Test for_channel(Test test, const std::string& label, std::optional<leads::Site> electrode = {}) {
    Criterion& c = test.criterion;
    c.channel = label;
    if (electrode) c.electrode = name_of(*electrode);
    c.name += c.lead_suffix();
    if (!c.any_of.empty()) c.any_of += c.lead_suffix();
    return test;
}

class LeadRows {
public:
    LeadRows(Suite& suite, const Circumstances& circumstances)
        : suite_(suite),
          plan_(suite.leads.value().plan),  // NOLINT(bugprone-unchecked-optional-access)
          circumstances_(circumstances),
          plain_(std::exchange(suite.tests, {})) {}

    void add_all() {
        for (std::size_t path = 0; path < plan_.paths.size(); ++path) {
            for (const Test& test : plain_) {
                if (!test.method.compare && (path == 0 || !is_of_whole_device(test))) add_for_path(test, path);
            }
        }
        for (const Test& test : plain_) {
            if (test.method.compare) add_comparison(test);
        }
        add_noise_of_flat_leads();
        say_what_is_left_out();
    }

private:
    [[nodiscard]] bool reads_one_recording() const { return suite_.from_loop && circumstances_.digital; }

    void leave_out(const std::string& clause) {
        if (std::ranges::count(suite_.left_out, clause) == 0) suite_.left_out.push_back(clause);
    }

    void add_for_path(const Test& plain, std::size_t number) {
        const Path& path = plan_.paths[number];
        Test test = is_of_whole_device(plain) ? plain : for_channel(plain, path.channel.label, path.electrode);
        test.path = number;
        const double share = std::abs(path.share);
        if (share < path.wiring->span() && is_one_of(plain.criterion.method, "input_impedance impedance_loss")) {
            return leave_out(plain.criterion.name +
                             " of each lead that gets only a part of the signal, since that test needs an electrode "
                             "alone on a terminal");
        }
        if (share < 1 && plain.criterion.method == "input_range" && test.criterion.min) {
            leave_out(fmt::format(
                "{} up to {} in each lead that gets only a part of the signal; its limit is lowered by as much",
                plain.criterion.name, with_unit(*test.criterion.min, "V")));
            *test.criterion.min *= share;
        }
        for (Cost& cost : test.method.costs) {
            if (!cost.shared_as.empty() && !reads_one_recording()) cost.shared_as += std::to_string(number);
        }
        if (!reads_one_recording()) test.method.costs.push_back(survey_cost(*path.wiring));
        suite_.tests.push_back(std::move(test));
    }

    [[nodiscard]] Cost survey_cost(const leads::Wiring& wiring) const {
        constexpr double two_sines_seconds = 5;
        const double by_sines = reference_seconds + two_sines_seconds * static_cast<double>(plan_.channels.size());
        return {suite_.leads->is_analysed ? 0
                : circumstances_.digital  ? quick_loop::seconds
                                          : by_sines,
                "survey " + wiring.name};
    }

    [[nodiscard]] std::string survey_text() const {
        const std::string signal = suite_.leads->is_analysed ? "Small-signal analysis at 10 and 30 Hz"
                                   : circumstances_.digital
                                       ? fmt::format("Loop {}: its sweep and its sines", quick_loop::version)
                                       : "Sines of 10 and 30 Hz and up to 1 mV peak";
        return signal + (plan_.paths.front().electrode ? ", on each electrode in turn"
                                                       : ", under the wiring " + plan_.wirings.front()->name);
    }

    void add_comparison(Test test) {
        Criterion& c = test.criterion;
        c.stimulus = survey_text();
        c.analysed = suite_.leads->is_analysed;
        if (c.method == "crosstalk") {
            const std::size_t before = suite_.tests.size();
            for (const leads::Channel& channel : plan_.channels) {
                if (plan_.is_ever_flat(channel)) suite_.tests.push_back(for_channel(test, channel.label));
            }
            if (suite_.tests.size() == before) leave_out(c.name + ", since this wiring leaves no lead flat");
            return;
        }
        const bool has_two = c.method == "skew" ? plan_.drives_two_at_once() : plan_.paths.size() > 1;
        if (!has_two && is_one_of(c.method, "skew gain_match"))
            return leave_out(c.name + ", since only one lead is driven");
        suite_.tests.push_back(std::move(test));
    }

    [[nodiscard]] std::vector<std::string> flat_leads() const {
        std::vector<std::string> labels;
        for (const leads::Channel& channel : plan_.channels) {
            const auto has_it = [&](const Path& path) { return path.channel.index == channel.index; };
            if (std::ranges::none_of(plan_.paths, has_it)) labels.push_back(channel.label);
        }
        return labels;
    }

    void add_noise_of_flat_leads() {
        for (Test test : plain_) {
            if (test.criterion.method != "noise" || !reads_one_recording()) continue;
            test.method.compare = &leads::Comparison::flat_noise;
            for (const std::string& label : flat_leads()) suite_.tests.push_back(for_channel(test, label));
        }
    }

    /// Groups of different leads that none of the wirings tells apart.
    [[nodiscard]] std::vector<std::vector<std::string>> channels_that_look_alike() const {
        std::vector<std::vector<std::string>> groups;
        for (std::vector<leads::Channel> left = plan_.channels; !left.empty();) {
            const leads::Channel first = left.front();
            const auto looks_alike = [&](const leads::Channel& other) {
                constexpr double rounding = 1e-9;
                return std::ranges::all_of(plan_.wirings, [&](const leads::WiringPtr& wiring) {
                    return std::abs(wiring->share_of(other.lead) - wiring->share_of(first.lead)) < rounding;
                });
            };
            std::vector<std::string> labels{first.label};
            for (const leads::Channel& other : left) {
                if (other.lead != first.lead && looks_alike(other)) labels.push_back(other.label);
            }
            std::erase_if(left, looks_alike);
            if (labels.size() > 1) groups.push_back(std::move(labels));
        }
        return groups;
    }

    void say_what_is_left_out() {
        if (const std::vector<std::string> flat = flat_leads(); !flat.empty())
            leave_out(
                fmt::format("The gain and the response of {}, which this wiring leaves flat", fmt::join(flat, ", ")));
        if (!plan_.not_graded.empty())
            leave_out(not_graded_text(plan_.not_graded) + ", for want of a lead's name or an entry in the wiring");
        for (const std::vector<std::string>& labels : channels_that_look_alike()) {
            leave_out(fmt::format("An exchange among the channels {}, since this wiring gives them the same share",
                                  fmt::join(labels, ", ")));
        }
        const leads::Wiring& given = *suite_.leads->wiring;
        std::vector<std::string_view> unseen;
        for (const leads::Site site : leads::all_sites) {
            if (site != leads::Site::rl && given.shares[site] && std::ranges::count(plan_.sites(), site) == 0)
                unseen.push_back(name_of(site));
        }
        if (!unseen.empty())
            leave_out(fmt::format("The electrodes that no graded channel uses: {}", fmt::join(unseen, ", ")));
    }

    Suite& suite_;
    const leads::Plan& plan_;
    const Circumstances& circumstances_;
    std::vector<Test> plain_;
};

}  // namespace

std::string not_graded_text(const std::vector<std::string>& labels) {
    constexpr std::size_t most_named = 40;
    return fmt::format("The channel{} {}{}, which {} NOT graded", labels.size() == 1 ? "" : "s",
                       fmt::join(std::span{labels}.first(std::min(labels.size(), most_named)), ", "),
                       labels.size() > most_named ? " and more" : "", labels.size() == 1 ? "was" : "were");
}

void spread_over_leads(Suite& suite, const leads::WiringPtr& wiring, const std::vector<leads::OfferedChannel>& offered,
                       const Circumstances& circumstances) {
    suite.leads = {wiring, suite.from_loop ? plan_at_once(wiring, offered) : plan_in_turn(wiring, offered),
                   circumstances.has_netlist && !circumstances.has_clock};
    LeadRows{suite, circumstances}.add_all();
    if (suite.tests.empty()) throw Error(Fault::conflict, "none of the suite's tests applies to these leads");
}

}  // namespace ecgtester

// Reads a suite's file. docs/suites.md gives the format.
#include <nlohmann/json.hpp>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/suites/suite.hpp"

namespace ecgtester {
namespace {

constexpr int suite_version = 1;
constexpr std::size_t max_tests = 1000;
constexpr double any = 1e30;

std::optional<Method> method_in(const MethodTable& table, const std::string& name, Keys& keys,
                                const SuiteContext& context) {
    return table.contains(name) ? std::optional{table.at(name)(keys, context)} : std::nullopt;
}

std::optional<Method> single_method(const std::string& name, Keys& keys, const SuiteContext& context) {
    for (const auto table : {fault_methods, response_methods, input_methods, pulse_methods, ecg_methods, meter_methods,
                             design_methods, lead_methods}) {
        if (auto method = method_in(table(), name, keys, context)) return method;
    }
    return std::nullopt;
}

Method read_method(const std::string& name, Keys& keys, const SuiteContext& context, bool from_loop) {
    std::optional<Method> method = from_loop ? method_in(loop_methods(), name, keys, context) : std::nullopt;
    if (method && !method->analysis) {  // That of its namesake serves to find the parts to blame.
        const Json none = name == "noise" ? Json{{"statistic", "rms"}} : Json::object();
        Keys defaults{none};
        method->analysis = single_method(name, defaults, context).value_or(Method{}).analysis;
    }
    if (!method) method = single_method(name, keys, context);
    if (!method) throw Error(Fault::bad_format, "\"{:.30}\" is not a method that this version knows", name);
    return std::move(*method);
}

bool needs_own_samples(const Criterion& c) { return is_one_of(c.method, "sample_rate lost_samples resolution"); }

/// A tolerance is a percentage of the nominal value, and replaces the limits if there is one. Returns true if it has
/// lifted them instead.
bool apply_tolerance(Criterion& c, Keys& keys, const SuiteContext& context) {
    if (c.method != "gain" && c.method != "sample_rate") return false;
    const std::optional<double> percent = keys.number("tolerance", 0, 100);
    const std::optional<double> nominal =
        c.method == "gain" ? context.nominal_gain : context.digital.value_or(DigitalOutput{}).nominal_rate;
    if (percent && nominal) {
        c.min = *nominal * (1 - *percent / 100);
        c.max = *nominal * (1 + *percent / 100);
    } else if (percent && context.digital) {
        c.min = 0;  // Limits in volts a volt say nothing of an unknown unit.
        c.max.reset();
        return true;
    }
    return false;
}

/// What a device's unknown scale does to a test's limits.
std::string scale_caveat(const Criterion& c, const SuiteContext& context, bool is_lifted) {
    if (is_lifted) {
        return "the device's unit is unknown, so the limit is lifted and any gain passes; give its scale or its "
               "nominal gain";
    }
    const bool is_in_output_unit =
        (c.method == "gain" && !context.nominal_gain) || c.method == "output_level" || c.method == "output_peak";
    if (!is_in_output_unit || !context.digital || context.digital->in_volts) return {};
    return "the device's unit is unknown, so the limit is taken to be in its counts; give its scale for volts";
}

/// A figure that is only to be disclosed has no limits, and says so: a forgotten limit must not pass for that.
void check_criterion(const Criterion& c, bool disclosed) {
    if (disclosed && (c.min || c.max)) throw Error(Fault::bad_format, "a disclosed figure takes no min and no max");
    if ((!disclosed && !c.min && !c.max) || c.min > c.max.value_or(any))
        throw Error(Fault::bad_format, "it needs a min, a max, or both with the min the lower");
    if (c.any_of.empty() != c.route.empty()) throw Error(Fault::bad_format, "any_of and route go together");
    if (!c.any_of.empty() && !c.only_if.empty()) throw Error(Fault::bad_format, "it takes either any_of or only_if");
}

/// Nothing if it is only for another kind of device.
std::optional<Suite::Test> parse_test(const Json& json, SuiteContext context, const Suite& suite,
                                      const Circumstances& circumstances) {
    Keys keys{json};
    Criterion c{.name = keys.text("name"),
                .min = keys.number("min", -any, any),
                .max = keys.number("max", -any, any),
                .source = keys.text("source"),
                .confirmed = keys.flag("confirmed"),
                .method = keys.text("method"),
                .reason = keys.text("reason"),
                .any_of = keys.text("any_of"),
                .route = keys.text("route"),
                .only_if = keys.text("only_if")};
    const bool is_lifted = apply_tolerance(c, keys, context);
    std::string caveat = scale_caveat(c, context, is_lifted);
    context.limits = c;
    Method method = read_method(c.method, keys, context, suite.from_loop);
    const double explain_below = keys.number("explain_below", -any, any).value_or(-HUGE_VAL);
    const bool only_for_netlists = keys.flag("only_for_netlists");
    const bool only_for_digital = keys.flag("only_for_digital");
    const bool disclosed = keys.flag("disclosed");
    constexpr std::array notch_texts{"", ". Turn the device's mains notch off", ". Turn the device's mains notch on"};
    const std::string_view notch = notch_texts.at(keys.choice("notch", {"either", "off", "on"}));
    keys.finish();
    if (c.name.empty()) c.name = c.method;
    check_criterion(c, disclosed);
    method.stimulus += notch;
    c.unit = method.unit;
    if (only_for_netlists && (!circumstances.has_netlist || circumstances.has_clock)) return std::nullopt;
    if (only_for_digital && !circumstances.digital) return std::nullopt;
    c.analysed = circumstances.has_netlist && method.analysis && (suite.analysed || method.analysis->is_only_way);
    if (c.analysed) {
        method.stimulus = method.analysis->text;
        method.costs.clear();
        method.check_reach = {};
        method.measure = [read = method.analysis->read](Examination& e) { return read(e.design.value()); };
    }
    c.stimulus = method.stimulus;
    c.own_detector = method.own_detector;
    return Suite::Test{std::move(c), std::move(method), std::move(caveat), explain_below};
}

std::vector<std::string> read_left_out(Keys& keys) {
    const Json* list = keys.find("left_out");
    if (list == nullptr) return {};
    if (!list->is_array() || !std::ranges::all_of(*list, &Json::is_string)) keys.refuse("left_out", "a list of texts");
    return {list->begin(), list->end()};
}

/// A test with "each" stands for one test for each of those objects, whose keys are added to its own.
std::vector<Json> expanded(Json test) {
    std::vector<Json> tests;
    if (!test.is_object() || !test.contains("each")) {
        tests.push_back(std::move(test));
        return tests;
    }
    const Json each = test["each"];
    test.erase("each");
    if (!each.is_array() || each.empty()) throw Error(Fault::bad_format, "each takes a list of objects");
    for (const Json& extra : each) {
        std::ignore = Keys{extra};
        tests.emplace_back(test).update(extra);
    }
    return tests;
}

/// `reason` gives why a test does not apply, or nothing if it does. The last test always stays, so that a suite never
/// passes for having none.
void leave_out(Suite& suite, const std::function<std::string(const Suite::Test&)>& reason) {
    for (auto test = suite.tests.begin(); test != suite.tests.end() && suite.tests.size() > 1;) {
        const std::string why = reason(*test);
        if (!why.empty()) suite.left_out.push_back(fmt::format("{}, since {}", test->criterion.name, why));
        test = why.empty() ? test + 1 : suite.tests.erase(test);
    }
}

void leave_out_mains_beyond(double rate, Suite& suite) {
    constexpr double readable_share = 0.43;  // Nearer to half the rate, a tone cannot be told from its alias in time.
    leave_out(suite, [&](const Suite::Test& test) {
        const double hertz = test.method.mains_hertz;
        return hertz < readable_share * rate
                   ? ""
                   : fmt::format("{:g} Hz is above the band of a device that takes {:g} samples a second", hertz, rate);
    });
}

void leave_out_right_leg(Suite& suite) {
    leave_out(suite, [](const Suite::Test& test) {
        return test.criterion.method == "phase_margin" ? "the design has no right-leg terminal" : "";
    });
}

/// A suite that lists what it leaves out of a standard lists these too. Any other is silent, since most devices have
/// only one lead.
void leave_out_other_leads(Suite& suite) {
    const auto count = std::erase_if(suite.tests, [](const Suite::Test& test) { return bool{test.method.compare}; });
    if (count > 0 && !suite.left_out.empty())
        suite.left_out.emplace_back("Whatever compares one lead with another, since only one lead is graded");
}

std::vector<double> parse_bode(const Json& json) {
    Keys keys{json};
    const double from = keys.number("from", min_measured_hertz, max_measured_hertz).value_or(0.1);
    const double to = keys.number("to", from, max_measured_hertz).value_or(std::max(from, 300.0));
    const double points = keys.number("points", 2, 200).value_or(24);
    keys.finish();
    return log_spaced(from, to, static_cast<std::size_t>(points));
}

}  // namespace

Suite parse_suite(const std::string& text, std::optional<double> nominal_gain,
                  const std::function<Setup(const std::string&)>& load_test, const Circumstances& circumstances) {
    const std::optional<DigitalOutput>& digital = circumstances.digital;
    const Json json = parse_json(text, {.kind = "a suite", .depth = 7, .parts = 40 * max_tests});
    Keys keys{json};
    if (keys.number("format_version", 1, any) > suite_version)
        throw Error(Fault::bad_format, "it is for a later version of ecgtester");
    Suite suite{keys.text("description"), {}, {}};
    suite.nominal_gain = keys.number("nominal_gain", 1e-3, 1e9);
    if (nominal_gain) suite.nominal_gain = nominal_gain;
    if (!suite.nominal_gain && digital && digital->in_volts) suite.nominal_gain = 1;
    const SuiteContext context{suite.nominal_gain, load_test, digital};
    if (const Json* bode = keys.find("bode")) suite.bode_hertz = parse_bode(*bode);
    suite.left_out = read_left_out(keys);
    suite.from_loop = keys.number("loop", quick_loop::version, quick_loop::version).has_value();
    enum Where { never, on_reference_board, on_any_board };
    const auto where = static_cast<Where>(keys.choice("small_signal", {"never", "on_reference_board", "on_any_board"}));
    if (suite.from_loop && where != never) throw Error(Fault::bad_format, "it takes either loop or small_signal");
    suite.analysed = circumstances.has_netlist && !circumstances.has_clock &&
                     (where == on_any_board || (where == on_reference_board && circumstances.is_reference_board));
    const Json* tests = keys.find("tests");
    keys.finish();
    if (tests == nullptr || !tests->is_array() || tests->empty())
        throw Error(Fault::bad_format, "it needs a list of tests");
    for (std::size_t number = 1; const Json& entry : *tests) {
        try {
            for (const Json& test : expanded(entry)) {
                if (suite.tests.size() == max_tests) throw Error(Fault::too_large, "a suite holds {} tests", max_tests);
                if (auto read = parse_test(test, context, suite, circumstances))
                    suite.tests.push_back(std::move(*read));
            }
        } catch (const Error& error) {
            throw Error(error.fault(), "test {}: {}", number, error.what());
        }
        ++number;
    }
    if (suite.tests.empty()) throw Error(Fault::conflict, "all its tests are only for netlists");
    if (!circumstances.has_wiring) leave_out_other_leads(suite);
    if (suite.tests.empty()) throw Error(Fault::conflict, "all its tests compare leads, and need a wiring");
    if (!digital) std::erase_if(suite.tests, [](const Suite::Test& test) { return needs_own_samples(test.criterion); });
    if (suite.tests.empty()) throw Error(Fault::conflict, "all its tests are of a digital device's own samples");
    if (digital) leave_out_mains_beyond(digital->nominal_rate, suite);
    if (circumstances.has_netlist && !circumstances.has_right_leg) leave_out_right_leg(suite);
    return suite;
}

}  // namespace ecgtester

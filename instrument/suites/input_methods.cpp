// The methods that test a device's inputs.
#include "instrument/measure/inputs.hpp"
#include "instrument/suites/method.hpp"

namespace ecgtester {
namespace {

constexpr double sine_peak = 1e-3;

Method cmrr(Keys& keys, const SuiteContext& suite) {
    const double hertz = hertz_of(keys);
    const Balance balance = keys.flag("imbalanced") ? Balance::imbalanced : Balance::balanced;
    const Offset offset{keys};
    const auto peak = keys.number("common_mode", 0, 1000);
    const bool large = peak > BoardDesign::safe_common_mode;
    const bool stiff = keys.flag("stiff");
    if (stiff && large)
        throw Error(Fault::bad_format, "a stiff source gives at most {:g} V of common mode",
                    BoardDesign::safe_common_mode);
    const std::string skin =
        ", " + network_text(standard_skin) + (large ? " in each electrode in turn" : " in the positive electrode");
    const std::string conditions = (balance == Balance::imbalanced ? skin : "") + offset.text();
    Method method{
        "dB",
        fmt::format("Common mode of {:g} Hz{}{}{}", hertz, large ? fmt::format(" and {:g} V peak", *peak) : "",
                    stiff ? " from a stiff source" : "", conditions),
        {reference_cost(), offset.cost(large ? 4 : 2, transfer_seconds(hertz))},
        [=, limits = suite.limits](Examination& e) {
            const auto rejection = [&](double volts) {
                return large ? measure_mains_rejection(e.subject, {hertz, balance, volts, *peak})
                             : measure_cmrr(e.subject, hertz, balance, volts, stiff);
            };
            return offset.worse(rejection, limits);
        },
        [=](const Bench& bench) {
            if (large) require_reach(bench, MainsTest{.hertz = hertz, .peak = *peak});
            offset.reach(sine_peak)(bench);
        },
        false,
        hertz};
    if (large) return method;  // Volts of common mode are no small signal.
    return std::move(method).or_small_signal(
        fmt::format("at {:g} Hz, from a {}{}", hertz, stiff ? "stiff source" : "source behind 200 pF", conditions),
        [=, limits = suite.limits](SmallSignal& design) {
            return offset.worse([&](double volts) { return design.cmrr({hertz, balance, volts, stiff}); }, limits);
        });
}

Method input_impedance(Keys& keys, const SuiteContext& suite) {
    const double hertz = hertz_of(keys);
    const Offset offset{keys};
    return Method{"Ohm",
                  fmt::format("Common mode of {:g} Hz and up to {:g} V peak, two resistances in one electrode{}", hertz,
                              BoardDesign::safe_common_mode, offset.text()),
                  {reference_cost(), offset.cost(4, transfer_seconds(hertz))},
                  [=, limits = suite.limits](Examination& e) {
                      return offset.worse(
                          [&](double volts) { return measure_input_impedance(e.subject, hertz, volts); }, limits);
                  },
                  offset.reach(sine_peak)}
        .or_small_signal(
            fmt::format("at {:g} Hz{}", hertz, offset.text()), [=, limits = suite.limits](SmallSignal& design) {
                return offset.worse([&](double volts) { return design.input_impedance(hertz, volts); }, limits);
            });
}

Method impedance_loss(Keys& keys, const SuiteContext& suite) {
    const double hertz = hertz_of(keys);
    const RcNetwork network = network_of(keys, standard_source);
    const Offset offset{keys};
    return Method{"%",
                  fmt::format("A sine of {:g} Hz and up to 1 mV peak, behind {} in each electrode in turn{}", hertz,
                              network_text(network), offset.text()),
                  {reference_cost(), offset.cost(6, transfer_seconds(hertz))},
                  [=, limits = suite.limits](Examination& e) {
                      return offset.worse(
                          [&](double volts) {
                              return measure_lead_loss(e.subject, {network, hertz, volts});
                          },
                          limits);
                  },
                  offset.reach(sine_peak)}
        .or_small_signal(
            fmt::format("at {:g} Hz, behind {} in each electrode in turn{}", hertz, network_text(network),
                        offset.text()),
            [=, limits = suite.limits](SmallSignal& design) {
                return offset.worse([&](double volts) { return design.lead_loss({network, hertz, volts}); }, limits);
            });
}

Method electrode_gain(Keys& keys, const SuiteContext& /*suite*/) {
    const RcNetwork network = network_of(keys, {100e3, 10e-9});
    const auto kept = [](Reading loss) {
        loss.value = 100 - loss.value;
        return loss;
    };
    return Method{
        "%",
        fmt::format("A sine of 10 Hz and up to 1 mV peak, behind {} in both electrodes", network_text(network)),
        {reference_cost(), {2 * transfer_seconds(reference_hertz)}},
        [=](Examination& e) { return kept(measure_pair_loss(e.subject, {network})); }}
        .or_small_signal(fmt::format("at 10 Hz, behind {} in both electrodes", network_text(network)),
                         [=](SmallSignal& design) { return kept(design.pair_loss({network})); });
}

}  // namespace

MethodTable input_methods() {
    return {{"cmrr", cmrr},
            {"input_impedance", input_impedance},
            {"impedance_loss", impedance_loss},
            {"electrode_gain", electrode_gain}};
}

}  // namespace ecgtester

// The methods that compare a device's leads with each other.
#include "instrument/suites/method.hpp"

namespace ecgtester {
namespace {

using leads::Comparison;

Method across_leads(std::string unit, Method::Compare compare) {
    Method method{std::move(unit), "", {}, {}};
    method.compare = std::move(compare);
    return method;
}

template <Reading (Comparison::*Figure)() const>
Reading of_all(const Comparison& leads, const std::string& /*channel*/) {
    return (leads.*Figure)();
}

Reading lead_faults(const Comparison& leads, const std::string& /*channel*/) {
    const std::size_t count = leads.faults().size();
    return {static_cast<double>(count), 0, Reading::Kind::measured, count > 0 ? "the findings name them" : ""};
}

}  // namespace

MethodTable lead_methods() {
    return {
        {"gain_match", [](Keys&, const SuiteContext&) { return across_leads("%", of_all<&Comparison::gain_match>); }},
        {"lead_weights",
         [](Keys&, const SuiteContext&) { return across_leads("%", of_all<&Comparison::lead_weights>); }},
        {"skew", [](Keys&, const SuiteContext&) { return across_leads("s", of_all<&Comparison::skew>); }},
        {"crosstalk", [](Keys&, const SuiteContext&) { return across_leads("%", &Comparison::crosstalk); }},
        {"lead_faults", [](Keys&, const SuiteContext&) { return across_leads("", lead_faults); }}};
}

}  // namespace ecgtester

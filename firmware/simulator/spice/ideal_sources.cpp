#include "firmware/simulator/spice/ideal_sources.hpp"

#include <algorithm>
#include <set>

#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/design.hpp"
#include "instrument/formats/netlist/syntax.hpp"

namespace ecgtester::simulator::spice {
namespace {

/// A controlled source, by ngspice's names for what has been added to it.
struct IdealSource {
    std::string name;      ///< For the user: E5, or X5.E1 inside a subcircuit.
    std::string injector;  ///< In series with a source of voltage, or across a source of current.
    std::string monitor;   ///< A node that has the volts across the two together.
};

/// A copy of a netlist in which each ideal source has an injector and a monitor.
class InjectedNetlist {
public:
    explicit InjectedNetlist(const Netlist& plain) : cards_(plain.cards) {
        for (const Netlist::Part& part : plain.parts) soldered_.insert(part.card);
        std::vector<std::string> open{""};
        for (std::size_t card = 0; card < cards_.size(); ++card) {
            std::string_view words = cards_[card].text;
            const std::string_view first = take_word(words);
            if (first == ".subckt") open.emplace_back(take_word(words));
            if (first == ".ends" && open.size() > 1) open.pop_back();
            if (!first.starts_with('.')) bodies_[open.back()].push_back(card);
        }
        find_sources("", "");
    }

    [[nodiscard]] const std::vector<IdealSource>& sources() const { return sources_; }

    [[nodiscard]] std::vector<Netlist::Card> cards() const {
        std::vector<Netlist::Card> all;
        for (std::size_t card = 0; card < cards_.size(); ++card) {
            for (std::string& text : injected_.contains(card) ? with_injector(card) : std::vector{cards_[card].text})
                all.push_back({std::move(text), cards_[card].file, cards_[card].line});
        }
        return all;
    }

private:
    static std::string own(std::string_view what, std::size_t card) {
        return fmt::format("{}{}{}", Netlist::reserved_prefix, what, card);
    }

    [[nodiscard]] bool gives_volts(std::size_t card) const {
        std::string_view words = cards_[card].text;
        const char kind = take_word(words).front();
        take_word(words);
        take_word(words);
        return kind == 'e' || kind == 'h' || (kind == 'b' && take_word(words).starts_with('v'));
    }

    [[nodiscard]] std::vector<std::string> with_injector(std::size_t card) const {
        std::string_view rest = cards_[card].text;
        const std::string_view name = take_word(rest);
        const std::string_view plus = take_word(rest);
        const std::string_view minus = take_word(rest);
        const std::string injector = own("injector", card);
        const std::string monitor = fmt::format("e{0} {0} 0 {1} {2} 1", own("monitor", card), plus, minus);
        if (!gives_volts(card))
            return {cards_[card].text, fmt::format("i{} {} {} dc 0 ac 0", injector, minus, plus), monitor};
        return {fmt::format("{} {} {} {}", name, injector, minus, rest),
                fmt::format("v{0} {1} {0} dc 0 ac 0", injector, plus), monitor};
    }

    /// A model that has capacitors of its own has poles, so the transient shows its latch.
    void find_sources(const std::string& subcircuit, const std::string& path) {
        const std::vector<std::size_t>& body = bodies_[subcircuit];
        const auto is_models_capacitor = [&](std::size_t card) {
            return cards_[card].text.starts_with('c') && !soldered_.contains(card);
        };
        if (!path.empty() && std::ranges::any_of(body, is_models_capacitor)) return;
        for (const std::size_t card : body) {
            if (cards_[card].file == catalogue_file) continue;
            std::string_view words = cards_[card].text;
            const std::string name = path + std::string{take_word(words)};
            const char kind = cards_[card].text.front();
            if (std::string_view{"befgh"}.find(kind) != std::string_view::npos) add_source(card, name, path);
            while (kind == 'x' && !trim(words).empty()) {
                if (const std::string word{take_word(words)}; bodies_.contains(word)) find_sources(word, name + '.');
            }
        }
    }

    /// ngspice calls the part v1 within x1 "v.x1.v1".
    void add_source(std::size_t card, const std::string& name, const std::string& path) {
        const char letter = gives_volts(card) ? 'v' : 'i';
        const std::string prefix = path.empty() ? "" : fmt::format("{}.{}", letter, path);
        sources_.push_back(
            {netlist::upper_case(name), prefix + letter + own("injector", card), path + own("monitor", card)});
        injected_.insert(card);
    }

    const std::vector<Netlist::Card>& cards_;
    std::set<std::size_t> soldered_;
    std::map<std::string, std::vector<std::size_t>> bodies_;  ///< Each subcircuit's cards. The top level has no name.
    std::set<std::size_t> injected_;
    std::vector<IdealSource> sources_;
};

/// The feedback must be positive at DC, and still so above an ECG's band. A slower loop is one that the transient has
/// judged already, and a comparator that only listens is meant to latch. An outer loop, such as the right leg's, turns
/// the feedback's phase for as long as it has gain, so there is a second look far above its crossover.
bool latches_at_once(ProbedCircuit& probed, const IdealSource& source) {
    constexpr double dc_hertz = 1e-12;  // Below the pole of an integrator around an ideal op-amp.
    constexpr double in_band_hertz = 10;
    constexpr double above_band_hertz = 1e3;
    constexpr double above_outer_loops_hertz = 1e7;
    constexpr double rounding = 1e-13;
    constexpr double least_share_passed_on = 1e-3;
    const auto response = [&](double hertz) { return probed.ac(usual_patient, {{source.injector}}, {hertz}); };
    const auto is_inverted = [&](double hertz) { return response(hertz).value(source.monitor).real() < -rounding; };
    const auto is_passed_on = [&](double hertz) {
        const Table table = response(hertz);
        return std::max(std::abs(table.value(sampled_node)), std::abs(table.value(body_node))) >
               least_share_passed_on * std::abs(table.value(source.monitor));
    };
    return is_inverted(dc_hertz) && (is_inverted(above_band_hertz) || is_inverted(above_outer_loops_hertz)) &&
           (is_passed_on(dc_hertz) || is_passed_on(in_band_hertz));
}

}  // namespace

std::optional<circuit::Flaw> find_ideal_latch(Patient patient, const std::stop_token& stop) {
    const std::shared_ptr<const Netlist> plain = patient.netlist;
    const InjectedNetlist injected{*plain};
    if (injected.sources().empty()) return std::nullopt;
    const auto copy = std::make_shared<Netlist>(*plain);
    copy->cards = injected.cards();
    copy->parts.clear();  // Their cards have moved.
    patient.netlist = copy;
    ProbedCircuit probed{std::move(patient), stop};
    for (const IdealSource& source : injected.sources()) {
        if (!latches_at_once(probed, source)) continue;
        return circuit::Flaw{
            circuit::Flaw::Kind::latch,
            fmt::format("{} latches: its feedback is positive. An ideal source hides that, but a real amplifier would "
                        "go to a rail. Check that no inputs are swapped, and the sign and the gain of the loop.",
                        source.name)};
    }
    return std::nullopt;
}

}  // namespace ecgtester::simulator::spice

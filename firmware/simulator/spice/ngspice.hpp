// One deck in ngspice, in a confined process of its own. A new one for each use keeps results from depending on the
// last.
#pragma once

#include <chrono>
#include <complex>
#include <functional>
#include <span>
#include <stop_token>
#include <string>
#include <vector>

#include "firmware/simulator/spice/deck.hpp"
#include "firmware/simulator/spice/remarks.hpp"
#include "instrument/base/child.hpp"
#include "instrument/circuit/analyser.hpp"

namespace ecgtester::simulator::spice {

using circuit::Unsolved;

/// What an analysis gives: a row for each frequency, or one for an operating point.
struct Table {
    std::vector<std::string> names;
    std::vector<std::vector<std::complex<double>>> rows;

    [[nodiscard]] std::optional<std::size_t> find(std::string_view name) const;
    /// Throws Unsolved if there is none.
    [[nodiscard]] std::size_t column(std::string_view name) const;
    /// The same. Ground is 0.
    [[nodiscard]] std::complex<double> value(std::string_view name, std::size_t row = 0) const {
        return name == "0" ? 0 : rows.at(row)[column(name)];
    }
};

/// In seconds. Between these, the knots choose the steps.
struct Steps {
    double first = 1e-3;
    double longest = 2e-3;
};

/// ngspice's settings, which decide whether a model converges.
struct Tuning {
    std::string_view options;
    std::string_view search;  ///< The command that says how an operating point is looked for.
    /// The knots choose the steps, so ngspice's own estimate of their error is all but off.
    std::string_view stepping = "method=gear trtol=1000 itl4=100";
};
/// In the order in which they are tried.
[[nodiscard]] std::span<const Tuning> tunings();

/// Whether a maker's model converges is partly chance. So this calls `attempt` with the index of each tuning from
/// `first` on, until one call does not throw Unsolved. After a stall, or once `may_repeat` says no, it tries no more,
/// and throws the first failure, which tells of any stall.
void try_tunings(std::size_t first, const std::function<void(std::size_t tuning)>& attempt,
                 const std::function<bool()>& may_repeat = {});

/// The commands that choose the columns of the next analysis. With none named it has all, and ngspice keeps none.
[[nodiscard]] std::string saving(const std::vector<std::string>& columns);

/// All its calls wait, and throw Error. A stop ends them at once. The thread that makes it must outlive it.
class Ngspice {
public:
    Ngspice(const Netlist& netlist, const Network& network, const Tuning& tuning, std::stop_token stop);

    /// What ngspice has warned of in the cards; empty if nothing.
    [[nodiscard]] const std::string& warning() const { return warning_; }
    /// Other commands may come before the analysis, a line each.
    [[nodiscard]] Table analyse(const Sources& sources, std::string_view command);

    /// Starts from the operating point with these sources. It is quicker if it is told the only nodes that are needed,
    /// but then ngspice keeps their every point, so it must be a short one.
    void start_transient(const Sources& sources, Steps steps = {}, const std::vector<std::string>& only_nodes = {});
    /// Goes on through `knots`, and hands over the samples as they come.
    void follow(std::span<const Knot> knots, const std::function<void(std::vector<double>)>& take);
    /// The same for knots that ask for every node. It gives a row for each.
    [[nodiscard]] Table follow_all(std::span<const Knot> knots);

private:
    void order(Kind kind, std::span<const std::byte> bytes);
    void order(Kind kind, std::string_view text) { order(kind, std::as_bytes(std::span{text})); }
    /// For commands that give no table.
    void obey(std::string_view commands);
    void check_not_suspended();
    void await_start();
    Table await_done();
    Message next_message();
    [[noreturn]] void explain_end();

    const Netlist& netlist_;
    std::stop_token stop_;
    Child child_;
    std::chrono::seconds suspended_for_{0};
    Remarks remarks_;
    std::string warning_;
    std::vector<std::string> transient_names_;
    std::optional<std::stop_callback<std::function<void()>>> hang_up_;
};

}  // namespace ecgtester::simulator::spice

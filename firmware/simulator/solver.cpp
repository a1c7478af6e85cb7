#include "firmware/simulator/solver.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <tuple>
#include <utility>

namespace ecgtester::simulator {
namespace {

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

constexpr int finest_level = 12;
constexpr std::size_t cache_bytes = std::size_t{4} << 20U;

/// Each signal's weights as one row.
Matrix to_rows(const std::vector<Signal>& signals, Eigen::Index variables) {
    Matrix rows = Matrix::Zero(std::ssize(signals), variables);
    for (Eigen::Index row = 0; const Signal& signal : signals) {
        const auto& weights = signal.weights();
        rows.row(row++).head(std::ssize(weights)) = Eigen::Map<const Vector>(weights.data(), std::ssize(weights));
    }
    return rows;
}

/// For dx/dt = derivatives * variables: the matrices that give the change of x over seconds / 2^level.
///
/// This is scaling and squaring on exp(M) - I. Time constants here run from nanoseconds to days, and squaring exp(M)
/// itself, as a library does, would round the slow ones away against the identity.
std::vector<Matrix> step_ladder(const Matrix& derivatives, double seconds) {
    constexpr int taylor_terms = 9;  // reach double precision for a norm below 2^-4
    const Eigen::Index states = derivatives.rows();
    const double norm = derivatives.rightCols(states).cwiseAbs().rowwise().sum().maxCoeff() * seconds;
    const int halvings = std::max(finest_level, std::ilogb(norm + 1) + 5);

    const Matrix scaled = derivatives * std::ldexp(seconds, -halvings);
    Matrix change = scaled;
    Matrix product(states, derivatives.cols());
    for (int term = taylor_terms; term > 1; --term) {
        product.noalias() = scaled.rightCols(states) * change;
        change = scaled + product / term;
    }
    std::vector<Matrix> ladder(finest_level + 1);
    for (int level = halvings; level >= 0; --level) {
        if (level <= finest_level) ladder[static_cast<std::size_t>(level)] = change;
        product.noalias() = change.rightCols(states) * change;
        change = 2 * change + product;
    }
    return ladder;
}

}  // namespace

/// The circuit with given parts and modes, ready for steps of a given length.
struct Compiled {
    std::vector<Switch> switches;
    Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> watched;
    Vector output;
    Vector probe;
    Matrix derivatives;
    std::vector<Matrix> ladder{};  ///< Made on first use: many combinations are only passed through.
};

class Solver::Engine {
public:
    Engine(std::size_t inputs, Model model) : inputs_(inputs), model_(std::move(model)) {
        Equations equations{inputs_, modes_};
        model_(equations);
        states_ = std::ssize(equations.derivatives());
        modes_.resize(equations.switches().size());
        time_left_.resize(modes_.size());
        variables_ = Vector::Unit(1 + static_cast<Eigen::Index>(inputs_) + states_, 0);
        trial_ = variables_;
    }

    void select_parts(std::uint64_t key) {
        if (std::exchange(parts_, key) == key) return;
        current_ = nullptr;
        disturbed_ = true;
    }

    void set_input(std::size_t number, double value) { variables_[static_cast<Eigen::Index>(1 + number)] = value; }

    void set_clock(double period, std::function<void()> on_tick) {
        clock_period_ = until_tick_ = period;
        on_tick_ = std::move(on_tick);
    }

    void advance(double seconds) {
        if (std::exchange(seconds_, seconds) != seconds) current_ = nullptr;
        update_modes(0);
        // New parts start fast transients, which could cross a rail and be back before the end of a whole step.
        int level = std::exchange(disturbed_, false) ? finest_level : 0;
        constexpr unsigned whole = 1U << finest_level;
        for (unsigned done = 0; done < whole; level = finest_level - std::countr_zero(done)) {
            while (!try_step(level) && level < finest_level) ++level;
            variables_.swap(trial_);
            done += whole >> level;
            update_modes(std::ldexp(seconds_, -level));
            run_clock(std::ldexp(seconds_, -level));
        }
    }

    // Following the circuit there finds the right side of every rail, where Newton's method would have to guess.
    void settle() {
        variables_.tail(states_).setZero();
        std::ranges::fill(modes_, 0);
        current_ = nullptr;
        timers_enabled_ = false;
        constexpr int steps = 12;  // the last is a year long
        for (int step = 0; step < steps; ++step) advance(std::ldexp(4e-3, 3 * step));
        timers_enabled_ = true;
        until_tick_ = clock_period_;
    }

    double output() { return compiled().output.dot(variables_); }
    double probe() { return compiled().probe.dot(variables_); }

private:
    [[nodiscard]] double resolution() const { return std::ldexp(seconds_, -finest_level - 1); }

    void run_clock(double elapsed) {
        if (!on_tick_ || !timers_enabled_) return;
        until_tick_ -= elapsed;
        if (until_tick_ > resolution()) return;
        until_tick_ += clock_period_;
        on_tick_();
        update_modes(0);
    }

    Compiled& compiled() {
        if (current_ != nullptr) return *current_;
        const auto entry_bytes =
            static_cast<std::size_t>(states_ * variables_.size()) * sizeof(double) * (finest_level + 2);
        if (cache_.size() * entry_bytes > cache_bytes) cache_.clear();
        const auto [entry, added] = cache_.try_emplace({parts_, seconds_, modes_});
        if (added) entry->second = compile();
        current_ = &entry->second;
        return *current_;
    }

    [[nodiscard]] Compiled compile() const {
        Equations equations{inputs_, modes_};
        const Signal output = model_(equations);
        std::vector<Signal> watched;
        for (const Switch& element : equations.switches()) watched.push_back(element.watched);
        return {equations.switches(), to_rows(watched, variables_.size()),
                to_rows({output}, variables_.size()).transpose(),
                to_rows({equations.probe()}, variables_.size()).transpose(),
                to_rows(equations.derivatives(), variables_.size())};
    }

    /// Leaves the step's result in trial_. False if a mode should have changed on the way.
    bool try_step(int level) {
        const bool passes_tick =
            on_tick_ && timers_enabled_ && until_tick_ + resolution() < std::ldexp(seconds_, -level);
        if (passes_tick && level < finest_level) return false;
        Compiled& circuit = compiled();
        if (circuit.ladder.empty()) circuit.ladder = step_ladder(circuit.derivatives, seconds_);
        trial_ = variables_;
        trial_.tail(states_).noalias() += circuit.ladder[static_cast<std::size_t>(level)] * variables_;
        for (std::size_t i = 0; i < modes_.size(); ++i) {
            if (wanted_mode(i, trial_, std::ldexp(seconds_, -level)) != modes_[i]) return false;
        }
        return true;
    }

    // What a switch watches depends only on those declared before it, so one pass in order settles them all.
    void update_modes(double elapsed) {
        for (std::size_t i = 0; i < modes_.size(); ++i) {
            const std::uint8_t wanted = wanted_mode(i, variables_, elapsed);
            time_left_[i] -= elapsed;
            if (wanted == modes_[i]) continue;
            const Switch& element = compiled().switches[i];
            if (element.kind == Switch::Kind::timer && wanted != Switch::idle)
                time_left_[i] = element.durations[wanted - 1U];
            modes_[i] = wanted;
            current_ = nullptr;
        }
    }

    std::uint8_t wanted_mode(std::size_t i, const Vector& variables, double elapsed) {
        const Compiled& circuit = compiled();
        const Switch& element = circuit.switches[i];
        const bool timer = element.kind == Switch::Kind::timer;
        if (timer && modes_[i] != Switch::idle) {
            if (time_left_[i] > elapsed) return modes_[i];
            return modes_[i] < element.durations.size() ? static_cast<std::uint8_t>(modes_[i] + 1) : Switch::idle;
        }
        const double value = circuit.watched.row(static_cast<Eigen::Index>(i)).dot(variables);
        if (value >= element.low && value <= element.high) return Switch::passing;
        if (timer) return timers_enabled_ ? 1 : Switch::idle;
        return value < element.low ? Switch::at_low_rail : Switch::at_high_rail;
    }

    std::size_t inputs_;
    Model model_;
    Eigen::Index states_ = 0;
    Vector variables_;
    Vector trial_;
    Modes modes_;
    std::vector<double> time_left_;
    std::uint64_t parts_ = 0;
    double seconds_ = 0;
    std::function<void()> on_tick_;
    double clock_period_ = 0;
    double until_tick_ = 0;
    bool disturbed_ = false;
    bool timers_enabled_ = true;
    std::map<std::tuple<std::uint64_t, double, Modes>, Compiled> cache_;
    Compiled* current_ = nullptr;
};

Solver::Solver(std::size_t inputs, Model model) : engine_(std::make_unique<Engine>(inputs, std::move(model))) {}
Solver::~Solver() = default;
void Solver::select_parts(std::uint64_t key) { engine_->select_parts(key); }
void Solver::set_input(std::size_t number, double value) { engine_->set_input(number, value); }
void Solver::set_clock(double period, std::function<void()> on_tick) { engine_->set_clock(period, std::move(on_tick)); }
double Solver::probe() { return engine_->probe(); }
void Solver::advance(double seconds) { engine_->advance(seconds); }
void Solver::settle() { engine_->settle(); }
double Solver::output() { return engine_->output(); }

}  // namespace ecgtester::simulator

#include "instrument/analysis/transfer/estimate.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <numeric>
#include <set>

namespace ecgtester {

/// Of the problem made linear around the best point so far.
struct Estimator::Normal {
    Eigen::LDLT<Eigen::MatrixXd> matrix;
    Eigen::VectorXd pull;
};

Estimator::Unknown Estimator::around(double expected, double spread) {
    priors_.push_back({expected, spread, false});
    return {priors_.size() - 1};
}

Estimator::Unknown Estimator::within_share(double expected, double share) {
    priors_.push_back({expected, share, true});
    return {priors_.size() - 1};
}

void Estimator::observe(const Transfer& measured, Model model) {
    observations_.push_back({measured, std::move(model)});
}

// Far from the answer, exact gains would allow only tiny steps. So they are trusted little at first.
void Estimator::solve() {
    constexpr int most_steps = 40;
    best_.assign(priors_.size(), 0);
    for (const double trust : {1e-4, 1e-2, 1.0}) {
        for (int step = 0; step < most_steps && improve(trust); ++step) {
        }
    }
    const double excess = std::max(1.0, squared_misses(best_) / static_cast<double>(2 * observations_.size()));
    const Normal normal = normal_equations(1);
    covariance_.clear();
    for (Eigen::Index unknown = 0; unknown < normal.pull.size(); ++unknown) {
        Eigen::VectorXd unit = Eigen::VectorXd::Zero(normal.pull.size());
        unit(unknown) = excess;
        const Eigen::VectorXd column = normal.matrix.solve(unit);
        covariance_.insert(covariance_.end(), column.data(), column.data() + column.size());
    }
}

Reading Estimator::of(const std::function<double(const Values&)>& quantity) const {
    const std::vector<Slope> all = slopes(quantity);
    double variance = 0;
    for (const Slope& a : all) {
        for (const Slope& b : all)
            variance += a.change.real() * b.change.real() * covariance_.at(a.number * best_.size() + b.number);
    }
    return {quantity(values_at(best_)), coverage * std::sqrt(std::max(0.0, variance))};
}

Reading Estimator::of(Unknown unknown) const {
    return of([unknown](const Values& values) { return values(unknown); });
}

std::optional<std::size_t> Estimator::misfit(double share) const {
    constexpr double most_by_noise = 8;
    std::optional<std::size_t> worst;
    double worst_miss = 1;
    for (std::size_t place = 0; place < observations_.size(); ++place) {
        const auto& [measured, model] = observations_[place];
        const double miss = std::abs(measured.gain - model(values_at(best_))) /
                            (share * std::abs(measured.gain) + most_by_noise * measured.deviation);
        if (miss <= worst_miss) continue;
        worst = place;
        worst_miss = miss;
    }
    return worst;
}

Estimator::Values Estimator::values_at(const Point& point) const {
    return [this, &point](Unknown unknown) {
        const Prior& prior = priors_.at(unknown.number);
        const double away = point.at(unknown.number) * prior.spread;
        return prior.logarithmic ? prior.expected * std::exp(away) : prior.expected + away;
    };
}

/// Only for the few unknowns that the model reads.
std::vector<Estimator::Slope> Estimator::slopes(const Model& model) const {
    Point point = best_;
    const Values values = values_at(point);
    std::set<std::size_t> read;
    const Phasor here = model([&](Unknown unknown) {
        read.insert(unknown.number);
        return values(unknown);
    });
    std::vector<Slope> found;
    for (const std::size_t number : read) {
        constexpr double nudge = 1e-6;
        point[number] += nudge;
        found.push_back({number, (model(values) - here) / nudge});
        point[number] = best_[number];
    }
    return found;
}

double Estimator::squared_misses(const Point& point) const {
    double sum = 0;
    for (const auto& [measured, model] : observations_)
        sum += std::norm((measured.gain - model(values_at(point))) / measured.deviation);
    return sum;
}

Estimator::Normal Estimator::normal_equations(double trust) const {
    const auto size = static_cast<Eigen::Index>(best_.size());
    Eigen::MatrixXd normal = Eigen::MatrixXd::Identity(size, size);
    Eigen::VectorXd pull(size);
    std::ranges::transform(best_, pull.data(), std::negate{});
    for (const auto& [measured, model] : observations_) {
        const double weight = trust / (measured.deviation * measured.deviation);
        const Phasor miss = measured.gain - model(values_at(best_));
        const std::vector<Slope> all = slopes(model);
        for (const Slope& a : all) {
            const auto row = static_cast<Eigen::Index>(a.number);
            pull(row) += weight * (std::conj(a.change) * miss).real();
            for (const Slope& b : all)
                normal(row, static_cast<Eigen::Index>(b.number)) += weight * (std::conj(a.change) * b.change).real();
        }
    }
    return {normal.ldlt(), pull};
}

/// One step of Gauss and Newton's method, shortened until it helps. False once there is nothing left to gain.
bool Estimator::improve(double trust) {
    const Normal normal = normal_equations(trust);
    const Eigen::VectorXd step = normal.matrix.solve(normal.pull);
    const auto cost = [&](const Point& point) {
        return trust * squared_misses(point) + std::inner_product(point.begin(), point.end(), point.begin(), 0.0);
    };
    constexpr int most_halvings = 20;
    constexpr double worthwhile = 1e-3;
    const double before = cost(best_);
    for (int halvings = 0; halvings < most_halvings; ++halvings) {
        Point next = best_;
        for (std::size_t number = 0; number < next.size(); ++number)
            next[number] += std::ldexp(step(static_cast<Eigen::Index>(number)), -halvings);
        if (const double gained = before - cost(next); gained > 0) {
            best_ = next;
            return gained > worthwhile;
        }
    }
    return false;
}

}  // namespace ecgtester

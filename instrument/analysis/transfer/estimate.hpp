// Finds the values of a model's unknowns that explain some measured gains best, and how well the gains determine them.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

#include "instrument/analysis/transfer.hpp"

namespace ecgtester {

/// Nonlinear least squares in which each unknown has an expected value and a spread. One that the gains say nothing
/// about keeps both.
class Estimator {
public:
    struct Unknown {
        std::size_t number = 0;
    };
    using Values = std::function<double(Unknown)>;
    /// It must read the same unknowns at every call.
    using Model = std::function<Phasor(const Values&)>;

    /// `spread` is one sigma.
    Unknown around(double expected, double spread);
    /// For one that is positive: `share` is one sigma of its logarithm.
    Unknown within_share(double expected, double share);
    void observe(const Transfer& measured, Model model);
    void solve();

    // After solve().

    /// A function of the unknowns. Where the gains fit worse than their deviations allow, its uncertainty grows alike.
    [[nodiscard]] Reading of(const std::function<double(const Values&)>& quantity) const;
    [[nodiscard]] Reading of(Unknown unknown) const;
    /// The place of the gain that the model explains least, if it misses by more than `share` of it and its noise.
    [[nodiscard]] std::optional<std::size_t> misfit(double share) const;

private:
    struct Prior {
        double expected = 0;
        double spread = 0;
        bool logarithmic = false;
    };
    struct Observation {
        Transfer measured;
        Model model;
    };
    /// By one spread of an unknown.
    struct Slope {
        std::size_t number = 0;
        Phasor change;
    };
    struct Normal;
    /// How far each unknown is from its expected value, in spreads.
    using Point = std::vector<double>;

    [[nodiscard]] Values values_at(const Point& point) const;
    [[nodiscard]] std::vector<Slope> slopes(const Model& model) const;
    [[nodiscard]] double squared_misses(const Point& point) const;
    [[nodiscard]] Normal normal_equations(double trust) const;
    bool improve(double trust);

    std::vector<Prior> priors_;
    std::vector<Observation> observations_;
    Point best_;
    std::vector<double> covariance_;
};

}  // namespace ecgtester

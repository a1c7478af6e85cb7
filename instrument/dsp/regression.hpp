// Ridge regression, for a robust fit that changes its mind about which observations to trust.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

namespace ecgtester {

class Regression {
public:
    /// The spread that holds a factor at zero.
    static constexpr double unused = 1e-9;

    /// No row is included at first.
    Regression(std::size_t rows, std::size_t terms);
    ~Regression();
    Regression(const Regression&) = delete;
    Regression& operator=(const Regression&) = delete;

    /// A term's value in each row. All are to be filled in before any row is included.
    [[nodiscard]] std::span<float> column(std::size_t term);
    /// It costs only as much as there are rows that change sides.
    void include(const std::vector<bool>& rows);

    /// The terms' factors. Each has a Gaussian prior about zero, whose sigma over the noise's is in `spreads`.
    [[nodiscard]] std::vector<double> solve(std::span<const double> targets, std::span<const double> spreads);
    /// What the terms from `first` up to `end` add to each row.
    [[nodiscard]] std::vector<double> predict(std::span<const double> factors, std::size_t first,
                                              std::size_t end) const;
    /// Of the latest solution's first `terms` factors, row by row, for noise with a variance of 1.
    [[nodiscard]] std::vector<double> covariance(std::size_t terms) const;

private:
    struct Matrices;
    std::unique_ptr<Matrices> matrices_;
    std::vector<bool> included_;
};

}  // namespace ecgtester

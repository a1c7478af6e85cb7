// A linear least-squares fit that takes its rows one at a time.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

namespace ecgtester {

class LeastSquares {
public:
    explicit LeastSquares(std::size_t terms, std::size_t targets = 1);
    ~LeastSquares();
    LeastSquares(const LeastSquares&) = delete;
    LeastSquares& operator=(const LeastSquares&) = delete;

    /// The terms, followed by the targets.
    void add(std::span<const double> row);
    [[nodiscard]] std::size_t rows() const { return rows_; }

    /// The terms' factors. Terms that are zero, or that repeat others, do no harm.
    [[nodiscard]] std::vector<double> solve(std::size_t target = 0);

private:
    struct Sums;
    std::unique_ptr<Sums> sums_;
    std::size_t terms_;
    std::size_t rows_ = 0;
};

[[nodiscard]] double dot(std::span<const double> factors, std::span<const double> terms);

}  // namespace ecgtester

#include "instrument/dsp/least_squares.hpp"

#include <Eigen/Cholesky>
#include <numeric>

namespace ecgtester {

/// Rows are gathered, since one product of many is much faster than many of one.
struct LeastSquares::Sums {
    explicit Sums(Eigen::Index size) : products(Eigen::MatrixXd::Zero(size, size)), gathered(size, 256) {}

    void flush() {
        products.noalias() += gathered.leftCols(count) * gathered.leftCols(count).transpose();
        count = 0;
    }

    Eigen::MatrixXd products;
    Eigen::MatrixXd gathered;
    Eigen::Index count = 0;
};

LeastSquares::LeastSquares(std::size_t terms, std::size_t targets)
    : sums_(std::make_unique<Sums>(static_cast<Eigen::Index>(terms + targets))), terms_(terms) {}

LeastSquares::~LeastSquares() = default;

void LeastSquares::add(std::span<const double> row) {
    sums_->gathered.col(sums_->count++) = Eigen::Map<const Eigen::VectorXd>(row.data(), std::ssize(row));
    if (sums_->count == sums_->gathered.cols()) sums_->flush();
    ++rows_;
}

std::vector<double> LeastSquares::solve(std::size_t target) {
    constexpr double ridge = 1e-11;
    sums_->flush();
    const auto terms = static_cast<Eigen::Index>(terms_);
    Eigen::MatrixXd normal = sums_->products.topLeftCorner(terms, terms);
    normal.diagonal() = normal.diagonal().array() * (1 + ridge) + 1e-200;
    const Eigen::VectorXd factors =
        normal.ldlt().solve(sums_->products.col(terms + static_cast<Eigen::Index>(target)).head(terms));
    return {factors.begin(), factors.end()};
}

double dot(std::span<const double> factors, std::span<const double> terms) {
    return std::inner_product(factors.begin(), factors.end(), terms.begin(), 0.0);
}

}  // namespace ecgtester

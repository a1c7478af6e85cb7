#include "instrument/dsp/regression.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Core>

namespace ecgtester {

struct Regression::Matrices {
    /// Adds the products of some rows to the normal equations, or with a `sign` of -1 takes them out.
    void update(std::span<const Eigen::Index> rows, double sign) {
        constexpr std::size_t at_a_time = 256;
        for (; !rows.empty(); rows = rows.subspan(std::min(at_a_time, rows.size()))) {
            const auto count = static_cast<Eigen::Index>(std::min(at_a_time, rows.size()));
            Eigen::MatrixXd some(design.cols(), count);
            for (Eigen::Index term = 0; term < design.cols(); ++term) {
                for (Eigen::Index i = 0; i < count; ++i)
                    some(term, i) = design(rows[static_cast<std::size_t>(i)], term);
            }
            normal.selfadjointView<Eigen::Lower>().rankUpdate(some, sign);
        }
    }

    Eigen::MatrixXf design;
    Eigen::MatrixXd normal;  ///< Its lower half.
    Eigen::LDLT<Eigen::MatrixXd> factored{};
};

Regression::Regression(std::size_t rows, std::size_t terms) : included_(rows) {
    const auto columns = static_cast<Eigen::Index>(terms);
    matrices_ = std::make_unique<Matrices>(Matrices{Eigen::MatrixXf::Zero(static_cast<Eigen::Index>(rows), columns),
                                                    Eigen::MatrixXd::Zero(columns, columns)});
}

Regression::~Regression() = default;

std::span<float> Regression::column(std::size_t term) {
    return {matrices_->design.data() + term * included_.size(), included_.size()};
}

void Regression::include(const std::vector<bool>& rows) {
    std::vector<Eigen::Index> joining;
    std::vector<Eigen::Index> leaving;
    for (std::size_t row = 0; row < rows.size(); ++row) {
        if (rows[row] != included_[row]) (rows[row] ? joining : leaving).push_back(static_cast<Eigen::Index>(row));
    }
    matrices_->update(joining, 1);
    matrices_->update(leaving, -1);
    included_ = rows;
}

std::vector<double> Regression::solve(std::span<const double> targets, std::span<const double> spreads) {
    std::vector<double> counted(included_.size());
    for (std::size_t row = 0; row < counted.size(); ++row) counted[row] = included_[row] ? targets[row] : 0;
    Eigen::MatrixXd normal = matrices_->normal;
    Eigen::VectorXd moments(normal.cols());
    for (Eigen::Index term = 0; term < normal.cols(); ++term) {
        const std::span<const float> values = column(static_cast<std::size_t>(term));
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (std::size_t row = 0; row < counted.size(); ++row) sum += values[row] * counted[row];
        moments[term] = sum;
        normal(term, term) += std::pow(spreads[static_cast<std::size_t>(term)], -2);
    }
    const Eigen::VectorXd factors = matrices_->factored.compute(normal).solve(moments);
    return {factors.begin(), factors.end()};
}

std::vector<double> Regression::predict(std::span<const double> factors, std::size_t first, std::size_t end) const {
    std::vector<double> sums(included_.size());
    for (std::size_t term = first; term < end; ++term) {
        const float* const values = matrices_->design.data() + term * sums.size();
        const double factor = factors[term];
#pragma omp simd
        for (std::size_t row = 0; row < sums.size(); ++row) sums[row] += factor * values[row];
    }
    return sums;
}

std::vector<double> Regression::covariance(std::size_t terms) const {
    std::vector<double> values;
    for (Eigen::Index term = 0; term < static_cast<Eigen::Index>(terms); ++term) {
        Eigen::VectorXd unit = Eigen::VectorXd::Zero(matrices_->normal.cols());
        unit[term] = 1;
        const Eigen::VectorXd row = matrices_->factored.solve(unit);
        values.insert(values.end(), row.data(), row.data() + terms);
    }
    return values;
}

}  // namespace ecgtester

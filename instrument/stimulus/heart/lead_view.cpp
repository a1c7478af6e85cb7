#include "instrument/stimulus/heart/lead_view.hpp"

#include <cmath>
#include <complex>
#include <numbers>

namespace ecgtester {
namespace {

using leads::IndependentLeads;

// The heights of the normal waves follow the mean beat of the wholly normal records of the Lobachevsky University
// database (LUDB 1.0.1, Kalyakulina and others). Those of the abnormal beats are drawn after the textbook patterns.
// clang-format off
//                                         I      II     V1     V2     V3     V4     V5     V6
constexpr IndependentLeads p_wave       { 0.70,  1.00,  0.25,  0.40,  0.50,  0.50,  0.50,  0.40};
constexpr IndependentLeads q_wave       {-0.04, -0.05,  0.21,  0.37,  0.29,  0.11, -0.04, -0.05};
constexpr IndependentLeads r_wave       { 0.52,  1.00, -0.77, -0.68,  0.50,  1.36,  1.20,  0.95};
constexpr IndependentLeads s_wave       {-0.08, -0.10, -0.34, -0.56, -0.56, -0.35, -0.15, -0.05};
constexpr IndependentLeads t_wave       { 0.74,  1.00,  0.02,  1.42,  1.78,  1.62,  1.31,  0.97};
// From the right ventricle's outflow tract, and paced from its apex.
constexpr IndependentLeads ectopic_qrs  { 0.30,  1.00, -0.80, -1.10, -0.50,  0.50,  0.90,  0.90};
constexpr IndependentLeads paced_qrs    { 0.50, -0.90, -0.80, -1.20, -1.20, -1.00, -0.70, -0.40};
constexpr IndependentLeads left_block   { 0.80,  0.40, -1.40, -1.80, -1.30, -0.40,  0.60,  1.00};
constexpr std::array<IndependentLeads, 3> right_block{{
                                        {-0.04, -0.03,  0.35,  0.45,  0.35,  0.10, -0.03, -0.05},
                                        { 0.55,  0.80, -0.40, -0.60,  0.30,  1.10,  1.10,  0.90},
                                        {-0.30, -0.25,  1.00,  0.70,  0.15, -0.35, -0.35, -0.30}}};
constexpr IndependentLeads pacer_pulse  { 0.40,  1.00,  0.40,  0.80,  1.00,  1.00,  0.80,  0.50};
// clang-format on

/// In the hexaxial system lead I points to 0 degrees and lead II to 60.
std::complex<double> frontal_vector(const IndependentLeads& wave) {
    return {wave[0], (2 * wave[1] - wave[0]) / std::numbers::sqrt3};
}

/// The axis turns the heart in the frontal plane, which leaves the chest leads as they are.
IndependentLeads turned(IndependentLeads wave, double radians) {
    const std::complex<double> vector = frontal_vector(wave) * std::polar(1.0, radians);
    wave[0] = vector.real();
    wave[1] = (vector.real() + std::numbers::sqrt3 * vector.imag()) / 2;
    return wave;
}

/// The axis is that of the QRS's area, to which each wave adds by its width.
std::complex<double> area_of_normal_qrs() {
    return 0.3 * frontal_vector(q_wave) + 0.6 * frontal_vector(r_wave) + 0.35 * frontal_vector(s_wave);
}

}  // namespace

LeadView view_from(const leads::Weights& lead, double axis_degrees) {
    const auto height = [&](const IndependentLeads& wave) { return voltage_of(lead, leads::potentials_of(wave)); };
    // A beat that the conduction system carries turns with the axis. One that arises elsewhere has its own.
    const double axis = axis_degrees * std::numbers::pi / 180;
    const auto conducted = [&](const IndependentLeads& wave) {
        return height(turned(wave, axis - std::arg(area_of_normal_qrs())));
    };
    return {.p = height(p_wave),
            .q = conducted(q_wave),
            .r = conducted(r_wave),
            .s = conducted(s_wave),
            .t = conducted(t_wave),
            .ventricular = height(ectopic_qrs),
            .paced = height(paced_qrs),
            .left_block = height(turned(left_block, axis - std::arg(frontal_vector(left_block)))),
            .right_block = {conducted(right_block[0]), conducted(right_block[1]), conducted(right_block[2])},
            .pacer = height(pacer_pulse)};
}

}  // namespace ecgtester

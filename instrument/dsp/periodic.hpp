// A band-limited signal that repeats, held as one period of samples.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "instrument/dsp/phasor.hpp"

namespace ecgtester {

using FrequencyResponse = std::function<Phasor(double hertz)>;

class Periodic {
public:
    /// A time between the samples, with the weights of cubic interpolation. It serves any signal of the same size.
    struct Position {
        std::ptrdiff_t index = 0;
        std::array<double, 4> weights{};
    };

    /// The number of values is a power of two.
    Periodic(double seconds, std::vector<double> values);
    [[nodiscard]] static Periodic sampled(double seconds, std::size_t size, const std::function<double(double)>& value);

    /// The seconds from one sample to the next.
    [[nodiscard]] double step() const { return seconds_ / static_cast<double>(values_.size()); }
    [[nodiscard]] double sample(std::ptrdiff_t index) const {
        return values_[static_cast<std::size_t>(index) & (values_.size() - 1)];
    }

    [[nodiscard]] Position position(double time) const;
    /// `delay` is in samples.
    [[nodiscard]] double at(const Position& position, std::ptrdiff_t delay = 0) const {
        const std::ptrdiff_t index = position.index - delay;
        return position.weights[0] * sample(index - 1) + position.weights[1] * sample(index) +
               position.weights[2] * sample(index + 1) + position.weights[3] * sample(index + 2);
    }
    [[nodiscard]] double operator()(double time) const { return at(position(time)); }

private:
    friend class Spectrum;

    double seconds_;
    std::vector<double> values_;
};

/// The Fourier series of a Periodic, up to some frequency.
class Spectrum {
public:
    Spectrum(const Periodic& signal, double top_hertz);

    [[nodiscard]] Spectrum filtered(const FrequencyResponse& filter) const;
    /// The other has the same period, size and top.
    void add(const Spectrum& other, double factor);
    [[nodiscard]] Periodic signal() const;

private:
    double seconds_;
    std::size_t size_;
    std::vector<Phasor> bins_;
};

}  // namespace ecgtester

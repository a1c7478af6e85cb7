#include "instrument/stimulus/probes/quick_layout.hpp"

#include "instrument/stimulus/probes/probes.hpp"
#include "instrument/stimulus/shapes.hpp"

namespace ecgtester::quick_loop {

double volts_at(double time, double rate) {
    double volts = level * sweep_probe::at(time - sweep.from, rate);
    for (const double start : markers) volts += level * marker_probe::at(time - start);
    for (const Section& section : sections) {
        const double since = time - section.span.from;
        if (since >= 0 && time < section.span.to)
            volts += section.differential * sine(section.differential_hertz * since);
    }
    return volts;
}

}  // namespace ecgtester::quick_loop

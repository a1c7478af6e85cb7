// The numbers that an analysis or a measurement replies with, and what has to be said about them.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "instrument/analysis/transfer.hpp"
#include "server/commands/context.hpp"

namespace ecgtester {

class Answer {
public:
    /// What `find` gives. If the result does not exist, or was aborted, that many times 9.91E37 with the reason.
    [[nodiscard]] static Answer attempt(std::size_t values, const std::function<Answer()>& find);

    /// NaN for a value, or an uncertainty, that does not exist.
    Answer& add(double value, double uncertainty = NAN);
    /// A bound is sent as its number, and `name` goes into a -231 that says so. A note goes there too.
    Answer& add(const std::string& name, const Reading& reading);
    /// Its phase in degrees, whose time is uncertain by `seconds`.
    Answer& add_phase(const Transfer& point, const Calibration& calibration, double seconds = 0);
    Answer& remark(const std::string& text);

    /// As a list of numbers, or in a binary FORMat as a block. The connection keeps the uncertainties.
    void send(Session& session, DataFormat format = DataFormat::ascii) const;

private:
    std::vector<double> values_;
    std::vector<double> uncertainties_;  ///< Up to the last that exists.
    std::optional<scpi::Error> remark_;
};

}  // namespace ecgtester

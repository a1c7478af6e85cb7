// The numbers that an analysis or a measurement replies with, and what has to be said about them.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "instrument/analysis/board_response.hpp"
#include "instrument/analysis/result.hpp"
#include "server/commands/context.hpp"

namespace ecgtester {

class Answer {
public:
    /// What `find` gives. If the result does not exist, or was aborted, that many times 9.91E37 with the reason.
    [[nodiscard]] static Answer attempt(std::size_t values, const std::function<Answer()>& find);

    /// NaN for a value that does not exist.
    Answer& add(double value);
    /// A bound is sent as its number, and `name` goes into a -231 that says so.
    Answer& add(const std::string& name, Reading reading);
    Answer& remark(const std::string& text);

    /// As a list of numbers, or in a binary FORMat as a block.
    void send(Session& session, DataFormat format = DataFormat::ascii) const;

private:
    std::vector<double> values_;
    std::optional<scpi::Error> remark_;
};

[[nodiscard]] inline double degrees(Phasor value) { return std::arg(value) * 360 / two_pi; }

}  // namespace ecgtester

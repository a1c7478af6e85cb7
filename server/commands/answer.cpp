#include "server/commands/answer.hpp"

#include "instrument/analysis/board_response.hpp"
#include "instrument/measure/bench.hpp"
#include "server/commands/replies.hpp"

namespace ecgtester {

Answer Answer::attempt(std::size_t values, const std::function<Answer()>& find) {
    Answer absent;
    absent.values_.assign(values, NAN);
    try {
        return find();
    } catch (const BeyondTheBoard& need) {
        absent.remark_.emplace(scpi::Code::settings_conflict, fmt::format("the measurement {}", need.what()));
    } catch (const NotSimulated& reason) {
        absent.remark_.emplace(scpi::Code::hardware_error, fmt::format("the measurement stopped: {}", reason.what()));
    } catch (const Unmeasurable& reason) {
        absent.remark(reason.what());
    } catch (const Error& error) {
        // The client has been waiting, and would only time out without a reply.
        if (error.fault() != Fault::aborted && error.fault() != Fault::hardware) throw;
        absent.remark_.emplace(
            error.fault() == Fault::aborted ? scpi::Code::execution_error : scpi::Code::hardware_error,
            fmt::format("the measurement stopped: {}", error.what()));
    }
    return absent;
}

Answer& Answer::add(double value, double uncertainty) {
    values_.push_back(value);
    if (std::isnan(uncertainty)) return *this;
    uncertainties_.resize(values_.size(), NAN);
    uncertainties_.back() = uncertainty;
    return *this;
}

Answer& Answer::add(const std::string& name, const Reading& reading) {
    if (!reading.note.empty()) remark(reading.note);
    if (!reading.is_bound()) return add(reading.value, reading.uncertainty);
    if (reading.incomplete) return remark(name + " is only a lower bound").add(reading.value);
    remark(fmt::format("{} is beyond the noise floor or the range, and {:.4g} is only {} bound", name, reading.value,
                       reading.kind == Reading::Kind::at_most ? "an upper" : "a lower"));
    return add(reading.value);
}

Answer& Answer::add_phase(const Transfer& point, const Calibration& calibration, double seconds) {
    constexpr double degrees = 360 / two_pi;
    return add(std::arg(point.gain) * degrees,
               std::hypot(coverage * point.deviation / std::abs(point.gain),
                          filter_phase_doubt(calibration, point.hertz), two_pi * point.hertz * seconds) *
                   degrees);
}

Answer& Answer::remark(const std::string& text) {
    if (remark_ && std::string_view{remark_->what()}.find(text) != std::string_view::npos) return *this;
    remark_ =
        scpi::Error(scpi::Code::data_questionable, remark_ ? fmt::format("{:.300}; {}", remark_->what(), text) : text);
    return *this;
}

void Answer::send(Session& session, DataFormat format) const {
    if (remark_) session.status().report(*remark_);
    constexpr std::size_t most_kept = 3000;
    client(session).uncertainties = uncertainties_;
    client(session).uncertainties.resize(std::min(values_.size(), most_kept), NAN);
    reply_values(session, values_, format);
}

}  // namespace ecgtester

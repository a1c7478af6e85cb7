#include "server/commands/answer.hpp"

#include "server/commands/replies.hpp"

namespace ecgtester {

Answer Answer::attempt(std::size_t values, const std::function<Answer()>& find) {
    Answer absent;
    absent.values_.assign(values, NAN);
    try {
        return find();
    } catch (const BeyondTheBoard& need) {
        absent.remark_.emplace(scpi::Code::settings_conflict, fmt::format("the measurement {}", need.what()));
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

Answer& Answer::add(double value) {
    values_.push_back(value);
    return *this;
}

Answer& Answer::add(const std::string& name, Reading reading) {
    if (reading.kind != Reading::Kind::measured) {
        remark(fmt::format("{} is beyond the noise floor or the range, and {:.4g} is only {} bound", name,
                           reading.value, reading.kind == Reading::Kind::at_most ? "an upper" : "a lower"));
    }
    return add(reading.value);
}

Answer& Answer::remark(const std::string& text) {
    remark_ =
        scpi::Error(scpi::Code::data_questionable, remark_ ? fmt::format("{:.300}; {}", remark_->what(), text) : text);
    return *this;
}

void Answer::send(Session& session, DataFormat format) const {
    if (remark_) session.status().report(*remark_);
    reply_values(session, values_, format);
}

}  // namespace ecgtester

#include "scpi/device.hpp"

#include <algorithm>
#include <utility>

#include "scpi/session.hpp"

namespace scpi {

Device::Device(const Tree& tree, InputPolicy input, Translator translator)
    : tree_(&tree), input_(std::move(input)), translator_(std::move(translator)), lock_([this] {
          for (const Session* session : sessions_) {
              if (session->hooks_.on_unlock) session->hooks_.on_unlock();
          }
          wake();
      }) {}

Error Device::translate(const std::exception& exception) const {
    if (const auto* error = dynamic_cast<const Error*>(&exception)) return *error;
    return translator_ ? translator_(exception) : Error(Code::execution_error, exception.what());
}

void Device::set_conditions(const Conditions& conditions) {
    conditions_ = conditions;
    wake();
}

Session* Device::find_session(std::uint64_t number) const {
    const auto found = std::ranges::find(sessions_, number, &Session::number);
    return found == sessions_.end() ? nullptr : *found;
}

void Device::wake() {
    for (Session* session : sessions_) session->observe_device();
}

}  // namespace scpi

// What all the sessions of one instrument share: its commands, its conditions and its lock.
#pragma once

#include <any>
#include <cstdint>
#include <exception>
#include <functional>
#include <utility>
#include <vector>

#include "scpi/access.hpp"
#include "scpi/error.hpp"
#include "scpi/lexer.hpp"
#include "scpi/lock.hpp"

namespace scpi {

class Session;
class Tree;

struct Conditions {
    std::uint16_t operation = 0;
    std::uint16_t questionable = 0;
    bool operation_pending = false;  ///< An overlapped command is under way: *OPC, *OPC? and *WAI wait for it.
};

/// A device and its sessions belong to one thread.
class Device {
public:
    /// Gives a code to what a handler throws that is not an Error.
    using Translator = std::function<Error(const std::exception&)>;

    explicit Device(const Tree& tree, InputPolicy input = {}, Translator translator = {});
    Device(const Device&) = delete;
    Device& operator=(const Device&) = delete;

    /// The instrument behind the commands, for their handlers to find. Always the same T.
    template <class T>
    void set_instrument(T& instrument) {
        instrument_ = &instrument;
    }
    template <class T>
    [[nodiscard]] T& instrument() const {
        return *std::any_cast<T*>(instrument_);
    }

    [[nodiscard]] const Tree& tree() const { return *tree_; }
    /// For an instrument whose ranges change. The old one must outlive the device too.
    void set_tree(const Tree& tree) { tree_ = &tree; }
    [[nodiscard]] const InputPolicy& input() const { return input_; }
    /// Set it before the first session begins.
    void set_access_policy(AccessPolicy policy) { access_policy_ = std::move(policy); }
    [[nodiscard]] const AccessPolicy& access_policy() const { return access_policy_; }
    [[nodiscard]] Error translate(const std::exception& exception) const;

    [[nodiscard]] const Conditions& conditions() const { return conditions_; }
    /// Shows the conditions to every session's status registers, and wakes.
    void set_conditions(const Conditions& conditions);
    /// Lets every waiting session check whether its wait is over. Call it when anything a wait depends on changes.
    void wake();

    [[nodiscard]] const std::vector<Session*>& sessions() const { return sessions_; }
    /// The session with this Session::number(), or null if it has ended.
    [[nodiscard]] Session* find_session(std::uint64_t number) const;

    /// Sessions begin with the power-on event from when it is raised until one of them has read or cleared its events.
    void set_power_on(bool unseen) { power_on_unseen_ = unseen; }

    /// A session's hold on it ends with the session at the latest.
    [[nodiscard]] Lock& lock() { return lock_; }

private:
    friend class Session;

    const Tree* tree_;
    InputPolicy input_;
    AccessPolicy access_policy_;
    Translator translator_;
    std::any instrument_;
    Conditions conditions_;
    std::vector<Session*> sessions_;
    std::uint64_t sessions_begun_ = 0;
    bool power_on_unseen_ = false;
    Lock lock_;
};

}  // namespace scpi

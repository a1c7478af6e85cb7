// One of the helper programs in libexec/ecgtester, as a process that does not outlive its object.
#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

namespace ecgtester {

class Child {
public:
    /// Its standard input and output are the other end of socket(). It gets no other descriptor of this process, and
    /// no signal from its terminal. `environment` is as execve() takes it.
    Child(const std::string& name, std::vector<std::string> arguments, char* const* environment);
    ~Child();
    Child(const Child&) = delete;
    Child& operator=(const Child&) = delete;

    [[nodiscard]] int socket() const { return socket_; }
    /// Whether a signal such as SIGSTOP has suspended it. One that only waits for a processor is not suspended.
    [[nodiscard]] bool suspended() const;
    /// Returns the status as waitpid() gives it.
    int wait();
    /// The same, after killing it if it still runs.
    int end();

private:
    pid_t id_ = 0;
    int socket_ = -1;
    int status_ = -1;
};

}  // namespace ecgtester

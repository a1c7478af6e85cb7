// The files that a connection's jobs read, and what it is told when they are not the ones it may expect.
#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "instrument/storage/user_files.hpp"
#include "scpi/session.hpp"

namespace ecgtester {

/// The folders of shipped files. A test's waveforms are among the tests.
enum class Shipped { tests, suites, devices };

[[nodiscard]] std::filesystem::path folder_of(Shipped folder);

/// What this connection has uploaded. *RST leaves it alone.
[[nodiscard]] std::shared_ptr<Uploads> own_uploads(scpi::Session& session);

/// For one job, to be handed to its worker.
[[nodiscard]] UserFiles files_for(scpi::Session& session, Shipped folder = Shipped::tests);

/// Queues a warning for each of these that hides a shipped file, unless this connection uploaded it.
void warn_of_hiding(scpi::Session& session, const std::vector<SourceFile>& files);

// A device or a waveform is read once, and stays in use after its file is uploaded again with changes.

/// For whatever starts to play the simulated device.
void warn_of_replaced_device(scpi::Session& session);
/// For a suite, since an outdated device must not get a verdict. Throws Error.
void refuse_replaced_device(scpi::Session& session);
/// For a run of the present settings and sequence.
void warn_of_replaced_waveforms(scpi::Session& session);
/// For the output, if it is on. With a `name`, only of that file.
void warn_of_replaced_output(scpi::Session& session, std::string_view name = {});

}  // namespace ecgtester

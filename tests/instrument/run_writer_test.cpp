// What the writer of a run does while its disk is busy.
#include "instrument/acquisition/run_writer.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <future>

#include "instrument/log/trace.hpp"

namespace ecgtester {
namespace {

TEST(RunWriter, SamplesThatWaitForTheDiskAreWrittenTogetherAndInOrder) {
    const Draft folder{testing::TempDir() + "ecgtester-writer-" + std::to_string(::getpid())};
    const DataFolder data{folder.path()};
    RunLog log{data};
    std::vector<std::pair<std::uint64_t, std::uint64_t>> written_and_played;
    RunSummary summary;
    {
        Worker disk{1};
        std::promise<void> disk_is_free;
        disk.post([busy = disk_is_free.get_future().share()] { busy.wait(); });
        const auto writer = std::make_shared<RunWriter>(
            disk, RunWriter::Events{
                      .opened = [](RunId) {},
                      .refused = [](const std::exception_ptr&) { ADD_FAILURE(); },
                      .wrote = [&](std::uint64_t samples, const std::optional<InputSummary>&, std::uint64_t played,
                                   RunFlags) { written_and_played.emplace_back(samples, played); },
                      .failed = [](Fault) { ADD_FAILURE(); },
                      .closed = [&](const RunSummary& closed) { summary = closed; }});
        RunRecord record;
        record.summary.rate = 1000;
        record.summary.planned_samples = 5;
        writer->open(log, record);
        writer->append({.played = 2, .codes = {1, 2}, .flags = {}});
        writer->append({.played = 3, .codes = {3}, .flags = {}});
        writer->note_start();
        writer->append({.played = 4, .codes = {4}, .flags = {}});
        writer->append({.played = 5, .codes = {5}, .flags = {}});
        writer->close(RunState::complete, "");
        disk_is_free.set_value();
    }
    EXPECT_EQ(written_and_played, (decltype(written_and_played){{3, 3}, {5, 5}}));
    EXPECT_EQ(OutputTrace(log, summary).codes(0, 5), (std::vector<std::uint16_t>{1, 2, 3, 4, 5}));
}

}  // namespace
}  // namespace ecgtester

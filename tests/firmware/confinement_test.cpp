// Cards that the reader would refuse, given straight to ngspice's process.
#include <gmock/gmock.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "firmware/simulator/spice/ngspice.hpp"
#include "instrument/base/file.hpp"

namespace ecgtester::simulator::spice {
namespace {

using testing::HasSubstr;
using testing::Not;

class Confinement : public testing::Test {
protected:
    void SetUp() override { create_directories(folder_); }
    void TearDown() override { remove_all(folder_); }

    [[nodiscard]] std::string path(const char* name) const { return folder_ / name; }

    /// The volts at the node "probe", or else the error.
    static std::string outcome_of(const std::vector<std::string>& cards) {
        Netlist netlist;
        netlist.terminals = {"la", "ra", "out", ""};
        netlist.cards = {{"e1 out 0 la ra 10", "own.cir", 1}, {"r1 probe 0 1k", "own.cir", 2}};
        for (const std::string& card : cards) netlist.cards.push_back({card, "own.cir", 3});
        const Network network{.rest = 0, .filter_time_constant = 1e-3};
        try {
            const Table table =
                Ngspice{netlist, network, tunings().front(), {}}.analyse(sources_for(network, {}, {}), "op");
            return fmt::format("{:g}", table.rows.front()[table.column("probe")].real());
        } catch (const Error& error) {
            return error.what();
        }
    }

private:
    // ngspice puts some paths in lower case.
    std::filesystem::path folder_ = std::filesystem::temp_directory_path() / fmt::format("confinement-{}", ::getpid());
};

TEST_F(Confinement, LeavesArithmeticAlone) { EXPECT_EQ(outcome_of({"i1 0 probe 2m"}), "2"); }

TEST_F(Confinement, RunsNoCommandAndWritesNoFile) {
    const std::string made = path("made");
    outcome_of({".control", "shell touch " + made, ".endc"});
    outcome_of({"*# shell touch " + made});
    outcome_of({".control", "echo text > " + made, ".endc"});
    outcome_of({".control", "op", "wrdata " + made + " v(out)", ".endc"});
    EXPECT_FALSE(std::filesystem::exists(made));
}

TEST_F(Confinement, ChangesNoFileThatIsThere) {
    std::ofstream{path("kept")} << "as it was";
    outcome_of({".control", "echo text > " + path("kept"), ".endc"});
    EXPECT_EQ(read_file(path("kept"), 100), "as it was");
}

TEST_F(Confinement, ReadsNoFile) {
    std::ofstream{path("part.lib")} << "v1 probe 0 77.25\n";
    EXPECT_THAT(outcome_of({".include " + path("part.lib")}), Not(HasSubstr("77.25")));
    std::ofstream{path("table")} << "0 77.25\n1 77.25\n";
    const std::string model =
        fmt::format(".model table filesource(file=\"{}\" amploffset=[0] amplscale=[1])", path("table"));
    EXPECT_THAT(outcome_of({"a1 %v([probe]) table", model}), Not(HasSubstr("77.25")));
}

}  // namespace
}  // namespace ecgtester::simulator::spice

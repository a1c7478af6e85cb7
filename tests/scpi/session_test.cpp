#include <gtest/gtest.h>

#include "tests/scpi/toy.hpp"

namespace scpi::test {
namespace {

struct Sessions : testing::Test {
    Toy toy;
    Client a{toy};
    Client b{toy};
};

TEST_F(Sessions, ACommandErrorEndsTheMessageAndAnyOtherOnlyItsUnit) {
    EXPECT_EQ(a.ask("VOLT 99;*OPC?;NOPE;VOLT 5;*OPC?"), "1");
    EXPECT_EQ(a.ask("VOLT?;*ESR?;:SYST:ERR:COUN?"), "1.0E+00;48;2");
    EXPECT_EQ(b.ask("*ESR?;:SYST:ERR:COUN?"), "0;0");
}

TEST_F(Sessions, AFullErrorQueueKeepsTheOldestAndMarksItsLastPlace) {
    for (int i = 0; i < 40; ++i) a.ask("VOLT " + std::to_string(100 + i));
    EXPECT_EQ(a.ask("SYST:ERR:COUN?"), "32");
    for (int i = 0; i < 31; ++i) EXPECT_TRUE(a.ask("SYST:ERR?").ends_with(std::to_string(100 + i) + '"'));
    EXPECT_EQ(a.ask("SYST:ERR:ALL?"), "-350,\"Queue overflow\"");
}

TEST_F(Sessions, WaitingHoldsUpOnlyItsOwnSessionAndItsReplyStaysWhole) {
    EXPECT_EQ(a.feed("VOLT?\nSTAR;VOLT?;*WAI;VOLT?\n*OPC?\n"), "1.0E+00\n");
    EXPECT_EQ(b.ask("VOLT 2;VOLT?"), "2.0E+00");
    EXPECT_EQ(a.wakings, 0);
    toy.device.set_conditions({});
    EXPECT_EQ(a.wakings, 1);
    EXPECT_EQ(a.feed(""), "1.0E+00;2.0E+00\n1\n");
}

TEST_F(Sessions, AWaitEndsEvenIfTheNextOperationStartsBeforeItResumes) {
    a.ask("STAR;*OPC?");
    toy.device.set_conditions({});
    b.ask("STAR");
    EXPECT_EQ(a.feed(""), "1\n");
}

TEST_F(Sessions, OperationCompleteIsSetLaterUnlessCleared) {
    EXPECT_EQ(a.ask("STAR;*OPC;*ESR?"), "0");
    b.ask("*OPC;*CLS");
    toy.device.set_conditions({});
    EXPECT_EQ(a.ask("*ESR?"), "1");
    EXPECT_EQ(b.ask("*ESR?"), "0");
}

TEST_F(Sessions, EachSessionFiltersTheSharedConditionsItsOwnWay) {
    a.ask("STAT:OPER:ENAB 16;*SRE 128");
    b.ask("STAT:OPER:PTR 0;NTR 16");
    a.ask("STAR");
    EXPECT_EQ(a.ask("*STB?;:STAT:OPER?;:STAT:OPER?;*STB?"), "192;16;0;16");
    EXPECT_EQ(b.ask("STAT:OPER:COND?;EVEN?"), "16;0");
    toy.device.set_conditions({.questionable = 512});
    EXPECT_EQ(a.ask("STAT:OPER?;QUES?"), "0;512");
    EXPECT_EQ(b.ask("STAT:OPER?;PRES;OPER:PTR?;NTR?"), "16;32767;0");
}

TEST_F(Sessions, TheLockProtectsSharedSettingsAndEndsWithItsSession) {
    {
        Client holder{toy};
        EXPECT_EQ(holder.ask("SYST:LOCK:REQ?;:VOLT 3"), "1");
        EXPECT_EQ(a.error_of("VOLT 4"), -203);
        EXPECT_EQ(a.error_of("SYST:LOCK:REL"), -203);
        EXPECT_EQ(a.ask("SYST:LOCK:REQ?;*ESE 4;*ESE?;:VOLT?"), "0;4;3.0E+00");
    }
    EXPECT_EQ(a.error_of("VOLT 4"), 0);
}

TEST_F(Sessions, UntakenOutputPausesTheSession) {
    std::string flood;
    for (int i = 0; i < 100'000; ++i) flood += "VOLT?\n";
    std::string_view input = flood;
    a.session.run(input);
    EXPECT_GT(input.size(), flood.size() / 2);
    EXPECT_EQ(a.feed(input).size(), 100'000 * std::string{"1.0E+00\n"}.size());
}

TEST_F(Sessions, AReplyThatFailsHalfWayBreaksTheSession) {
    EXPECT_EQ(a.ask("HALF?"), "");
    EXPECT_TRUE(a.session.broken());
}

}  // namespace
}  // namespace scpi::test

// The reader of netlists: what it hands to ngspice, and what it says when it refuses.
#include <gmock/gmock.h>

#include <cmath>
#include <filesystem>
#include <fstream>
#include <map>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/design.hpp"
#include "instrument/formats/netlist/tolerances.hpp"

namespace ecgtester::simulator {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
using Texts = std::vector<std::string>;
using Library = std::map<std::string, std::string>;

/// Lines 1 to 4, so that a test's own cards start at line 5.
const std::string amplifier = "* An amplifier\nRa LA 0 10Meg\nRb RA 0 10Meg\nE1 OUT 0 LA RA 100\n";

Netlist read(const std::string& text, Library files = {}, const Design& design = {"a.cir"}) {
    files["a.cir"] = text;
    return read_netlist(design, [&](const std::string& name) -> std::optional<std::string> {
        const auto found = files.find(lower_case(name));
        return found == files.end() ? std::nullopt : std::optional{found->second};
    });
}

Texts cards(const Netlist& netlist) {
    Texts texts;
    for (const Netlist::Card& card : netlist.cards) texts.push_back(card.text);
    return texts;
}

template <class Work>
std::string error_of(Work work) {
    try {
        work();
    } catch (const Error& error) {
        return error.what();
    }
    return "no refusal";
}

std::string refusal(const std::string& text, const Library& files = {}, const Design& design = {"a.cir"}) {
    return error_of([&] { read(text, files, design); });
}

Texts part_names(const Netlist& netlist) {
    Texts names;
    for (const Netlist::Part& part : netlist.parts) names.push_back(part.name);
    return names;
}

TEST(Netlist, GivesEachCardItsPlace) {
    const Netlist netlist = read(amplifier + "\n* a remark\nC1 OUT\n* between\n+ GND 4n7 ; film\n.END\nR9 OUT 0 1\n");
    EXPECT_EQ(netlist.title, "An amplifier");
    EXPECT_THAT(cards(netlist),
                ElementsAre("ra la 0 10000000", "rb ra 0 10000000", "e1 out 0 la ra 100", "c1 out 0 4.7e-09"));
    EXPECT_EQ(netlist.cards[3].file, "a.cir");
    EXPECT_EQ(netlist.cards[3].line, 7);
    EXPECT_EQ(netlist.terminals.positive, "la");
    EXPECT_EQ(netlist.terminals.right_leg, "");
    EXPECT_THAT(netlist.notes, IsEmpty());
}

TEST(Netlist, ReadsEveryEncodingAndBothMus) {
    std::string wide;
    for (const char c : amplifier + "C1 OUT 0 1\xB5\r\n") wide += {c, '\0'};
    for (const std::string& text : {amplifier + "C1 OUT 0 1\u00B5", "\uFEFF" + amplifier + "C1\tOUT\t0\t1\u03BCF\r\n",
                                    amplifier + "C1 OUT 0 1\xB5 $ Latin-1", wide, "\xFF\xFE" + wide})
        EXPECT_THAT(cards(read(text)), Contains("c1 out 0 1e-06"));
}

TEST(Netlist, ReadsValuesAsPeopleWriteThem) {
    for (const auto& [written, meant] : Library{{"4k7", "4700"},
                                                {"4R7", "4.7"},
                                                {"2.2MEG", "2200000"},
                                                {"10k\u03A9", "10000"},
                                                {"10k 1% 0.25W", "10000"},
                                                {"R=1e3", "1000"},
                                                {"{2*1k}", "{2*1000}"},
                                                {"'2 * 1k'", "{2 * 1000}"},
                                                {"1k tol=1 pwr=0.1 mfg=\"A B\"", "1000"},
                                                {"100 TC 3m 4u", "100 tc=0.003,4e-06"},
                                                {"{mc(10k,0.01)}", "{(10000)}"}})
        EXPECT_THAT(cards(read((amplifier + "R1 OUT 0 ").append(written))),
                    Contains(std::string{"r1 out 0 "}.append(meant)));
    for (const char* value : {"4,7k", "10 k", "100n/50V", "", "R", "{2*(1k}"})
        EXPECT_THAT(refusal(amplifier + "R1 OUT 0 " + value), HasSubstr("a.cir line 5: ")) << value;
}

TEST(Netlist, NotesSuffixesThatMislead) {
    EXPECT_THAT(read(amplifier + "R1 OUT 0 1M").notes, ElementsAre(AllOf(HasSubstr("line 5"), HasSubstr("Meg"))));
    EXPECT_THAT(read(amplifier + "C1 OUT 0 1F").notes, ElementsAre(HasSubstr("femto")));
    EXPECT_THAT(read(amplifier + "R1 OUT 0 1MEG\nR2 OUT a 1m\nC1 a 0 1uF").notes, IsEmpty());
}

TEST(Netlist, TellsATitleFromAPart) {
    const std::string rest = amplifier.substr(amplifier.find('\n'));
    for (const char* title :
         {"ECG amplifier with a gain of 100", "Right leg drive 2", "Circuit for 3 leads", ".title R1 OUT 0 5"})
        EXPECT_EQ(read(title + rest).cards.size(), 3U) << title;
    EXPECT_THAT(cards(read("R1 OUT 0 5" + rest)), Contains("r1 out 0 5"));
    EXPECT_THAT(refusal("R1 OUT 0 4,7k" + rest), HasSubstr("line 1: R1 has a comma"));
}

TEST(Netlist, ReadsKiCadsExport) {
    const Netlist netlist = read(
        ".title KiCad schematic\n.include \"${KICAD8_SYMBOL_DIR}/Simulation_SPICE.sp\"\n"
        ".save all\n.probe alli\nJ1 __J1\nV1 +5V GND DC 5\nR1 /LA Net-_U1-+_ 1k\nR2 /RA Net-_U1--_ 1k\n"
        "R3 Net-(C1-Pad1) /amp/OUT 1k\nB1 Net-(C1-Pad1) GND V=V(Net-_U1-+_,GND)\n"
        "XU1 Net-_U1-+_ Net-_U1--_ +5V GND /amp/OUT kicad_builtin_opamp GAIN=1Meg\n.end\n");
    EXPECT_EQ(netlist.terminals.positive, "la");
    EXPECT_EQ(netlist.terminals.output, "amp_out");
    EXPECT_THAT(cards(netlist), AllOf(Contains("r1 la netm_u1mp_ 1000"), Contains("r2 ra netm_u1mm_ 1000"),
                                      Contains("b1 netm_c1mpad1_ 0 v=v(netm_u1mp_,0)")));
}

TEST(Netlist, KeepsNamesApartAndOffTheTesters) {
    const Texts written = cards(read(amplifier + "R1 a+ ap 1\nR2 /ap tester_x 1\nRtester_1 external 0 1"));
    EXPECT_THAT(written,
                AllOf(Contains("r1 ap apx2 1"), Contains("r2 apx3 tester0x 1"), Not(Contains(HasSubstr("tester_")))));
}

TEST(Netlist, ReadsLTspicesExport) {
    const Netlist netlist =
        read(amplifier +
             "V1 V+ 0 5 Rser=2\nC1 OUT 0 1\xB5 V=50 Irms=0 Rser=0.1 Lser=0 Rpar=1G\nD1 OUT V+ 1N4148\nD2 0 OUT D\n"
             "X\xA7U1 OUT n V+ 0 n level.2 Avol=1Meg GBW=10Meg ilimit=25m\nXU2 m OUT m opamp Aol=100K GBW=10Meg\n"
             ".model D D\n.lib C:\\Users\\A B\\LTspice\\lib\\cmp\\standard.dio\n.lib UniversalOpamps2.sub\n"
             ".lib opamp.sub\n.tran 1\n.backanno\n.end");
    EXPECT_THAT(cards(netlist),
                AllOf(Contains("v1 vp rser_v1 5"), Contains("rser_v1 rser_v1 0 2"), Contains("c1 out rser_c1 1e-06"),
                      Contains("rpar_c1 out 0 1000000000"), Contains(HasSubstr("xu1 out n vp 0 n "))));
    EXPECT_THAT(netlist.notes,
                AllOf(Contains(HasSubstr("1N4148")), Contains(HasSubstr("LEVEL.2")), Contains(HasSubstr(".tran"))));
}

TEST(Netlist, ReadsLTspicesTables) {
    EXPECT_THAT(cards(read(amplifier + "E2 a 0 OUT 0 table=(0,0, 1,2)")),
                Contains("e2 a 0 table {v(out,0)} = (0,0) (1,2)"));
}

TEST(Netlist, TakesALoneSubcircuitAsTheDesign) {
    const std::string text = "* t\n.subckt afe p n o gnd params: g=5\nE1 o gnd p n {g}\nR1 p gnd 1k\n.ends\n";
    EXPECT_THAT(cards(read(text, {}, {"a.cir", {"P", "N", "O", ""}})),
                ElementsAre(".param g=5", "e1 o 0 p n {g}", "r1 p 0 1000"));
    EXPECT_THAT(refusal(text), HasSubstr("p, n, o and gnd"));
}

TEST(Netlist, FindsLibrariesByTheirBaseNamesAndKeepsWhatIsUsed) {
    const Library files{
        {"x.lib", ".include more.sub\n.subckt unused a\nA1 a filesource\n.ends\n.model big D\n.param p=1 q=2\n"},
        {"more.sub", ".lib fast\n.model dx D(Is=1n)\n.endl\n.lib slow\n.model dx D(Is={2n*q} mfg=X)\n.endl\n"}};
    const Texts written =
        cards(read(amplifier + ".inc ../models/X.LIB\n.lib \"C:\\a b\\more.sub\" slow\nD1 OUT 0 DX", files));
    EXPECT_THAT(written,
                AllOf(Contains(".model model_dx d (is={2e-09*q})"), Contains(".param q=2"), testing::SizeIs(6)));
    EXPECT_THAT(refusal(amplifier + ".lib more.sub typical", files), HasSubstr("no section typical"));
    EXPECT_THAT(refusal(amplifier + ".include /models/opa.lib"), HasSubstr("line 5: the library opa.lib is missing"));
}

TEST(Netlist, BearsWithVendorsSlips) {
    const Library files{{"v.lib",
                         ".model m D(\n+ Is=1n\n)\n.ends\n.subckt open a\n.subckt chip a PARAMS: g=1\nG1 a 0 TABLE "
                         "{V(a)} ((0,0))(1m,{g}))\n.ends"}};
    EXPECT_THAT(cards(read(amplifier + ".inc v.lib\nX1 OUT chip {g=2}", files)),
                AllOf(Contains("g1 a 0 table {v(a)} = (0,0) (0.001,{g})"), Contains("x1 out sub_chip g=2")));
}

TEST(Netlist, LeavesOutCommands) {
    const Netlist netlist =
        read(amplifier + "*# shell true\n.control\nshell true\n.endc\n.options temp=9\n.ac dec 9 1 9\n");
    EXPECT_EQ(netlist.cards.size(), 3U);
    EXPECT_THAT(netlist.notes, ElementsAre(HasSubstr(".ac, .control and .options")));
}

TEST(Netlist, RefusesWhatCouldDoMoreThanCompute) {
    for (const char* card :
         {"A1 [OUT] m", "N1 OUT 0 m", "V1 a 0 dc 0 external", "V1 a 0 PWL file=x.txt", "V1 a 0 wavefile=\"x\"",
          ".osdi x", ".control\nshell true", ".if (1)", "B1 a 0 V=`true`", "B1 a 0 V=1 # x", "shell true",
          "D1 a 0 m\n.model m filesource(file=\"x\")", "E2 a 0 LAPLACE {V(OUT)} {1/s}"})
        EXPECT_THAT(refusal(amplifier + card + "\nR9 a OUT 1"), HasSubstr("a.cir line 5")) << card;
    const Library files{{"m.lib", ".subckt m a b c d e\nD1 a b d\nV1 a b PWL file=x\n.ends"}};
    EXPECT_THAT(refusal(amplifier + ".lib m.lib\nX1 a b c d e m", files), HasSubstr("m.lib line 3: 'file'"));
}

TEST(Netlist, NamesTheProblemAndTheMend) {
    for (const auto& [card, said] : Library{{"D1 OUT 0 SMBJ5", "model SMBJ5"},
                                            {"Q1 a b c BC999", "model BC999"},
                                            {"X1 a b c TL999", "subcircuit TL999"},
                                            {"X1 a b c opamp", "subcircuit opamp, whose order of pins"},
                                            {"X1 a b c generic_opamp", "has 5 pins: inp, inn, vcc, vee and out"},
                                            {"X1 a b c d e generic_opamp gwb=1", "no parameter gwb"},
                                            {"RA a 0 1", "already a part RA, at a.cir line 2"},
                                            {"R1 a", "needs 2 nodes"},
                                            {"U1 __U1", "Simulation Model"},
                                            {"F1 a 0 Vx 1", "depends on VX"},
                                            {".subckt s a", "no .ends"},
                                            {"R1 a 0 {rg}", ".param rg="},
                                            {"D1 a 0 NPN", "of the type D"}})
        EXPECT_THAT(refusal(amplifier + card), AllOf(HasSubstr("a.cir line 5: "), HasSubstr(said)));
    EXPECT_THAT(refusal(amplifier, {}, {"a.cir", {"inp", "", "", ""}}),
                AllOf(HasSubstr("no node inp"), HasSubstr("la, out and ra")));
    EXPECT_THAT(refusal(amplifier, {}, {"a.cir", {"LA", "LA", "OUT", ""}}), HasSubstr("different nodes"));
    EXPECT_THAT(refusal(amplifier, {}, {"a.cir", {}, {"V9"}}), HasSubstr("no part V9"));
    EXPECT_THAT(refusal("* t\nX1 LA RA VCC 0 OUT generic_opamp"), HasSubstr("--supply VCC=5"));
    EXPECT_THAT(refusal("* t\nE1 OUT GNDA LA RA 5"), HasSubstr("no ground"));
    EXPECT_THAT(refusal("<?xml version=\"1.0\"?>\n<export/>"), HasSubstr("format SPICE"));
}

TEST(Sources, GoWithTheirElectrodes) {
    for (const auto& [sources, list] :
         Library{{"V1 LA RA 0", "V1"},
                 {"V1 LA 0 DC 1m", "V1"},
                 {"V1 a 0 0.3\nR1 a LA 51k", "V1 and R1"},
                 {"V1 a b SINE(0 1m 1)\nR1 a LA 51k\nC1 a LA 47n\nR2 b RA 51k", "V1, R1, C1 and R2"},
                 {"Vm m 0 SIN(0 325 50)\nCm m LA 2p", "Vm and Cm"},
                 {"V1 d 0 AC 1\nE2 LA 0 d 0 0.5", "V1 and E2"},
                 {"X1 LA RA ecg\n.subckt ecg a b\nV1 a b PWL(0 0 1 1)\n.ends", "X1"}}) {
        const Netlist netlist = read(amplifier + sources);
        EXPECT_EQ(cards(netlist), cards(read(amplifier))) << sources;
        EXPECT_THAT(netlist.notes, Contains(testing::EndsWith("electrodes: " + list)));
        EXPECT_EQ(netlist.body, std::nullopt);
    }
    EXPECT_THAT(read(amplifier + "V1 a 0 AC 1\nR1 a LA 51k\nR2 a 0 1", {}, {"a.cir", {}, {"v1"}}).notes,
                ElementsAre(HasSubstr("R1 and R2")));
}

TEST(Sources, AreRefusedWhereTheirPurposeIsNotClear) {
    for (const char* source : {"B1 a 0 V=sin(time)", "V1 a 0 PULSE(0 5 1m)"}) {
        const std::string text = amplifier + source + "\nG1 OUT 0 a 0 1";
        const std::string name{source, 2};
        EXPECT_THAT(refusal(text), AllOf(HasSubstr("line 5"), HasSubstr("--remove " + name)));
        EXPECT_EQ(refusal(text, {}, {"a.cir", {}, {name}}), "no refusal");
    }
}

TEST(Sources, LeaveTheBodyWhereItWas) {
    const std::string pair = "Vp LA body sin(0 1m 10)\nVn body RA sin(0 1m 10)\n";
    const std::string reference = "G1 x 0 body 0 1\nR1 x 0 1\n";
    for (const std::string& bench : Texts{pair + "Vbody body 0 2.5", pair + reference + "Vref body 0 DC 2.5",
                                          "V1 a 0 SINE(2.6 1m 1)\nR1 a LA 51k\nV2 0 RA SINE(-2.4 1m 1)"})
        EXPECT_THAT(read(amplifier + bench).body, testing::Optional(testing::DoubleEq(2.5))) << bench;
    EXPECT_THAT(cards(read(amplifier + pair + reference + "Vref body 0 2.5")), Contains("vref body 0 2.5"));
    const std::string held = amplifier + pair + "Vbody body 0 2.5";
    EXPECT_EQ(read(held, {}, {"a.cir", {}, {"Vp", "Vn", "Vbody"}}).body, 2.5);
    EXPECT_EQ(read(held, {}, {.file = "a.cir", .body = 1}).body, 1);
    EXPECT_THAT(read(amplifier + pair + "Vbody body 0 {half}\n.param half=2").notes, Contains(HasSubstr("--body")));
    const std::string divider = "Vcc vcc 0 5\nG2 x 0 vcc 0 1\nR2 vcc body 1k\nR3 body 0 1k\n";
    EXPECT_EQ(read(amplifier + pair + reference + divider).terminals.right_leg, "body");
}

TEST(Sources, BecomeAShortInSeriesAndRestElsewhere) {
    const std::string rest = "R1 p ip 10k\nRb RA 0 10Meg\nE1 OUT 0 ip RA 100\n";
    for (const Texts& removed : {Texts{}, Texts{"Vcal"}}) {
        EXPECT_THAT(cards(read("* t\nVcal p LA dc 0 pulse(0 1m 1)\n" + rest, {}, {"a.cir", {}, removed})),
                    Contains("vcal p la 0"));
    }
    EXPECT_THAT(read("* t\nVcal p LA DC 0\n" + rest).notes, IsEmpty());
    EXPECT_THAT(cards(read(amplifier + "Vcc vcc 0 SIN(5 0.1 50)\nR1 vcc LA 1Meg\nG1 OUT 0 vcc 0 1")),
                Contains("vcc vcc 0 5"));
}

TEST(Terminals, MayHaveADifferentialOutput) {
    const std::string text = "* t\nE1 OP 0 LA RA 5\nE2 ON 0 RA LA 5\n";
    for (const Terminals& given : {Terminals{}, {"LA", "RA", "OP", "ON"}, {"LA", "RA", "OP", "", "ON"}}) {
        const Terminals found = read(text, {}, {"a.cir", given}).terminals;
        EXPECT_THAT((Texts{found.output, found.output_negative, found.right_leg}), ElementsAre("op", "on_", ""));
    }
}

TEST(Terminals, AreFoundPastTheAuthorsPatientAndElectrodes) {
    std::string text =
        "* t\nV1 a body SIN(0 1m 1)\nV2 body b SIN(0 1m 1)\nVcal cal a2 PULSE(0 1m 1)\nR1 cal p 10k\nR2 b2 n 10k\nV3 s "
        "0 5\n"
        "X1 p n s 0 y 0 generic_inamp\nR3 p m 1Meg\nR4 n m 1Meg\nX2 0 m s 0 d generic_opamp\nR5 d body2 100k\n";
    for (const char* node : {"a", "b", "body"})
        text += fmt::format("Vh{0} {0} {0}0 0.2\nRs{0} {0}0 {0}1 1k\nRd{0} {0}1 {0}2 51k\nCd{0} {0}1 {0}2 47n\n", node);
    const Netlist netlist = read(text);
    const auto& [positive, negative, output, right_leg, output_negative, leads] = netlist.terminals;
    EXPECT_THAT((Texts{positive, negative, output, right_leg}), ElementsAre("a2", "b2", "y", "body2"));
    EXPECT_THAT(cards(netlist), AllOf(Contains("vcal cal a2 0"), Not(Contains(HasSubstr("51000")))));
    EXPECT_THAT(refusal("* t\nV1 a b SIN(0 1m 1)\nR1 a p 1k\nE1 y 0 p b 9\n"), HasSubstr("not alike"));
}

TEST(Amplifiers, AreListedWithTheirNodesAsNgspiceNamesThem) {
    const Netlist netlist = read(
        amplifier +
            "V1 V+ 0 5\nX1 OUT a V+ stage\nXU2 o1 o1 a 0 o1 o2 o2 V+ kicad_builtin_opamp_dual\nX3 V+ 0 b b a chip\n"
            ".subckt stage i o s\nX7 i f s 0 o generic_opamp rail=0.3\nR1 o f 1k\n.ends\n.lib chip.lib",
        {{"chip.lib", ".subckt Chip +Vs -Vs OUT IN- IN+\nE1 OUT 0 IN+ IN- 1Meg\n.ends"}});
    Texts found;
    for (const auto& a : netlist.amplifiers) {
        found.push_back(fmt::format("{} {} {}: {} {} {} {} {}", a.name, a.model, a.stand_in, a.non_inverting,
                                    a.inverting, a.positive_supply, a.negative_supply, a.output));
    }
    ASSERT_THAT(found, ElementsAre("X1.X7 generic_opamp false: out x1.f vp 0 a",
                                   "U2A kicad_builtin_opamp_dual true: a o1 vp 0 o1",
                                   "U2B kicad_builtin_opamp_dual true: o1 o2 vp 0 o2", "X3 Chip false: a b vp 0 b"));
    EXPECT_EQ(netlist.amplifiers[0].output_reach.value().below_positive, 0.3);
    EXPECT_FALSE(netlist.amplifiers[3].output_reach);
}

TEST(WiringErrors, NameAbsurdValues) {
    for (const char* part : {"R6 OUT a 5.6n", "R6 OUT a 10M", "C6 OUT a 100", "R6 OUT a -1k"})
        EXPECT_THAT(read(amplifier + part).wiring_errors, ElementsAre(HasSubstr("6 has the value"))) << part;
    EXPECT_THAT(read(amplifier + "R1 OUT a 1m\nR2 a b 0\nR3 b 0 1T\nC1 b 0 4700u").wiring_errors, IsEmpty());
}

TEST(WiringErrors, NameNodesWithNoPathForDirectCurrent) {
    const std::string coupled = "* t\nV1 s 0 5\nC1 LA p 1u\nC2 RA n 1u\nX1 p n s 0 OUT generic_opamp\n";
    EXPECT_THAT(read(coupled).wiring_errors, ElementsAre(HasSubstr("nodes N and P of X1")));
    EXPECT_THAT(read(coupled + "R1 p n 1Meg").wiring_errors, ElementsAre(HasSubstr("nodes N and P of X1")));
    const std::string biased = coupled + "R1 p LA 1Meg\nR2 n OUT 1Meg\n";
    EXPECT_THAT(read(biased + "C3 OUT m 1u\nC4 m 0 1u\nX2 a b s 0 spare generic_opamp").wiring_errors, IsEmpty());
    EXPECT_THAT(read(biased + "X2 OUT o s forgotten o generic_opamp").wiring_errors,
                ElementsAre(HasSubstr("node FORGOTTEN of X2")));
}

TEST(Netlist, KeepsTheDesignsOwnSources) {
    for (const char* own : {"V1 ref 0 1.65\nR1 ref LA 10Meg", "V1 vcc 0 5 AC 1\nR1 vcc OUT 1k", "I1 LA 0 10n",
                            "V1 LA a 0\nR1 a 0 1G", "V1 clk 0 PULSE(0 1 0 1u 1u 1m 2m)\nS1 OUT a clk 0 s\n.model s sw"})
        EXPECT_EQ(refusal(amplifier + own), "no refusal") << own;
}

TEST(Netlist, RefusesWhatMultipliesWithoutEnd) {
    EXPECT_THAT(refusal(amplifier + ".inc b.lib", {{"b.lib", ".inc A.CIR"}}),
                HasSubstr("b.lib line 1: A.CIR includes itself"));
    EXPECT_THAT(refusal(amplifier + "X1 OUT s\n.subckt s a\nX1 a s\n.ends"), HasSubstr("holds itself"));
    EXPECT_THAT(refusal(amplifier + "R1 OUT 0 {a}\n.param a={b} b=2*a"), HasSubstr("defined by itself"));
    std::string subcircuits = amplifier + "X1 OUT s12\n.subckt s0 a\nR1 a 0 1\n.ends\n";
    std::string functions = amplifier + "R1 OUT 0 {f12(1)}\n.func f0(x) {x+x}\n";
    Library files{{"0.lib", "R1 a 0 1"}};
    for (int n = 1; n <= 12; ++n) {
        subcircuits += fmt::format(".subckt s{}  a\n", n);
        for (int copy = 0; copy < 9; ++copy) {
            subcircuits += fmt::format("X{} a s{}\n", copy, n - 1);
            files[fmt::format("{}.lib", n)] += fmt::format(".inc {}.lib\n", n - 1);
        }
        subcircuits += ".ends\n";
        functions += fmt::format(".func f{0}(x) {{f{1}(f{1}(x))}}\n", n, n - 1);
    }
    std::string sources = amplifier;
    for (int n = 0; n < 5000; ++n) sources += fmt::format("R{0} LA n{0} 1\n", n);
    for (int n = 0; n < 190; ++n) sources += fmt::format("V{0} n{0} n{1} SIN(0 1 1)\n", n, n + 1000);
    EXPECT_THAT(refusal(sources), HasSubstr("too many parts and sources"));
    EXPECT_THAT(refusal(subcircuits), HasSubstr("more than 20000 parts"));
    EXPECT_THAT(refusal(functions), HasSubstr("functions multiply"));
    EXPECT_THAT(refusal(amplifier + ".subckt s a\n.inc 12.lib\n.ends", files), HasSubstr("add up to too much"));
}

TEST(Netlist, ListsTheLibrariesOnThisComputer) {
    std::string pattern = testing::TempDir() + "netlist-XXXXXX";
    const std::filesystem::path folder = mkdtemp(pattern.data());
    std::filesystem::create_directories(folder / "models");
    for (const auto& [name, text] :
         Library{{"a.cir", "* t\n.inc MODELS\\one.lib\n.lib \"C:\\x\\TWO.sub\"\n.lib gone.lib"},
                 {"models/One.lib", ".inc three.txt\n.inc ../a.cir"},
                 {"two.sub", ""},
                 {"models/three.txt", ".model d d"},
                 {"b.cir", "* t\n.inc diary"},
                 {"diary", "Dear"}})
        std::ofstream{folder / name} << text;
    EXPECT_THAT(libraries_of(folder / "a.cir"),
                ElementsAre(folder / "models/One.lib", folder / "two.sub", folder / "models/three.txt"));
    EXPECT_THAT(error_of([&] { (void)libraries_of(folder / "b.cir"); }), HasSubstr("diary is not a SPICE library"));
    EXPECT_EQ(files_in(folder)("DIARY"), "Dear");
    EXPECT_EQ(files_in(folder / "models")("../diary"), std::nullopt);
    std::filesystem::remove_all(folder);
}

const std::string staged = amplifier +
                           ".param f=5\nC1 OUT 0 {1u/f}\nX1 OUT a stage\nX2 a b stage\nX3 b c chip\n.lib chip.lib\n"
                           ".subckt stage i o\nR7 i o 1k\nX1 o o 0 0 o generic_opamp\n.ends\n";
const Library chip{{"chip.lib", ".subckt chip i o\nR1 i o 40k\n.ends"}};

TEST(Tolerances, AreForEachOfTheUsersOwnParts) {
    const Netlist nominal = read(staged, chip);
    EXPECT_THAT(part_names(nominal), testing::UnorderedElementsAre("Ra", "Rb", "C1", "X1.R7", "X2.R7"));
    const Tolerances tolerances{"R=1%, c = 10 %,R7=0.1%,x2.r7=5%,Rb=0%,L=5%"};
    const Texts built = cards(build_unit(nominal, tolerances, 1, 3));
    std::map<std::string, Deviation> drawn;
    for (const Deviation& deviation : deviations(nominal, tolerances, 1, 3)) drawn[deviation.part] = deviation;
    EXPECT_EQ(drawn.size(), 4U);
    EXPECT_DOUBLE_EQ(drawn["X1.R7"].tolerance, 0.001);
    EXPECT_DOUBLE_EQ(drawn["X2.R7"].tolerance, 0.05);
    for (const char* part : {"X1.R7", "X2.R7"})
        EXPECT_THAT(built, Contains(fmt::format("r7 i o {:.12g}", 1000 * (1 + drawn[part].fraction))));
    EXPECT_THAT(built, AllOf(Contains(fmt::format("c1 out 0 {{(1e-06/f)*{:.12g}}}", 1 + drawn["C1"].fraction)),
                             Contains("r1 i o 40000"), Contains("rb ra 0 10000000")));
    EXPECT_EQ(cards(build_unit(nominal, tolerances, 1, 0)), cards(nominal));
}

TEST(Tolerances, AreUniformAndIndependent) {
    const Netlist nominal = read(amplifier);
    constexpr int units = 4000;
    double sum = 0;
    double squares = 0;
    double products = 0;
    for (std::uint64_t unit = 1; unit <= units; ++unit) {
        const auto both = deviations(nominal, Tolerances{"R=10%"}, 7, unit);
        const double a = both[0].fraction / 0.1;
        const double b = both[1].fraction / 0.1;
        ASSERT_LE(std::abs(a), 1);
        ASSERT_DOUBLE_EQ(deviations(nominal, Tolerances{"Rb=20%"}, 7, unit)[0].fraction, 0.2 * b);
        ASSERT_NE(deviations(nominal, Tolerances{"R=10%"}, 8, unit)[0].fraction, both[0].fraction);
        sum += a;
        squares += a * a;
        products += a * b;
    }
    EXPECT_NEAR(sum / units, 0, 0.03);
    EXPECT_NEAR(squares / units, 1.0 / 3, 0.02);
    EXPECT_NEAR(products / units, 0, 0.02);
}

TEST(Tolerances, SayWhatIsWrong) {
    const auto said = [](const char* text) { return error_of([&] { Tolerances{text}.check(read(amplifier)); }); };
    for (const char* text : {"R", "R=1", "=1%", "R=x%", "R=1%;C=2%"}) EXPECT_THAT(said(text), HasSubstr("R=1%,C=10%"));
    for (const char* text : {"R=-1%", "R=100%"}) EXPECT_THAT(said(text), HasSubstr("out of range"));
    EXPECT_THAT(said("R=1%,r=2%"), HasSubstr("two tolerances"));
    EXPECT_THAT(said("R=1%,R9=1%"), AllOf(HasSubstr("no part R9"), HasSubstr("Ra and Rb")));
    EXPECT_THAT(said("C=1%"), HasSubstr("no part C"));
}

}  // namespace
}  // namespace ecgtester::simulator

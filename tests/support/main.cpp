// The unit tests' main(). It seeds the property tests, so that a failure can be repeated.
#include <gmock/gmock.h>

#include <cstdlib>

int main(int argc, char** argv) {
    setenv("RC_PARAMS", "seed=1 max_success=300", /*overwrite=*/0);
    testing::InitGoogleMock(&argc, argv);
    return RUN_ALL_TESTS();
}

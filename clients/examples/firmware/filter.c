// The signal path of a patch's firmware: a baseline filter, a beat detector and a heart-rate meter, in integers.
// It is for the shipped device `patch`, and docs/firmware.md shows how to grade it. It is an example of the interface,
// and no detector for real patients.
//
//   cc -O2 -o my-filter filter.c                       the sound version
//   cc -O2 -o faulty-filter -DSHORT_SAMPLES filter.c   keeps its output in 16 bits, which overflow at 2.05 mV
#include <stdint.h>
#include <stdio.h>

enum { RATE = 250, COUNTS_A_MV = 16000 };
#define SAMPLES_IN_MS(ms) ((ms) * RATE / 1000)

#ifdef SHORT_SAMPLES
typedef int16_t Sample;
#else
typedef int32_t Sample;
#endif

// A first-order high-pass of 0.039 Hz. The baseline has 16 bits of fraction, and starts at the first count.
static int32_t remove_baseline(int32_t count, long index) {
    static int64_t baseline;
    const int64_t fine = (int64_t)count * 65536;
    baseline = index == 0 ? fine : baseline + (fine - baseline) / 1024;
    return (int32_t)((fine - baseline) / 65536);
}

// A median of 44 ms takes out whatever is shorter than half of that, such as a pacer pulse, however tall it is.
enum { MEDIAN = 11 };

static int32_t remove_spikes(int32_t value, long index) {
    static int32_t recent[MEDIAN];
    int32_t sorted[MEDIAN];
    recent[index % MEDIAN] = value;
    for (int i = 0; i < MEDIAN; ++i) {
        int place = i;
        for (; place > 0 && sorted[place - 1] > recent[i]; --place) sorted[place] = sorted[place - 1];
        sorted[place] = recent[i];
    }
    return sorted[MEDIAN / 2];
}

// How far the value of 52 ms ago stands above both its neighbours at that distance. A QRS does, and a slope does not.
enum { SPAN = SAMPLES_IN_MS(52), KEPT = 2 * SPAN + 1, DELAY = MEDIAN / 2 + SPAN };

static int32_t prominence(int32_t value, long index) {
    static int32_t recent[KEPT];
    recent[index % KEPT] = value;
    const int32_t oldest = recent[(index + 1) % KEPT];
    return recent[(index + 1 + SPAN) % KEPT] - (value > oldest ? value : oldest);
}

enum {
    LEAST_QRS = COUNTS_A_MV / 5,
    REFRACTORY = SAMPLES_IN_MS(160),
    T_WAVE_WITHIN = SAMPLES_IN_MS(360),
    LONGEST_INTERVAL = 4 * RATE,
    AVERAGED = 8
};

// The index of the beat that has just ended, or -1. A lower peak soon after a beat is its T wave.
static long detect_beat(int32_t height, long index) {
    static int32_t peak, last_peak;
    static long peak_at, last_at = -LONGEST_INTERVAL;
    if (height > peak) {
        peak = height;
        peak_at = index;
    }
    if (height > peak / 2) return -1;
    const int32_t found = peak;
    const long since = peak_at - last_at;
    peak = 0;
    if (found < LEAST_QRS || since < REFRACTORY) return -1;
    if (since < T_WAVE_WITHIN && found < last_peak / 8 * 7) return -1;
    last_peak = found;
    last_at = peak_at;
    return peak_at > DELAY ? peak_at - DELAY : 0;
}

// The mean of the latest intervals. A long pause empties the meter.
static long beats[AVERAGED + 1];
static int beat_count;

static void add_beat(long at) {
    for (int i = AVERAGED; i > 0; --i) beats[i] = beats[i - 1];
    beats[0] = at;
    if (beat_count <= AVERAGED) ++beat_count;
}

static long heart_rate(long index) {
    if (index - beats[0] > LONGEST_INTERVAL) beat_count = 0;
    if (beat_count < 2) return 0;
    const long span = beats[0] - beats[beat_count - 1];
    return (60L * RATE * (beat_count - 1) + span / 2) / span;
}

// On the device this loop is the converter's interrupt. Here the counts come from standard input.
int main(void) {
    long count;
    for (long index = 0; scanf("%ld", &count) == 1; ++index) {
        const int32_t filtered = remove_baseline((int32_t)count, index);
        printf("%ld\n", (long)(Sample)filtered);
        const long beat = detect_beat(prominence(remove_spikes(filtered, index), index), index);
        if (beat >= 0) {
            add_beat(beat);
            printf("beat %ld\n", beat);
        }
        if (index % (RATE / 2) == 0) printf("rate %ld\n", heart_rate(index));
    }
    return 0;
}

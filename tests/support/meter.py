"""A heart-rate meter as firmware, which is sound unless an argument names a fault. It needs nothing but Python."""
import os
import sys

RATE = float(os.environ["ECGTESTER_RATE"])
MILLIVOLT = 1e-3 / float(os.environ["ECGTESTER_SCALE"])
FAULTS = sys.argv[1:]


def beats_in(counts):
    """Peaks that stand above both their neighbours at 52 ms, once a median has taken out what is brief."""
    half, span = round(0.02 * RATE), round(0.052 * RATE)
    smooth = counts if "pacer" in FAULTS else [sorted(counts[max(0, i - half):i + half + 1])[min(i, half)]
                                               for i in range(len(counts))]
    least = (0.45 if "deaf" in FAULTS else 0.2) * MILLIVOLT
    heights = [0] * span + [middle - max(before, after)
                            for before, middle, after in zip(smooth, smooth[span:], smooth[2 * span:])]
    last, last_height = -RATE, 0
    for index, height in enumerate(heights):
        if height < least or index - last < 0.16 * RATE or height < max(heights[index:index + span]):
            continue
        if index - last > 0.36 * RATE or height > 0.85 * last_height or "t-waves" in FAULTS:
            last, last_height = index, height
            yield index


def main():
    counts = [int(line) for line in sys.stdin]
    beats, recent, lines = set(beats_in(counts)), [], []
    for index, count in enumerate(counts):
        lines.append(str(count))
        if index in beats:
            recent = [*recent[-4:], index]
            lines += [] if "no-beats" in FAULTS else ["beat"]
        if recent and index - recent[-1] > 4 * RATE:
            recent = []
        if index % round(RATE) == 0 and "no-rates" not in FAULTS:
            rate = 60 * RATE * (len(recent) - 1) / (recent[-1] - recent[0]) if len(recent) > 1 else 0
            lines.append(f"rate {rate * (1.15 if 'high' in FAULTS else 1):.1f}")
    print("\n".join(lines))


main()

"""Placing simulated defects on segments, at the usual size and at ten times that."""

from harness import best_of

import wearline as wl

times = []
for segments in (5_000, 50_000):
    track = wl.samples.track(segments, defects_per_year=6.2)
    orders = track.orders.head(40 * segments)
    times.append(
        best_of(lambda o=orders, t=track: wl.linear(wl.read(o, segments=t.register), by="geometry"))
    )
    print(f"{orders.height:,} defect rows on {segments:,} segments: {times[-1]:.2f} s")
print(f"ten times the size takes {times[1] / times[0]:.1f} times as long")

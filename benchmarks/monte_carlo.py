"""Monte Carlo on the two worked cases, as whole processes, against the same run with few draws."""

from harness import process

import wearline as wl

for command, case in (
    ("lcc", wl.samples.life_cycle_case()),
    ("business-case", wl.samples.monitoring_case()),
):
    ranges = [
        "--set",
        "discount_rate={low=0.03,high=0.08}",
        "--set",
        "delay_cost_per_minute={low=30,likely=50,high=90}",
    ]
    ranges += ["--set", "traffic.mgt_per_year={low=10,high=30}"] * (command == "lcc")
    few, _ = process("-m", "wearline", command, case, *ranges, "--draws", 10)
    for draws in (100_000, 1_000_000):
        seconds, memory = process(
            "-m", "wearline", command, case, *ranges, "--draws", draws, runs=1
        )
        print(
            f"{command}, {draws:,} draws: {seconds:.1f} s, {seconds / few:.1f} times 10 draws, "
            f"{memory:.0f} MB"
        )

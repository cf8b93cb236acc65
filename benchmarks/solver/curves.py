"""The certified gap against time."""

from benchmarks.measure import Bench
from tsp_gcs_planner import Progress, generate_mission
from tsp_gcs_planner.plot.figure import new_figure, save_figure

_SHOWN = (
    ("random", "plane_50_0"),
    ("random", "plane_100_0"),
    ("braunschweig", "uniform-0000060-1"),
    ("mennell", "kroD100rdmRad"),
    ("mennell", "bubbles6"),
)


def gap_against_time(bench: Bench) -> None:
    missions = {name: bench.cases(folder, name)[0].load() for folder, name in _SHOWN}
    missions["1,000 regions"] = generate_mission(1000, seed=bench.seed)
    figure = new_figure()
    axes = figure.add_subplot(
        xscale="log", yscale="log", xlabel="seconds", ylabel="certified gap (%)"
    )
    for name, mission in missions.items():
        seen: list[Progress] = []
        bench.plan("curve", mission, time_limit=10, progress=seen.append)
        gaps = [100 * progress.gap for progress in seen]
        axes.step([progress.elapsed for progress in seen], gaps, where="post", label=name)
    axes.grid(alpha=0.3)
    axes.legend(loc="lower left")
    save_figure(figure, bench.out / "gap_against_time.png")
    print(f"drawn in {bench.out / 'gap_against_time.png'}")

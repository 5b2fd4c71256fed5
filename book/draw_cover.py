"""Draw the picture of the README and the book's first page, from the demo."""

import tempfile
from pathlib import Path

from matplotlib import pyplot

import unsatcore as uc
from unsatcore import examples
from unsatcore.section.plots import frame_surfaces

with tempfile.TemporaryDirectory() as folder:
    result = uc.run(examples.copy_example("storm", folder)[0])

uc.use_plot_style()
layout = [["section", "rain"], ["section", "factor"]]
figure, axes = pyplot.subplot_mosaic(
    layout, figsize=(10, 3.2), width_ratios=(1.35, 1), height_ratios=(1, 2.4)
)
result.plot(axes["section"]).legend(loc="upper left", fontsize=8)
frame_surfaces(axes["section"], result.case.slope, [result.governing.lowest.surface])
axes["section"].set_title(f"At the worst time, {result.when(result.governing.lowest_time)}")
axes["rain"].sharex(axes["factor"])
result.case.flow.top.plot(axes["rain"]).set(xlabel="", ylabel="Rain\n(mm/h)")
axes["rain"].tick_params(labelbottom=False)
result.plot_history(axes["factor"]).legend()
figure.savefig(Path(__file__).parent / "_static" / "storm.png", dpi=130, bbox_inches="tight")

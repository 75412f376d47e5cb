"""The page: SolaraViz's controls, our sliders, and the charts of the year that is reached."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import polars as pl
import solara
from markupsafe import Markup
from mesa.visualization import SolaraViz

from microsim.analysis.schemes import by_scheme, overall
from microsim.errors import InputError
from microsim.explore import server
from microsim.explore.sliders import Exploration, ExploredModel
from microsim.language import speaking, tr
from microsim.report.columns import titled_for
from microsim.report.drawing import svg_of
from microsim.report.page import Figure
from microsim.scenario.schema.schemes import TOTAL
from microsim.studies.run import charts
from microsim.studies.run.result import Result, findings_in_words

_STYLE = """
.pictures { display: grid; grid-template-columns: repeat(auto-fit, minmax(19rem, 1fr)); gap: 1rem; }
.pictures svg { width: 100%; height: auto; background: #fff; }
.v-tabs, .v-navigation-drawer .v-card:has(.v-card__text > div:only-child:empty) { display: none; }
.vue-grid-item { width: 100% !important; height: auto !important; }
"""


@solara.component  # type: ignore[untyped-decorator]
def Page() -> None:  # noqa: N802
    """Solara looks for this name."""
    exploration = server.being_served()
    positions, problem = solara.use_reactive({}), solara.use_reactive("")
    arguments = {"exploration": exploration, "positions": positions.peek}
    model = solara.use_reactive(solara.use_memo(lambda: _projected(exploration, {}, None), []))

    def move(name: str, value: float) -> None:
        moved, shown = {**positions.value, name: round(value, 6)}, model.value
        try:
            model.set(_projected(exploration, moved, shown.year if shown.steps else None))
        except InputError as error:
            problem.set(str(error))
        else:
            problem.set("")
            positions.set(moved)

    solara.Style(_STYLE)
    with speaking(exploration.lang):
        _sliders(exploration, positions.value, move)
    if problem.value:
        solara.Error(problem.value)
    name = exploration.inputs.assumptions.name
    view = solara.use_memo(lambda: partial(_view, exploration), [])
    SolaraViz(model, components=[view], model_params=arguments, name=name)


def _projected(
    exploration: Exploration, positions: Mapping[str, float], until: int | None
) -> ExploredModel:
    model = ExploredModel(exploration, lambda: positions)
    while model.running and model.year != until:
        model.step()
    return model


def _sliders(
    exploration: Exploration, positions: Mapping[str, float], move: Callable[[str, float], None]
) -> None:
    medium, large = (4, 4) if exploration.inputs.scenario.has_schemes else (6, 3)  # A row each.
    with solara.ColumnsResponsive(12, medium=medium, large=large, style="flex: none"):
        for name, slider in exploration.sliders().items():
            value = positions.get(name, slider.rest)
            with solara.Column(gap="0", classes=[name], style="justify-content: end"):
                solara.Text(slider.label(value))
                solara.SliderFloat(
                    "", value, slider.low, slider.high, slider.step, partial(move, name), False
                )
    solara.Text(tr("The sliders act from {year}.", year=exploration.first))


def _view(exploration: Exploration, model: ExploredModel) -> Any:
    with speaking(exploration.lang):
        if not model.steps:
            return solara.Text(tr("Move a slider, or press ▶ to go through the years."))
        result = Result.from_model(model)
        pictures = Markup().join(
            Markup("<figure><h3>{}</h3>{}</figure>").format(each.title, Markup(svg_of(each.chart)))
            for each in _figures(result, exploration.base)
        )
        between = Markup("<br>" if exploration.inputs.scenario.has_schemes else " ")
        html = Markup('<p class="findings">{}</p><div class="pictures">{}</div>')
        return solara.HTML(
            "div",
            unsafe_innerHTML=str(html.format(between.join(findings_in_words(result)), pictures)),
        )


def _figures(result: Result, base: pl.DataFrame) -> list[Figure]:
    """The reserves of each scheme and of any total, each scheme's yields, and the pyramid."""
    names = [tr("With the sliders"), tr("Scenario")]
    both = pl.concat(
        years.with_columns(scenario=pl.lit(name))
        for years, name in zip((result.years, base), names, strict=True)
    )
    figures = [
        *((name, charts.reserves_of_each(years, names)) for name, years in by_scheme(both).items()),
        *((name, charts.yields(y)) for name, y in by_scheme(result.years).items() if name != TOTAL),
    ]
    return [
        *(each._replace(title=titled_for(each.title, name)) for name, each in figures),
        *charts.pyramids(overall(result.pyramids), [result.years["year"][-1]]),
    ]

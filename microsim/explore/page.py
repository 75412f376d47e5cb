"""The page: SolaraViz's controls, our sliders, and the charts of the year that is reached."""

import shlex
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import solara
from markupsafe import Markup
from mesa.visualization import SolaraViz

from microsim.errors import InputError
from microsim.explore import server
from microsim.explore.charts import figures
from microsim.explore.saving import Saved, save
from microsim.explore.sliders import Exploration, ExploredModel
from microsim.language import speaking, tr
from microsim.report.drawing import svg_of
from microsim.studies.run.result import Result, findings_in_words

_STYLE = """
.pictures { display: grid; grid-template-columns: repeat(auto-fill, minmax(19rem, 1fr)); }
.pictures figure { display: grid; grid-row: span 3; grid-template-rows: subgrid; margin: 0.5rem; }
.pictures h3 { font-size: 1rem; line-height: 1.3; }
.pictures p { font-size: 0.85rem; margin: 0.2rem 0; opacity: 0.75; }
.findings { margin: 1rem 0; }
.saved { flex: none; padding: 0.5rem 1rem; border-left: 4px solid #009E73; }
.saved:empty { display: none; }
.saved p { margin: 0 0 0.3rem; }
.saved pre { white-space: pre-wrap; }
.pictures svg { width: 100%; height: auto; background: #fff; }
.v-tabs, .v-navigation-drawer .v-card:has(.v-card__text > div:only-child:empty) { display: none; }
.vue-grid-item { width: 100% !important; height: auto !important; }
"""


@solara.component  # type: ignore[untyped-decorator]
def Page() -> None:  # noqa: N802
    """Solara looks for this name."""
    exploration = server.being_served()
    positions, problem = solara.use_reactive({}), solara.use_reactive("")
    saved = solara.use_reactive(None)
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
            saved.set(None)
            positions.set(moved)

    def keep() -> None:
        try:
            saved.set(save(exploration, positions.value))
        except InputError as error:
            problem.set(str(error))

    solara.Style(_STYLE)
    with speaking(exploration.lang):
        _sliders(exploration, positions.value, move)
        _saving(exploration, bool(exploration.moved(positions.value)), keep, saved.value)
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


def _saving(
    exploration: Exploration, is_moved: bool, keep: Callable[[], None], saved: Saved | None
) -> None:
    with solara.Row(style="flex: none; align-items: center; flex-wrap: wrap; margin: 0.5rem 0"):
        solara.Text(tr("The sliders act from {year}.", year=exploration.first))
        solara.Button(tr("Save as a reform"), keep, disabled=not is_moved, classes=["save"])
    # It is there even when empty, or the charts that follow it would be made again.
    html = _what_was_saved(saved, exploration.expected) if saved else ""
    solara.HTML("div", unsafe_innerHTML=html, classes=["saved"])


def _what_was_saved(saved: Saved, is_expected: bool) -> str:
    words = [tr("The reform is in {file}, in the folder where you started.", file=saved.reform)]
    if saved.is_base_new:
        words.append(tr("It extends {file}, which holds your options.", file=saved.base))
    words.append(tr("The first command repeats these figures, and the second shows who pays."))
    commands = (
        ["microsim", "run", saved.reform, *["--expected"] * is_expected],
        ["microsim", "compare", saved.base, saved.reform],
    )
    lines = "\n".join(map(shlex.join, commands))
    return str(Markup("<p>{}</p><pre>{}</pre>").format(" ".join(words), lines))


def _view(exploration: Exploration, model: ExploredModel) -> Any:
    with speaking(exploration.lang):
        if not model.steps:
            return solara.Text(tr("Move a slider, or press ▶ to go through the years."))
        result = Result.from_model(model)
        picture = Markup("<figure><h3>{}</h3><p>{}</p>{}</figure>")
        pictures = Markup().join(
            picture.format(each.finding, each.subtitle, Markup(svg_of(each.chart)))
            for each in figures(result, exploration.base, exploration.first)
        )
        findings = Markup().join(map(Markup("<li>{}</li>").format, findings_in_words(result)))
        html = Markup('<div class="pictures">{}</div><ul class="findings">{}</ul>')
        return solara.HTML("div", unsafe_innerHTML=str(html.format(pictures, findings)))

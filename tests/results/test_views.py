import dataclasses
import io
import itertools
import json
from functools import partial

import av
import numpy as np
import pytest
from PIL import Image, ImageSequence
from pytest import approx

import femdesk as fd
from femdesk.app.pictures import asked_shot, model_shot, render_all, view_shot
from femdesk.cli.main import main
from femdesk.engine import keys
from femdesk.problems import phrase
from femdesk.results.frame import Field, Frame, Outcome
from femdesk.results.store import Store, StoredResult
from femdesk.results.style import Clip, ResultStyle
from femdesk.view import film
from femdesk.view.model_scene import Visibility
from femdesk.view.picture import Studio
from femdesk.view.result_scene import scene_of
from femdesk.view.saved import values_of
from femdesk.view.sequence import at_step, ends_of, series_of, steps_of
from femdesk.view.shots import Camera, Film, ResultShot

SMALL = (480, 320)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    """A solved cantilever of two bodies, 200 x 20 x 10 mm, with 100 N and 300 N at its tip."""
    model = fd.Model(units="mm")
    model.add(
        fd.Box("Root", size=(100, 20, 10)),
        fd.Box("End", size=(100, 20, 10), origin=(100, 0, 0)),
        fd.Material("Steel", E="210 GPa", nu=0.3, density="7850 kg/m^3"),
        fd.SolidSection("Section", on=fd.bodies(), material="Steel"),
        fd.MeshSettings(size=12),
        fd.Fixed("Wall", on=fd.faces(x=0)),
        fd.LoadCase("Light"),
        fd.LoadCase("Heavy"),
        fd.Force("Small", on=fd.faces(x=200), force=(0, 0, -100), case="Light"),
        fd.Force("Large", on=fd.faces(x=200), force=(0, 0, -300), case="Heavy"),
        fd.Static("Service"),
        fd.Modal("Modes", count=3),
        fd.Probe("Tip", field="displacement.z", at=(200, 10, 10)),
        fd.View("Sag", case="Heavy", field="displacement.z", camera="front", low=-3, scale=10),
        fd.View("Second", analysis="Modes", frame=2, hidden="Root"),
    )
    model.save(tmp_path_factory.mktemp("views") / "bar.femdesk")
    model.solve()
    return model.path


@pytest.fixture
def model(file):
    model = fd.open(file)
    model.shelf.read_only = True
    return model


def pixels(png):
    return np.array(Image.open(io.BytesIO(png) if isinstance(png, bytes) else png).convert("RGB"), int)


def test_every_option_of_the_style_survives_a_file_and_other_units(model, tmp_path):
    usual, bodies = ResultStyle(), model.results["Service"].stored.facts["bodies"]
    given = {"field": "stress.xx", "frame": 2, "case": model["Heavy"].id, "scale": 3.0, "diagram_scale": 2.0}
    given |= {"bands": 7, "low": -5e6, "high": 80e6, "levels": (1e6, 2e6), "bodies": (bodies[1],), "sweep": 90.0}
    given |= {"clip": Clip((0, 1, 1), (0.05, 0.01, 0), True), "arrows": "stress", "arrow_size": 2, "arrow_density": 0.5}
    given |= {"net": "on", "drops": 8, "channels": 5}
    given |= {key: not value for key, value in vars(usual).items() if isinstance(value, bool)}
    assert given.keys() == {each.name for each in dataclasses.fields(ResultStyle)}, "give the new option a value here"
    camera = Camera((0.6, 0, 0.8), (0, 1, 0), (0.1, 0.01, 0), (0.3, 0.2))
    seen = {"camera": camera, "hidden": frozenset(bodies[:1]), "transparent": frozenset(bodies[1:])}
    styles = {"Service": given | {"frame": 1}, "Modes": {"frame": 2, "field": "displacement.x"}}
    for name, style in styles.items():
        shot = ResultShot(model.results[name], ResultStyle(**style), **seen)
        model.add(fd.View(f"Of {name}", analysis=name, **values_of(shot)))
    assert (model["Of Service"].high.text, dict(model["Of Service"].clip)["point"][0].text) == ("80", "50")
    model.units = "in"
    model.save(tmp_path / "inches")
    again = fd.open(tmp_path / "inches.femdesk")

    def rounded(data):
        return json.loads(json.dumps(dataclasses.asdict(data)), parse_float=lambda text: float(f"{float(text):.9g}"))

    for name, style in styles.items():
        shot = view_shot(again, f"Of {name}")
        assert rounded(shot.style) == rounded(ResultStyle(**style)) and rounded(shot.camera) == rounded(camera)
        assert (shot.hidden, shot.transparent) == (seen["hidden"], seen["transparent"])


def test_a_view_shows_a_users_formula_in_its_own_unit(model):
    model.add(fd.Formula("Square", "stress.xx * stress.xx"), fd.View("Own", field="Square", high=2500))
    model.rename("Square", "Squared")
    shot = view_shot(model, "Own")
    assert scene_of(shot.result, shot.style, Visibility()).title == "Squared" and shot.style.high == approx(50e6**2)
    model.remove("Squared")
    with pytest.raises(fd.FemdeskError, match="'Own' cannot be drawn: its result is deleted"):
        view_shot(model, "Own")


def test_a_view_never_solves_and_what_it_loses_is_only_a_warning(model):
    key = keys.result_key(model.document, model["Service"])
    model.add(fd.View("End alone", bodies=fd.bodies("End")))
    model.rename("Heavy", "Crowd")
    assert keys.result_key(model.document, model["Service"]) == key and not model.problems()
    assert view_shot(model, "Sag").style.case == model["Crowd"].id
    model.add(
        fd.View("Wrong", field="stress.xx", high="3 mm"), fd.View("Upset", field="stress.xx", low="1 GPa", high=9)
    )
    assert ["'3 mm' is refused" in model.problems()[0], "lower end" in model.problems()[1]] == [True, True]

    model.remove("Modes", "Crowd", "Large", "End", "Tip")
    model.change("Small", on=fd.faces(x=100))
    lost = "'Sag' has lost its load case", "'Second' has lost its analysis", "'End alone' has lost a body"
    assert all(any(text in problem for problem in model.problems()) for text in lost)
    results = model.solve()
    assert not results["Service"].warnings
    for name, why in (("Sag", "lost its load case"), ("Second", "lost its analysis"), ("End alone", "all the bodies")):
        with pytest.raises(fd.FemdeskError, match=why):
            view_shot(model, name)


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ({"view": "Sagg"}, "no saved view 'Sagg'; it has: Sag, Second"),
        ({"view": "Second"}, "shows 'Modes', and these are the results of 'Service'"),
        ({"smoth": True}, "'smoth' is not an option"),
        ({"field": "stress.xx", "high": "3 mm"}, "Legend to '3 mm' is refused"),
        ({"high": 3}, "must say of which `field`"),
        ({"field": "stress.xx", "low": 3, "high": 2}, "lower end of the range"),
        ({"camera": "above"}, "'above' is not one of"),
        ({"camera": (0, 0, 0)}, "no length"),
        ({"clip": {"point": (1, 2, 3)}}, "needs 'normal'"),
        ({"hidden": "Lid"}, "body 'Lid', and there is none"),
        ({"case": "Snow"}, "no 'Snow' here"),
        ({"bands": 100}, "from 2 to 24"),
        ({"size": (0, 10)}, "width and a height"),
        ({"fps": 0}, "frame rate"),
        ({"seconds": -1}, "lasts from"),
        ({"motion": "spin"}, "one of swing, frames"),
    ],
)
def test_bad_options_are_refused_by_name(model, tmp_path, options, why):
    with pytest.raises(fd.FemdeskError, match=why):
        fd.save_animation(model.results["Service"], tmp_path / "out.gif", **options)
    assert not list(tmp_path.iterdir())


def test_shots_of_the_model_its_mesh_and_a_view_come_from_one_process(model):
    shots = [model_shot(model, case, size=SMALL) for case in ("Light", "Heavy")]
    shots += [model_shot(model, mesh=True, size=(400, 300)), view_shot(model, "Sag", SMALL)]
    light, heavy, mesh, sag = map(pixels, render_all(shots))
    assert mesh.shape == (300, 400, 3) and (light != heavy).any()
    assert all((picture[0, 0] == 255).all() for picture in (light, mesh, sag))

    def red(picture):
        return np.count_nonzero((picture[..., 0] > picture[..., 1:].max(axis=2) + 80)[:, 100:])

    assert red(light) > 10 and red(mesh) == 0


def test_probe_labels_follow_the_shape_and_do_not_overlap(model, display):
    model.add(*(fd.Probe(f"P{n}", field="displacement.z", at=(140 + 2 * n, 10, 10)) for n in range(14)))
    studio = Studio((900, 600))
    studio.set_up(view_shot(model, "Sag"))
    tips = []
    for amplitude in (0, 1):
        studio.scene.swing(amplitude)
        studio.pixels()
        boxes = np.array(studio.stage.taken)
        tags, dots = boxes[boxes[:, 3] == 20], boxes[boxes[:, 3] == 8]
        assert len(tags) == 15 + 2
        for (x, y, w, h), (a, b, c, d) in itertools.combinations(tags, 2):
            assert x + w < a or a + c < x or y + h < b or b + d < y
        tips.append(dots[dots[:, 0] > dots[:, 0].max() - 20, 1].max() * studio.stage.pixel)
    for hiding in ({"hidden": "End"}, {"clip": {"normal": "x", "point": (145, 0, 0)}}):
        studio.set_up(asked_shot(model.results, None, None, (900, 600), "Sag", hiding))
        assert [name for _, name in studio.scene.probes] == ["P0", "P1", "P2"] * ("clip" in hiding)
    studio.close()
    assert tips[1] - tips[0] == approx(-10 * 300 * 0.2**3 / (3 * 210e9 * 0.02 * 0.01**3 / 12), rel=0.02)


def test_cases_share_a_range_and_a_scale_and_modes_do_not(model):
    def common(name, **style):
        result = model.results[name]
        build = partial(scene_of, result, visibility=Visibility())
        return series_of(steps_of(result, None), ResultStyle(**style), build).common

    shared = common("Service", field="displacement.z")
    assert shared.ends[0] == approx(-2.4e-3)  # F L³ / 3 E I is 2.29 mm, rounded up
    assert shared.scale == 5  # that of the heavier case
    assert common("Modes", frame=1).ends is None


def test_a_diagram_keeps_one_height_for_a_moment_through_the_cases():
    beam = fd.Model("m-kN", "plane_frame")
    beam.add(
        fd.Members("Beam", joints=[(0, 0), (4, 0)], members=[(1, 2)]),
        fd.Material("Steel", E="210 GPa", nu=0.3),
        fd.RectangleSection("Shape", width=0.1, depth=0.2),
        fd.MemberSection("Section", on=fd.members(), shape="Shape", material="Steel"),
        fd.Fixed("Wall", on=fd.joints(x=0)),
        *(fd.LoadCase(name) for name in "AB"),
        *(fd.Force(f"At {name}", on=fd.joints(x=4), force=(0, -f), case=name) for name, f in (("A", 1), ("B", 4))),
        fd.Static("Static"),
    )
    shot = asked_shot(beam.solve()["Static"], "My", None, SMALL, None, {})
    steps, build = steps_of(shot.result, None), lambda style: scene_of(shot.result, style, Visibility())
    series = series_of(steps, shot.style, build)
    scenes = [build(series.on(at_step(shot.style, step))) for step in steps]
    low, high = (np.ptp(scene._fill[0][:, 1]) for scene in scenes)
    assert [ends_of(scene)[0] for scene in scenes] == approx([-4e3, -16e3]) and high / low == approx(4)
    with pytest.raises(fd.FemdeskError, match="no deformation to swing"):
        film.write(Film(shot, "swing"), None, ".gif")


def test_a_film_in_time_has_one_range_and_an_even_choice_of_frames(model, tmp_path, display, monkeypatch):
    real, store = model.results["Service"].cases["Heavy"].stored, Store(tmp_path)
    move = real.frame(0).fields["displacement"].values
    frames = (Frame({"displacement": Field(move * n / 8, "length")}, phrase("{n} s", n=n)) for n in range(9))
    facts = {key: value for key, value in real.whole.facts.items() if key != "cases"}
    store.write(real.whole.key, Outcome(real.mesh, frames, facts), dict)
    result = fd.AnalysisResult("Drop", StoredResult(store, real.whole.key), model.document)
    seen, draw = [], Studio.pixels
    monkeypatch.setattr(Studio, "pixels", lambda studio: seen.append(studio.scene) or draw(studio))
    film.write(Film(asked_shot(result, "displacement.z", 1, SMALL, None, {}), None, 1, 3), tmp_path / "a.gif", ".gif")
    assert [scene.subject.title for scene in seen] == ["0 s", "4 s", "8 s"]
    assert len({(scene.bands.span, scene.scale) for scene in seen}) == 1 and seen[0].bands.span[0] == approx(-2.4)
    assert [float(scene.reading(scene.probes[0][0]).split()[0]) for scene in seen] == approx(
        [0, -1.14, -2.28], abs=0.02
    )


def test_a_swing_is_a_looping_gif_of_the_asked_length(model, tmp_path, display):
    film.write(Film(view_shot(model, "Sag", SMALL), seconds=1, fps=6), tmp_path / "sag.gif", ".gif")
    with Image.open(tmp_path / "sag.gif") as gif:
        frames = [(np.array(f.convert("RGB"), int), f.info["duration"]) for f in ImageSequence.Iterator(gif)]
        assert gif.info["loop"] == 0
    assert len(frames) == 6 and sum(duration for _, duration in frames) == 1000
    assert all((a != b).any() for (a, _), (b, _) in itertools.pairwise(frames))
    assert (frames[0][0][0, 0] == 255).all()


def test_the_command_line_draws_a_view_and_steps_through_its_modes(file, tmp_path, capsys):
    picture, video = tmp_path / "second.png", tmp_path / "modes.mp4"
    command = ["solve", str(file), "--view", "Second"]
    film = ["--animation", str(video), "--motion", "frames", "--seconds", "1.5", "--fps", "4"]
    assert main([*command, "--picture", str(picture), *film]) == 0
    with av.open(video) as opened:
        stream = opened.streams.video[0]
        frames = [frame.to_ndarray(format="rgb24").astype(int) for frame in opened.decode(stream)]
        assert (stream.codec_context.name, stream.codec_context.format.name, stream.average_rate) == (
            "h264",
            "yuv420p",
            4,
        )
    changes = [np.abs(a - b).mean() > 0.2 for a, b in itertools.pairwise(frames)]
    assert changes == [False, True, False, True, False] and pixels(picture).shape == (900, 1400, 3)
    capsys.readouterr()
    for arguments, why in (
        (command, "needs --picture"),
        ([*command, "--animation", "out.avi"], ".gif"),
        ([*command, *film, "--analysis", "Service"], "leaves out"),
    ):
        assert main(arguments) == (2 if arguments is command else 1) and why in capsys.readouterr().err

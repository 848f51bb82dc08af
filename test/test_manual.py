"""The manual's commands and programs run as they are written, and its links lead somewhere."""

import argparse
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import hover_traversal_planner
from hover_traversal_planner.cli.console import show
from hover_traversal_planner.cli.main import main
from hover_traversal_planner.reports import watch_report

ROOT = Path(__file__).parents[1]
PAGES = {
    str(path.relative_to(ROOT)): path.read_text()
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
FIT = "fit examples/flight.bin --mass 3.9 --battery-wh 32 --hover-wind 8 --output mine.yaml"
COMMANDS = ("plan", "simulate", "fit", "forecast", "optimize", "watch")


def blocks(text, *languages):
    found = re.findall(r"^ *```(\w*)\n(.*?)^ *```", text, re.MULTILINE | re.DOTALL)
    return [body for language, body in found if language in languages]


REPLAY, _, LIVE_DISPLAY = blocks(PAGES["docs/tutorials/watch.md"], "text")


def commands_in(text):
    lines = re.findall(r"^ *hover-traversal (.*)$", text.replace("\\\n", " "), re.MULTILINE)
    return [shlex.split(line) for line in lines]


def commands_of(page):
    return commands_in("".join(blocks(PAGES[page], "", "sh")))


def programs_of(page):
    """Those that need ROS are files in `examples`, and run with the tests of the nodes."""
    return [program for program in blocks(PAGES[page], "python") if "rclpy" not in program]


@pytest.fixture
def checkout(tmp_path, monkeypatch, capsys):
    """Be where a reader is after the first step of the pilot's tutorial."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "120")
    assert main(FIT.split()) == 0
    capsys.readouterr()


@pytest.mark.usefixtures("checkout")
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.gazebo] if page.endswith("gazebo.md") else [])
        for page in PAGES
        if commands_of(page)
    ],
)
def test_the_commands_run_and_print_the_totals_that_are_shown(page, capsys):
    for arguments in commands_of(page):
        assert main(arguments) == 0, arguments
    printed = capsys.readouterr().out
    totals = r"^(Distance|Energy|Margin|Before|After)  +\+?([\d.,]+)"
    for name, shown in re.findall(totals, PAGES[page].replace(LIVE_DISPLAY, ""), re.MULTILINE):
        found = re.findall(rf"{name} +\+?([\d.,]+)", printed)
        expected, *numbers = [float(number.replace(",", "")) for number in (shown, *found)]
        assert pytest.approx(expected, rel=0.02) in numbers


@pytest.mark.usefixtures("checkout")
@pytest.mark.parametrize("page", [page for page in PAGES if programs_of(page)])
def test_the_programs_run_and_print_something(page, capsys):
    for program in programs_of(page):
        exec(compile(program, page, "exec"), {})
        assert capsys.readouterr().out


@pytest.mark.usefixtures("checkout")
def test_the_tutorial_shows_the_verdicts_and_the_display_of_the_recorded_flight(capsys):
    outlooks = {
        one.time_s: one
        for one in hover_traversal_planner.watch("examples/headwind.tlog", "mine.yaml")
    }
    rows = re.findall(r"^ *(\d+) .*  (go|marginal|no go)$", REPLAY, re.MULTILINE)
    assert len(rows) > 5
    assert [outlooks[int(time_s)].verdict for time_s, _ in rows] == [
        word.replace(" ", "_") for _, word in rows
    ]
    show(watch_report.display(outlooks[240]))
    assert capsys.readouterr().out.split()[:40] == LIVE_DISPLAY.split()[:40]


def test_the_tutorials_are_among_the_pages_that_are_run():
    assert [words[0] for words in commands_of("docs/tutorials/pilot.md")] == [
        "fit",
        "forecast",
        "forecast",
        "optimize",
    ]
    for name in ("client.py", "listener.py"):
        assert (ROOT / "examples" / name).read_text() in PAGES["docs/tutorials/integrator.md"]


@pytest.mark.usefixtures("checkout")
@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_has_help_and_the_example_in_the_help_runs(command, monkeypatch, capsys):
    shown = []
    monkeypatch.setattr(argparse.ArgumentParser, "print_help", lambda parser: shown.append(parser))
    with pytest.raises(SystemExit):
        main([command, "--help"])
    (parser,) = shown
    assert [action.dest for action in parser._actions if not action.help] == []
    (example,) = commands_in(parser.epilog)
    assert (example[0], main(example)) == (command, 0)


def test_every_node_and_launch_file_that_is_named_exists():
    text = "".join(PAGES.values())
    nodes = set(re.findall(r"ros2 run hover_traversal_planner (\w+)", text))
    launched = set(re.findall(r"ros2 launch hover_traversal_planner (\S+\.py)", text))
    assert set() < nodes <= {path.name for path in (ROOT / "scripts").iterdir()}
    assert set() < launched <= {path.name for path in (ROOT / "launch").iterdir()}


def anchors_of(text):
    headings = re.findall(r"^#+ (.*)$", text, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_every_page_is_linked_from_the_readme():
    broken, from_readme = [], {"README.md"}
    for page, text in PAGES.items():
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", text):
            name, _, anchor = link.partition("#")
            target = ((ROOT / page).parent / name).resolve() if name else ROOT / page
            if not target.exists() or (anchor and anchor not in anchors_of(target.read_text())):
                broken.append((page, link))
            if page == "README.md":
                from_readme.add(name)
    assert broken == []
    assert set(PAGES) <= from_readme


def test_every_public_name_is_in_the_reference():
    text = PAGES["docs/reference/python.md"]
    assert [name for name in hover_traversal_planner.__all__ if f"`{name}`" not in text] == []


def test_the_page_of_parameters_is_the_table(capsys):
    runpy.run_path(str(ROOT / "tools" / "parameters_page.py"), run_name="__main__")
    assert capsys.readouterr().out == PAGES["docs/reference/parameters.md"]

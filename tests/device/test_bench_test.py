import re

import pytest

from host_sim.errors import InputError
from host_sim.link import bench_test
from tests.support import given_with

OUTPUTS = [
    given_with()["output"][0] | {"min_duty": 0.08, "contactor_pin": 16},
    given_with()["output"][1] | {"min_duty": 0.1},
]
CABINET = {"output": OUTPUTS, "board": {"fire_pin": 3, "heartbeat_pin": 17, "generator_pin": 18}}


class Engineer:
    """Answers each question by looking at the lamps and the relay, and knows nothing of what was commanded."""

    def __init__(self, board):
        self.board, self.prompts = board, []

    def lights(self):
        return [self.board.light(index) for index in range(len(OUTPUTS))]

    def relay(self):
        return self.board.relay()

    def wait(self, seconds):
        self.board.run(seconds)

    def unplug(self):
        self.board.cut_power()
        self.wait(0.2)

    def sees(self, name, share):
        return self.lights() == pytest.approx([share if one["name"] == name else 1 for one in OUTPUTS], abs=0.002)

    def answer(self, prompt):
        if found := re.search(r"Is (\S+) at (\d+) %", prompt):
            return self.sees(found[1], int(found[2]) / 100)
        if found := re.search(r"contactor of (\S+)", prompt):
            return self.sees(found[1], 0)
        if prompt.startswith("Is every output at full, and does"):
            return self.sees("", 1) and self.relay()
        if "relay's contact" in prompt:
            return self.relay() == ("healthy" in prompt)
        if found := re.search(r"(Open|Close) the (\w+) contact", prompt):
            setattr(
                self.board.cabinet,
                {"direction": "no_entry"}.get(found[2], found[2]),
                (found[1] == "Open") == (found[2] == "fire"),
            )
        if "heartbeat" in prompt:
            self.wait(15)
            return self.sees("", 1) and not self.relay() if "stopped. W" in prompt else self.sees("threshold", 0)
        if "Unplug" in prompt:
            self.wait(2)  # the external watchdog lets go at the next rising edge
            was_dark = self.sees("threshold", 0) and self.relay()
            self.unplug()
            return was_dark and self.sees("", 1) and not self.relay()
        return "at full?" not in prompt or self.sees("", 1)

    def __call__(self, prompt):
        self.prompts.append(prompt)
        return "y" if self.answer(prompt) else f"n saw {self.lights()}"


class Cable:
    name = "cable"

    def __init__(self, board):
        self.board, self.ask = board, board.command

    def command(self, line):
        self.board.port.console_in.extend(line.encode() + b"\r")
        while True:
            self.board.port.console_out.clear()
            self.board.run(1)
            yield from self.board.port.console_out.decode().splitlines()

    def expect_portalux(self):
        self.board.port.console_in.extend(b"\x15")
        self.board.run(3)


@pytest.fixture
def cabinet(new_board):
    board = new_board(**CABINET)
    board.run(3)
    return board


def failures(board, engineer, is_guided=False):
    results = list(bench_test.Walk(Cable(board), engineer, is_guided).results())
    assert len(results) == 23
    return [result.check for result in results if result.verdict != bench_test.PASSED]


@pytest.mark.slow
def test_a_sound_cabinet_passes_at_both_ends_and_the_middle(cabinet):
    engineer = Engineer(cabinet)
    assert failures(cabinet, engineer) == []
    assert re.findall(r"Is (\S+) at (\d+) %", " ".join(engineer.prompts)) == [
        *(("threshold", percent) for percent in ("100", "54", "8")),
        *(("transition", percent) for percent in ("100", "55", "10")),
    ]


def test_a_guided_walk_makes_the_same_checks_with_fewer_answers_and_gives_voltages(cabinet):
    scripted, guided = Engineer(cabinet), Engineer(cabinet)
    assert failures(cabinet, scripted) == failures(cabinet, guided, True) == []
    assert (len(scripted.prompts), len(guided.prompts)) == (18, 18 - len(OUTPUTS))
    assert "at 54 % of full light, and every other output at full? Expect about 5.4 V" in guided.prompts[1]


def test_a_failed_step_can_be_tried_again_and_a_broken_off_one_is_kept(cabinet):
    answers = ["n", "y", "n 7 V", "y", "y 5.3 V", "n 2 V"]  # the first no has the outputs asked for one by one

    def typed(prompt):
        if not answers:
            raise KeyboardInterrupt
        return answers.pop(0)

    results = []
    with pytest.raises(KeyboardInterrupt):
        for result in bench_test.Walk(Cable(cabinet), typed, True).results():
            results.append((result.check, result.verdict, result.note))
    assert results[-3:] == [
        ("threshold at 100 %", "passed", ""),
        ("threshold at 54 %", "passed", "5.3 V; try 2"),
        ("threshold at 8 %", "FAILED", "2 V"),
    ]


@pytest.mark.parametrize("is_sound", [True, False])
def test_crossed_loops_and_a_dead_direction_contact_are_found(new_board, is_sound):
    lux, meter = {"chip": "ads1115", "channel": 1, "full_scale_lux": 200000}, {"chip": "ads1115"}
    board = new_board(output=OUTPUTS, lux=lux, meter=meter, board={"direction_pin": 27})
    board.world.l20, inputs, engineer = 1100, board.cabinet.lux.converter.inputs, Engineer(board)
    if not is_sound:
        inputs[0], inputs[1] = inputs[1], inputs[0]
        board.cabinet.input_levels = dict
    board.run(3)

    def covering(prompt):
        for sensor in ("lux", "meter"):
            setattr(board.cabinet, f"{sensor}_gain", 0 if f"Cover the {sensor}" in prompt else 1)
        return engineer(prompt)

    results = bench_test.Walk(Cable(board), covering).results()
    failed = {result.check for result in results if result.verdict != bench_test.PASSED}
    expected = {"lux sensor follows its light", "meter follows its light", "direction contact closed"}
    assert failed == (set() if is_sound else expected)


def test_crossed_outputs_fail(cabinet):
    engineer = Engineer(cabinet)
    engineer.lights = lambda: cabinet.lights()[::-1]
    assert {"threshold at 54 %", "transition at 10 %", "contactor of threshold"} <= set(failures(cabinet, engineer))


def test_a_yes_does_not_pass_what_the_board_did_not_see(cabinet):
    assert failures(cabinet, lambda prompt: "y") == ["fire contact open", "generator contact closed", "board unplugged"]


def test_an_answer_after_the_time_limit_is_asked_for_again(cabinet):
    engineer = Engineer(cabinet)

    def slow(prompt):
        if prompt.startswith("Is threshold at 8 %"):
            cabinet.run(200)
        return engineer(prompt)

    assert failures(cabinet, slow) == [] and sum("look again" in prompt for prompt in engineer.prompts) == 1


def test_it_does_not_begin_with_the_fire_contact_open(cabinet):
    cabinet.cabinet.fire = True
    cabinet.run(2)
    with pytest.raises(InputError, match="fire contact is open"):
        bench_test.Walk(Cable(cabinet), input)


def test_a_hold_ends_in_full_light_and_then_automatic_control(cabinet):
    automatic = cabinet.lights()
    cabinet.command("bench 1 0 silent")
    beats = cabinet.heartbeats()
    cabinet.run(170)
    assert cabinet.heartbeats() == beats
    cabinet.command("bench 1 0")
    cabinet.run(175)
    assert (cabinet.lights(), cabinet.relay()) == ([0, 1], False)
    cabinet.run(6)
    assert (cabinet.lights(), cabinet.relay(), cabinet.command("bench")) == ([1, 1], True, ["not holding"])
    cabinet.world.lux /= 2  # a cloud passes: light that never changes would be taken for a stuck sensor
    cabinet.run(590)
    assert cabinet.lights() == [1, 1]
    cabinet.world.lux *= 2
    cabinet.run(300)
    assert cabinet.lights() == pytest.approx(automatic, rel=0.05)


def test_a_fire_ends_a_hold_for_good(cabinet):
    cabinet.command("bench 1 0 relay")
    cabinet.cabinet.fire = True
    cabinet.run(1.1)
    assert (cabinet.lights(), cabinet.relay()) == ([1, 1], False)
    cabinet.cabinet.fire = False
    cabinet.run(30)
    assert cabinet.lights() == [1, 1]


def test_no_output_is_held_while_the_generator_sheds(new_board):
    inside = {"chip": "bh1750", "output": "threshold", "lux_per_cd_m2": 15}
    board = new_board(output=[OUTPUTS[0] | {"shed": True}, OUTPUTS[1]], board=CABINET["board"], inside=inside)
    board.cabinet.generator = True
    board.run(5)
    assert board.command("bench 1 50") == ["not holding"]
    board.run(100)
    assert board.light() == 0 and board.port.resets == []

"""thumb.c against rp2040py's own processor."""

import pytest

from host_sim.emulator.processor import Processor, fast_core
from tests.emulator.conftest import new_pico
from tests.support import NOON_S, site_with

pytestmark = pytest.mark.emulator

WORK = """
import binascii, gc, json, math, time
began = time.ticks_us()
floats = [math.sin(n) * math.exp(n / 7) / math.sqrt(n) + math.atan2(n, -3) ** 1.5 for n in range(1, 30)]
wholes = [(-7) ** n // (n * 1009) % 1000003 ^ n << n >> 3 for n in range(1, 30)]
text = json.dumps([sorted(floats), wholes])
gc.collect()
print(text, binascii.crc32(text), json.loads(text)[0][3], time.ticks_diff(time.ticks_us(), began))
"""


def test_the_same_results_at_the_same_cycle():
    if not fast_core():
        pytest.skip("there is no C compiler")
    outcomes = []
    for fast in (True, False):
        pico = new_pico(site_with(), NOON_S, 0)
        pico.run(0.5)
        pico.processor = pico.processor if fast else Processor(pico.mcu.simulator, fast)
        outcomes.append((pico.execute(WORK), pico.seconds, list(pico.mcu.core.registers)))
    assert outcomes[0] == outcomes[1]

"""Measures the heap that sites of many shapes take on the emulator, and fits `host_sim.builder.heap` to it.

python -m tools.fits.heap          gives the coefficients
python -m tools.fits.heap start    tries sites in ever tighter heaps, and gives START_BYTES
"""

import sys

import numpy as np

from host_sim.builder import heap
from host_sim.site_file import SiteFile
from tools.bench.large_sites import FEATURES, FURTHER_FEATURES, keep_busy, large_site, new_pico

FREE_BYTES = heap.FREE_BYTES["pico"]
# Beyond the heap's spare bytes. The start needs more than the running firmware, and leaves gaps too small for a file's
# buffer. This also covers what gathers later, such as unwritten events.
START_BYTES = 4000
_STEP_BYTES = 1000
_TIGHT_SITES = (
    large_site(12, 8),
    large_site(4, 8, 360, decimals=True, features=FEATURES.keys() - {"inside"}),
    large_site(4, 4, features=("meter", "modbus", "inside", "rs485")),
)
SITES = (
    large_site(),
    large_site(16, 8, 48),
    large_site(8, 8, 90, decimals=True),
    large_site(2, 2),
    large_site(2, 3, features=()),
    large_site(16, 3, 100, features=()),
    large_site(8, 8, features=("modbus", "meter")),
    *(large_site(8, 8, features=FEATURES.keys() - {one}) for one in ("meter", "modbus", "inside", "traffic")),
    large_site(4, 4, features=[*FEATURES, *FURTHER_FEATURES]),
    large_site(4, 4, features=("meter", "inside", "rs485", "road")),
)


def used_bytes(site: SiteFile) -> int:
    pico = new_pico(site, heap.PIECES["pico"])
    pico.run_until(lambda: pico.light() < 1, 8)
    pico.run(1)
    return FREE_BYTES - int(pico.command("version")[2].split()[0])


def runs(site: SiteFile, free_bytes: int) -> bool:
    """Whether it starts, and answers every command, in an ESP32's pieces with the last one cut to size."""
    first = heap.PIECES["esp32"][:-1]
    pico = new_pico(site, (*first, free_bytes - sum(first)))
    try:
        return pico.run_until(lambda: pico.light() < 1, 10) and keep_busy(pico, 0) > 0
    except RuntimeError:
        return False


def find_start_bytes() -> None:
    """A failure depends on where the gaps happen to fall, so this keeps two steps clear of the roomiest."""
    failed = [-_STEP_BYTES]
    for site in _TIGHT_SITES:
        least_bytes = used_bytes(site) + heap.SPARE_BYTES
        failed += [more for more in range(0, 5 * _STEP_BYTES, _STEP_BYTES) if not runs(site, least_bytes + more)]
        print(f"with the site of {least_bytes} bytes, failures so far at {failed[1:]} bytes more", flush=True)
    print("START_BYTES =", max(failed) + 2 * _STEP_BYTES)


def main() -> None:
    sizes, used = np.array([heap.sizes(site.site) for site in SITES]), np.array([used_bytes(site) for site in SITES])
    coefficients = np.linalg.lstsq(sizes, used)[0].round(3)
    coefficients[0] += max(used - sizes @ coefficients) + START_BYTES  # so that no site takes more than its estimate
    for site, measured, fitted in zip(SITES, used, sizes @ coefficients):
        print(f"measured {measured:7}, fitted {fitted:7.0f}, by heap.py {heap.needed_bytes(site.site):7}")
    print("_COEFFICIENTS =", (round(coefficients[0]), *coefficients[1:].tolist()))


if __name__ == "__main__":
    find_start_bytes() if sys.argv[1:] == ["start"] else main()

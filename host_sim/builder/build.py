"""The files that go onto a board."""

from binascii import crc32
from functools import cache

from host_sim import shipped
from host_sim.builder.firmware import archive
from host_sim.builder.firmware import compile_module as compile_module
from host_sim.builder.firmware import pack_archive as pack_archive
from host_sim.builder.fitting import MAX_SITE_BYTES as MAX_SITE_BYTES
from host_sim.builder.fitting import MAX_SURFACES as MAX_SURFACES
from host_sim.builder.fitting import fit
from host_sim.builder.listing import listing_file
from host_sim.site_file import SiteFile
from portalux.device import manual, records
from portalux.device.outputs import safe_levels
from portalux.device.reports import LISTING_PATH


@cache
def firmware_files(board: str) -> dict[str, bytes]:
    return {
        "/archive.mpy": compile_module(shipped.MAIN.with_name("archive.py")),
        "/firmware.bin": archive(board),
        "/main.py": shipped.MAIN.read_bytes(),
    }


def site_files(site_file: SiteFile) -> dict[str, bytes]:
    """Raises InputError for a site that is too large for its board."""
    fitted = fit(site_file).site_file
    stored = records.encode("site", fitted.given)
    chip = shipped.pin_map(site_file.site["board"]["name"])["chip"]
    levels = " ".join([f"chip={chip}", *(f"{pin}={level}" for pin, level in safe_levels(site_file.site))])
    return {
        "/full_light.txt": levels.encode(),
        manual.PATH: manual.manual_file(),
        LISTING_PATH: listing_file(fitted.site, crc32(stored.partition(b"\n")[2])),
        records.path_of("line"): records.encode("line", site_file.site["modbus"]),  # for Modbus in safe mode
        records.path_of("site"): stored,
    }


def notes(site_file: SiteFile) -> list[str]:
    """How the board's copy differs from the site."""
    return [change] if (change := fit(site_file).change) else []


def boot_note(why: str) -> tuple[str, bytes]:
    """The file that keeps the next restart from being counted as a crash."""
    return records.path_of("boot"), records.encode("boot", {"note": why})


def all_files(site_file: SiteFile) -> dict[str, bytes]:
    """In the order to write them: a newer firmware reads an older site, but not the other way round."""
    return firmware_files(site_file.site["board"]["name"]) | site_files(site_file)

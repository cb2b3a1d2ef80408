"""The files that go onto a board."""

import ast
import json
import subprocess
import tempfile
from binascii import crc32
from functools import cache
from pathlib import Path

import mpy_cross

from host_sim import shipped
from host_sim.errors import InputError
from host_sim.link import shrink
from host_sim.site_file import SiteFile
from portalux.device import manual, records
from portalux.device.outputs import safe_levels

MAX_SURFACES = 16  # each lengthens the start, which must end well inside the watchdog's 8 s
MAX_SITE_BYTES = 8000  # parsed, a site takes several times its size of the board's heap


def compile_module(source: Path) -> bytes:
    return _compiled(source, shrink.for_board(source.read_text(encoding="utf-8")))


def _compiled(source: Path, tree: ast.Module) -> bytes:
    """Plain bytecode, which runs on every port. File names and line numbers are left out to save heap."""
    with tempfile.TemporaryDirectory() as folder:
        stripped, target = Path(folder, source.name), Path(folder, "module.mpy")
        stripped.write_text(ast.unparse(tree), encoding="utf-8")
        arguments = ("-O3", "-o", str(target), "-s", "portalux", str(stripped))
        compiler = mpy_cross.run(*arguments, stderr=subprocess.PIPE, text=True)
        complaint = compiler.communicate()[1]
        if compiler.returncode:
            raise InputError(f"{source} does not compile: {complaint.strip()}")
        return target.read_bytes()


def pack_archive(modules: dict[str, bytes]) -> bytes:
    """As firmware/archive.py reads it."""
    index, offset = {}, 0
    for path, data in modules.items():
        index[path] = [offset, len(data), crc32(data)]
        offset += len(data)
    return b"portalux firmware 1\n%s\n" % json.dumps(index, separators=(",", ":")).encode() + b"".join(modules.values())


@cache
def firmware_files(board: str) -> dict[str, bytes]:
    sources = {path.relative_to(shipped.PACKAGE.parent).as_posix(): path for path in shipped.PACKAGE.rglob("*.py")}
    sources["pin_map.py"] = shipped.pin_map_path(board)
    trees = {name: shrink.for_board(path.read_text(encoding="utf-8")) for name, path in sorted(sources.items())}
    shrink.shorten_private_names(list(trees.values()))
    modules = {f"/{name[:-3]}.mpy": _compiled(sources[name], tree) for name, tree in trees.items()}
    return {
        "/archive.mpy": compile_module(shipped.MAIN.with_name("archive.py")),
        "/firmware.bin": pack_archive(modules),
        "/main.py": shipped.MAIN.read_bytes(),
    }


def site_files(site_file: SiteFile) -> dict[str, bytes]:
    if len(site_file.site["surface"]) > MAX_SURFACES:
        raise InputError(f"a board takes {MAX_SURFACES} surfaces at most; merge those that are alike")
    stored = records.encode("site", site_file.given)
    if len(stored) > MAX_SITE_BYTES:
        raise InputError(
            f"the site takes {len(stored):,} bytes and a board has room for {MAX_SITE_BYTES:,}; "
            "use fewer surfaces, or fewer horizon points in whole degrees"
        )
    chip = shipped.pin_map(site_file.site["board"]["name"])["chip"]
    levels = " ".join([f"chip={chip}", *(f"{pin}={level}" for pin, level in safe_levels(site_file.site))])
    return {
        "/full_light.txt": levels.encode(),
        manual.PATH: manual.manual_file(),
        records.path_of("line"): records.encode("line", site_file.site["modbus"]),  # for Modbus in safe mode
        records.path_of("site"): stored,
    }


def boot_note(why: str) -> tuple[str, bytes]:
    """The file that keeps the next restart from being counted as a crash."""
    return records.path_of("boot"), records.encode("boot", {"note": why})


def all_files(site_file: SiteFile) -> dict[str, bytes]:
    """In the order to write them: a newer firmware reads an older site, but not the other way round."""
    return firmware_files(site_file.site["board"]["name"]) | site_files(site_file)

"""`portalux init` and `check`."""

from pathlib import Path
from typing import Annotated

import typer

from host_sim import output_file, shipped, site_file
from host_sim.analysis import check as checking
from host_sim.analysis import cone, template
from host_sim.cli import options
from host_sim.cli.calibrate import calibrate as calibrate
from host_sim.errors import InputError
from host_sim.link import build

_MATERIALS = ", ".join(template.MATERIALS)


def init(
    latitude: options.Latitude,
    longitude: options.Longitude,
    heading: Annotated[float, typer.Option(metavar="D", help="The way traffic drives in, clockwise from north.")],
    path: Annotated[Path, typer.Argument(metavar="[SITE]", help="The file to write.")] = Path("site.toml"),
    speed: Annotated[float, typer.Option(metavar="KMH", help="The speed limit.")] = 80,
    scene: Annotated[str, typer.Option(metavar="KIND", help=", ".join(cone.SCENES) + ".")] = "hillside",
    altitude: options.Altitude = 0,
    gradient: Annotated[float, typer.Option(metavar="PERCENT", help="Of the approach, positive uphill.")] = 0,
    mouth_width: Annotated[float, typer.Option(metavar="M", help="Of the opening.")] = 10,
    mouth_height: Annotated[float, typer.Option(metavar="M", help="Of the opening.")] = 6,
    road: Annotated[str, typer.Option(metavar="MATERIAL", help=f"{_MATERIALS}.")] = "asphalt",
    ground: Annotated[str, typer.Option(metavar="MATERIAL", help="Of the slopes and verges.")] = "grass",
    wall: Annotated[str, typer.Option(metavar="MATERIAL", help="Of the headwall and any buildings.")] = "concrete",
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="By default, the file's.")] = None,
    board: Annotated[str, typer.Option(metavar="B", help="pico or esp32.")] = "pico",
    force: options.Force = False,
) -> None:
    """Write a commented site file for a typical portal."""
    if path.exists() and not force:
        raise InputError(f"{path} already exists; choose another name, or replace it with --force")
    description = template.Description(
        name or path.stem,
        options.within("--lat", latitude, -90, 90),
        options.within("--lon", longitude, -180, 180),
        options.within("--altitude", altitude, -500, 6000),
        options.within("--heading", heading, 0, 360),
        options.within("--speed", speed, 20, 160),
        options.within("--gradient", gradient, -15, 15),
        options.choice("--scene", scene, cone.SCENES),
        cone.Mouth(
            options.within("--mouth-width", mouth_width, 2, 40), options.within("--mouth-height", mouth_height, 2, 20)
        ),
        options.choice("--road", road, template.MATERIALS),
        options.choice("--ground", ground, template.MATERIALS),
        options.choice("--wall", wall, template.MATERIALS),
        options.choice("--board", board, shipped.BOARDS),
    )
    text = template.site_text(description)
    site = site_file.parse(text, "the options").site
    with output_file.replacing(path) as file:
        file.write(text)
    portal = site["portal"]
    print(
        f"Wrote {path}: stopping distance {portal['stopping_distance_m']:.0f} m, k = {portal['k']:g}, "
        f"design L20 {portal['design_l20']:,} cd/m², {len(site['output'])} outputs.\nNext: portalux check {path}"
    )


def check(
    site: options.Site, board: Annotated[str | None, typer.Option(metavar="B", help="pico or esp32.")] = None
) -> None:
    """Validate a site file, and explain what follows from it."""
    loaded = site_file.load(site, board)
    print(*checking.explain(loaded.site), sep="\n")
    options.warn_about(loaded.site)
    try:
        build.site_files(loaded)
    except InputError as error:
        options.warn(f"it can be simulated but not flashed: {error}")

"""Files of made-up ground, and a server on loopback."""

import http.server
import threading
import zipfile
from contextlib import contextmanager

import numpy as np

from support.missions import HOME

METRES_PER_DEGREE = 111_171 + 76_056j
"""North and east, at the latitude of `HOME`."""


def around_home(height_m):
    """Turn a height by north and east of `HOME` into an elevation by latitude and longitude."""

    def elevation_m(latitude_deg, longitude_deg):
        north_m = (latitude_deg - HOME[0]) * METRES_PER_DEGREE.real
        return 500 + height_m(north_m, (longitude_deg - HOME[1]) * METRES_PER_DEGREE.imag)

    return elevation_m


def write_tile(folder, south_deg, west_deg, elevation_m, zipped=False, points=1201):
    """Write an SRTM tile: big-endian heights from the north-western corner, row by row."""
    steps = np.linspace(0, 1, points)
    heights = elevation_m(south_deg + 1 - steps[:, None], west_deg + steps[None, :])
    data = np.broadcast_to(np.round(heights), (points, points)).astype(">i2").tobytes()
    name = f"{'SN'[south_deg >= 0]}{abs(south_deg):02}{'WE'[west_deg >= 0]}{abs(west_deg):03}.hgt"
    folder.mkdir(parents=True, exist_ok=True)
    if not zipped:
        (folder / name).write_bytes(data)
        return folder / name
    with zipfile.ZipFile(folder / f"{name}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, data)
    return folder / f"{name}.zip"


def write_geotiff(
    path, elevation_m, crs="EPSG:4326", cell=2e-4, unit=None, unit_m=1.0, cells=700, home=HOME
):
    """Write a GeoTIFF with `home` in its middle."""
    import rasterio
    from rasterio import warp

    (x,), (y,) = warp.transform("EPSG:4326", crs, [home[1]], [home[0]])
    offsets = cell * (np.arange(cells) + 0.5 - cells / 2)
    xs, ys = np.meshgrid(x + offsets, y - offsets)
    longitudes, latitudes = map(np.array, warp.transform(crs, "EPSG:4326", xs.ravel(), ys.ravel()))
    heights = (elevation_m(latitudes, longitudes) / unit_m).reshape(cells, cells)
    corner = rasterio.Affine(cell, 0, x - cell * cells / 2, 0, -cell, y + cell * cells / 2)
    void = -9999 if np.isnan(heights).any() else None
    with rasterio.open(path, "w", "GTiff", cells, cells, 1, crs, corner, "float32", void) as file:
        file.write(np.nan_to_num(heights, nan=-9999).astype("float32"), 1)
        if unit:
            file.units = [unit]
    return path


@contextmanager
def serving(answer):
    """Yield a server's address and the paths that it is asked for.

    `answer` gives a status and a body for a path, and may add the length to claim.
    """
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            status, body, *length = answer(self.path)
            self.send_response(status)
            self.send_header("Content-Length", str(length[0] if length else len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.handle_error = lambda *_: None  # A client that has had enough hangs up.
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()

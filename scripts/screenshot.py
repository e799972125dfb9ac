"""Make the manual's pictures from the demo's fleets: python scripts/screenshot.py [FOLDER]

It needs the extra `dev` and the system's Chromium.
"""

import asyncio
import io
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.async_api import async_playwright

from wearcast.runtime import logs
from wearcast.tools.demo.broker import LOOPBACK, embedded_broker, free_port
from wearcast.tools.demo.fleets import simulated
from wearcast.tools.demo.script import Script
from wearcast.tools.demo.stage import Stage, configure

IMAGES = Path(__file__).parents[1] / "docs" / "images"
FLEET = "batteries"
# Most parts have been replaced twice, so the knee is learned and the units' ages differ.
STEPS = 96
WIDTH = 1280
SHARPNESS = 1.5
PATIENCE_MS = 120_000


async def photograph(config: Path, scripts: list[Script], url: str, folder: Path) -> None:
    stage = Stage(config)
    async with stage.running(), async_playwright() as playwright:
        await asyncio.gather(*(stage.play(script, STEPS, 0) for script in scripts))
        browser = await playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = await browser.new_page(
            viewport={"width": WIDTH, "height": 600}, device_scale_factor=SHARPNESS
        )
        page.set_default_timeout(PATIENCE_MS)
        await page.goto(f"{url}#fleet={FLEET}")
        await page.wait_for_selector("#curve .typical", state="attached")
        save(await page.screenshot(full_page=True), folder / "dashboard.png")

        # Halfway down the list, a unit has both a path and a forecast worth seeing.
        running = page.locator(".units tr:has(.interval) a")
        await running.nth(await running.count() // 2).click()
        await page.wait_for_selector("#chances")
        save(await page.screenshot(full_page=True), folder / "unit.png")
        await browser.close()


def save(screenshot: bytes, path: Path) -> None:
    picture = Image.open(io.BytesIO(screenshot)).convert("RGB")
    # A palette takes a third of the space. This method keeps the rare colours of small icons.
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE).save(
        path, optimize=True
    )
    print(f"{path}: {path.stat().st_size // 1000} kB")


def main(folder: Path) -> None:
    logs.configure("error")
    folder.mkdir(parents=True, exist_ok=True)
    scripts, port = simulated(), free_port()
    with embedded_broker() as broker, tempfile.TemporaryDirectory() as scratch:
        config = configure(scripts, Path(scratch), broker, port)
        asyncio.run(photograph(config, scripts, f"http://{LOOPBACK}:{port}/", folder))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else IMAGES)

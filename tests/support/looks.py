"""What is wrong with how a page looks."""

from itertools import product

# What sticks out of its card or the window, and text with less contrast than WCAG's 4.5 to 1.
FLAWS = """() => {
  const pen = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  const luminance = (layers) => {
    for (const colour of layers) { pen.fillStyle = colour; pen.fillRect(0, 0, 1, 1); }
    const [r, g, b] = [...pen.getImageData(0, 0, 1, 1).data].map((byte) => byte / 255)
      .map((part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4));
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  };
  const behind = (element) =>
    element ? [...behind(element.parentElement), getComputedStyle(element).backgroundColor] : [];
  const flaws = document.documentElement.scrollWidth > innerWidth ? ["scrolls sideways"] : [];
  for (const element of document.querySelectorAll("body *:not(.unseen, [aria-disabled])")) {
    const text = [...element.childNodes].map((node) => node.data ?? "").join("").trim();
    if (!text || !element.checkVisibility()) continue;
    const style = getComputedStyle(element);
    const ink = element instanceof SVGElement ? style.fill : style.color;
    const ratio = luminance([ink]) / luminance(behind(element));
    if (Math.max(ratio, 1 / ratio) < 4.5) flaws.push(`faint: ${text}`);
    if (/NaN|undefined|null|Infinity|Invalid/.test(text)) flaws.push(`unfinished: ${text}`);
    const card = element.closest(".card")?.getBoundingClientRect();
    const box = (element.closest("a") ?? element).getBoundingClientRect();
    if (card && (box.left < card.left || box.right > card.right)) flaws.push(`outside: ${text}`);
  }
  return flaws;
}"""


def flaws_of(page):
    found = []
    for width, theme in product((360, 768, 1100, 1440), ("light", "dark")):
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(color_scheme=theme)
        found += [(width, theme, flaw) for flaw in page.evaluate(FLAWS)]
    return found

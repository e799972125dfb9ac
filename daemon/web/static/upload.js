// The form for a file: first what would be read, then the import.

import { Refusal } from "./ask.js";
import { html } from "./dom.js";
import { check, choice, field, openForm } from "./form.js";
import { query } from "./route.js";

const DATE_ORDERS = [["", "As the file shows"], ["dmy", "Day first"], ["mdy", "Month first"], ["ymd", "Year first"]];

export function openUpload(fleet, dropped) {
  const file = html.input({ type: "file" });
  const preview = html.ul({ id: "preview", role: "status" });
  let previewed = false;
  const dialog = openForm({
    title: `Import a file: ${fleet}`, action: "See what would be read",
    content: [
      field("File", file, "CSV, a workbook or JSON. You can also drop one on the fleet’s page."),
      html.details(null, html.summary(null, "Options"), html.div({ class: "fields" },
        field("Column of the unit", { name: "unit_column" }),
        field("Column of the time", { name: "time_column" }),
        field("Column of the value", { name: "value_column" }),
        field("Dates", choice("date_order", DATE_ORDERS)),
        check("Skip rows that cannot be read", "skip_bad_rows"),
        check("These parts are gone: learn from them, but add no units", "finished"))),
      preview,
    ],
    async save(form, post) {
      const [chosen] = file.files;
      if (!chosen) throw new Refusal({ error: "Choose a file." });
      const options = () => Object.fromEntries([...new FormData(form)].map(([key, value]) => [key, form.elements[key].checked || value]));
      const [asked, importing] = [query(options()), previewed];
      const { lines } = await post(`ui/file?${query({ fleet, name: chosen.name, dry_run: !importing })}&${asked}`, chosen);
      if (importing) return lines.filter((line) => !line.startsWith("Read ")).join(" ");
      if (file.files[0] === chosen && query(options()) === asked) setPreview(lines);
    },
  });
  function setPreview(lines) {
    previewed = lines.length > 0;
    preview.replaceChildren(...lines.map((line) => html.li(null, line)));
    dialog.querySelector(".primary").textContent = previewed ? "Import" : "See what would be read";
  }
  dialog.addEventListener("input", ({ target }) => target.type === "password" || setPreview([]));
  if (dropped) {
    file.files = dropped;
    dialog.querySelector("form").requestSubmit();
  }
}

/** Asking who wore the sensor, for the recordings that do not say. */

/** @import {Row} from "../types.js" */
/** @import {Study} from "../study/study.js" */
import { h } from "../shell/dom.js";
import { openForm } from "../shell/form.js";
import { button, notice } from "../shell/widgets.js";
import { asName, counted } from "../shell/wording.js";

/** @param {Study} study Those that name no wearer, or were given one here. */
export function nameableRows({ rows, project }) {
  const isOpen = (/** @type {Row} */ row) => !row.subject || row.subject === row.settings?.subject;
  return project?.is_read_only
    ? []
    : [...rows.values()].filter((e) => e.state === "ready" && isOpen(e));
}

/** @param {Study} study @param {string} [kind] */
export function wearersButton(study, kind) {
  const ask = () => askForWearers(study);
  return nameableRows(study).length > 0 && button("Name the wearers…", ask, { class: kind });
}

/** @param {Study} study */
export function wearersView(study) {
  const unnamed = nameableRows(study).filter((row) => !row.subject).length;
  if (!unnamed || study.rows.size < 2 || study.progress) return null;
  const text = `${counted(unnamed, "recording does", "recordings do")} not say, and a fair score needs it.`;
  return notice("info", [h("strong", {}, "Who wore the sensor? "), text], wearersButton(study));
}

/** @param {string[]} names The parts of their paths that may be wearers, by what to call each. */
function partsOf(names) {
  const paths = names.map((name) => name.split("/"));
  const depth = paths[0].findIndex((part, n) => paths.some((path) => path[n] !== part));
  const files = paths.map((path) => path[path.length - 1]);
  const parts = {
    "its folder": paths.map((path) => path.slice(0, -1)[depth] ?? ""),
    "its name": files,
    "its first word": files.map((file) => file.split(/[-_. ]/).find(Boolean) ?? ""),
  };
  const texts = Object.values(parts).map((each) => JSON.stringify(each));
  return Object.entries(parts).filter(
    ([, each], n) => new Set(each).size > 1 && texts.indexOf(texts[n]) === n,
  );
}

/** @param {Study} study */
function askForWearers(study) {
  const rows = nameableRows(study);
  const fills = partsOf(rows.map((row) => row.name)).map(([title, wearers]) => {
    const fill = () => {
      const inputs = document.querySelector(".wearers")?.querySelectorAll("input") ?? [];
      for (const input of inputs) input.value = wearers[Number(input.name)];
    };
    return button(title, fill, { class: "small" });
  });
  const fields = rows.map(({ name, subject }, n) =>
    h(
      "label",
      {},
      h("span.clipped", { title: name }, name),
      h("input", { name: n, value: subject, autocomplete: "off" }),
    ),
  );
  const content = [
    h("p", {}, "Give all the recordings of one person or animal the same name."),
    fills.length > 0 && h(".inline", {}, h("span.muted", {}, "Fill in each from"), fills),
    h(".wearers.scrolling", {}, fields),
    h("p.muted", {}, "The names go to jounce.toml, where every command finds them."),
  ];
  openForm("Who wore the sensor?", content, "Save", (typed) => {
    const changed = rows.flatMap(({ name, subject }, n) =>
      asName(typed[n]) === subject ? [] : [[name, asName(typed[n])]],
    );
    return changed.length && study.reload("wearers", { wearers: Object.fromEntries(changed) });
  });
}

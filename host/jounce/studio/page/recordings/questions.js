/** Asking for what the files do not say: a rate, a unit, a zone, or a folder for the labels. */

/** @import {Row} from "../types.js" */
/** @import {Study} from "../study/study.js" */
import { h } from "../shell/dom.js";
import { openForm } from "../shell/form.js";
import { notify } from "../shell/messages.js";
import { ServerError } from "../shell/server.js";
import { button, field, notice } from "../shell/widgets.js";
import { counted } from "../shell/wording.js";

/** @type {Record<string, {title: string, noun: string, hint: string, choices?: string[]}>} */
const OPTIONS = {
  rate: {
    title: "Rate, in Hz",
    noun: "a rate",
    hint: "Samples a second, if there are no time stamps.",
  },
  unit: {
    title: "Unit",
    noun: "a unit",
    hint: "g, mg, m/s2, or the counts in one g, as in 256/g.",
    choices: ["g", "mg", "m/s2", "256/g", "1024/g", "4096/g", "16384/g"],
  },
  timezone: {
    title: "Time zone",
    noun: "a time zone",
    hint: "Where it was recorded: Europe/Berlin, UTC or +01:00.",
    choices: [
      ...new Set([
        Intl.DateTimeFormat().resolvedOptions().timeZone,
        ...Intl.supportedValuesOf("timeZone"),
      ]),
    ],
  },
  date_order: {
    title: "Order of dates",
    noun: "the order of dates",
    hint: "How to read 04/03/25: dmy, mdy or ymd.",
    choices: ["dmy", "mdy", "ymd"],
  },
  gyro_unit: {
    title: "Gyroscope's unit",
    noun: "the gyroscope's unit",
    hint: "deg/s, rad/s, mdps, or counts as in 131/dps.",
    choices: ["deg/s", "rad/s", "mdps"],
  },
  columns: { title: "Columns", noun: "columns named", hint: "Which is which: time=t,x=2,y=3,z=4." },
  encoding: { title: "Encoding", noun: "an encoding", hint: "Such as cp1251 or shift_jis." },
};
const USUAL = ["rate", "unit", "timezone"];

/** @param {Row} row The options that would settle its problems. */
export function optionsWanted(row) {
  return row.problems.map((each) => each.option).filter((each) => Object.hasOwn(OPTIONS, each));
}

/** @param {Study} study @param {string} message The form stands in for its advice about flags. */
function withoutFlags({ project }, message) {
  const [cause, ...rest] = message.replaceAll(`${project?.folder}/`, "").split(/(?<=\.) /);
  const asked = new RegExp(`--(${Object.keys(OPTIONS).join("|").replaceAll("_", "-")})`);
  return [cause, ...rest.filter((sentence) => !asked.test(sentence))].join(" ");
}

/** @param {Study} study A notice for each question, with the recordings that it is about. */
export function questionsView(study) {
  return Object.entries(OPTIONS).map(([option, { noun }]) => {
    const asks = (/** @type {Row} */ row) => row.state === "failed" || option === "timezone";
    const rows = [...study.rows.values()].filter(
      (e) => asks(e) && optionsWanted(e).includes(option),
    );
    if (!rows.length) return null;
    const who =
      rows.length > 1 ? `${counted(rows.length, "recording")} need` : `${rows[0].name} needs`;
    return notice(
      rows.some((row) => row.state === "failed") ? "warning" : "info",
      [
        h("strong", {}, `${who} ${noun}. `),
        withoutFlags(study, rows[0].problems.find((e) => e.option === option)?.message ?? ""),
      ],
      button("Answer…", () => askAbout(study, rows, [option]), { class: "primary" }),
    );
  });
}

/**
 * The problems of some recordings, with a form for how to read them.
 * @param {Study} study @param {Row[]} rows @param {string[]} [only] The options to ask for.
 */
export function askAbout(study, rows, only) {
  const [first] = rows;
  const known = rows.length > 1 ? {} : (first.settings ?? {});
  const options = only ?? [...new Set([...optionsWanted(first), ...USUAL, ...Object.keys(known)])];
  const problems = first.problems.filter((each) => !only || only.includes(each.option));
  const fields = options
    .filter((option) => Object.hasOwn(OPTIONS, option))
    .map((option, index) => {
      const { title, hint, choices = [] } = OPTIONS[option];
      const props = {
        name: option,
        value: known[option],
        list: `${option}-choices`,
        autocomplete: "off",
      };
      const list = h(
        "datalist",
        { id: props.list },
        choices.map((value) => h("option", { value })),
      );
      return h(
        "div",
        {},
        field(title, h("input", { ...props, autofocus: index === 0 }), hint),
        list,
      );
    });
  const where = study.project?.is_read_only
    ? "The data cannot be changed, so the answer holds for all of its recordings, as a flag."
    : "The answer goes to jounce.toml, where every command finds it.";
  const about = [
    ...problems.map((each) =>
      notice(first.state === "failed" ? "warning" : "info", withoutFlags(study, each.message)),
    ),
    rows.length > 1 &&
      h(
        "p.muted",
        {},
        `For ${rows
          .slice(0, 4)
          .map((row) => row.name)
          .join(", ")}${rows.length > 4 ? ", …" : ""}`,
      ),
  ];
  const title = rows.length > 1 ? `How to read ${counted(rows.length, "recording")}` : first.name;
  openForm(title, [...about, ...fields, h("p.muted", {}, where)], "Read again", (typed) => {
    const changed = Object.entries(typed).filter(
      ([option, text]) => text !== (known[option] ?? ""),
    );
    const names = rows.map((row) => row.name);
    return (
      changed.length && study.reload("settings", { names, answers: Object.fromEntries(changed) })
    );
  });
}

/** @param {Study} study */
export function guessView(study) {
  if (!study.guess) return null;
  const [place, classes] = study.guess;
  const isWearers = (/** @type {Row} */ row) => row.name.split("/").at(-2) === row.subject;
  if (place === "folder" && [...study.rows.values()].every(isWearers)) return null;
  const use = () =>
    study.reload("guess", { place }).catch((e) => notify(ServerError.from(e).message));
  return notice(
    "info",
    [
      h("strong", {}, `Is each file's ${place} its label? `),
      `That would give ${classes}. If not, just begin to label.`,
    ],
    button("Use them as labels", use),
  );
}

/** @param {Study} study */
export function askForFolder(study) {
  const input = h("input", {
    name: "path",
    value: study.project?.suggested_folder,
    autofocus: true,
  });
  const content = [
    h(
      "p",
      {},
      `Nothing can be saved in ${study.project?.name}, so its labels need a folder of their own.`,
    ),
    field(
      "Folder",
      input,
      "It is made if it does not exist. The studio remembers it, and also finds videos there.",
    ),
  ];
  openForm("Where should the labels go?", content, "Keep them there", (typed) =>
    study.reload("folder", typed),
  );
}

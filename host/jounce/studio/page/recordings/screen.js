/** The Recordings screen: what the folder holds, by wearer. */

/** @import {Row} from "../types.js" */
/** @import {Study} from "../study/study.js" */
import { h, typedIn } from "../shell/dom.js";
import { refresh } from "../shell/frames.js";
import { icon } from "../shell/icons.js";
import { notify } from "../shell/messages.js";
import { ServerError } from "../shell/server.js";
import {
  button,
  commandLine,
  emptyState,
  iconButton,
  meter,
  notice,
  progressBar,
  prose,
} from "../shell/widgets.js";
import { counted, duration, naturalOrder, percent } from "../shell/wording.js";
import { firstStepsView, nextStepView } from "./next.js";
import { askAbout, askForFolder, guessView, optionsWanted, questionsView } from "./questions.js";
import { wearersButton, wearersView } from "./wearers.js";

const ROWS_AT_FIRST = 100;
const HEADINGS = ["Recording", "Length", "Rate", "Began", "Videos", "Labelled", "Checks"];

/** @param {string} name */
export function labelAddress(name) {
  return `#${new URLSearchParams({ label: name })}`;
}

/** @param {Study} study @param {string} filter */
export function rowsThatFit(study, filter) {
  const words = filter.toLowerCase().split(/\s+/);
  return [...study.rows.values()].filter((row) => {
    const text = [row.name, row.subject, ...Object.keys(row.classes)].join(" ").toLowerCase();
    return words.every((word) => text.includes(word));
  });
}

/** @param {Row[]} rows */
export function labelledShare(rows) {
  return Math.min(1, sum(rows, "labelled_s") / (sum(rows, "seconds") || 1));
}

export class RecordingsScreen {
  title = "Recordings";
  filter = "";
  most = ROWS_AT_FIRST;

  /** @param {Study} study */
  constructor(study) {
    this.study = study;
  }

  view() {
    const { study } = this;
    const { project, progress, rows } = study;
    const rescan = () => study.reload("rescan").catch((e) => notify(ServerError.from(e).message));
    return h(
      "main.recordings",
      { key: "recordings" },
      h(
        ".sheet",
        {},
        h(
          ".spread",
          {},
          h(
            ".clipped",
            {},
            h("h1", {}, project?.name ?? "Recordings"),
            h("p.muted.clipped", {}, project?.folder),
          ),
          button([icon("rescan"), "Rescan"], rescan),
        ),
        project?.suggested_folder &&
          notice(
            "info",
            [
              h("strong", {}, "This data is read-only. "),
              "Labels for it need a folder of their own.",
            ],
            button("Choose a folder…", () => askForFolder(study), { class: "primary" }),
          ),
        questionsView(study),
        guessView(study),
        wearersView(study),
        nextStepView(study, labelAddress),
        rows.size > 0 && this.#totals(),
        progress && h(".card.padded", {}, progressBar(progress)),
        rows.size ? this.#list() : !progress && this.#nothing(rescan),
        this.#findings(),
        rows.size > 0 &&
          project &&
          h(
            "section.stack",
            {},
            h("h2", {}, "The same in a terminal"),
            commandLine(project.inspect),
          ),
      ),
    );
  }

  /** @param {() => unknown} rescan */
  #nothing(rescan) {
    const { problem } = this.study;
    if (!problem) return firstStepsView(this.study, rescan);
    const why = h("p", {}, prose(problem.message));
    return h(".card", {}, emptyState("warning", "This cannot be read", why));
  }

  #totals() {
    const rows = [...this.study.rows.values()];
    const classes = [...this.study.classes.byName.values()]
      .filter((each) => each.count)
      .sort((a, b) => b.seconds - a.seconds);
    const wearers = new Set(rows.map((row) => row.subject).filter(Boolean)).size;
    const figures = [
      [rows.length.toLocaleString("en"), rows.length === 1 ? "recording" : "recordings"],
      [wearers || "–", wearers === 1 ? "wearer" : "wearers"],
      [duration(sum(rows, "seconds")), "recorded"],
      [this.study.progress ? "–" : percent(labelledShare(rows)), "labelled"],
    ];
    const legend = classes
      .slice(0, 24)
      .map(({ name, colour, count, seconds }) =>
        h(
          "li",
          {},
          h("span.dot", { style: `background: ${colour}` }),
          h("span.clipped", {}, name),
          h("span.muted", {}, seconds ? duration(seconds) : `${count}×`),
        ),
      );
    const shares = classes.map((e) =>
      h("span", { style: `background: ${e.colour}; flex: ${e.seconds * 1000}` }),
    );
    return h(
      ".card",
      {},
      h(
        ".figures",
        {},
        figures.map(([figure, what]) => h("p", {}, h("strong", {}, figure), what)),
      ),
      classes.length > 0 &&
        h(".mix", {}, h(".shares", {}, shares), h("ul", { "aria-label": "Classes" }, legend)),
    );
  }

  #list() {
    const fitting = rowsThatFit(this.study, this.filter);
    const byWearer = [...Map.groupBy(fitting, (row) => row.subject)];
    byWearer.sort(([a], [b]) => +!a - +!b || naturalOrder(a, b));
    const shown = new Set(byWearer.flatMap(([, rows]) => rows).slice(0, this.most));
    const isGrouped = byWearer.some(
      ([wearer, rows]) => wearer && (rows.length > 1 || rows[0].name.split("/").at(-1) !== wearer),
    );
    const groups = byWearer
      .filter(([, rows]) => shown.has(rows[0]))
      .map(([wearer, rows]) => {
        const total = `${counted(rows.length, "recording")} · ${duration(sum(rows, "seconds"))}`;
        const heading = h(
          "th",
          { colspan: HEADINGS.length, scope: "rowgroup" },
          wearer || "Wearer not known",
          h("span.muted", {}, total),
        );
        return h(
          "tbody",
          {},
          isGrouped && h("tr.wearer", {}, heading),
          rows.filter((row) => shown.has(row)).map((row) => this.#row(row)),
        );
      });
    const oninput = (/** @type {Event} */ event) => {
      [this.filter, this.most] = [typedIn(event), ROWS_AT_FIRST];
      refresh();
    };
    const more = () => {
      this.most *= 4;
      refresh();
    };
    const search = {
      type: "search",
      placeholder: "Find a recording, wearer or class",
      "aria-label": "Find a recording",
    };
    return h(
      ".card",
      {},
      h(
        ".spread.padded",
        {},
        h("h2", {}, "Recordings"),
        h(
          ".inline",
          {},
          wearersButton(this.study, "quiet"),
          h("input", { ...search, value: this.filter, oninput }),
        ),
      ),
      h(
        "table",
        {},
        h(
          "thead",
          {},
          h(
            "tr",
            {},
            HEADINGS.map((each) => h("th", { scope: "col" }, each)),
          ),
        ),
        groups,
      ),
      !fitting.length && h("p.muted.padded", {}, "No recording fits that."),
      fitting.length > shown.size &&
        h(
          ".spread.padded",
          {},
          h("span.muted", {}, `${shown.size} of ${counted(fitting.length, "recording")}`),
          button("Show more", more),
        ),
    );
  }

  /** @param {Row} row */
  #row(row) {
    const { name, seconds, rate_hz, start, zone, videos } = row;
    const share = labelledShare([row]);
    const blank = h("span.muted", { class: row.state === "loading" && "pending" }, "–");
    return h(
      "tr",
      { key: name },
      h("td.clipped", {}, h("a", { href: labelAddress(name), title: name }, name)),
      h("td", {}, seconds ? duration(seconds) : blank),
      h("td", {}, rate_hz ? `${Number(rate_hz.toPrecision(4))} Hz` : blank),
      h(
        "td.clipped",
        { title: zone },
        start ? start.replace("T", " ").replace(/:\d\d\..*/, "") : blank,
        zone && h("span.muted", {}, ` ${zone}`),
      ),
      h("td", {}, videos ? h("span.inline", {}, icon("video"), videos) : blank),
      h(
        "td",
        {},
        row.state === "ready"
          ? h("span.inline", {}, meter(share, "Labelled"), percent(share))
          : blank,
      ),
      h("td", {}, this.#checks(row)),
    );
  }

  /** @param {Row} row */
  #checks(row) {
    const ask = () => askAbout(this.study, [row]);
    if (row.state === "loading") return h("span.muted", {}, "Reading…");
    if (row.state === "failed") {
      return button(optionsWanted(row).length ? "Needs an answer" : "Cannot be read", ask, {
        class: "pill danger",
      });
    }
    if (row.problems.length)
      return button(counted(row.problems.length, "note"), ask, { class: "pill warning" });
    return h(
      "span.inline.fine",
      {},
      icon("check"),
      "Fine",
      iconButton("settings", `How to read ${row.name}`, ask),
    );
  }

  #findings() {
    const { notes, passedOver } = this.study;
    const texts = [
      ...notes.map((each) => each.message),
      ...passedOver.map((e) => `Passed over ${e.file}: ${e.reason}`),
    ];
    const more =
      texts.length > 20 &&
      h("p.muted", {}, prose(`\`jounce inspect\` lists ${texts.length - 20} more.`));
    const shown = texts.slice(0, 20).map((text) => notice("warning", text));
    return texts.length > 0 && h("section.stack", {}, h("h2", {}, "Worth a look"), shown, more);
  }
}

/** @param {Row[]} rows @param {"seconds" | "labelled_s"} figure */
function sum(rows, figure) {
  return rows.reduce((total, row) => total + (row[figure] ?? 0), 0);
}

/** What to do next: the ways to begin in an empty folder, and the step after this screen. */

/** @import {Study} from "../study/study.js" */
/** @import {IconName} from "../shell/icons.js" */
/** @import {Child} from "../shell/dom.js" */
import { FORM_ADDRESS } from "../model/models.js";
import { h } from "../shell/dom.js";
import { refresh } from "../shell/frames.js";
import { icon } from "../shell/icons.js";
import { post, ServerError } from "../shell/server.js";
import { button, commandLine, linkButton, notice, prose } from "../shell/widgets.js";
import { counted } from "../shell/wording.js";

const demo = { isCopying: false, refusal: "", command: "" };

/** @param {Study} study @param {() => unknown} rescan */
export function firstStepsView(study, rescan) {
  const copy = async () => {
    Object.assign(demo, { isCopying: true, refusal: "" });
    refresh();
    try {
      demo.command = (await post("demo")).command;
    } catch (error) {
      demo.refusal = ServerError.from(error).message;
    }
    demo.isCopying = false;
    refresh();
  };
  /** @param {IconName} name @param {string} title @param {string} text @param {Child} action */
  const way = (name, title, text, action) =>
    h(
      ".card.way",
      {},
      h(".emblem", {}, icon(name)),
      h("h3", {}, title),
      h("p.muted", {}, text),
      action,
    );
  return h(
    "section.stack",
    {},
    h("h2", {}, "No recordings here yet. There are three ways to begin."),
    h(
      ".first-steps",
      {},
      way(
        "wave",
        "Try the demo's data",
        "Ten people do seven shoulder exercises with a smartwatch. Nine are labelled, and one is left for you.",
        button(demo.isCopying ? "Copying…" : "Copy it into this folder", copy, {
          class: "primary",
          disabled: demo.isCopying || study.project?.is_read_only,
        }),
      ),
      way(
        "chip",
        "Record from a board",
        "Teach a board your own gestures or activities. If you have none, a virtual board stands in.",
        linkButton("#live", "Choose a board", { class: "primary" }),
      ),
      way(
        "folder",
        "Bring your own files",
        "Put CSV files, a logger's files or a phone app's export in this folder, with any videos.",
        button("Look again", rescan),
      ),
    ),
    demo.refusal && h("div", { role: "alert" }, notice("danger", prose(demo.refusal))),
  );
}

/** @param {Study} study @param {(name: string) => string} labelAddress */
export function nextStepView(study, labelAddress) {
  const rows = [...study.rows.values()].filter((row) => row.state === "ready");
  if (!rows.length || study.progress) return null;
  const bare = rows.filter((row) => !Object.keys(row.classes).length);
  const label = (/** @type {string} */ kind) =>
    linkButton(labelAddress(bare[0].name), "Label", { class: kind });
  const fromDemo = rows.filter((row) => /^demo(-\d+)?\/person\d+$/.test(row.name));
  const synthetic = rows.filter((row) => row.name.startsWith("synthetic-"));
  const mixed = (/** @type {unknown[]} */ some, /** @type {string} */ remedy) =>
    some.length > 0 &&
    some.length < rows.length &&
    notice("warning", `A model learns from the whole folder. To leave ${remedy} and rescan.`);
  const advice = study.project?.has_totals
    ? "The folder has true counts, so a counter needs no labels."
    : bare.length
      ? `${counted(bare.length, "recording")} ${bare[1] ? "have" : "has"} no labels yet, and the Label screen guesses them for you.`
      : "Every recording has labels.";
  return h(
    ".stack",
    {},
    bare.length === rows.length && !study.project?.has_totals
      ? notice(
          "info",
          [h("strong", {}, "Next, label a recording. "), "A minute of each activity is a start."],
          label("primary"),
        )
      : notice(
          "info",
          [h("strong", {}, "Next, train a model. "), advice],
          bare.length > 0 && label(""),
          linkButton(FORM_ADDRESS, "Train", { class: "primary" }),
        ),
    mixed(fromDemo, `the demo's data out, delete ${fromDemo[0]?.name.split("/")[0]}/`),
    mixed(synthetic, "the virtual board's movement out, delete the files named synthetic-…"),
    fromDemo.length > 0 &&
      demo.command &&
      h(
        ".field",
        {},
        h("small", {}, "This command copies the demo's data too:"),
        commandLine(demo.command),
      ),
  );
}

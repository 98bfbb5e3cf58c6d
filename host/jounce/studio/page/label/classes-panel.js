/** The panel of classes, and of the selected label. */

import { h, submitting, typedIn } from "../shell/dom.js";
/** @import {Class} from "../study/classes.js" */
/** @import {Study} from "../study/study.js" */
/** @import {Mark} from "../types.js" */
/** @import {Session} from "./session.js" */
import { openForm } from "../shell/form.js";
import { notify } from "../shell/messages.js";
import { ServerError } from "../shell/server.js";
import { button, field, iconButton } from "../shell/widgets.js";
import { asName, counted, duration } from "../shell/wording.js";
import { CLASS_KEYS, COLOURS } from "../study/classes.js";
import { ACCEPTED, isPoint, isSpotCheck, keyOf } from "./marks.js";

/** @param {Study} study @param {Session | null} session */
export function classesPanel(study, session) {
  const { classes } = study;
  const editor = session?.editor;
  const here = Map.groupBy(session?.labels.marks ?? [], (mark) => mark.label);
  const items = [...classes.byName.values()].map((each) => {
    const own = here.get(each.name) ?? [];
    const seconds = own.reduce((total, mark) => total + mark.end - mark.start, 0);
    const content = [
      h("kbd.swatch", { style: `--colour: ${each.colour}` }, each.key),
      h("span.clipped", {}, each.name),
      h("small", {}, seconds ? duration(seconds) : own.length > 0 && `${own.length}×`),
    ];
    const state =
      editor?.growing?.mark.label === each.name
        ? "growing"
        : editor?.className === each.name && "current";
    return h(
      "li",
      { key: each.name, class: state, style: `--colour: ${each.colour}` },
      button(content, () => editor?.press(each.name), { class: "quiet", title: each.name }),
      iconButton("edit", `Edit ${each.name}`, () => editClass(study, each)),
    );
  });
  const onsubmit = submitting(({ name }, form) => {
    const typed = classes.named(name);
    const same = classes.byName.has(typed);
    form.reset();
    if (typed && !same) classes.add(typed);
    if (editor && typed) editor.className = typed;
    const isUsed = typed && (same || session?.walk.isOn || editor?.selected || editor?.range);
    if (isUsed) editor?.press(typed);
    if (isUsed || !typed) session?.timeline.focus();
  });
  const input = {
    id: "class-name",
    name: "name",
    list: "class-names",
    autocomplete: "off",
    maxlength: 200,
  };
  return h(
    "section.panel.classes",
    { key: "classes", "aria-label": "Classes" },
    h(
      "form",
      { onsubmit },
      h("input", {
        ...input,
        placeholder:
          session?.walk.isOn || editor?.range
            ? "Type its class, new or old (c)"
            : "Add or find a class (c)",
        "aria-label": "Add or find a class",
      }),
    ),
    h(
      "datalist",
      { id: "class-names" },
      [...classes.byName.keys()].map((value) => h("option", { value })),
    ),
    items.length
      ? h("ul.scrolling", {}, items)
      : h(
          "p.muted.padded.scrolling",
          {},
          "Type each class's name and press Enter, such as walking or grazing. Each gets a key and a colour. Esc goes back to the timeline.",
        ),
    session && editor?.selected && selectionView(session, editor.selected),
  );
}

/** @param {Session} session @param {Mark} mark */
function selectionView({ editor, clock, study, timeline }, mark) {
  /** @param {"start" | "end"} edge */
  const timeField = (edge) => {
    const onchange = (/** @type {Event} */ event) => {
      const time = clock.parse(typedIn(event), mark[edge]);
      if (time === null) return notify(`Type a time such as ${clock.text(mark[edge])}.`);
      editor.resize(mark, edge, time);
      timeline.focus();
    };
    return h("input.time", {
      key: keyOf(mark),
      "aria-label": `The label's ${edge}`,
      value: clock.text(mark[edge], false),
      onchange,
    });
  };
  return h(
    ".selection",
    { role: "group", "aria-label": "Selected label" },
    h(
      ".inline",
      {},
      h("span.dot", { style: `background: ${study.classes.colourOf(mark.label)}` }),
      h("strong.clipped", {}, mark.label),
      h("small.grow", {}, isPoint(mark) ? "point" : duration(mark.end - mark.start)),
      !isPoint(mark) &&
        button("Split", () => editor.split(), {
          class: "quiet small",
          title: "Split at the playhead (s)",
        }),
      !isPoint(mark) &&
        button("Merge", () => editor.merge(), {
          class: "quiet small",
          title: "Merge with the next label (m)",
        }),
      iconButton("trash", "Delete the label (Del)", () => editor.remove()),
    ),
    h(
      ".inline",
      {},
      timeField("start"),
      !isPoint(mark) && "to",
      !isPoint(mark) && timeField("end"),
    ),
    mark.source === ACCEPTED && h("small", {}, "An accepted guess."),
    isSpotCheck(mark) && h("small", {}, "A spot check. Moving it spoils the random draw."),
  );
}

/** @param {Study} study @param {Class} old */
function editClass({ classes }, old) {
  const others = [...classes.byName.keys()].filter((name) => name !== old.name);
  const keys = [...new Set(["", ...CLASS_KEYS, old.key])].map((value) =>
    h("option", { value }, value || "None"),
  );
  const content = [
    field(
      "Name",
      h("input", {
        name: "name",
        value: old.name,
        autofocus: true,
        autocomplete: "off",
        required: true,
        maxlength: 200,
      }),
      `It has ${counted(old.count, "label")} in the whole study, and they all follow.`,
    ),
    h(
      ".pair",
      {},
      field("Key", h("select", { name: "key", value: old.key }, keys)),
      field(
        "Colour",
        h("input", { name: "colour", type: "color", value: old.colour, list: "colours" }),
      ),
    ),
    h(
      "datalist",
      { id: "colours" },
      COLOURS.map((value) => h("option", { value })),
    ),
    field(
      "Or remove this class",
      h(
        "select",
        { name: "fate" },
        h("option", { value: "keep" }, "Keep it"),
        others.map((name, index) => h("option", { value: index }, `Merge it into ${name}`)),
        h("option", { value: "delete" }, `Delete it, with its ${counted(old.count, "label")}`),
      ),
      "Undo brings everything back.",
    ),
  ];
  openForm("Edit the class", content, "Apply", async ({ name, key, colour, fate }) => {
    const wanted = fate === "keep" ? asName(name) : (others[Number(fate)] ?? null);
    if (wanted === "") throw new ServerError("A class needs a name.", "no_name");
    if (fate === "keep" && others.includes(asName(name))) {
      throw new ServerError(
        `There is a class “${wanted}” already. To join the two, choose to merge them.`,
        "name_in_use",
      );
    }
    if (fate === "keep" && (key !== old.key || colour !== old.colour))
      classes.restyle(old, { key, colour });
    if (wanted !== old.name) await classes.rename(old, wanted, { key, colour });
  });
}
